// Package clock gives the plant's time.
//
// Timestamps, plant days, delays and control laws follow this clock. Network
// deadlines, log-in lifetimes and disk flushes follow real time, because a
// simulation that runs faster does not make a socket faster.
package clock

import (
	"sync"
	"time"
)

// Clock tells the plant's time.
type Clock interface {
	// Now returns the time in UTC.
	Now() time.Time
	// Speed is plant seconds per real second: 1 except in a simulation.
	Speed() float64
}

// Wall is the computer's clock.
type Wall struct{}

// Now implements Clock.
func (Wall) Now() time.Time { return time.Now().UTC() }

// Speed implements Clock.
func (Wall) Speed() float64 { return 1 }

// Scaled runs at a multiple of real time. At speed 0 only Advance moves it,
// which is what tests use.
type Scaled struct {
	mu     sync.Mutex
	plant  time.Time // the plant's time at anchor
	anchor time.Time
	speed  float64
}

// NewScaled returns a clock that shows start now.
func NewScaled(start time.Time, speed float64) *Scaled {
	return &Scaled{plant: start.UTC(), anchor: time.Now(), speed: speed}
}

// Now implements Clock.
func (c *Scaled) Now() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.at(time.Now())
}

// Speed implements Clock.
func (c *Scaled) Speed() float64 {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.speed
}

// SetSpeed changes the rate without a jump.
func (c *Scaled) SetSpeed(speed float64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	now := time.Now()
	c.plant, c.anchor, c.speed = c.at(now), now, speed
}

// Advance steps the clock, backwards if by is negative.
func (c *Scaled) Advance(by time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.plant = c.plant.Add(by)
}

func (c *Scaled) at(real time.Time) time.Time {
	return c.plant.Add(time.Duration(float64(real.Sub(c.anchor)) * c.speed))
}
