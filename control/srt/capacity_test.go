package srt

import (
	"testing"

	"github.com/rotifer-scada/rotifer/control"
)

// clarified has 100 t at a set-point of 15 d, 100,000 m3/d of effluent, and all of its volume aerated.
func clarified(t *testing.T, params control.Values, inputs map[string]float64) *rig {
	t.Helper()
	inputs[inInfluentFlow], inputs[inEffluentFlow], inputs[inReturnFlow] = 100_000.0/24, 100_000.0/24, 1400
	r := newRig(t, unlimited(), inputs)
	params["setpoint"], params["aerobic_volume"] = 15.0, 40000.0
	r.change(params)
	return r
}

func TestOnlyAnOrdinaryEffluentCountsAsWasting(t *testing.T) {
	r := clarified(t, control.Values{}, map[string]float64{inEffluentTSS: 15, inTemperature: 20})
	r.run(2*oneDay, stride)
	r.result("waste_target", 100_000/15.0-1500, 1)
	r.quiet()

	// Counted in full, 7 t/d in the effluent would stop the pump.
	r.set(inEffluentTSS, 70)
	r.run(3*oneDay, stride)
	if got := r.last.Results["waste_target"]; got < 100_000/15.0-2600 || !r.alerted("clarifier") || r.last.Results["setpoint"] >= 15 {
		t.Errorf("%v kg/d at %v d; %v", got, r.last.Results["setpoint"], r.last.Alerts)
	}
}

func TestTheClarifiersNeverCostTheNitrifiers(t *testing.T) {
	// At 10 degC the rule gives 1.25 × 3.4 × 1.103^5 = 6.939 d, and at an assumed 12 degC 5.703 d.
	for floor, inputs := range map[float64]map[string]float64{6.939: {inTemperature: 10}, 5.703: {}} {
		for _, strategy := range []string{byMass, byDynamicAge, byHydraulics} {
			inputs[inEffluentTSS] = 40
			r := clarified(t, control.Values{"clarifier.area": 1000.0, "strategy": strategy}, inputs)
			r.run(3*oneDay, stride)
			r.result("waste_target", 100_000/floor-4000, 5)
			if r.result("setpoint", floor, 0.001); !r.alerted("clarifier-conflict") || r.alerted("clarifier") {
				t.Errorf("%s: %v", strategy, r.last.Alerts)
			}
		}
	}
}

func TestAStatePointLowersTheSetpointBeforeSolidsAreLost(t *testing.T) {
	// 2,109 m2 at 80 % take 2.47 m/h, at which an SVI of 150 allows 2,500 mg/L; a return flow of 4,000 m3/h sets no limit.
	for mlss, limited := range map[float64]bool{2000: false, 2750: true} {
		r := clarified(t, control.Values{"clarifier.area": 2109.0}, map[string]float64{inMLSS: mlss, inTemperature: 20})
		r.set(inReturnFlow, 4000)
		r.run(oneDay-stride, stride)
		// The 10 t too many go over four days.
		r.result("waste_target", 40*mlss/15+max(40*(mlss-2500)/4, 0), 30)
		if r.alerted("clarifier") != limited {
			t.Errorf("%v mg/L: %v", mlss, r.last.Alerts)
		}
	}
}

func TestThickSludgeWithUnwatchedClarifiersIsAnAlarm(t *testing.T) {
	r := clarified(t, control.Values{}, map[string]float64{inMLSS: 5000})
	if r.run(oneDay, stride); !r.alerted("clarifier-unwatched") {
		t.Errorf("alerts: %v", r.last.Alerts)
	}
	r.change(control.Values{"mlss_mass.max": 300.0})
	if r.run(oneDay+stride, stride); r.alerted("clarifier-unwatched") {
		t.Error("the plant's own limit does not end the alarm")
	}
}

func TestColdWaterWarnsOfAWashout(t *testing.T) {
	// With two thirds aerated, 8 d is a tenth short of the need from 11.7 degC down, and has no margin from 10.4 degC.
	for _, c := range []struct {
		celsius, factor float64
		warns, urgent   bool
	}{{12.5, 1.25, false, false}, {11, 1.25, true, false}, {10, 1.25, true, true}, {10, 0, false, false}} {
		r := newRig(t, control.Values{"setpoint": 8.0, "aerobic_volume": 40000 / 1.5, "nitrifiers.safety_factor": c.factor}, map[string]float64{inTemperature: c.celsius})
		r.run(2*oneDay, stride)
		if r.alerted("washout") != c.warns || c.warns && r.last.Alerts[0].Urgent != c.urgent {
			t.Errorf("%+v: %v", c, r.last.Alerts)
		}
	}
}
