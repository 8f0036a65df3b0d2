// Package sensor judges whether an instrument's readings can be believed.
//
// A [Monitor] follows one instrument under some [Limits]. It judges each
// reading as it arrives, so a suspect one is never passed as good, and is told
// of the time in between, since a source sends only changes.
package sensor

// State is an instrument's health after NAMUR NE 107.
type State string

// The states, from sound to worst.
const (
	Good                State = "good"
	MaintenanceRequired State = "maintenance-required" // the value is still used
	OutOfSpecification  State = "out-of-specification" // the value is doubtful
	FunctionCheck       State = "function-check"       // someone is working on it
	Failure             State = "failure"
)

// Usable reports whether control may act on a value in this state.
func (s State) Usable() bool { return s == Good || s == MaintenanceRequired }

// Finding is what a check has found. The empty Finding is none.
type Finding string

// The findings.
const (
	BadStatus       Finding = "bad-status"
	NotANumber      Finding = "not-a-number"
	OutOfRange      Finding = "out-of-range"
	AtZero          Finding = "at-zero"
	AtFullScale     Finding = "at-full-scale"
	Frozen          Finding = "frozen"
	UncertainStatus Finding = "uncertain-status"
	Noisy           Finding = "noisy"
	Jumped          Finding = "jumped"
	TooFast         Finding = "too-fast"
	Outvoted        Finding = "outvoted"
	Drifted         Finding = "drifted"
	Disagrees       Finding = "disagrees"
	LabDiffers      Finding = "lab-differs"
	Spiking         Finding = "spiking"
	OverRange       Finding = "over-range"
	Motionless      Finding = "motionless"
	Stepped         Finding = "stepped"
)

// State returns the state that the finding puts an instrument in.
func (f Finding) State() State {
	switch f {
	case "":
		return Good
	case BadStatus, NotANumber, OutOfRange, AtZero, AtFullScale, Frozen:
		return Failure
	case Disagrees, LabDiffers, Spiking, OverRange, Motionless, Stepped:
		return MaintenanceRequired
	default:
		return OutOfSpecification
	}
}

// Phrase completes a sentence that starts with the instrument's name.
func (f Finding) Phrase() string { return wording[f].phrase }

// Advice says what maintenance should do.
func (f Finding) Advice() string { return wording[f].advice }

const (
	seeTransmitter = "Read the transmitter's own display, and check its supply and its cable."
	cleanOrAccept  = "Clean the probe and compare it with a sample. If the new level is true, accept it under Sensor health."
	calibrate      = "Take a sample beside the probe, then clean and calibrate it."
)

var wording = map[Finding]struct{ phrase, advice string }{
	"":              {"passes its checks", ""},
	BadStatus:       {"reports a failure", seeTransmitter},
	NotANumber:      {"gives no number", seeTransmitter},
	OutOfRange:      {"reads outside its range", "Check the current loop, and that the PLC's scaling matches the tag's unit and range."},
	AtZero:          {"is pinned at the bottom of its range", "Check that the probe is in the water and that its loop is whole."},
	AtFullScale:     {"is pinned at full scale", "Look for rags on the probe. If the process is really this high, widen the transmitter's range."},
	OverRange:       {"is at the top of its range, so the true value is at least this", "If this happens often, widen the transmitter's range."},
	Frozen:          {"is frozen", "See whether the transmitter was left on hold, or the PLC has stopped reading it."},
	UncertainStatus: {"reports a doubtful value", seeTransmitter},
	Noisy:           {"is too noisy", "Look for air bubbles, rags, a loose mount or a poor cable screen."},
	Jumped:          {"jumped further than the process can", cleanOrAccept},
	TooFast:         {"moved faster than the process can", cleanOrAccept},
	Outvoted:        {"disagrees with the other probes", calibrate},
	Drifted:         {"has drifted from the lab results", calibrate},
	Disagrees:       {"disagrees with its counterpart", "Take a sample to see which of the two is right."},
	LabDiffers:      {"is far from the last lab result", "Check that result for a slip, and take another sample."},
	Motionless:      {"has stopped moving, and may be frozen", "Compare it with the water in the tank. If this level rests at times, accept it under Sensor health."},
	Stepped:         {"has stepped after running steadily", "See whether the pump or the meter has changed. If this flow is meant to step, accept it under Sensor health."},
	Spiking:         {"keeps spiking", "Look for rags, air bubbles or a worn wiper. If it cleans itself, name its cleaning signal in `checks.hold_when`."},
}

// Status is what an instrument says of its own reading.
type Status uint8

// The zero Status claims that the reading is sound.
const (
	Sound Status = iota
	Doubtful
	Failed
)

// Verdict is a Monitor's conclusion.
type Verdict struct {
	Finding Finding // the gravest that holds
	// Confirmed says that something has been wrong for long enough to call a
	// person. An unusable value is withheld from the first moment regardless.
	Confirmed bool
}

// Usable reports whether control may act on the present reading.
func (v Verdict) Usable() bool { return v.Finding.State().Usable() }
