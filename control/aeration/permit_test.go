package aeration

import (
	"encoding/json"
	"math"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
)

// permitRig steps seldom, since these cases take weeks.
func permitRig(t *testing.T, typ control.Type, params control.Values, more ports) *rig {
	t.Helper()
	in, plc := threeZones()
	in[inValve][1] = 80 // volume control aerates all three zones
	return newRig(t, typ, with(control.Values{"period": 900.0}, params), with(in, more), plc)
}

func (r *rig) wantAlerts(when string, washout, permit bool) {
	r.t.Helper()
	if r.alerting("washout") != washout || r.alerting("permit") != permit {
		r.t.Errorf("%s: want washout %v and permit %v, got %v", when, washout, permit, r.last.Alerts)
	}
}

func TestOnlyLastingAmmoniumOpensTheReserve(t *testing.T) {
	r := permitRig(t, Ammonia(), control.Values{"reserve.above": 1.0, "reserve.from": 3.0, "reserve.full": 4.0, "ammonium.setpoint": 1.0}, ports{inAmmonium: {2}})
	r.run(5 * day)
	r.in[inAmmonium][0] = 8
	r.near("demand after a peak of 2 h", r.run(2 * time.Hour).Results["demand"], 1, 0) // the mean is 8 − 6 exp(−2/12) = 2.92
	r.says("reserve")
	r.in[inAmmonium][0] = 3.5
	r.near("demand with half of the reserve", r.run(5 * day).Results["demand"], 1.75, 0.01)
	r.in[inAmmonium][0] = 5
	r.near("demand with all of it", r.run(day).Results["demand"], 2.5, 0)
}

func TestAZoneRestsForNitrate(t *testing.T) {
	r := permitRig(t, Ammonia(), control.Values{"zones.on_above": []float64{1, 0, 0}, "zones.nitrate_gain": []float64{0.5}},
		ports{inAmmonium: {2.3}, inNitrate: {4}})
	r.run(3 * day) // a demand of 2 is within the hysteresis of 1 + 0.5 × (4 − 2)
	r.holds(outSetpoint, 2, 2, 2)
	r.in[inNitrate][0] = 5
	r.run(3 * day)
	r.holds(outSetpoint, 0, 2, 2)
	r.in[inNitrate][0] = math.NaN()
	r.run(day)
	r.holds(outSetpoint, 2, 2, 2)
}

func TestEveryStrategyWarnsFromRisingAmmonium(t *testing.T) {
	for _, typ := range Strategies() {
		t.Run(typ.Name, func(t *testing.T) {
			r := permitRig(t, typ, nil, ports{inAmmonium: {9}})
			r.run(2 * time.Hour)
			r.in[inAmmonium][0] = 2
			r.run(day)
			r.wantAlerts("after a start at a peak", false, false)
			r.in[inAmmonium][0] = 6
			r.run(2 * day)
			r.wantAlerts("after two days of rain", false, true)
			r.in[inAmmonium][0] = 2
			r.run(10 * day)
			r.wantAlerts("after the rain", false, false)
			for !r.alerting("washout") {
				if r.in[inAmmonium][0] *= 1.1; r.in[inAmmonium][0] > 6 {
					t.Fatal("no warning while ammonium rises by a tenth each day")
				}
				r.run(day)
			}
			r.in[inAmmonium][0] = 25
			r.run(30 * day)
			r.wantAlerts("without nitrification", true, true)
			r.in[inAmmonium][0] = math.NaN()
			r.run(3 * day)
			r.wantAlerts("without the analyser", true, true)
			r.in[inAmmonium][0] = 1
			r.run(14 * day)
			r.wantAlerts("after recovery", false, false)
		})
	}
}

func TestThePermitAlarmWaitsUntilTheAirIsSpent(t *testing.T) {
	r := permitRig(t, Ammonia(), control.Values{"ammonium.gain": 0.001, "ammonium.integral_time": 1000.0}, ports{inAmmonium: {6}})
	r.run(3 * day)
	r.wantAlerts("with air to spare", false, false)
	r.in[inValve] = []float64{100, 100, 100}
	r.run(day)
	r.wantAlerts("with every valve open", false, true)
}

