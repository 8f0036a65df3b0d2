package aeration

import (
	"fmt"
	"maps"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
)

type ports = map[string][]float64

// rig is a law above a PLC that holds what it is written in auto.
type rig struct {
	t     *testing.T
	law   control.Law
	state control.State
	now   time.Time
	mode  control.Mode
	in    ports // NaN reads as bad
	plc   ports
	last  control.Decision

	clockStep time.Duration // for the next frame
	doubt     bool
}

var outputRanges = map[string]float64{outSetpoint: 8, outLeastAir: 100, outValve: 100, outRecycle: 3600, outReturn: 1500, outWaste: 60}

func tagOf(port string, i int) string { return fmt.Sprint(port, i+1) }

func setupOf(typ control.Type, params control.Values, in, plc ports) control.Setup {
	bind := func(values ports) map[string][]control.Binding {
		bound := map[string][]control.Binding{}
		for port, list := range values {
			for i := range list {
				bound[port] = append(bound[port], control.Binding{Tag: tagOf(port, i), Max: outputRanges[port]})
			}
		}
		return bound
	}
	return control.Setup{Params: params.WithDefaults(typ.Params), Inputs: bind(in), Outputs: bind(plc), Zone: time.UTC}
}

func newRig(t *testing.T, typ control.Type, params control.Values, in, plc ports) *rig {
	t.Helper()
	law, problems := typ.Build(setupOf(typ, params, in, plc))
	if problems != nil {
		t.Fatal(problems)
	}
	state, err := law.Restore(nil)
	if err != nil {
		t.Fatal(err)
	}
	return &rig{t: t, law: law, state: state, now: time.Date(2026, 3, 2, 0, 0, 0, 0, time.UTC), mode: control.Auto, in: in, plc: plc}
}

func readingsOf(values ports) control.Readings {
	readings := control.Readings{}
	for port, list := range values {
		for i, value := range list {
			readings[port] = append(readings[port], control.Reading{Value: value, Good: !math.IsNaN(value), Tag: tagOf(port, i)})
		}
	}
	return readings
}

func (r *rig) step(after time.Duration) control.Decision {
	r.now = r.now.Add(after)
	r.state, r.last = r.law.Step(r.state, control.Frame{Now: r.now, ClockStep: r.clockStep, DateInDoubt: r.doubt, Mode: r.mode, Inputs: readingsOf(r.in), Actual: readingsOf(r.plc)})
	r.clockStep = 0
	for port, held := range r.plc {
		for i, value := range r.last.Outputs[port] {
			if r.mode == control.Auto && !math.IsNaN(value) {
				held[i] = value
			}
		}
	}
	return r.last
}

func (r *rig) run(total time.Duration) control.Decision {
	for step := r.law.Period(); total > 0; total -= step {
		r.step(step)
	}
	return r.last
}

func (r *rig) near(what string, got, want, tolerance float64) {
	r.t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		r.t.Errorf("%s = %.5g, want %.5g", what, got, want)
	}
}

func (r *rig) holds(port string, want ...float64) {
	r.t.Helper()
	for i, value := range want {
		r.near(tagOf(port, i), r.plc[port][i], value, 0.005)
	}
}

func (r *rig) says(phrase string) {
	r.t.Helper()
	if text := fmt.Sprint(r.last.Explain()); !strings.Contains(text, phrase) {
		r.t.Errorf("the explanation lacks %q: %s", phrase, text)
	}
}

func (r *rig) alerting(key string) bool {
	for _, alert := range r.last.Alerts {
		if alert.Key == key {
			return true
		}
	}
	return false
}

func with[M ~map[string]V, V any](base, more M) M {
	joined := maps.Clone(base)
	maps.Copy(joined, more)
	return joined
}

func threeZones() (in, plc ports) {
	return ports{inOxygen: {2, 2, 2}, inValve: {60, 40, 30}}, ports{outSetpoint: {2, 2, 2}, outLeastAir: {10, 10, 10}}
}
