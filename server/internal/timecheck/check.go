package timecheck

import "time"

const (
	// A step that no PLC's clock settles must last as long as it is large, within
	// these bounds. Once it is adopted, the date is in doubt for as long again.
	shortestWait = 10 * time.Minute
	longestWait  = 14 * 24 * time.Hour
	// unprovenWait is the longest wait for a plant's time that is itself new.
	unprovenWait = time.Hour
	// longGap is the longest shutdown or pause that raises no doubt by itself.
	longGap = 7 * 24 * time.Hour
	// jumpStands is how long a past step is reported.
	jumpStands = 10 * time.Minute
)

// trust says how well the plant's time is founded.
type trust struct {
	inDoubt bool
	// unconfirmed is how far the plant's time is ahead of the last trusted time, had that run on.
	unconfirmed time.Duration
	waited      time.Duration // for which unconfirmed has stood
	// standIn says that the plant's time came from the saved time or a PLC, not from the computer.
	standIn bool
	// shared says that the PLCs' clocks took the doubtful step too, and so cannot confirm it.
	shared bool
	// proven is how long the plant's time has run undisputed. A PLC that agrees makes it longestWait.
	proven  time.Duration
	heard   bool      // a PLC's clock has been heard since the start
	checked time.Time // the plant's time at the last check
}

// dispute is the latest step of the computer's clock.
type dispute struct {
	jump         time.Duration
	isNew        bool          // no check has seen it yet
	lasted       time.Duration // since the step, or its adoption
	adoptedAfter time.Duration
}

func (c *Clock) recentJump() time.Duration {
	if c.lasted >= jumpStands {
		return 0
	}
	return c.jump
}

func (c *Clock) trusted() bool { return !c.inDoubt && c.unconfirmed == 0 }

func (c *Clock) confirm() {
	c.inDoubt, c.unconfirmed, c.waited, c.standIn, c.shared = false, 0, 0, false, false
}

// Check weighs the computer's clock against the PLCs', and adopts its step when
// that is due. Call it about twice a second, with the PLCs that are connected.
func (c *Clock) Check(connected []Witness) {
	if from, to := c.check(connected); !to.Equal(from) {
		c.opts.Log.Warn("the plant's time was set", "from", from, "to", to)
	}
}

func (c *Clock) check(connected []Witness) (from, to time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.advance()
	from = c.now
	passed, jumped := c.now.Sub(c.checked), c.isNew
	if c.isNew = false; !jumped {
		c.lasted += passed
	}
	heard := c.hear(connected)
	switch {
	case c.standIn && jumped, !c.trusted() && !c.heard && len(heard) > 0:
		c.choose(c.floor(), heard)
	case c.gap().Abs() <= tolerance:
		c.agree(heard, passed)
	case possible(c.computer, c.floor()):
		c.weigh(count(heard, c.gap(), c.zone(c.now), passed))
	case c.standIn && plausible(c.now):
		// A computer that nobody sets must not hold back records and retention for ever.
		if c.waited += passed; c.waited >= longestWait {
			c.inDoubt, c.unconfirmed = false, 0
		}
	}
	c.heard, c.checked = c.heard || len(heard) > 0, c.now
	return from, c.now
}

// agree builds trust while the computer's clock shows the plant's time.
func (c *Clock) agree(heard []testimony, passed time.Duration) {
	if !possible(c.now, c.floor()) {
		return
	}
	c.waited, c.proven = c.waited+passed, min(c.proven+passed, longestWait)
	if c.standIn || c.waited >= waitFor(c.unconfirmed) {
		c.confirm()
	}
	for _, t := range heard {
		if !c.shared && t.confirms(0, c.zone(c.now)) {
			c.confirm()
		}
		if t.learn(passed, c.trusted()); c.trusted() && t.shows(0) {
			c.proven = longestWait
		}
	}
}

func waitFor(step time.Duration) time.Duration {
	return min(max(step.Abs(), shortestWait), longestWait)
}

// weigh adopts the computer's clock, or says how long it has to wait.
func (c *Clock) weigh(v vote) {
	gap := c.gap()
	wait := min(waitFor(gap), max(c.proven, unprovenWait))
	switch {
	case v.majority > 0 && v.together && gap > 0: // the computer was paused
		c.adopt(true)
		if gap > longGap {
			c.inDoubt, c.shared, c.unconfirmed, c.waited = true, true, c.unconfirmed+gap, 0
		}
		return
	case v.majority > 0 && (v.moved || !c.trusted() || c.proven < unprovenWait),
		v.majority == 0 && !c.trusted() && (gap+c.unconfirmed).Abs() <= tolerance, // a doubtful step is taken back
		!plausible(c.now) && plausible(c.computer):
		c.adopt(false)
		c.confirm()
		return
	case v.majority < 0 && !c.standIn:
		c.adoptedAfter = 0
		return
	case v.majority < 0:
		wait = waitFor(gap)
	case v.majority > 0, gap < 0 && gap+c.unconfirmed > 0: // confirmed, or a shorter shutdown than was believed
		wait = shortestWait
	}
	if c.adoptedAfter = wait; c.lasted < wait {
		return
	}
	if c.adopt(false); v.majority > 0 {
		c.confirm()
	} else {
		c.inDoubt, c.standIn, c.unconfirmed, c.waited, c.proven = true, false, c.unconfirmed+gap, 0, 0
	}
}

func (c *Clock) adopt(timePassed bool) {
	c.dispute = dispute{jump: c.gap()}
	c.moveTo(c.computer, timePassed)
}

func (c *Clock) moveTo(to time.Time, timePassed bool) {
	step := to.Sub(c.now)
	if step.Abs() <= tolerance {
		return
	}
	c.now = to
	for _, w := range c.witnesses {
		if w.stale, w.stood = w.seen, 0; !timePassed {
			w.before -= step
		}
	}
	if !timePassed {
		c.moved += step
	}
}
