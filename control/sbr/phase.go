package sbr

import (
	"fmt"
	"slices"
)

// Phase is a step of the work cycle. Its number is what the PLC is told.
type Phase int

// The phases.
const (
	Idle      Phase = iota // empty and still, ready for a new batch
	Fill                   // mixed, unaerated, inlet open
	Anoxic                 // mixed until nitrate is gone
	Anaerobic              // mixed for a set time, for phosphorus removal
	Aerobic                // aerated until ammonium is gone
	Settle
	Decant
	Waste
	Wait // mixed, between two sequences, while another reactor has the inlet
	phases
)

var phaseNames = []string{"idle", "fill", "anoxic", "anaerobic", "aerobic", "settle", "decant", "waste", "wait"}

// PhaseNames lists the phases' names by number.
func PhaseNames() []string { return slices.Clone(phaseNames) }

// String returns the phase's name.
func (p Phase) String() string {
	if p < 0 || p >= phases {
		return fmt.Sprintf("phase %d", int(p))
	}
	return phaseNames[p]
}

// MarshalText encodes a phase as its name.
func (p Phase) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText decodes a phase's name.
func (p *Phase) UnmarshalText(text []byte) error {
	i := slices.Index(phaseNames, string(text))
	if i < 0 {
		return fmt.Errorf("%q is not a phase", text)
	}
	*p = Phase(i)
	return nil
}

func (p Phase) reacts() bool     { return p == Anoxic || p == Anaerobic || p == Aerobic }
func (p Phase) mixed() bool      { return p == Fill || p == Wait || p.reacts() }
func (p Phase) draws() bool      { return p == Decant || p == Waste }
func (p Phase) movesWater() bool { return p == Fill || p.draws() }

// Reason says why a phase ended.
type Reason string

// The reasons.
const (
	ByTime       Reason = "time"
	ByVolume     Reason = "volume"
	NitrateGone  Reason = "nitrate gone"
	NitrateFlat  Reason = "nitrate stopped falling"
	AmmoniumGone Reason = "ammonium gone"
	Clear        Reason = "clear water"
	ByMass       Reason = "sludge mass"
	InletFree    Reason = "inlet free"
	NoProbe      Reason = "fixed time, no probe"
	AtMaximum    Reason = "maximum time"
	ByStorm      Reason = "storm rule"
	ByOperator   Reason = "operator"
	ByPLC        Reason = "PLC"
)

// wait is what a reactor is waiting for.
type wait int

const (
	forTime wait = iota
	forInlet
	forVolume
	forNitrate
	forAmmonium
	forSettling
	forSolids
	forDrawdown
	forSludge
	forOperator
	forLevel
	forPLC
	forEquipment
)

var waitNames = []string{
	forTime: "the set time", forInlet: "the inlet", forVolume: "water", forNitrate: "nitrate to fall",
	forAmmonium: "ammonium to fall", forSettling: "sludge to settle", forSolids: "solids to clear",
	forDrawdown: "the level to fall", forSludge: "sludge to leave", forOperator: "an operator",
	forLevel: "a level signal", forPLC: "the PLC", forEquipment: "equipment to stop",
}

// hold says why a reactor is held.
type hold int

const (
	notHeld hold = iota
	heldByOperator
	heldForPhase
	heldForFeedback
	heldForLevel
)

var holdNames = []string{"no", "by an operator", "phase mismatch", "equipment fault", "level does not move"}
