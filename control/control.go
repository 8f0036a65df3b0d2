// Package control is the contract between a control law and whatever runs it:
// the live server, a study, a forecast or the demo's back-fill.
//
// Everything under control/ is pure: no I/O, no clock, no goroutine.
package control

import (
	"math"
	"time"
)

// Mode says who decides a controller's outputs.
type Mode string

// The modes of a controller.
const (
	Off      Mode = "off"      // keeps its books, advises nothing, writes nothing
	Advisory Mode = "advisory" // computes and shows, writes nothing
	Manual   Mode = "manual"   // a person sets the outputs
	Auto     Mode = "auto"
)

// Modes lists every mode, from least to most authority.
func Modes() []Mode { return []Mode{Off, Advisory, Manual, Auto} }

// Writes reports whether outputs reach the PLC in this mode.
func (m Mode) Writes() bool { return m == Manual || m == Auto }

// Reading is one signal at the moment of a step, in the unit that its port
// declares. The zero Reading is unusable, so a forgotten input is a missing one.
type Reading struct {
	Value float64
	Good  bool
	Time  time.Time // when it was measured; old for a steady value or a lab result
	Tag   string    // for explanations
	Fault string    // why it is not good
	// Doubted marks a value that is not good, and yet may be true. It is for records, never for control.
	Doubted bool
}

// Measured returns a good reading.
func Measured(value float64) Reading { return Reading{Value: value, Good: true} }

// Usable reports whether a law may act on the reading.
func (r Reading) Usable() bool {
	return r.Good && !math.IsNaN(r.Value) && !math.IsInf(r.Value, 0)
}

// Readings holds the signals of each port, in the order of the plant file.
type Readings map[string][]Reading

// One returns a port's first signal, or an unusable one where none is bound.
func (r Readings) One(key string) Reading {
	if len(r[key]) == 0 {
		return Reading{}
	}
	return r[key][0]
}

// Frame is all that a law learns of the world in one step.
type Frame struct {
	// Now may be far after the last step (a restart, a fast simulation) or
	// before it (a stepped clock). A law copes with both.
	Now time.Time
	// ClockStep is how far the clock was set since the last step. That part of
	// the change in Now is not time that has passed.
	ClockStep time.Duration
	// DateInDoubt says that Now runs at the right pace, but may show the wrong
	// date or hour. A law then holds back what cannot be undone.
	DateInDoubt bool
	// Mode is not Auto while someone else drives the outputs. The law then
	// tracks Actual, so that taking over causes no bump.
	Mode    Mode
	Inputs  Readings
	Actual  Readings // what each output holds in the PLC now
	Command Command  // an operator's request, delivered once; zero if none
}

// Command is one use of an Action.
type Command struct {
	Action string
	Unit   int // which of the controller's reactors or zones, from 0
}

// Decision is what a law concludes in one step. NaN means "no value" throughout:
// such an output is left alone, and such a result shows as bad quality.
type Decision struct {
	Outputs map[string][]float64
	Results map[string]float64
	// Assumed says why a result rests on a guess, by its key. It is published as uncertain.
	Assumed map[string]string
	Alerts  []Alert // the conditions that hold now
	// HandBack gives up the outputs, so that the PLC uses its own set-points.
	HandBack bool
	// Commit asks that the new state be on disk before the outputs are written.
	// Otherwise it is saved within about a second.
	Commit bool
	// Refused says why the frame's command was not carried out.
	Refused string
	// Records are finished periods to keep, such as a day or a batch cycle.
	Records []Record
	// Explain is called only when someone looks, and may be called from another
	// goroutine after later steps.
	Explain func() Explanation
}

// Alert is a condition that needs a person. The server raises it as an alarm.
type Alert struct {
	Key      string // stable within the controller
	Urgent   bool
	Message  string
	Response string // what to do
	// Instruments are the tags under suspicion. They make this a sensor fault,
	// which is maintenance's to acknowledge.
	Instruments []string
	// DespiteOutage raises the alarm even while the link is down, when others wait for its return.
	DespiteOutage bool
}

// Record is a finished period. One with the same Kind, Unit and Start replaces it.
type Record struct {
	Kind       string
	Unit       int
	Start, End time.Time
	Data       any // encodes as JSON
}

// State is a law's memory. It encodes as JSON, holds no NaN, and is a value:
// Step never changes the state that it was given.
type State any

// Law is a controller with its parameters fixed. A change of parameters builds
// a new Law, which continues from the old one's state.
type Law interface {
	// Period is how often Step should be called.
	Period() time.Duration
	// Results lists the values that the server publishes as tags.
	Results() []Result
	// Restore decodes a saved state; nil gives the state of a first start.
	Restore(saved []byte) (State, error)
	Step(State, Frame) (State, Decision)
}

// Rearranger is a Law whose state has a part for each reactor or zone.
type Rearranger interface {
	// Rearrange fits a restored state to a changed list of parts: part i goes on
	// from the saved part from[i], or starts afresh where that is -1.
	Rearrange(state State, from []int) State
}
