package aeration

import (
	"math"
	"testing"
	"time"
)

func TestThePLCsFallbackStaysOutOfTheFlowLoops(t *testing.T) {
	for name, away := range map[string]time.Duration{"a lost link": 25 * time.Second, "a restart": 2 * time.Hour} {
		t.Run(name, func(t *testing.T) {
			in := ports{inOxygen: {1.5}, inMLSS: {4300}, inNitrate: {1}} // each at its set-point
			plc := ports{outSetpoint: {1.5}, outReturn: {1100}, outRecycle: {900}}
			r := newRig(t, SelfOptimising(), nil, in, plc)
			r.run(time.Hour)
			if away < time.Minute {
				r.in, r.plc = ports{inOxygen: {math.NaN()}}, ports{outSetpoint: {math.NaN()}}
				r.step(away)
				r.in, r.plc, away = in, plc, time.Minute
			}
			plc[outReturn][0], plc[outRecycle][0] = 600, 2300
			r.step(away)
			r.near("the return flow, without a bump", plc[outReturn][0], 600, 76) // 5 % of 1500 m3/h in a minute
			r.run(15 * time.Minute)
			r.holds(outReturn, 1100)
			r.holds(outRecycle, 900)
		})
	}
}
