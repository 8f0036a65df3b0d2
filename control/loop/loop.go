// Package loop is a general PID controller for the plant file.
package loop

import (
	"cmp"
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/internal/drive"
	"github.com/rotifer-scada/rotifer/control/internal/follow"
)

// law keeps its times in hours.
type law struct {
	pid                 block.PID
	period              time.Duration
	setpoint            float64
	measurement, out    control.Binding
	aheadTag            control.Binding
	filter, rate        float64
	aheadGain, aheadLag float64
	aheadFrom           float64
	safe                float64 // NaN holds the output
	cascaded            bool
	checksActuator      bool
	checksInner         bool
	band                float64 // the share of the range by which the measurement may deviate
	patience            time.Duration
}

type state struct {
	drive.Memory
	Output    drive.Output `json:"output"`
	Loop      drive.Loop   `json:"loop"`
	Measured  block.Filter `json:"measured"`
	Ahead     block.Filter `json:"feed_forward"`
	Cascaded  bool         `json:"cascaded"`
	Deviation follow.Watch `json:"deviation,omitzero"`
	Actuator  follow.Watch `json:"actuator,omitzero"`
}

func (l *law) Period() time.Duration { return l.period }

func (l *law) Results() []control.Result {
	return []control.Result{
		{Key: "output", Label: "Output", Unit: l.out.Unit, Steers: true},
		{Key: "setpoint", Label: "Set-point in force", Unit: l.measurement.Unit, Headline: true},
		{Key: "following", Label: "Following its cascade", States: []string{"no", "yes"}},
	}
}

func (*law) Restore(saved []byte) (control.State, error) { return drive.Restore[state](saved) }

func usable(r control.Reading) bool { return r.Usable() && math.Abs(r.Value) < drive.Absurd }

// plausible refuses a reading more than its tag's span outside the range, which would load the integral for hours.
func plausible(r control.Reading, tag control.Binding) bool {
	span := tag.Max - tag.Min
	return usable(r) && r.Value >= tag.Min-span && r.Value <= tag.Max+span
}

// working is one step, kept for its explanation.
type working struct {
	*law
	state
	wanted, measured, ahead, output float64
	auto                            bool
	waiting                         bool // for the inner loop
	unchecked                       bool // the actuator, for lack of its feedback
	substituted                     []control.Substitution
}

func (w *working) without(r control.Reading, port, format string, args ...any) {
	w.substituted = append(w.substituted, control.Substitution{
		Input: cmp.Or(r.Tag, port), Why: cmp.Or(r.Fault, "it has no good value"), Using: control.Textf(format, args...),
	})
}

func (l *law) Step(previous control.State, f control.Frame) (control.State, control.Decision) {
	w := &working{law: l, auto: f.Mode == control.Auto, wanted: l.setpoint, measured: math.NaN()}
	w.state, _ = previous.(state)
	turn := w.Begin(f, l.period)

	held := f.Actual.One(outOutput)
	if l.out.Tag == "" {
		held = f.Inputs.One(inTrack)
	}
	if inner := f.Inputs.One(inFollowing); l.checksInner && (!usable(inner) || inner.Value == 0) {
		// Offer the inner loop what it already has, until it follows.
		w.Output.Ours, w.waiting = false, true
	}
	w.Output.Sync(turn, held)
	w.sense(turn, f)

	var d control.Decision
	target := l.safe
	if measurement := f.Inputs.One(inMeasurement); plausible(measurement, l.measurement) {
		w.Measured.Primed = w.Measured.Primed && !turn.Gap
		w.Measured = w.Measured.Step(measurement.Value, l.filter, turn.Hours)
		w.measured = w.Measured.Value
		late := turn
		late.Hours = min(turn.Hours, max(5*l.period.Hours(), l.pid.Ti/2)) // a late step must not upset a fast loop
		target = w.Loop.Step(late, w.Output.Within(turn, l.pid, l.rate), drive.Signals{
			Setpoint: w.wanted, Measured: w.measured, FeedForward: w.ahead, Present: w.Output.Present(), Adopted: w.Output.Adopted,
		})
	} else {
		w.Measured, w.Loop.Closed = block.Filter{}, false
		w.without(measurement, inMeasurement, "the safe output, or the last one where none is set")
		// With the output unreadable too, the link is down, which has its own alarm.
		if turn.Auto && !w.Output.Lost {
			d.Alerts = []control.Alert{{
				Key: "measurement", Instruments: []string{l.measurement.Tag},
				Message:  "The loop is open, because its measurement has failed",
				Response: "Check the instrument, and set the output by hand if it takes long. The loop closes again by itself.",
			}}
		}
	}
	w.output = w.Output.Move(turn, target, l.rate, l.out)
	d.Alerts = append(d.Alerts, w.watch(turn, f)...)

	if f.Mode == control.Off {
		return w.state, drive.Off()
	}
	following := 0.0
	if turn.Auto && w.Cascaded && !math.IsNaN(w.measured) {
		following = 1
	}
	d.Outputs = map[string][]float64{outOutput: {w.output}}
	d.Results = map[string]float64{"output": w.output, "setpoint": w.wanted, "following": following}
	d.Explain = w.explain
	return w.state, d
}

