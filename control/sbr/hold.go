package sbr

import (
	"fmt"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/internal/follow"
)

const (
	// unkeptAfter is how many minutes the PLC may have a held reactor before people are told.
	unkeptAfter = 0.5
	// droppedFor is for how many minutes the end of a hold that nobody resumed is an alarm.
	droppedFor = 60
)

func (t *turn) holdFor(why hold, detail string) {
	if t.Hold == why {
		return
	}
	t.Hold, t.HoldWhy, t.Dropped = why, detail, 0
	t.decision.Commit = true
}

func (t *turn) release() {
	if t.Hold == notHeld {
		return
	}
	t.Hold, t.HoldWhy, t.HeldFor, t.Unkept, t.Overruled = notHeld, "", 0, 0, false
	t.Obeys, t.Unechoed, t.Watch = [devices]follow.Watch{}, 0, movement{From: t.Volume}
	t.decision.Commit = true
}

// keepHold counts a hold's time. The PLC does not know of a hold, so it is kept only while Rotifer runs the cycle.
func (t *turn) keepHold() {
	t.Dropped = max(t.Dropped-t.dt-t.gap, 0)
	switch {
	case t.Hold == notHeld:
	case !t.auto:
		if t.Hold == heldByOperator {
			t.Dropped = droppedFor
		}
		t.release()
	case !t.linked():
		t.HeldFor, t.Unkept = t.HeldFor+t.dt+t.away, t.Unkept+t.dt+t.away
	default:
		t.HeldFor, t.Unkept = t.HeldFor+t.dt+t.away, t.Unkept+t.away
	}
}

func (t *turn) holdStatus() control.Text {
	why := control.Textf("Held because %s.", t.HoldWhy)
	if t.Hold == heldByOperator {
		why = control.Textf("Held by an operator for %v.", minutes(t.HeldFor))
	}
	const now = "Rotifer moves no water until it is resumed."
	switch {
	case !t.linked():
		return control.Textf("%v The hold cannot be kept now: the PLC has the cycle, and may fill, decant and waste.", why)
	case t.Overruled:
		return control.Textf("%v The PLC had the cycle for %v of the hold, and went on to another phase. %s", why, minutes(t.Unkept), now)
	case t.Unkept > unkeptAfter:
		return control.Textf("%v The PLC had the cycle for %v of the hold, and may have moved water. %s", why, minutes(t.Unkept), now)
	}
	return control.Textf("%v %s", why, now)
}

func (t *turn) holdAlerts() {
	const warn = "Warn anyone who works at the reactor, and isolate its equipment if it must stand still."
	switch {
	case t.Dropped > 0:
		t.raise("hold-dropped", false, "is no longer held, because the PLC was given the cycle", warn)
	case t.Hold == notHeld:
	case t.Unkept > unkeptAfter && !t.linked():
		t.raise("hold-unkept", true, "is held, but the PLC has the cycle and may move water", warn)
		t.decision.Alerts[len(t.decision.Alerts)-1].DespiteOutage = true
	case t.Overruled:
		t.raise("hold-overruled", true, "was held, but the PLC ran its cycle on meanwhile", "Look at the reactor: its level and its batch may have changed. Then resume it.")
	}
	switch {
	case t.Hold > heldByOperator:
		t.raise("held", true, "is held because "+t.HoldWhy, "Look at the reactor and put the fault right, then resume it.")
	case t.Hold == heldByOperator && t.HeldFor > t.holdMax:
		t.raise("long-hold", false, fmt.Sprintf("has been held for more than %v", minutes(t.holdMax)), "Resume it if the work is done.")
	}
}
