package srt

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
)

const target = 100_000 / 7.5

func TestPaperPlantByHand(t *testing.T) {
	for _, c := range []struct {
		name                              string
		mlss, tss, setpoint, target, flow float64
	}{
		{"within all limits", 2500, 10000, 7.5, 13333.3, 120},
		{"thin waste", 2500, 5000, 7.5, 13333.3, 160},
		{"160 t", 4000, 10000, 7.1, 22535.2, 120},
		{"200 t", 5000, 12000, 6.3, 24000, 100},
		{"80 t", 2000, 10000, 7.7, 12000, 120},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := newRig(t, nil, map[string]float64{inMLSS: c.mlss, inWasteTSS: c.tss})
			r.step(0)
			r.result("setpoint", c.setpoint, 1e-9)
			r.result("waste_target", c.target, 0.1)
			r.near("flow", r.output(outFlow), c.flow, 1e-9)
			r.near("run", r.output(outRun), 1, 0)
		})
	}
}

func TestADayWastesItsTargetAtAnyStep(t *testing.T) {
	if testing.Short() {
		t.Skip("number-crunching")
	}
	for _, wasting := range []string{"batch", "continuous"} {
		for _, dt := range []time.Duration{20 * time.Second, 7 * time.Minute, 15 * time.Minute} {
			r := newRig(t, control.Values{"wasting": wasting, "batch_starts": "08:00"}, nil)
			r.run(49*time.Hour, dt)
			for _, day := range r.days {
				r.near(wasting+" at "+dt.String(), day.Wasted.Float(), target, 10)
				r.near("hours in auto", day.AutoHours, 24, 1e-6)
			}
			r.near("days", float64(len(r.days)), 2, 0)
			r.result("estimate", 7.5, 0.01)
			if wasting == "batch" {
				r.near("flow before the batch", r.flow, 0, 0)
				r.near("hours at the mass flow limit", r.days[0].LimitHours["max_mass_flow"], target/1200, 0.25)
			} else {
				r.near("steady flow", r.flow, target/240, 0.1)
			}
		}
	}
}

func TestFirstStartWastesTheRestOfTheDaysShare(t *testing.T) {
	r := newRig(t, nil, map[string]float64{inMLSS: math.NaN(), inWasteTSS: math.NaN()})
	r.now = r.now.Add(18 * time.Hour)
	r.run(5*time.Second, time.Second)
	if !math.IsNaN(r.output(outRun)) || len(r.last.Alerts) > 0 {
		t.Errorf("before the first readings: outputs %v, alerts %v", r.last.Outputs, r.last.Alerts)
	}
	r.set(inMLSS, 2500)
	r.set(inWasteTSS, 10000)
	r.run(5*time.Hour, time.Minute)
	r.result("waste_target", target, 0.1)
	r.near("removed", r.removed, target/4, 5)
}

func TestClockChangeDaysWasteInProportion(t *testing.T) {
	for hours, start := range map[float64]time.Time{
		23: time.Date(2026, 3, 29, 0, 0, 0, 0, ljubljana(t)), 25: time.Date(2026, 10, 25, 0, 0, 0, 0, ljubljana(t)),
	} {
		r := newRig(t, nil, nil)
		r.now = start
		r.run(26*time.Hour, 5*time.Minute)
		r.near("wasted", r.days[0].Wasted.Float(), target*hours/24, 5)
		r.result("estimate", 7.5, 0.01)
	}
}

func TestNewSetpointAppliesToToday(t *testing.T) {
	r := newRig(t, nil, nil)
	r.run(14*time.Hour, time.Minute)
	r.near("flow when done", r.flow, 0, 0)
	r.change(control.Values{"setpoint": 6.25})
	r.step(time.Second)
	r.result("waste_target", 16000, 0.1)
	r.run(9*time.Hour, time.Minute)
	r.near("removed", r.removed, 16000, 5)
}

func TestNothingIsWastedTwice(t *testing.T) {
	for name, upset := range map[string]func(*rig){
		"killed, pump runs on": func(r *rig) {
			saved := r.save()
			r.step(time.Second)
			r.restore(saved)
			r.step(3 * time.Hour)
		},
		"killed, PLC stops the pump, inputs late": func(r *rig) {
			r.restore(r.save())
			r.removed += 1200
			r.flow = 0
			r.set(inWasteFlow, math.NaN())
			r.step(2 * time.Hour)
			r.set(inWasteFlow, 0)
		},
		"clock back":                func(r *rig) { r.step(-time.Hour) },
		"clock forward":             func(r *rig) { r.now = r.now.Add(time.Hour) },
		"clock back into yesterday": func(r *rig) { r.step(-3 * time.Hour) },
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, nil, nil)
			r.run(2*time.Hour, time.Minute)
			upset(r)
			r.run(16*time.Hour, time.Minute)
			r.near("removed", r.removed, target-600, 605)
			r.result("wasted", target, 5)
			r.near("days ended", float64(len(r.days)), 0, 0)
		})
	}
}

func TestTheShareOfAnOutageIsLeftToThePLC(t *testing.T) {
	r := newRig(t, control.Values{"batch_starts": "08:00"}, nil)
	r.run(2*time.Hour, time.Minute)
	r.restore(r.save())
	r.step(6 * time.Hour)
	r.run(15*time.Hour, time.Minute)
	r.near("removed", r.removed, target*18/24, 5)
}

