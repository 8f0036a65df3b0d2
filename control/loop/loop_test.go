package loop

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
)

type rig struct {
	law    control.Law
	state  control.State
	now    time.Time
	mode   control.Mode
	in     map[string]float64
	output float64
	last   control.Decision
}

func setupOf(params control.Values, in map[string]float64, writes bool) control.Setup {
	setup := control.Setup{Params: params.WithDefaults(Type().Params), Inputs: map[string][]control.Binding{}}
	for port := range in {
		setup.Inputs[port] = []control.Binding{{Tag: port, Max: 100}}
	}
	if writes {
		setup.Outputs = map[string][]control.Binding{outOutput: {{Tag: "valve", Unit: "%", Max: 100}}}
	}
	return setup
}

func newRig(t *testing.T, params control.Values, in map[string]float64, writes bool) *rig {
	t.Helper()
	law, problems := Type().Build(setupOf(params, in, writes))
	if problems != nil {
		t.Fatal(problems)
	}
	return &rig{law: law, now: time.Date(2026, 3, 2, 0, 0, 0, 0, time.UTC), mode: control.Auto, in: in, output: 40}
}

func (r *rig) step(after time.Duration) float64 {
	r.now = r.now.Add(after)
	f := control.Frame{Now: r.now, Mode: r.mode, Inputs: control.Readings{}, Actual: control.Readings{outOutput: {control.Measured(r.output)}}}
	for port, value := range r.in {
		f.Inputs[port] = []control.Reading{control.Measured(value)}
	}
	if r.state, r.last = r.law.Step(r.state, f); r.mode == control.Auto {
		r.output = r.last.Outputs[outOutput][0]
	}
	return r.output
}

func (r *rig) run(seconds int) float64 {
	for range seconds {
		r.step(time.Second)
	}
	return r.output
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 0.01) {
		t.Errorf("%s = %g, want %g", what, got, want)
	}
}

func TestByHand(t *testing.T) {
	r := newRig(t, control.Values{"setpoint": 5.0, "gain": 2.0, "integral_time": 10.0, "feed_forward.gain": 0.5, "output.safe": 70.0},
		map[string]float64{inMeasurement: 2, inFeedForward: 10}, true)
	r.mode = control.Manual
	r.run(600)
	r.mode = control.Auto
	near(t, "output on taking over", r.run(1), 40)
	near(t, "after one integral time", r.run(600), 40+2*3)
	r.in[inFeedForward] = 12
	near(t, "with more feed-forward", r.run(600), 40+2*2*3+0.5*2)
	near(t, "at the limit", r.run(20000), 100)
	r.in[inMeasurement] = 5
	near(t, "with the error gone", r.run(10), 100-2*3)
	r.in[inMeasurement] = math.NaN()
	near(t, "without a measurement", r.run(60), 70)
	r.in[inMeasurement] = 1
	near(t, "on closing again", r.run(1), 70)
}

func TestCascadeSettlesAndWaitsForItsInnerLoop(t *testing.T) {
	outer := newRig(t, control.Values{"setpoint": 10.0, "gain": 1.0, "integral_time": 2.0}, map[string]float64{inMeasurement: 0, inTrack: 0, inFollowing: 0}, false)
	inner := newRig(t, control.Values{"setpoint": 1.0, "gain": 0.5, "integral_time": 0.1}, map[string]float64{inMeasurement: 0, inSetpoint: 0}, true)
	flow, level := 20.0, 4.0
	run := func(seconds int) {
		for range seconds {
			outer.in[inMeasurement], outer.in[inTrack], outer.in[inFollowing] = level, flow, inner.last.Results["following"]
			inner.in[inMeasurement], inner.in[inSetpoint] = flow, outer.step(time.Second)
			flow += (inner.step(time.Second)/2 - flow) / 5
			level += (flow/4 - level) / 60
		}
	}
	inner.mode = control.Manual
	run(3000)
	near(t, "what the outer loop offers", outer.output, 20)
	inner.mode = control.Auto
	run(1)
	near(t, "valve on taking over", inner.output, 40)
	run(6000)
	near(t, "level", level, 10)
	near(t, "valve", inner.output, 80)
}

func TestAnyInputsGiveSafeOutputs(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	values := []float64{math.NaN(), math.Inf(1), -1e308, 1e11, 0, 3, 7, 50}
	for _, tracking := range []float64{0, 1} {
		r := newRig(t, control.Values{
			"setpoint": 5.0, "gain": -3.0, "integral_time": 2.0, "derivative_time": 0.5, "tracking_time": tracking,
			"output.min": 10.0, "output.max": 90.0, "output.rate": 30.0,
		}, map[string]float64{inMeasurement: 2, inSetpoint: 5, inFeedForward: 0}, true)
		for range 3000 {
			r.in[[]string{inMeasurement, inSetpoint, inFeedForward}[random.IntN(3)]] = values[random.IntN(len(values))]
			r.mode = control.Modes()[min(random.IntN(30), 3)]
			before, after := r.output, []time.Duration{0, time.Second, time.Second, time.Minute, -time.Hour}[random.IntN(5)]
			if out := r.step(after); !(out >= 10 && out <= 90) || math.Abs(out-before) > 24*max(after.Minutes(), 0)+1e-9 {
				t.Fatalf("from %g to %g in %v", before, out, after)
			}
			if _, err := json.Marshal(r.state); err != nil || strings.Contains(fmt.Sprint(r.last.Explain()), "%!") {
				t.Fatal(err, r.last.Explain())
			}
		}
	}
}

func TestOneSpikeLeavesNoWindUp(t *testing.T) {
	for _, tracking := range []float64{0, 1} {
		r := newRig(t, control.Values{"setpoint": 5.0, "gain": 2.0, "integral_time": 10.0, "tracking_time": tracking}, map[string]float64{inMeasurement: 1e9}, true)
		r.run(2)
		r.in[inMeasurement] = 5
		near(t, "output", r.run(60), 40)
	}
}

func TestFaultySetupsAreNamed(t *testing.T) {
	for key, value := range map[string]float64{"gain": 0, "setpoint": 101, "output.safe": -1, "output.min": 100, "integral_time": 0.001} {
		params := control.Values{"setpoint": 5.0, "gain": 1.0}
		params[key] = value
		if _, problems := Type().Build(setupOf(params, map[string]float64{inMeasurement: 0}, true)); len(problems) != 1 || problems[0].Key != key {
			t.Errorf("want one problem with %s, got %v", key, problems)
		}
	}
}
