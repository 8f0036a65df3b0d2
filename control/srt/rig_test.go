package srt

import (
	"encoding/json"
	"maps"
	"math"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/rotifer-scada/rotifer/control"
)

// rig is the paper's plant with steady probes and a pump that obeys at once.
type rig struct {
	testing.TB
	setup   control.Setup
	law     control.Law
	state   control.State
	now     time.Time
	mode    control.Mode
	inputs  control.Readings
	stuck   bool // the pump ignores its commands
	flow    float64
	removed float64 // kg really wasted, at 10 g/L
	last    control.Decision
	days    []DayRecord

	clockStep time.Duration   // for the next frame
	command   control.Command // likewise
	doubt     bool
	actual    control.Readings
}

func ljubljana(t testing.TB) *time.Location {
	t.Helper()
	zone, err := time.LoadLocation("Europe/Ljubljana")
	if err != nil {
		t.Fatal(err)
	}
	return zone
}

func bound(tag string) []control.Binding {
	return []control.Binding{{Tag: tag, Min: math.Inf(-1), Max: math.Inf(1)}}
}

// newRig starts at midnight. Each extra input is bound and holds its value.
func newRig(t testing.TB, params control.Values, extra map[string]float64) *rig {
	t.Helper()
	r := &rig{TB: t, mode: control.Auto, inputs: control.Readings{}, now: time.Date(2026, 6, 1, 0, 0, 0, 0, ljubljana(t))}
	r.setup = control.Setup{
		Params: control.Values{
			"volume": 40000.0, "setpoint": 7.5, "waste_per_day.min": 12000.0, "waste_per_day.max": 24000.0,
			"mlss_mass.min": 90.0, "mlss_mass.max": 140.0, "mlss_mass.gain": 0.02, "max_flow": 160.0, "max_mass_flow": 1200.0,
		},
		Inputs:  map[string][]control.Binding{},
		Outputs: map[string][]control.Binding{outFlow: {{Tag: "sp", Max: 160}}, outRun: bound("run")},
		Zone:    r.now.Location(),
	}
	values := map[string]float64{inMLSS: 2500, inWasteTSS: 10000, inWasteFlow: 0}
	maps.Copy(values, extra)
	for key, value := range values {
		r.setup.Inputs[key] = bound("tag." + key)
		r.set(key, value)
	}
	r.change(params)
	r.state, _ = r.law.Restore(nil)
	return r
}

func (r *rig) change(params control.Values) {
	r.Helper()
	maps.Copy(r.setup.Params, params)
	var problems []control.Problem
	if r.law, problems = Type().Build(r.setup); len(problems) > 0 {
		r.Fatal(problems)
	}
}

func (r *rig) set(key string, values ...float64) {
	r.inputs[key] = nil
	for _, value := range values {
		r.inputs[key] = append(r.inputs[key], control.Reading{Value: value, Good: !math.IsNaN(value), Time: r.now, Tag: "tag." + key})
	}
}

func (r *rig) step(dt time.Duration) {
	r.now = r.now.Add(dt)
	r.removed += r.flow * 10 * max(dt.Hours(), 0)
	if r.inputs[inWasteFlow][0].Good {
		r.set(inWasteFlow, r.flow)
	}
	r.state, r.last = r.law.Step(r.state, control.Frame{Now: r.now, ClockStep: r.clockStep, DateInDoubt: r.doubt, Mode: r.mode, Inputs: r.inputs, Actual: r.actual, Command: r.command})
	r.clockStep, r.command = 0, control.Command{}
	if flow := r.output(outFlow) * r.output(outRun); r.mode == control.Auto && !r.stuck && !math.IsNaN(flow) {
		r.flow = flow
	}
	for _, record := range r.last.Records {
		if !r.last.Commit {
			r.Error("a day ended without a commit")
		}
		r.days = append(r.days, record.Data.(DayRecord))
	}
}

func (r *rig) run(total, dt time.Duration) {
	r.step(0)
	for range total / dt {
		r.step(dt)
	}
}

func (r *rig) save() []byte {
	r.Helper()
	saved, err := json.Marshal(r.state)
	if err != nil {
		r.Fatal(err)
	}
	return saved
}

func (r *rig) restore(saved []byte) {
	r.Helper()
	var err error
	if r.state, err = r.law.Restore(saved); err != nil {
		r.Fatal(err)
	}
}

func (r *rig) output(key string) float64 { return r.last.Outputs[key][0] }

func (r *rig) near(what string, got, want, tolerance float64) {
	r.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		r.Errorf("%s = %v, want %v within %v (%v)", what, got, want, tolerance, r.last.Explain().Summary)
	}
}

func (r *rig) result(key string, want, tolerance float64) {
	r.Helper()
	r.near(key, r.last.Results[key], want, tolerance)
}

func (r *rig) alerted(key string) bool {
	for _, alert := range r.last.Alerts {
		if alert.Key == key {
			return true
		}
	}
	return false
}
