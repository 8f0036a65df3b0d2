// Package timecheck keeps the plant's time steady when the computer's clock is wrong.
package timecheck

import (
	"time"

	"github.com/rotifer-scada/rotifer/server/clock"
)

// Reading is the plant's time at one instant, and how far it can be trusted.
type Reading struct {
	Now time.Time
	// Moved sums the steps that the plant's time has taken since the start, and
	// that were not passing time. Now less Moved never jumps, and so measures durations.
	Moved time.Duration
	// InDoubt says that Now runs at the right pace, but may show the wrong date or hour.
	InDoubt bool
}

// Reader is a clock that knows of its own steps. A test may supply its own.
type Reader interface {
	Read() Reading
}

// Read takes one reading of any clock. One that is no Reader has never moved and is never in doubt.
func Read(c clock.Clock) Reading {
	if reader, ok := c.(Reader); ok {
		return reader.Read()
	}
	return Reading{Now: c.Now()}
}
