package srt

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
)

var (
	failed = math.NaN()
	// A settler that thickens about threefold, where the probes say fourfold.
	plantFlows = map[string]float64{inInfluentFlow: 3000, inReturnFlow: 1400}
)

func (r *rig) substitutes(input, using string) {
	r.Helper()
	for _, s := range r.last.Explain().Substituted {
		if s.Input == input && strings.Contains(s.Using.String(), using) && s.Why != "" {
			return
		}
	}
	r.Errorf("%s is not replaced by %q: %v", input, using, r.last.Explain().Substituted)
}

func TestMLSSFallsBackStepByStep(t *testing.T) {
	r := newRig(t, nil, map[string]float64{inLabMLSS: failed})
	r.run(36*time.Hour, 15*time.Minute)
	r.inputs[inMLSS][0] = control.Reading{Value: 1250, Fault: "implausible step"}
	r.run(3*oneDay, 15*time.Minute)
	r.near("MLSS of the half-faulty day", r.days[1].Figures.Online.MLSS.Float(), 2500, 0)
	r.near("its coverage", r.days[1].Coverage[inMLSS], 0.5, 1e-9)
	r.result("waste_target", target, 0.1)
	r.substitutes(inMLSS, "the last daily mean")

	r.run(oneDay, 15*time.Minute)
	r.result("waste_target", 12000, 0)
	r.substitutes(inMLSS, "a safe target")
	if !r.alerted("no-mlss") {
		t.Error("nobody is called")
	}
	r.set(inLabMLSS, 3000)
	r.step(time.Second)
	r.result("waste_target", 16000, 0.1)
	r.substitutes(inMLSS, "a lab result")
}

func TestAnUnnoticedBadDayIsBelievedOnlyInPart(t *testing.T) {
	r := newRig(t, control.Values{"waste_per_day.min": 0.0}, nil)
	r.run(oneDay, 15*time.Minute)
	r.set(inMLSS, 1250)
	r.run(oneDay, 15*time.Minute)
	r.result("waste_target", 0.9*target, 0.1)
}

func TestLosingOneOfSeveralProbesCausesNoBump(t *testing.T) {
	r := newRig(t, nil, nil)
	r.setup.Inputs[inMLSS] = slices.Concat(bound("a"), bound("b"))
	r.change(control.Values{"reactor_volumes": []float64{10000, 30000}})
	r.set(inMLSS, 3400, 2200)
	r.run(2*oneDay, 15*time.Minute)
	r.result("mass", 100, 1e-6)
	r.set(inMLSS, 3400, failed)
	r.step(time.Second)
	r.result("mass", 100, 0.05)
	r.substitutes(inMLSS, "the other probes")
}

func TestPumpStopsWhenWastingCannotBeMeasured(t *testing.T) {
	for _, input := range []string{inWasteTSS, inWasteFlow} {
		for _, fault := range []control.Reading{{Value: 50}, control.Measured(math.NaN()), control.Measured(-1e6), control.Measured(1e30)} {
			r := newRig(t, nil, nil)
			r.run(time.Hour, time.Minute)
			broken := func(total, dt time.Duration) {
				for range total / dt {
					r.inputs[input][0] = fault
					r.now = r.now.Add(dt)
					r.state, r.last = r.law.Step(r.state, control.Frame{Now: r.now, Mode: r.mode, Inputs: r.inputs})
					r.removed += r.flow * 10 * dt.Hours()
					if r.flow = r.output(outFlow); input != inWasteFlow {
						r.set(inWasteFlow, r.flow)
					}
				}
			}
			broken(10*time.Second, time.Second)
			r.near("flow through a blip", r.flow, 120, 1e-9)
			broken(10*time.Second, time.Second)
			r.near("flow and run", r.flow+r.output(outRun), 0, 0)
			r.substitutes(input, "a stopped pump")
			if broken(time.Hour, time.Minute); !r.alerted("unmeasured") {
				t.Error("nobody is called")
			}
			r.set(inWasteTSS, 10000)
			r.set(inWasteFlow, 0)
			r.run(15*time.Hour, time.Minute)
			r.near("removed after "+input+" returned", r.removed, target, 5)
		}
	}
}

func TestHydraulicFallbackCarriesOnAtTheSameRate(t *testing.T) {
	r := newRig(t, nil, plantFlows)
	r.run(5*oneDay+3*time.Hour, 15*time.Minute)
	r.set(inMLSS, failed)
	r.set(inWasteTSS, failed)
	r.run(time.Hour, 15*time.Minute)
	r.near("flow", r.flow, 120, 3)
	r.substitutes(inWasteTSS, "the hydraulic method")
	r.run(10*oneDay, 15*time.Minute)
	r.substitutes(inMLSS, "the hydraulic method")
	for _, day := range r.days {
		r.near("volume on "+day.Date, day.Volume, target/10, 0.02*target/10)
		if day.Date > "2026-06-06" && day.Figures.Online.WasteTSS.Known() {
			t.Errorf("%s: an inferred concentration is recorded as measured", day.Date)
		}
	}
	if estimate := r.last.Results["estimate"]; !math.IsNaN(estimate) {
		t.Errorf("a ten-day-old estimate of %v is shown as live", estimate)
	}
}

