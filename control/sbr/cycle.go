package sbr

import (
	"fmt"
	"slices"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
)

// proceed ends the phase if it is done. While the PLC runs the cycle, it only
// notes the moment.
func (t *turn) proceed() {
	if !t.linked() {
		return
	}
	if top := t.value[topSolids]; known(top) {
		t.Cloudy = block.Hysteresis(t.Cloudy, top, 0.8*t.decantSolids, t.decantSolids)
	} else {
		t.Cloudy = false
	}
	reason, _ := t.due()
	switch advised, _ := t.Cycle.advice(); {
	case reason == "":
	case !t.auto && advised.IsZero():
		span := t.Cycle.span()
		span.Advised, span.AdvisedReason = t.now, reason
		t.record()
	case t.auto && t.Hold == notHeld && t.confirmed():
		t.enter(t.next(), reason)
	}
}

// due returns why the phase should end now, or else what it is waiting for.
func (t *turn) due() (Reason, wait) {
	if t.Phase.movesWater() && !known(t.volume) {
		return "", forLevel
	}
	switch t.Phase {
	case Fill:
		return t.fillDue(), forVolume
	case Anoxic:
		return t.anoxicDue()
	case Anaerobic:
		return when(t.Elapsed >= t.anaerobic.at(t.Sequence), ByTime), forTime
	case Aerobic:
		return t.aerobicDue()
	case Settle:
		return t.settleDue(), forSettling
	case Decant:
		if t.volume <= t.tank.min {
			return ByVolume, forDrawdown
		}
		return when(t.Elapsed >= t.decantMax, AtMaximum), forDrawdown
	case Waste:
		return t.wasteDue(), forSludge
	default:
		if t.Phase == Idle && t.Elapsed < t.idleMin {
			return "", forTime
		}
		return "", forInlet
	}
}

func when(condition bool, reason Reason) Reason {
	if condition {
		return reason
	}
	return ""
}

// brimming reports whether two more steps of filling could pass the stop level.
func (t *turn) brimming() bool { return t.volume+2*t.Rise >= t.tank.full }

func (t *turn) fillTarget() float64 {
	if t.Last {
		return t.tank.full
	}
	return t.tank.full - t.tank.lastFill
}

func (t *turn) fillDue() Reason {
	switch {
	case t.brimming() || t.volume >= t.fillTarget():
		return ByVolume
	case t.Last:
		return when(t.Elapsed >= t.lastFillMax, AtMaximum)
	}
	return when(t.Elapsed >= t.fillTime, ByTime)
}

// byClock ends a reaction by the fixed recipe.
func (t *turn) byClock(times list) (Reason, wait) {
	reason := ByTime
	if t.adaptive {
		reason = NoProbe
	}
	return when(t.Elapsed >= times.at(t.Sequence), reason), forTime
}

func (t *turn) anoxicDue() (Reason, wait) {
	reading := t.value[nitrate]
	switch {
	case !t.adaptive || !known(reading):
		return t.byClock(t.fixedAnoxic)
	case t.Elapsed < t.anoxicMin:
		return "", forTime
	case reading < t.nitrateLimit:
		return NitrateGone, forNitrate
	case t.nitrateFlat():
		return NitrateFlat, forNitrate
	case reading < t.nitrateEnd():
		return NitrateGone, forNitrate
	}
	return when(t.Elapsed >= t.anoxicMax, AtMaximum), forNitrate
}

func (t *turn) ammoniumEnd() float64 {
	if t.Last {
		return t.ammoniumLimit
	}
	return t.ammoniumBetween
}

func (t *turn) aerobicDue() (Reason, wait) {
	reading := t.value[ammonium]
	switch {
	case !t.adaptive || !known(reading):
		return t.byClock(t.fixedAerobic)
	case t.Elapsed < t.aerobicMin:
		return "", forTime
	case reading < t.ammoniumEnd() && t.Clean >= t.ammoniumConfirm:
		return AmmoniumGone, forAmmonium
	}
	return when(t.Elapsed >= t.aerobicMax, AtMaximum), forAmmonium
}

func (t *turn) settleDue() Reason {
	switch {
	case !t.settled():
		return ""
	case t.Still >= t.settleTime:
		return ByTime
	}
	// A comparison with a missing reading is false, which leaves the full time.
	passed := t.value[middleSolids] < t.clearMiddle*t.Books.Mass.Output()*1000/t.volume
	return when(t.adaptive && passed && t.value[topSolids] < t.clearTop, Clear)
}

// next returns the phase that follows the present one.
func (t *turn) next() Phase {
	switch t.Phase {
	case Fill:
		return Anoxic
	case Anoxic:
		if t.anaerobic.at(t.Sequence) > 0 {
			return Anaerobic
		}
		return Aerobic
	case Anaerobic:
		return Aerobic
	case Aerobic:
		if t.Last {
			return Settle
		}
		return Wait
	case Wait:
		return Settle // only by an operator's advance; the inlet leads to Fill
	case Settle:
		return Decant
	case Decant:
		return Waste
	default:
		return Idle
	}
}

