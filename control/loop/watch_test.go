package loop

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
)

func (r *rig) alerts() (keys string) {
	for _, alert := range r.last.Alerts {
		keys += alert.Key
	}
	return keys
}

func TestAMeasurementThatDoesNotFollowAlarms(t *testing.T) {
	for name, c := range map[string]struct {
		params control.Values
		mode   control.Mode
		want   string
	}{
		"PI":                     {control.Values{"gain": 1.0, "integral_time": 1.0}, control.Auto, "deviation"},
		"P with its offset":      {control.Values{"gain": 1.0}, control.Auto, ""},
		"P at its limit":         {control.Values{"gain": 9.0, "output.rate": 6000.0}, control.Auto, "deviation"},
		"a slow loop":            {control.Values{"gain": 1.0, "integral_time": 30.0}, control.Auto, ""},
		"with the alarm off":     {control.Values{"gain": 1.0, "integral_time": 1.0, "deviation.limit": 0.0}, control.Auto, ""},
		"the PLC's own setpoint": {control.Values{"gain": 1.0, "integral_time": 1.0}, control.Advisory, ""},
	} {
		c.params["setpoint"] = 50.0
		r := newRig(t, c.params, map[string]float64{inMeasurement: 30}, true)
		r.mode = c.mode
		if r.run(595); r.alerts() != "" {
			t.Errorf("%s: %s before ten minutes", name, r.alerts())
		}
		if r.run(10); r.alerts() != c.want {
			t.Errorf("%s: alerts %q, want %q", name, r.alerts(), c.want)
		}
		r.in[inMeasurement] = 45
		if r.run(205); r.alerts() != "" {
			t.Errorf("%s: %s stays", name, r.alerts())
		}
	}
}

func TestAnActuatorIsComparedWithItsFeedback(t *testing.T) {
	for mode, want := range map[control.Mode]string{control.Auto: "actuator", control.Manual: "actuator", control.Advisory: ""} {
		in := map[string]float64{inMeasurement: 50, inTrack: math.NaN()}
		setup := setupOf(control.Values{"setpoint": 50.0, "gain": 1.0, "integral_time": 1.0}, in, true)
		setup.Inputs[inTrack][0].Unit = "%"
		law, _ := Type().Build(setup)
		r := &rig{law: law, now: time.Date(2026, 3, 2, 0, 0, 0, 0, time.UTC), mode: mode, in: in, output: 40}
		r.run(300)
		if says := strings.Contains(fmt.Sprint(r.last.Explain()), "cannot be checked"); r.alerts() != "" || says != mode.Writes() {
			t.Errorf("%s without feedback: alerts %q, %v", mode, r.alerts(), r.last.Explain())
		}
		in[inTrack] = 5
		if r.run(120); r.alerts() != want {
			t.Errorf("%s: alerts %q, want %q", mode, r.alerts(), want)
		}
	}
}

func TestAStepOfTheClockIsNotIntegrated(t *testing.T) {
	r := newRig(t, control.Values{"setpoint": 50.0, "gain": 1.0, "integral_time": 60.0}, map[string]float64{inMeasurement: 40}, true)
	before := r.run(10)
	_, d := r.law.Step(r.state, control.Frame{
		Now: r.now.Add(15 * time.Minute), ClockStep: 15 * time.Minute, Mode: control.Auto,
		Inputs: control.Readings{inMeasurement: {control.Measured(40)}}, Actual: control.Readings{outOutput: {control.Measured(before)}},
	})
	if reported, unsaid := d.Outputs[outOutput][0], r.step(50*time.Minute); reported != before || math.Abs(unsaid-before) > 0.01 {
		t.Errorf("the output went from %g to %g and %g", before, reported, unsaid)
	}
}
