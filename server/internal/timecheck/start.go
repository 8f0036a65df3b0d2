package timecheck

import (
	"context"
	"time"
)

// quickRestart is the longest time after the saved one that is not looked into.
const quickRestart = saveEvery + 5*time.Minute

// Start checks the computer's clock against the saved time. After anything but a
// quick restart it also asks the PLCs, so that nothing is stamped with a wrong date first.
func (c *Clock) Start(ctx context.Context, plcs []Witness, ask Ask) {
	saved, found := c.load()
	var answers []Witness
	if since := c.Now().Sub(saved.Trusted); !found || since < -tolerance || since > quickRestart {
		answers = c.askAll(ctx, plcs, ask)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.advance()
	c.atStart, c.hadRecord = answers, found
	for name, usual := range saved.Usual {
		c.witnesses[name] = &witnessState{usual: usual, known: true}
	}
	c.proven = saved.Proven
	c.begin(saved.Trusted)
	c.inDoubt = c.inDoubt || !found // until Recorded
	if since := c.now.Sub(saved.Shown); since >= -tolerance && since <= longGap && !c.trusted() {
		c.waited = saved.Waited // or a server that restarts each week would be in doubt for ever
	}
	if since := c.now.Sub(saved.Shown); since >= -tolerance && since < jumpStands {
		c.jump = saved.Jump
	}
}

// Recorded gives the latest time in the plant's history, and must follow Start. It
// stands in for a saved time that is missing, and makes one exact after a crash.
func (c *Clock) Recorded(latest time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.advance()
	switch ahead := latest.Sub(c.now); {
	case !c.hadRecord:
		c.now = c.computer
		c.begin(latest)
	case c.standIn && c.unconfirmed == 0 && ahead > 0 && ahead <= quickRestart:
		c.now, c.checked = latest, latest
	}
}

// begin chooses the plant's time from the last trusted one, which is zero if there is none.
func (c *Clock) begin(trusted time.Time) {
	c.confirm()
	heard := c.hear(c.atStart)
	c.choose(trusted, heard)
	c.moved, c.heard, c.checked = 0, len(heard) > 0, c.now
	for _, w := range c.witnesses {
		w.seen, w.stale = false, false // the links measure afresh
	}
}

// plausible rules out the dates at which clocks start when they have lost the time.
func plausible(t time.Time) bool { return t.Year() >= 2020 && t.Year() < 2200 }

// possible is plausible, but lets a plant that has never had a better date run on one from 2000 on.
func possible(t, floor time.Time) bool {
	return plausible(t) || t.Year() >= 2000 && t.Year() < 2020 && !plausible(floor)
}

// floor is a time that has surely been reached: the last trusted one, and what has passed since.
func (c *Clock) floor() time.Time { return c.now.Add(-max(c.unconfirmed, 0)) }

// choose takes the computer's time, a PLC's or the floor. It does so at the
// start, and again when a PLC is first heard or a rejected clock is set.
func (c *Clock) choose(floor time.Time, heard []testimony) {
	hasFloor := plausible(floor)
	notBehind := func(t time.Time) bool { return !hasFloor || !t.Before(floor.Add(-tolerance)) }
	fits := possible(c.computer, floor) && notBehind(c.computer)

	var ofPLC time.Time
	for _, t := range heard {
		if plausible(c.computer) && t.confirms(c.gap(), c.zone(c.computer)) {
			c.moveTo(c.computer, false)
			c.confirm()
			return
		}
		// Only a PLC that used to be nearly right overrules the computer by less than a day.
		margin, shown := 24*time.Hour, c.now.Add(t.offset-t.usual)
		if t.known && t.usual.Abs() < margin {
			margin = 2 * witnessTolerance
		}
		if plausible(shown) && notBehind(shown) && (!fits || !plausible(c.computer) || hasFloor && c.computer.Sub(shown) > margin) {
			ofPLC = shown
		}
	}

	to, standIn := c.computer, true
	switch {
	case !ofPLC.IsZero():
		to = ofPLC
	case fits:
		standIn = false
	case c.standIn:
		to = c.now
	case hasFloor:
		to = floor
	}
	c.moveTo(to, false)
	ahead := c.now.Sub(floor)
	if !hasFloor || ahead <= quickRestart && !standIn || ahead <= tolerance {
		ahead = 0
	}
	c.standIn, c.inDoubt, c.unconfirmed, c.waited = standIn, standIn || ahead > longGap, ahead, 0
}
