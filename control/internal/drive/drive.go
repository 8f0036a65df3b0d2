// Package drive moves an analogue output without bumps: it takes over from
// whatever the PLC holds, limits the rate, and keeps a PID in step with both.
package drive

import (
	"encoding/json"
	"fmt"
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/internal/steady"
)

// Turn is the circumstances of one step.
type Turn struct {
	Auto  bool
	Gap   bool    // the last step is too long ago, or the clock has jumped
	Hours float64 // since the last step; zero after a gap
}

// Elapsed is Hours as a duration.
func (t Turn) Elapsed() time.Duration { return time.Duration(math.Round(t.Hours * float64(time.Hour))) }

// Absurd is a magnitude that no reading has.
const Absurd = 1e12

// Version is that of the states which embed Memory.
const Version = 1

// Memory is what every law's state begins with.
type Memory struct {
	Version int       `json:"version"`
	At      time.Time `json:"at"` // of the last step

	pace steady.Pace
}

func (m Memory) version() int { return m.Version }

// Restore decodes a state that embeds Memory; nil gives the zero state.
func Restore[S interface{ version() int }](saved []byte) (control.State, error) {
	var state S
	if saved != nil {
		if err := json.Unmarshal(saved, &state); err != nil {
			return nil, fmt.Errorf("saved state: %w", err)
		}
	}
	if state.version() > Version {
		return nil, fmt.Errorf("the saved state has version %d, and this Rotifer reads up to %d", state.version(), Version)
	}
	return state, nil
}

// Begin notes the time of a step, and works out its turn.
func (m *Memory) Begin(f control.Frame, period time.Duration) Turn {
	elapsed, jumped := m.pace.Judge(f.Now.Add(-f.ClockStep).Sub(m.At))
	m.Version, m.At = Version, f.Now
	if jumped || elapsed > max(time.Hour, 3*period) {
		return Turn{Auto: f.Mode == control.Auto, Gap: true}
	}
	return Turn{Auto: f.Mode == control.Auto, Hours: elapsed.Hours()}
}

// Off is the decision of a controller that is switched off: it advises nothing.
func Off() control.Decision { return control.Decision{Explain: Saying("Switched off.")} }

// Saying is an explanation of one sentence.
func Saying(summary string) func() control.Explanation {
	return func() control.Explanation {
		return control.Explanation{Summary: control.Textf("%s", summary), Steps: []control.Line{}}
	}
}

// Output is the memory of one output.
type Output struct {
	Value float64 `json:"value"`
	Known bool    `json:"known"`
	Ours  bool    `json:"ours"` // the PLC holds Value because we wrote it
	Lost  bool    `json:"lost"` // it was ours, but cannot be seen now

	// Adopted says that in this step Value was taken from the PLC.
	Adopted bool `json:"-"`
}

// Sync begins a step. Unless the output has stayed ours, it starts from what
// the PLC holds.
func (o *Output) Sync(t Turn, actual control.Reading) {
	seen := actual.Usable() && math.Abs(actual.Value) < Absurd
	const sameWithin = 0.02 // the last small changes may not have been written
	moved := o.Lost && math.Abs(actual.Value-o.Value) > sameWithin*math.Abs(o.Value)
	o.Adopted = seen && (!o.Ours || !t.Auto || t.Gap || moved)
	if o.Adopted {
		o.Value, o.Known = actual.Value, true
	}
	o.Ours, o.Lost = t.Auto && (seen || o.Ours && !t.Gap), !seen
}

// Present is the output's value, or NaN.
func (o *Output) Present() float64 {
	if !o.Known {
		return math.NaN()
	}
	return o.Value
}

// Move goes toward target by at most rate an hour, and never outside the tag's
// range. Out of auto it returns the target, as advice. A target of NaN holds.
func (o *Output) Move(t Turn, target, rate float64, tag control.Binding) float64 {
	if !t.Auto {
		return block.Clamp(target, tag.Min, tag.Max)
	}
	next := block.Clamp(block.RateLimit(o.Present(), target, rate, t.Hours), tag.Min, tag.Max)
	if block.Finite(next) {
		o.Value, o.Known = next, true
	}
	return o.Present()
}

// Within narrows a PID's limits to what the rate allows in this turn, so that
// its integral does not run ahead of the output.
func (o *Output) Within(t Turn, pid block.PID, rate float64) block.PID {
	if t.Auto && o.Known && !o.Adopted {
		pid.Min, pid.Max = block.Clamp(o.Value-rate*t.Hours, pid.Min, pid.Max), block.Clamp(o.Value+rate*t.Hours, pid.Min, pid.Max)
	}
	return pid
}

// Loop is the memory of a PID whose times are in hours.
type Loop struct {
	block.PIDState
	Closed bool `json:"closed"` // it ran in auto at the last step
}

// Signals are a loop's inputs in one step.
type Signals struct {
	Setpoint, Measured, FeedForward float64
	// Present is the loop's output as it stands in the plant, or NaN.
	Present float64
	// Adopted says that someone else has put it there.
	Adopted bool
}

// Step returns the loop's output. On closing it carries on from Present. Out of
// auto the integral follows Present instead of the error, which nothing would
// correct, so the advice is the plant's recent output plus this loop's reaction.
func (l *Loop) Step(t Turn, pid block.PID, s Signals) (output float64) {
	hours := t.Hours
	switch {
	case !block.Finite(s.Present):
	case !t.Auto:
		if hours = 0; pid.Ti > 0 {
			integral := block.Filter{Value: l.Integral, Primed: !t.Gap}
			l.Integral = integral.Step(block.Clamp(s.Present, pid.Min, pid.Max)-s.FeedForward, pid.Ti, t.Hours).Value
		}
	case (!l.Closed || s.Adopted) && pid.Ti > 0:
		l.PIDState, hours = pid.Track(l.PIDState, s.Present, s.Setpoint, s.Measured, s.FeedForward), 0
	}
	l.Closed = t.Auto
	l.PIDState, output = pid.Step(l.PIDState, s.Setpoint, s.Measured, s.FeedForward, hours)
	return output
}