func TestAMeterStuckAtZeroCannotEmptyThePlant(t *testing.T) {
	r := newRig(t, nil, nil)
	r.stuck = true
	running := 0.0
	for range 24 * 60 {
		r.step(time.Minute)
		running += r.output(outRun) / 60
	}
	if running*1200 > target/3 || !r.alerted("no-flow") {
		t.Errorf("the pump ran for %.1f h; alerts %v", running, r.last.Alerts)
	}
}

func TestALostLinkIsBookedAsIfThePumpRanOn(t *testing.T) {
	r := newRig(t, nil, nil)
	r.run(time.Hour, time.Minute)
	r.set(inWasteFlow, failed)
	for range 120 {
		r.now = r.now.Add(time.Minute)
		r.state, r.last = r.law.Step(r.state, control.Frame{Now: r.now, Mode: r.mode, Inputs: r.inputs, Actual: control.Readings{outRun: {{}}}})
	}
	r.result("wasted", 3600, 1)
}

func TestDriftRaisesAnAlertThatNamesTheTags(t *testing.T) {
	r := newRig(t, nil, map[string]float64{inInfluentFlow: 3000, inReturnFlow: 950})
	r.run(14*oneDay, 15*time.Minute)
	for day := 1.0; day <= 12; day++ {
		r.set(inWasteTSS, 10000*(1-0.02*day))
		r.run(oneDay, 15*time.Minute)
	}
	if len(r.last.Alerts) != 1 || !slices.Equal(r.last.Alerts[0].Instruments, []string{"tag.mlss", "tag.waste_tss"}) {
		t.Errorf("alerts = %+v", r.last.Alerts)
	}
}

// report gives a lab input a result whose sample was taken some time ago.
func (r *rig) report(key string, value float64, ago time.Duration) {
	r.set(key, value)
	r.inputs[key][0].Time = r.now.Add(-ago)
}

func TestResultsOfYesterdayNameTheDriftingProbe(t *testing.T) {
	r := newRig(t, nil, map[string]float64{inInfluentFlow: 3000, inReturnFlow: 950, inLabMLSS: failed, inLabWasteTSS: failed})
	for day := -14.0; day <= 12; day++ {
		r.set(inWasteTSS, 10000*(1-0.02*max(day, 0)))
		r.run(oneDay, 15*time.Minute)
		r.report(inLabMLSS, 2500, 16*time.Hour)
		r.report(inLabWasteTSS, 10000, 16*time.Hour)
	}
	if len(r.last.Alerts) != 1 || !slices.Equal(r.last.Alerts[0].Instruments, []string{"tag.waste_tss"}) {
		t.Errorf("alerts = %+v", r.last.Alerts)
	}
	if day := r.days[20]; day.Figures.Lab.MLSS.Known() {
		t.Errorf("a late result changed the record: %+v", day.Figures)
	}
}

func TestAWithdrawnResultLeavesItsDay(t *testing.T) {
	r := newRig(t, nil, map[string]float64{inLabMLSS: failed})
	r.run(3*oneDay, 15*time.Minute)
	for _, ago := range []time.Duration{40 * time.Hour, 16 * time.Hour, 0, 40 * time.Hour} {
		r.report(inLabMLSS, 2500+ago.Hours(), ago)
		r.step(time.Minute)
	}
	s := r.state.(*state)
	if s.History[1].Lab.MLSS.Float() != 2540 || s.History[2].Lab.MLSS.Known() || s.Today.Lab.MLSS.Known() {
		t.Errorf("days = %+v, today = %+v", s.History, s.Today.Lab)
	}
}

func TestLabStrategyEstimatesFromResultsThatComeADayLate(t *testing.T) {
	r := newRig(t, control.Values{"strategy": byLab}, map[string]float64{inLabMLSS: failed, inLabWasteTSS: failed})
	for range 3 {
		r.report(inLabMLSS, 2500, 16*time.Hour)
		r.report(inLabWasteTSS, 10000, 16*time.Hour)
		r.run(oneDay, 15*time.Minute)
	}
	r.result("estimate", 7.5, 0.05)
}

