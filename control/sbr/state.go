package sbr

import (
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/internal/follow"
	"github.com/rotifer-scada/rotifer/control/internal/parts"
)

const stateVersion = 1

// state is the law's memory. Durations are in minutes.
type state struct {
	Version  int       `json:"version"`
	Time     time.Time `json:"time"`
	Reactors []reactor `json:"reactors"`
	Pace     float64   `json:"pace"`     // the longest of the recent steps
	Interval float64   `json:"interval"` // their mean
	Slow     bool      `json:"slow"`
	Blind    float64   `json:"blind"`     // how long a phase has been unreadable
	Inlet    int       `json:"inlet"`     // the reactor that may fill, from 1; 0 for none
	Shut     float64   `json:"shut"`      // how long water has waited at a shut inlet
	StormFed bool      `json:"storm_fed"` // the present fill was started by the storm rule

	restored bool // the next step is the first since a restart
}

type reactor struct {
	Known    bool      `json:"known"` // its phase has been read from the PLC at least once
	Driven   bool      `json:"driven"`
	Phase    Phase     `json:"phase"`
	Since    time.Time `json:"since"`
	Elapsed  float64   `json:"elapsed"` // the part of the phase that counts towards its limits
	Sequence int       `json:"sequence"`
	Last     bool      `json:"last"` // this sequence has the last fill
	Waiting  wait      `json:"waiting"`

	Echoed   Phase   `json:"echoed"`   // the phase that the PLC last reported
	Unechoed float64 `json:"unechoed"` // how long the PLC has lagged behind Phase
	Unseen   float64 `json:"unseen"`   // how long it is since the tank's stillness could be checked
	Lost     bool    `json:"lost"`     // its phase could not be read in the last step
	Still    float64 `json:"still"`    // how long it has been seen unstirred
	WasStill bool    `json:"was_still"`

	Hold    hold    `json:"hold"`
	HoldWhy string  `json:"hold_why,omitempty"`
	HeldFor float64 `json:"held_for"`
	// Unkept is how much of HeldFor the PLC has had the cycle for, and Overruled that it changed the phase then.
	Unkept    float64 `json:"unkept,omitzero"`
	Overruled bool    `json:"overruled,omitzero"`
	Dropped   float64 `json:"dropped,omitzero"` // for how much longer to tell of an operator's hold that ended with auto

	Commands [devices]bool         `json:"commands"`
	Obeys    [devices]follow.Watch `json:"obeys,omitzero"` // whether each follows its command
	Effects  effects               `json:"effects,omitzero"`
	Overran  [phases]bool          `json:"overran"` // each phase last ended at its maximum time
	Cloudy   bool                  `json:"cloudy"`
	Clean    float64               `json:"clean"` // how long ammonium has been under its limit

	Volume      float64  `json:"volume"`       // the last good one
	PhaseVolume float64  `json:"phase_volume"` // as the phase began
	Rise        float64  `json:"rise"`         // in the last step
	Watch       movement `json:"watch"`
	Nitrate     plateau  `json:"nitrate"`
	Air         aeration `json:"air"`
	Books       books    `json:"books"`
	Cycle       Cycle    `json:"cycle"`
}

// Restore implements control.Law.
func (l *law) Restore(saved []byte) (control.State, error) {
	s := state{Version: stateVersion}
	if saved != nil {
		var head struct{ Version int }
		if err := json.Unmarshal(saved, &head); err != nil {
			return nil, fmt.Errorf("saved SBR state: %w", err)
		}
		if head.Version != stateVersion {
			return nil, fmt.Errorf("the saved SBR state has version %d, and this Rotifer reads version %d", head.Version, stateVersion)
		}
		if err := json.Unmarshal(saved, &s); err != nil {
			return nil, fmt.Errorf("saved SBR state: %w", err)
		}
	}
	for i, r := range s.Reactors {
		if r.Hold < 0 || int(r.Hold) >= len(holdNames) || r.Air.Main < 0 || r.Air.Main > 1 || r.Sequence < 0 || r.Sequence > maxSequences {
			return nil, fmt.Errorf("the saved state of reactor %d is damaged", i+1)
		}
	}
	s.restored = true
	return s, nil
}

// Rearrange implements control.Rearranger. A reactor that starts afresh is taken
// up in the PLC's phase, with no settling to its credit.
func (l *law) Rearrange(saved control.State, from []int) control.State {
	s, _ := saved.(state)
	s.Reactors = parts.Rearranged(s.Reactors, from)
	if s.Inlet > 0 {
		s.Inlet = slices.Index(from, s.Inlet-1) + 1
		s.StormFed = s.StormFed && s.Inlet > 0
	}
	return s
}

// fitted starts every reactor afresh if the state is for another number of
// them, since nothing then says which is which.
func (l *law) fitted(saved control.State) state {
	if s, _ := saved.(state); len(s.Reactors) == len(l.tanks) {
		return s
	}
	s, _ := l.Rearrange(saved, slices.Repeat([]int{-1}, len(l.tanks))).(state)
	return s
}
