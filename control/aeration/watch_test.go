package aeration

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
)

func TestCommandsAreComparedWithTheirEffects(t *testing.T) {
	nan, valves := math.NaN(), ports{outValve: {60, 40, 30}}
	for name, c := range map[string]struct {
		in, plc ports // where they differ from a sound plant
		after   time.Duration
		want    string
	}{
		"sound":                        {nil, nil, 2 * time.Hour, ""},
		"return pump tripped":          {ports{outReturn: {10}}, nil, 2 * time.Minute, "return.no-flow"},
		"return pump blocked":          {ports{outReturn: {400}}, nil, 6 * time.Minute, "return.flow-low"},
		"recycle on local":             {ports{outRecycle: {3000}}, nil, 6 * time.Minute, "recycle.flow-high"},
		"waste pump runs on":           {ports{outWaste: {20}}, nil, 2 * time.Minute, "waste.runs-on"},
		"meter lost":                   {ports{outReturn: {nan}}, nil, time.Hour, ""},
		"blower tripped":               {ports{inOxygen: {2, 0.1, 2}, inValve: {60, 100, 30}}, nil, 31 * time.Minute, "zone2.oxygen-low"},
		"peak load":                    {ports{inOxygen: {2, 1.2, 2}, inValve: {60, 100, 30}}, nil, 2 * time.Hour, ""},
		"valve left open":              {ports{inOxygen: {2, 2, 5}, inValve: {60, 40, 80}}, nil, 61 * time.Minute, "zone3.oxygen-high"},
		"mixing air gives too much DO": {ports{inOxygen: {2, 2, 5}, inValve: {60, 40, 30}}, nil, 2 * time.Hour, ""},
		"valve under its least air":    {ports{inValve: {60, 0, 30}}, nil, 4 * time.Minute, "zone2.valve"},
		"own valves follow":            {nil, valves, 2 * time.Hour, ""},
		"own valve stuck":              {ports{inValve: {90, 40, 30}}, valves, 4 * time.Minute, "zone1.valve"},
		"own valve's position lost":    {ports{inValve: {nan, 40, 30}}, valves, time.Hour, ""},
	} {
		for _, mode := range []control.Mode{control.Auto, control.Manual, control.Advisory} {
			in, plc := threeZones()
			if plc[outLeastAir] = []float64{30, 30, 30}; c.plc != nil {
				plc = c.plc
			}
			flows := func() ports { return ports{outRecycle: {1000}, outReturn: {700}, outWaste: {0}} }
			r := newRig(t, ConstantDO(), control.Values{"return.flow": 700.0, "waste.flow": 0.0, "air.min": []float64{30}},
				with(with(with(in, flows()), ports{inNitrate: {1}}), c.in), with(plc, flows()))
			r.mode = mode
			r.step(0)
			for range c.after / (10 * time.Second) {
				r.step(10 * time.Second)
			}
			var keys []string
			for _, alert := range r.last.Alerts {
				keys = append(keys, alert.Key)
			}
			want := c.want
			if !mode.Writes() {
				want = ""
			} else if strings.HasSuffix(name, "lost") {
				r.says("cannot be checked")
			}
			if got := strings.Join(keys, " "); got != want {
				t.Errorf("%s in %s: alerts %q, want %q", name, mode, got, want)
			}
		}
	}
}
