package sbr

import (
	"fmt"
	"math"

	"github.com/rotifer-scada/rotifer/control/internal/follow"
)

// agree compares the reactor's phase with the PLC's. The PLC may lag by the one
// change that was last written. Any other phase means that it has acted by
// itself, and since it is the one that moved the water, its phase is taken.
func (t *turn) agree() {
	if t.Known && t.gap > t.longestGap {
		t.Cycle.Partial = true
	}
	if !known(t.plcPhase) {
		t.Cycle.Partial = t.Cycle.Partial || t.Unseen > t.longestGap
		return
	}
	if !isPhase(t.plcPhase) {
		if t.auto && t.Known {
			t.holdFor(heldForPhase, fmt.Sprintf("the PLC reports phase %g, which does not exist", t.plcPhase))
		}
		t.plcPhase = math.NaN()
		return
	}
	reported, own := Phase(t.plcPhase), t.Phase
	driven := t.Driven && t.auto
	switch {
	case !t.Known:
		t.join(reported)
	case reported == own:
	case !driven:
		t.enter(reported, ByPLC)
	case reported == t.Echoed && t.gap <= t.longestGap:
		if t.Unechoed += t.dt; t.Unechoed <= t.feedbackTime {
			return
		}
		t.enter(reported, ByPLC)
		t.holdFor(heldForPhase, fmt.Sprintf("the PLC stayed in %v when told to go to %v", reported, own))
	default:
		t.enter(reported, ByPLC)
		t.Cycle.Partial = true
		if !t.followPLC {
			t.holdFor(heldForPhase, fmt.Sprintf("the PLC is in %v, but the stored phase was %v", reported, own))
		}
	}
	t.Echoed, t.Unechoed = reported, 0
}

func isPhase(code float64) bool {
	return code == math.Trunc(code) && code >= 0 && code < float64(phases)
}

// join takes up a reactor that has never been seen, in the middle of whatever
// the PLC is doing with it.
func (t *turn) join(phase Phase) {
	t.Known = true
	t.enter(phase, ByPLC)
	t.Cycle.Partial = true
	t.record()
}

// confirmed reports whether the PLC has reported the present phase. No phase is
// left before that, so the two are never more than one change apart.
func (t *turn) confirmed() bool { return t.linked() && t.Echoed == t.Phase }

// watchEquipment holds the reactor when a device does not follow its command.
// A blower that does not is only passed over, since the other can do its work.
func (t *turn) watchEquipment() {
	if !t.auto || !t.Driven || !t.linked() || t.resumed {
		t.Obeys = [devices]follow.Watch{}
		return
	}
	for d := range devices {
		want := stopped
		if t.Commands[d] {
			want = running
		}
		if t.seen[d] == want {
			t.Obeys[d] = follow.Watch{}
			continue
		}
		// A feedback that cannot be read counts against the device, since the interlocks rest on it.
		if t.Obeys[d] = t.Obeys[d].Step(follow.Low, duration(t.dt), duration(t.feedbackTime)); !t.Obeys[d].Alarm {
			continue
		}
		if d >= blowerA && t.Commands[d] {
			t.Air.Blowers[d-blowerA].Failed = true
			continue
		}
		what := "did not stop or close"
		switch {
		case t.seen[d] == unseen:
			what = "gives no feedback"
		case t.Commands[d]:
			what = "did not start or open"
		}
		t.holdFor(heldForFeedback, fmt.Sprintf("its %s %s", equipment[d].name, what))
	}
}

// stirrers are the devices that lift the sludge.
var stirrers = [...]device{inlet, mixer, air, blowerA, blowerB}

// unstirred reports whether every stirrer is known to be off.
func (t *turn) unstirred() bool {
	for _, d := range stirrers {
		if !t.atRest(d) {
			return false
		}
	}
	return true
}

// watchStillness counts the time for which the sludge is known to have settled.
func (t *turn) watchStillness() {
	t.Unseen = min(t.Unseen+t.gap, largest)
	stirred := t.Phase.mixed()
	for _, d := range stirrers {
		stirred = stirred || t.active(d)
	}
	if stirred || t.Unseen > t.longestGap {
		t.Still = 0
	}
	switch {
	case !t.linked() || !stirred && !t.unstirred():
		t.Unseen += t.dt
	case stirred:
		t.Unseen = 0
	default:
		if t.Unseen == 0 && t.WasStill {
			t.Still += t.certain
		}
		t.Unseen = 0
	}
	t.WasStill = !stirred
}

// settled reports whether water may be drawn off.
func (t *turn) settled() bool { return t.Still >= t.settleMin && t.unstirred() }

// movement checks that the level follows the water that is being moved.
type movement struct {
	From    float64 `json:"from"`    // the volume when the level last moved
	Metered float64 `json:"metered"` // m3 let in since
	Drawing float64 `json:"drawing"` // minutes of decanting since
}

// A level that has not moved by stuckBand of the batch, after an inflow of
// stuckInflow of the batch or stuckDecant minutes of decanting, is stuck.
const stuckBand, stuckInflow, stuckDecant = 0.005, 0.05, 15

func (t *turn) watchLevel() {
	t.Rise = 0
	if !known(t.volume) {
		return
	}
	if !t.resumed && t.Phase == Fill {
		t.Rise = max(t.volume-t.Volume, 0)
	}
	batch := t.tank.max - t.tank.min
	moved := t.volume - t.Watch.From
	if t.Phase == Decant {
		moved = -moved
	}
	if moved > stuckBand*batch || !t.auto || !t.Commands[inlet] && !t.Commands[decanter] {
		t.Watch = movement{From: t.volume}
		return
	}
	if t.Commands[decanter] {
		t.Watch.Drawing += t.dt
	} else if t.inflow > 0 {
		t.Watch.Metered += t.inflow * t.dt / 60
	}
	switch {
	case t.Watch.Drawing > stuckDecant:
		t.holdFor(heldForLevel, "its level does not fall while it decants")
	case t.Watch.Metered > stuckInflow*batch:
		t.holdFor(heldForLevel, "its level does not rise with the metered inflow")
	}
}