// sense finds the set-point and the feed-forward.
func (w *working) sense(turn drive.Turn, f control.Frame) {
	outer := f.Inputs.One(inSetpoint)
	if usable(outer) != w.Cascaded {
		w.Loop.Closed = false // a change of master must not kick the output
	}
	if w.Cascaded = usable(outer); w.Cascaded {
		w.wanted = block.Clamp(outer.Value, w.measurement.Min, w.measurement.Max)
	} else if w.cascaded {
		w.without(outer, inSetpoint, "the operator's set-point, %v", control.Q(w.wanted, w.measurement.Unit))
	}
	if w.aheadTag.Tag == "" {
		return
	}
	if ahead := f.Inputs.One(inFeedForward); plausible(ahead, w.aheadTag) {
		w.Loop.Closed = w.Loop.Closed && w.Ahead.Primed
		w.Ahead = w.Ahead.Step(ahead.Value, w.aheadLag, turn.Hours)
	} else {
		w.without(ahead, inFeedForward, "its last good value")
	}
	if w.Ahead.Primed {
		w.ahead = w.aheadGain * (w.Ahead.Value - w.aheadFrom)
	}
}

func (w *working) explain() control.Explanation {
	in := func(x float64) control.Quantity { return control.Q(x, w.measurement.Unit) }
	out := func(x float64) control.Quantity { return control.Q(x, w.out.Unit) }
	e := control.Explanation{Substituted: w.substituted, Steps: []control.Line{}}
	if w.Cascaded {
		e.Remarks = []control.Remark{{Param: "setpoint", Text: control.Textf("This set-point is not in force: %v applies now, from the cascade.", in(w.wanted))}}
	}
	if w.unchecked {
		e.Steps = append(e.Steps, follow.Unchecked("the actuator"))
	}
	if math.IsNaN(w.measured) {
		e.Summary = control.Textf("The measurement has failed; the output is %v.", out(w.output))
		if !w.auto || w.out.Tag != "" && w.Output.Lost {
			e.Summary = control.Textf("The measurement cannot be read, and the loop is not in control.")
		}
		return e
	}
	lead := "In auto the output would be"
	if w.auto {
		lead = "Output"
	}
	e.Summary = control.Textf("%s %v, to bring %v to %v.", lead, out(w.output), in(w.measured), in(w.wanted))
	// Differences carry no unit, since a reader's degrees would add an offset to them.
	bare := func(x float64) control.Quantity { return control.Q(x, "") }
	e.Steps = append(e.Steps,
		control.Line{Label: "Proportional", Text: control.Textf("%v × (%v − %v) = %v",
			bare(w.pid.Gain), bare(w.wanted), bare(w.measured), bare(w.pid.Gain*(w.wanted-w.measured)))},
		control.Line{Label: "Integral", Text: control.Textf("%v", bare(w.Loop.Integral))})
	if w.aheadTag.Tag != "" {
		e.Steps = append(e.Steps, control.Line{Label: "Feed-forward", Text: control.Textf("%v", bare(w.ahead))})
	}
	switch {
	case w.waiting:
		e.Limits = append(e.Limits, control.Textf("The inner loop is not following, so the output tracks it."))
	case w.output >= w.pid.Max:
		e.Limits = append(e.Limits, control.Textf("The output is at its highest, %v.", out(w.pid.Max)))
	case w.output <= w.pid.Min:
		e.Limits = append(e.Limits, control.Textf("The output is at its lowest, %v.", out(w.pid.Min)))
	}
	return e
}