func TestEveryStrategyWarnsOfAYoungSludgeBeforeAmmoniumRises(t *testing.T) {
	for _, typ := range Strategies() {
		t.Run(typ.Name, func(t *testing.T) {
			r := permitRig(t, typ, control.Values{"aerated_share": 60.0}, ports{inAmmonium: {1}, inTemperature: {15}, inSludgeAge: {8}})
			r.run(5 * day)
			// At DO 2 net growth is 0.5 × 0.6 × 2/2.4 − 0.05 = 0.2, so 8 d is the washout age at 15 − ln 1.6 / ln 1.108 = 10.4 degrees.
			for !r.alerting("washout") {
				if r.in[inTemperature][0] -= 0.2; r.in[inTemperature][0] < 12 {
					t.Fatal("no warning a week ahead")
				}
				r.run(day)
			}
			if r.in[inTemperature][0] > 13.6 {
				t.Errorf("a warning already at %.1f degrees", r.in[inTemperature][0])
			}
		})
	}
	r := permitRig(t, ConstantDO(), nil, nil)
	r.step(0)
	r.says("cannot be foreseen")
}

func TestThePLCsFallbackStaysOutOfTheIntegral(t *testing.T) {
	fallBack := func(r *rig) { copy(r.plc[outSetpoint], []float64{2, 2, 2}) }
	unlinked := func(r *rig, d time.Duration) {
		in, plc := r.in, r.plc
		r.in, r.plc = ports{inOxygen: {math.NaN()}}, ports{outSetpoint: {math.NaN()}}
		r.step(d)
		r.run(d)
		r.in, r.plc = in, plc
	}
	restart := func(r *rig, edit func(ammonia map[string]any)) {
		var state map[string]any
		saved, err := json.Marshal(r.state)
		if err != nil || json.Unmarshal(saved, &state) != nil {
			r.t.Fatal(err)
		}
		edit(state["ammonia"].(map[string]any))
		if saved, err = json.Marshal(state); err == nil {
			r.state, err = r.law.Restore(saved)
		}
		if err != nil {
			r.t.Fatal(err)
		}
	}
	for name, interrupt := range map[string]func(*rig){
		"a link lost for 25 s": func(r *rig) { unlinked(r, 25*time.Second) },
		"a link lost for 6 h":  func(r *rig) { unlinked(r, 3*time.Hour) },
		"a restart after 2 h, with the analyser late": func(r *rig) {
			restart(r, func(map[string]any) {})
			fallBack(r)
			r.in[inAmmonium][0] = math.NaN()
			r.step(2 * time.Hour)
			r.run(2 * time.Minute)
			r.in[inAmmonium][0] = 2.3
		},
		"a restart from a state without the kept integral": func(r *rig) {
			restart(r, func(ammonia map[string]any) { delete(ammonia, "kept_integral"); delete(ammonia, "resumable") })
			unlinked(r, time.Second)
		},
		"a minute in advisory": func(r *rig) {
			fallBack(r)
			r.mode = control.Advisory
			r.run(time.Minute)
			r.mode = control.Auto
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, Ammonia(), nil, ports{inOxygen: {1, 1, 1}, inAmmonium: {2.3}}, ports{outSetpoint: {0.9, 0.9, 0.9}})
			r.run(time.Hour)
			interrupt(r)
			fallBack(r)
			r.step(time.Minute)
			r.holds(outSetpoint, 1.9, 1.9, 1.9) // no bump
			r.run(14 * time.Minute)
			r.holds(outSetpoint, 0.9, 0.9, 0.9)
		})
	}
}

func TestAZoneThatHasRestedGetsTimeToReachItsDO(t *testing.T) {
	r := newRig(t, ConstantDO(), nil, ports{inOxygen: {0}}, ports{outSetpoint: {0}})
	if r.run(time.Hour); r.alerting("zone1.oxygen-low") {
		t.Error("an alarm while the zone starts")
	}
	if r.run(20 * time.Minute); !r.alerting("zone1.oxygen-low") {
		t.Error("no alarm for a zone that never gets its DO")
	}
}