func TestRestoringChangesNoLaterDecision(t *testing.T) {
	var ends [2][]byte
	for i := range ends {
		r := newRig(t, control.Values{"strategy": byDynamicAge}, map[string]float64{inInfluentFlow: 3000, inReturnFlow: 950, inEffluentTSS: 9})
		for day := range 8 {
			r.set(inMLSS, 2500+30*float64(day))
			r.run(oneDay, 15*time.Minute)
			if i == 1 {
				r.restore(r.save())
			}
		}
		ends[i] = r.save()
	}
	if string(ends[0]) != string(ends[1]) {
		t.Errorf("without restarts:\n%s\nwith:\n%s", ends[0], ends[1])
	}
}

func BenchmarkStep(b *testing.B) {
	r := newRig(b, nil, map[string]float64{inInfluentFlow: 3000, inReturnFlow: 950, inEffluentTSS: 9})
	r.run(50*oneDay, 15*time.Minute)
	for b.Loop() {
		r.step(time.Second)
	}
	b.ReportMetric(float64(len(r.save())), "B/state")
}

func TestSetpointSources(t *testing.T) {
	r := newRig(t, control.Values{
		"seasons":       []control.Values{{"from": "11-01", "until": "06-01", "setpoint": 8.0}},
		"cold.setpoint": 9.0, "cold.below": 12.0,
	}, map[string]float64{inTemperature: 15, inSetpoint: math.NaN()})
	for _, day := range []struct{ temperature, next float64 }{{15, 7.5}, {11, 9}, {12.5, 9}, {13.5, 7.5}} {
		if r.step(0); len(r.days) == 0 {
			r.result("setpoint", 8, 0)
		}
		r.set(inTemperature, day.temperature)
		r.run(oneDay, 15*time.Minute)
		r.result("setpoint", day.next, 0)
	}
	r.set(inSetpoint, 500)
	r.step(time.Second)
	r.result("setpoint", 30, 0)
}

func TestEffluentSolidsCountAsWasted(t *testing.T) {
	r := newRig(t, nil, map[string]float64{inEffluentTSS: 10, inEffluentFlow: 82500.0 / 24})
	r.run(25*time.Hour, 15*time.Minute)
	r.result("waste_target", target-825, 0.1)
	r.result("estimate", 7.5, 0.01)
}

func TestStrategiesByHand(t *testing.T) {
	// A settler fed 3,000 m3/h, with 950 m3/h returned, thickens about fourfold.
	plant := map[string]float64{inInfluentFlow: 3000, inReturnFlow: 950, inLabMLSS: 3000, inLabWasteTSS: 8000}
	for strategy, volume := range map[string]float64{
		byGarrett:    40000.0 / 20,
		byHydraulics: 40000 * 950 / (20*3950 - 40000.0/24), // eq. 7 solved for the waste flow
		byLab:        120_000.0 / 20 / 8,
		byMass:       100_000.0 / 20 / 10,
	} {
		r := newRig(t, control.Values{"strategy": strategy, "setpoint": 20.0, "wasting": "continuous", "waste_per_day.min": 0.0}, plant)
		r.run(oneDay, 5*time.Minute)
		r.near(strategy, r.days[0].Volume, volume, 0.003*volume)
	}
}

func TestFlowLoopReachesTheSetpointAndTakesOverSmoothly(t *testing.T) {
	r := newRig(t, nil, nil)
	r.setup.Outputs[outSpeed] = []control.Binding{{Tag: "speed", Max: 200}}
	r.change(nil)
	r.stuck, r.mode, r.flow = true, control.Manual, 60
	frame := control.Frame{Now: r.now, Mode: r.mode, Inputs: r.inputs, Actual: control.Readings{outSpeed: {control.Measured(75)}}}
	r.set(inWasteFlow, 60)
	r.state, r.last = r.law.Step(r.state, frame)
	r.mode = control.Auto
	r.step(r.law.Period())
	r.near("first speed in auto", r.output(outSpeed), 75+0.25*60*0.2/20, 1e-6)
	for range 6000 {
		r.flow = 0.8 * r.output(outSpeed)
		r.step(r.law.Period())
	}
	r.near("speed", r.output(outSpeed), 150, 0.05)
}

func TestExplanationShowsTodaysNumbers(t *testing.T) {
	r := newRig(t, nil, nil)
	r.step(0)
	e := r.last.Explain()
	text := e.Summary.String() + e.Limits[0].String() + e.Substituted[0].Using.String()
	for _, line := range e.Steps {
		text += "\n" + line.Text.String()
	}
	for _, want := range []string{"100,000 kg / 7.5 d = 13,333 kg/d", "1,200 kg/h / 10,000 mg/L = 120 m3/h", "the present reading, 2,500 mg/L"} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in:\n%s", want, text)
		}
	}
}

func TestNewerStateIsRefused(t *testing.T) {
	if _, err := newRig(t, nil, nil).law.Restore([]byte(`{"version":2}`)); err == nil || !strings.Contains(err.Error(), "newer") {
		t.Errorf("error = %v", err)
	}
}