// enter changes the phase and keeps the cycle's record.
func (t *turn) enter(phase Phase, reason Reason) {
	from, first := t.Phase, len(t.Cycle.Spans) == 0
	if !first {
		t.leave(phase, reason)
	}
	// A PLC that stirs a settling batch again has not begun a new one.
	newBatch := phase.mixed() && !from.mixed() && (from != Settle || phase == Fill)
	if first || newBatch || len(t.Cycle.Spans) >= maxSpans {
		if !first {
			t.record()
		}
		t.Cycle = Cycle{Version: stateVersion, Number: t.Cycle.Number + 1, Start: t.now}
		if first && phase == Idle {
			t.Cycle.Number = 0 // there is no batch to record yet
		}
		t.Sequence, t.Last, t.Books.Energy = 0, false, block.Mean{}
	}
	if phase == Fill || phase.mixed() && t.Sequence == 0 {
		t.Sequence = min(t.Sequence+1, t.maxFills)
		t.Cycle.Sequences++
	}
	switch {
	case phase == Fill:
		t.Last = t.Sequence >= t.maxFills || t.Volume >= t.tank.full-t.tank.lastFill*(1+t.fillMerge)
	case phase.reacts():
		t.Last = t.Last || t.Volume >= t.tank.full-t.tank.lastFill*t.fillMerge
	case phase == Settle:
		t.Cycle.Ammonium, t.Cycle.Nitrate = optional(t.value[ammonium]), optional(t.value[nitrate])
	case phase == Idle:
		t.Sequence = 0
	}
	if phase.draws() && (first || !from.draws()) {
		t.planWasting()
	}
	t.Phase, t.Since, t.Elapsed, t.PhaseVolume = phase, t.now, 0, t.Volume
	t.Cycle.Spans = append(slices.Clip(t.Cycle.Spans), Span{Phase: phase, Sequence: t.Sequence, Start: t.now})
	t.record()
}

func (t *turn) leave(to Phase, reason Reason) {
	span := t.Cycle.span()
	if span.End, span.Reason = t.now, reason; span.End.Before(span.Start) {
		span.End = span.Start // the clock was set back
	}
	if t.Phase == Wait && t.Since.Equal(t.now) && len(t.Cycle.Spans) > 1 {
		t.Cycle.Spans = t.Cycle.Spans[:len(t.Cycle.Spans)-1] // the inlet was free at once
	}
	// The alarm stands until the phase next ends well, which only the last fill
	// can show for fills.
	if reason == AtMaximum || reason != ByStorm && (t.Phase != Fill || t.Last) {
		t.Overran[t.Phase] = reason == AtMaximum
	}
	switch t.Phase {
	case Fill:
		t.Cycle.Filled += max(t.Volume-t.PhaseVolume, 0)
	case Decant:
		t.bookEffluent(max(t.PhaseVolume-t.Volume, 0))
	case Aerobic:
		t.Air.finish(t.Sequence)
	default:
	}
	if t.Phase.draws() && !to.draws() {
		t.closeBooks()
	}
}

func optional(value float64) *float64 {
	if !block.Finite(value) {
		return nil
	}
	return &value
}

// command carries out an operator's request, or returns why not.
func (p *pass) command(c control.Command) (refusal string) {
	if c.Unit < 0 || c.Unit >= len(p.turns) {
		return fmt.Sprintf("there is no reactor %d", c.Unit+1)
	}
	t := &p.turns[c.Unit]
	switch {
	case !p.auto:
		return "the PLC runs the cycle now, not Rotifer"
	case c.Action == ActionHold && t.Hold != notHeld:
		return t.name() + " is already held"
	case c.Action == ActionHold:
		t.holdFor(heldByOperator, "")
	case c.Action == ActionResume && t.Hold == notHeld:
		return t.name() + " is not held"
	case c.Action == ActionResume:
		t.release()
	case c.Action == ActionAdvance:
		return t.advance()
	default:
		return fmt.Sprintf("there is no action %q", c.Action)
	}
	return ""
}

func (t *turn) advance() (refusal string) {
	switch {
	case !t.confirmed():
		return "the PLC has not yet reported the phase of " + t.name()
	case t.Hold > heldByOperator:
		return fmt.Sprintf("%s is held because %s; resume it first", t.name(), t.HoldWhy)
	case t.Phase == Settle && !t.settled():
		return fmt.Sprintf("%s has settled for %v, and decanting needs %v", t.name(), minutes(t.Still), minutes(t.settleMin))
	case t.Phase == Idle && t.Elapsed >= t.idleMin:
		return t.name() + " fills as soon as it can have the inlet"
	case t.Phase == Idle:
		t.Elapsed = t.idleMin
	default:
		t.enter(t.next(), ByOperator)
	}
	return ""
}

func (t *turn) name() string { return fmt.Sprintf("reactor %d", t.index+1) }
