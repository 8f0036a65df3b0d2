package sbr

import (
	"math"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
)

// pass is one step of the whole controller. Nothing changes it once the step
// has returned, so the explanation can read it later.
type pass struct {
	*law
	state    state
	decision control.Decision
	turns    []turn
	now      time.Time
	dt       float64       // minutes since the last step that can be accounted for
	certain  float64       // the part of dt that has surely passed
	gap      float64       // minutes since the last step that cannot
	away     float64       // the part of gap for which the server was stopped
	jump     time.Duration // how far the clock was set
	late     bool          // the clock claims more time than a step takes, and may have been set
	resumed  bool          // this step follows a restart or a gap
	auto     bool

	inflow, buffer float64
}

// turn is one reactor's part in a pass.
type turn struct {
	*pass
	*reactor
	signals
	tank  tank
	index int
}

// Period implements control.Law.
func (l *law) Period() time.Duration { return 5 * time.Second }

// Step implements control.Law.
func (l *law) Step(before control.State, frame control.Frame) (control.State, control.Decision) {
	old := l.fitted(before)
	p := &pass{law: l, state: old, now: frame.Now, auto: frame.Mode == control.Auto, turns: make([]turn, len(l.tanks))}
	p.state.Version, p.state.Time, p.state.restored = stateVersion, frame.Now, false
	p.state.Reactors = slices.Clone(old.Reactors)
	p.keepTime(old, frame)
	for i := range p.turns {
		t := &p.turns[i]
		t.pass, t.reactor, t.tank, t.index = p, &p.state.Reactors[i], l.tanks[i], i
	}
	p.read(frame)
	p.checkFitness()

	for i := range p.turns {
		p.turns[i].observe()
	}
	if frame.Command.Action != "" {
		p.decision.Refused = p.command(frame.Command)
	}
	for i := range p.turns {
		p.turns[i].proceed()
	}
	p.shareInlet()
	for i := range p.turns {
		p.turns[i].drive()
		p.turns[i].alert()
	}
	p.publish(frame.Mode)
	decision := p.decision
	decision.Explain = p.explain
	return p.state, decision
}

// A step that is over a minute and over lateSteps usual steps long counts as one usual step.
const lateSteps = 4

// keepTime works out how much of the time since the last step can be trusted.
func (p *pass) keepTime(old state, frame control.Frame) {
	change := p.now.Add(-frame.ClockStep).Sub(old.Time)
	p.dt, p.jump = max(change.Minutes(), 0), frame.ClockStep+min(change, 0)
	if !old.restored {
		p.state.Interval += (min(p.dt, 2*p.slowestStep) - old.Interval) / 5
		p.state.Slow = block.Hysteresis(old.Slow, p.state.Interval, 0.7*p.slowestStep, p.slowestStep)
	}
	if p.resumed = old.restored || p.dt > p.longestGap; p.resumed {
		p.dt, p.gap = 0, p.dt
	}
	switch {
	case !old.restored && p.resumed:
		p.jump += change // with no restart, so long a step is most likely the clock's
	case !old.restored:
	case change < 0 || frame.DateInDoubt:
		p.gap = 2 * p.longestGap // the clock cannot say how long the server was away
	default:
		p.away = p.gap
	}
	// One step that is much longer than those before may be a clock that was
	// set forward, and sludge does not settle in such time.
	pace := max(old.Pace, p.Period().Minutes())
	p.certain = min(p.dt, 1.5*pace)
	p.state.Pace = max(p.certain, 0.95*pace)
	if p.late = p.dt > max(lateSteps*pace, 1); p.late {
		p.dt, p.gap = p.certain, p.dt-p.certain
	}
}

// checkFitness leaves the cycle to the PLC when it cannot be run safely from here.
func (p *pass) checkFitness() {
	var why control.Alert
	blind := p.state.Blind
	p.state.Blind = 0
	switch {
	case !p.auto:
		return
	case slices.ContainsFunc(p.turns, func(t turn) bool { return !known(t.plcPhase) }):
		// A command written blind could overrule what the PLC did meanwhile, and
		// hide that it did. The stored phases are kept for the comparison.
		for i := range p.turns {
			p.turns[i].plcPhase = math.NaN()
		}
		p.decision.HandBack = true
		if p.state.Blind = min(blind+p.dt, largest); p.state.Blind > p.feedbackTime {
			p.decision.Alerts = append(p.decision.Alerts, control.Alert{
				Key: "no-phase", Urgent: true, Message: "The PLC has the SBR cycle, because the phase of a reactor cannot be read",
				Response: "Check the link to the PLC. Rotifer goes on when it is back, if the phases still agree.",
			})
		}
		return
	case slices.ContainsFunc(p.turns, func(t turn) bool { return !t.Known && !isPhase(t.plcPhase) }):
		why = control.Alert{
			Key: "not-started", Message: "The PLC keeps the SBR cycle, because it reports a phase that does not exist",
			Response: "Check the tags from which the phases are read: they must read from 0 to 8.",
		}
	case p.state.Slow:
		why = control.Alert{
			Key: "too-slow", Message: "The PLC has the SBR cycle, because Rotifer's steps are too far apart to stop a fill in time",
			Response: "Check the server's load, or slow the simulation down. Rotifer takes over again by itself.",
		}
	default:
		return
	}
	p.auto, p.decision.HandBack, p.decision.Alerts = false, true, append(p.decision.Alerts, why)
}

// observe brings the reactor's clocks and books up to date.
func (t *turn) observe() {
	if t.Known {
		t.Since = t.Since.Add(t.jump)
		t.account()
		t.watchLevel()
		t.watchEquipment()
		t.watchEffects()
		queued := t.auto && t.Phase == Fill && t.state.Inlet != t.index+1
		if t.linked() && !queued && (!t.Phase.movesWater() || t.free()) {
			t.Elapsed += t.dt
		}
	}
	if known(t.volume) {
		t.Volume = t.volume
	}
	t.watchNitrate()
	if t.Clean += t.dt; t.Phase != Aerobic || !(t.value[ammonium] < t.ammoniumEnd()) {
		t.Clean = 0
	}
	t.keepHold()
	held, phase := t.Hold != notHeld, t.Phase
	t.agree()
	t.Overruled = t.Overruled || held && t.Unkept > 0 && t.Phase != phase
	t.watchStillness()
}

// free reports whether water may move in or out, as far as this reactor's own
// state goes.
func (t *turn) free() bool { return t.Hold == notHeld && t.linked() && known(t.volume) }

// known reports whether a signal has a value; NaN stands for none.
func known(value float64) bool { return !math.IsNaN(value) }
