package steady

import (
	"time"

	"github.com/rotifer-scada/rotifer/control/block"
)

// Left keeps what a law knew before an outage, in case the outage turns out to
// be a clock that was wrong at the restart. The zero Left keeps nothing.
type Left[S any] struct {
	State    *S            `json:"state"`
	At       time.Time     `json:"at"`  // the last step before the outage
	For      time.Duration `json:"for"` // how long the law has run since
	Recorded []block.Day   `json:"recorded"`
}

// Leave keeps the state of the step at the given time.
func Leave[S any](c *Clock, state S, at time.Time) Left[S] {
	return Left[S]{State: &state, At: at, Recorded: c.Recorded}
}

// After returns what is kept once more time has passed.
func (l Left[S]) After(passed time.Duration) Left[S] {
	if l.For += passed; l.State == nil || l.For > probation {
		return Left[S]{}
	}
	return l
}

// Regain reports whether the plant's clock has come back to the time that was
// left. If so it sets the law's time, and returns when the outage really ended.
func (l Left[S]) Regain(c *Clock) (restarted time.Time, ok bool) {
	outage := c.Shown.Sub(l.At.Add(l.For))
	if l.State == nil || c.doubt || outage < -near || -c.offset() <= max(outage, near) {
		return time.Time{}, false
	}
	c.Now, c.Apart, c.Basis, c.Recorded = c.Shown, 0, trusted, l.Recorded
	return l.At.Add(max(outage, 0)), true
}
