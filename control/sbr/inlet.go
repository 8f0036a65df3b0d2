package sbr

// shareInlet gives the inlet to at most one reactor, and applies the storm rule
// when none is ready for it.
func (p *pass) shareInlet() {
	s := &p.state
	if s.Inlet < 1 || s.Inlet > len(p.turns) || !p.turns[s.Inlet-1].filling() {
		s.Inlet = 0
	}
	// A fill that was interrupted goes on first.
	if s.Inlet == 0 {
		p.give(p.pick((*turn).filling, sooner), "")
	}
	if s.Inlet == 0 && p.auto {
		p.give(p.pick((*turn).ready, sooner), InletFree)
	}
	switch {
	case s.Inlet != 0 && s.StormFed:
	case s.Inlet != 0 || !p.waterWaits():
		s.Shut, s.StormFed = 0, false
	default:
		s.Shut, s.StormFed = s.Shut+p.dt, false
		if p.auto && p.stepFeed && p.storm() {
			p.give(p.pick((*turn).hasRoom, roomier), ByStorm)
		}
	}
}

func (p *pass) give(t *turn, reason Reason) {
	if t == nil {
		return
	}
	if t.Phase != Fill {
		t.enter(Fill, reason)
	}
	p.state.Inlet, p.state.StormFed = t.index+1, reason == ByStorm
}

// pick returns the best of the reactors that qualify, or nil.
func (p *pass) pick(qualifies func(*turn) bool, better func(a, b *turn) bool) (best *turn) {
	for i := range p.turns {
		if t := &p.turns[i]; qualifies(t) && (best == nil || better(t, best)) {
			best = t
		}
	}
	return best
}

// sooner puts the fullest first, since its batch is nearest to leaving. One that
// has waited unaerated for longer than a fill is not passed over again.
func sooner(a, b *turn) bool {
	switch overdue := func(t *turn) bool { return t.Phase == Wait && t.Elapsed > t.fillTime }; {
	case overdue(a) != overdue(b):
		return overdue(a)
	case overdue(a) || a.Phase == Idle && b.Phase == Idle:
		return a.Since.Before(b.Since)
	}
	return roomier(b, a)
}

func roomier(a, b *turn) bool { return a.tank.full-a.volume > b.tank.full-b.volume }

func (t *turn) filling() bool { return t.Phase == Fill && t.free() }

func (t *turn) ready() bool {
	justFinished := t.Phase == Wait && t.Since.Equal(t.now)
	return t.free() && (t.confirmed() || justFinished) && (t.Phase == Wait || t.Phase == Idle && t.Elapsed >= t.idleMin)
}

// hasRoom reports whether the storm rule may interrupt the reactor. Its batch
// still ends with a whole anoxic and aerobic phase, so nothing leaves untreated.
func (t *turn) hasRoom() bool { return t.free() && t.confirmed() && t.Phase.reacts() && !t.Last }

// waterWaits reports whether a shut inlet is a problem. A lone reactor is shut
// for most of its cycle by design, so only a level upstream can tell.
func (p *pass) waterWaits() bool {
	if !p.anyLinked() {
		return false
	}
	if known(p.buffer) {
		return p.buffer >= p.stormLevel
	}
	return len(p.turns) > 1
}

func (p *pass) anyLinked() bool { return p.pick((*turn).linked, sooner) != nil }

func (p *pass) storm() bool { return p.state.Shut > p.stormDelay }

// inletClear reports whether the other reactors' valves have closed. One that
// has failed is not waited for: that would send it all the water.
func (t *turn) inletClear() bool {
	for i := range t.turns {
		if other := &t.turns[i]; other != t && other.active(inlet) && other.Hold != heldForFeedback {
			return false
		}
	}
	return true
}
