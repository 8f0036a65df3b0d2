// Package follow compares what was commanded with what happened, since any
// actuator may be on local, tripped or stuck.
//
// Its alerts name no Instruments: they are for the operator, and must stand
// even if the sensor checks later doubt the instrument that showed the fault.
package follow

import (
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control"
)

// Verdict is how an effect stands to its command at one moment.
type Verdict int8

// The verdicts.
const (
	Unknown Verdict = iota // the command or its effect cannot be read
	Follows
	Low
	High
)

// Compare judges an effect by the band in which it should be. NaN is unknown.
func Compare(effect, low, high float64) Verdict {
	switch {
	case math.IsNaN(effect) || math.IsNaN(low) || math.IsNaN(high):
		return Unknown
	case effect < low:
		return Low
	case effect > high:
		return High
	}
	return Follows
}

// Watch is the memory of one comparison. The zero Watch has seen no fault.
type Watch struct {
	Way   Verdict       `json:"way"` // Low or High
	For   time.Duration `json:"for"`
	Alarm bool          `json:"alarm"`
}

// Step raises the alarm once the effect has been off the same way for patience,
// and clears it after a third of that time in which it follows. It takes three
// steps however long they are, since the first may only predate the command.
// An unknown effect neither raises the alarm nor clears it.
func (w Watch) Step(v Verdict, dt, patience time.Duration) Watch {
	const leastSteps = 3
	dt = min(dt, patience/leastSteps+1)
	switch v {
	case Unknown:
	case Follows:
		if w.For -= leastSteps * dt; w.For <= 0 {
			return Watch{}
		}
	case Low, High:
		if v != w.Way {
			w = Watch{Way: v}
		}
		w.For = min(w.For+dt, patience)
		w.Alarm = w.Alarm || w.For >= patience
	}
	return w
}

// Is reports whether the alarm stands, for an effect that is off that way.
func (w Watch) Is(way Verdict) bool { return w.Alarm && w.Way == way }

// Unchecked is the explanation's line for equipment whose feedback cannot be used.
func Unchecked(equipment string) control.Line {
	return control.Line{Label: "Not checked", Text: control.Textf("Whether %s follows its command cannot be checked, because its feedback has no good value.", equipment)}
}