func TestNoInputEverGivesAWildOutput(t *testing.T) {
	if testing.Short() {
		t.Skip("number-crunching")
	}
	random := rand.New(rand.NewPCG(7, 7))
	usual := map[string]float64{
		inMLSS: 2500, inWasteTSS: 10000, inWasteFlow: 80, inInfluentFlow: 3000, inReturnFlow: 1400, inEffluentFlow: 2900, inEffluentTSS: 10,
		inSettlerMass: 9000, inTemperature: 14, inSetpoint: 8, inLabMLSS: 2600, inLabWasteTSS: 9000, inLabEffluent: 8,
	}
	keys := slices.Sorted(maps.Keys(usual))
	steps := []time.Duration{0, 200 * time.Millisecond, time.Minute, 15 * time.Minute, 15 * time.Minute, 20 * time.Minute}
	leaps := []time.Duration{time.Hour, -time.Hour, 50 * time.Hour, -400 * oneDay, 900 * oneDay}
	for _, strategy := range []string{byMass, byDynamicAge, byHydraulics, byGarrett, byLab, byFilteredPI, byMLSS} {
		r := newRig(t, nil, usual)
		r.setup.Outputs[outFlow], r.setup.Outputs[outSpeed] = []control.Binding{{Min: 20, Max: 140}}, []control.Binding{{Min: 0, Max: 100}}
		r.change(control.Values{
			"strategy": strategy, "wasting": []string{"batch", "continuous"}[random.IntN(2)],
			"filtered_pi.gain": 400.0, "constant_mlss.gain": 3.0, "constant_mlss.setpoint": 2400.0,
		})
		for i := range 3000 {
			key := keys[random.IntN(len(keys))]
			if r.set(key, usual[key]); random.IntN(3) == 0 {
				wild := []float64{failed, math.Inf(1), 0, -1, 1e-300, 1e300, 1e6, usual[key] * 3}
				r.inputs[key][0] = control.Reading{Value: wild[random.IntN(len(wild))], Good: random.IntN(4) > 0}
			}
			r.now = r.now.Add(steps[random.IntN(len(steps))])
			if random.IntN(300) == 0 {
				r.now, r.mode = r.now.Add(leaps[random.IntN(len(leaps))]), []control.Mode{control.Auto, control.Auto, control.Manual}[random.IntN(3)]
			}
			var before []byte
			previous := r.state
			if i%50 == 0 {
				before = r.save()
			}
			next, d := r.law.Step(previous, control.Frame{Now: r.now, Mode: r.mode, Inputs: r.inputs})
			if before != nil && string(before) != string(r.save()) {
				t.Fatalf("%s: Step changed the state that it was given", strategy)
			}
			if r.state, r.last = next, d; i%170 == 0 {
				r.restore(r.save())
				if text := d.Explain().Summary.String(); strings.Contains(text, "%!") {
					t.Fatal(text)
				}
			}
			if flow, speed := r.output(outFlow), r.output(outSpeed); flow < 20 || flow > 140 || speed < 0 || speed > 100 || r.output(outRun) == 1 && math.IsNaN(flow+speed) {
				t.Fatalf("%s: outputs %v", strategy, d.Outputs)
			}
			for key, value := range d.Results {
				if math.IsInf(value, 0) || value < 0 || key == "waste_target" && (value < 12000 || value > 24000) || key == "estimate" && value == 0 {
					t.Fatalf("%s: %s = %v", strategy, key, value)
				}
			}
		}
	}
}

func TestFaultySetupsAreExplained(t *testing.T) {
	for key, params := range map[string]control.Values{
		"waste_per_day.min": {"waste_per_day.min": 30000.0}, "max_flow": {"min_flow": 170.0}, "reactor_volumes": {"reactor_volumes": []float64{1, 2}},
		"cold.setpoint": {"cold.setpoint": 9.0, "cold.below": 15.0}, "inputs.return_flow": {"strategy": byHydraulics}, "filtered_pi.gain": {"strategy": byFilteredPI},
	} {
		setup := newRig(t, nil, nil).setup
		for name, value := range params {
			setup.Params[name] = value
		}
		if _, problems := Type().Build(setup); !slices.ContainsFunc(problems, func(p control.Problem) bool { return p.Key == key }) {
			t.Errorf("%v gives %v", params, problems)
		}
	}
}

func TestForecastShowsTheLimitThatWillBind(t *testing.T) {
	r := newRig(t, nil, nil)
	if _, err := Forecast(r.law, r.state, 30); err == nil {
		t.Error("a forecast without history")
	}
	r.run(10*oneDay+5*time.Hour, 15*time.Minute)
	for setpoint, limit := range map[float64]string{7.5: "", 12: "waste_per_day.min", 3: "waste_per_day.max"} {
		r.change(control.Values{"setpoint": setpoint})
		outlook, err := Forecast(r.law, r.state, 30)
		if err != nil || len(outlook.Days) != 30 {
			t.Fatal(outlook, err)
		}
		if got := strings.Join(outlook.Days[0].Limits, ","); got != limit {
			t.Errorf("at %v d the limit is %q, want %q", setpoint, got, limit)
		}
		if limit == "" {
			r.near("age if nothing changes", outlook.Days[29].Age, 7.5, 0.2)
			r.near("MLSS if nothing changes", outlook.Days[29].MLSS, 2500, 50)
		}
	}
}
