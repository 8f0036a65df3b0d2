package timecheck

import (
	"log/slog"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/server/clock"
)

const (
	// tolerance is the largest error of the computer's clock that is simply followed.
	tolerance = time.Minute
	// While it follows, plant time runs at most one part in slew fast or slow, and so never backwards.
	slew = 20
)

// Stopwatch is a clock that also says how much time has really passed, as a test's may.
type Stopwatch interface {
	NowAndElapsed() (time.Time, time.Duration)
}

// Applies reports whether a clock is a real one. A simulation's time is right by definition.
func Applies(c clock.Clock) bool {
	switch c.(type) {
	case Stopwatch:
		return true
	case Reader, interface{ Advance(time.Duration) }:
		return false
	}
	return c.Speed() == 1
}

// Options say which clock is checked.
type Options struct {
	Computer clock.Clock
	Dir      string                // the data folder, where the time is saved
	Zone     func() *time.Location // the plant's, which a PLC's clock may show as if it were UTC
	Log      *slog.Logger
}

// Clock is the plant's time. It follows the computer's clock, but when that
// steps it goes on at a steady pace until Check adopts the step.
type Clock struct {
	opts   Options
	origin time.Time       // of monotonic time
	local  map[string]bool // hosts whose clock is the one being checked
	slept  func() time.Duration

	saving  sync.Mutex
	unsaved bool // the last save failed
	written record

	mu       sync.Mutex
	now      time.Time
	computer time.Time
	elapsed  time.Duration // monotonic, at now
	asleep   time.Duration // the computer's total, when last asked
	moved    time.Duration
	trust
	dispute
	witnesses map[string]*witnessState
	atStart   []Witness
	hadRecord bool
}

// New returns a clock that shows the computer's time. Start then checks that.
func New(o Options) *Clock {
	c := &Clock{opts: o, origin: time.Now(), slept: timeAsleep, witnesses: map[string]*witnessState{}}
	if o.Computer == (clock.Wall{}) {
		c.local = localHosts()
	}
	c.computer, c.elapsed = c.sample()
	c.now, c.asleep = c.computer, c.slept()
	return c
}

// Now implements clock.Clock.
func (c *Clock) Now() time.Time { return c.Read().Now }

// Speed implements clock.Clock.
func (c *Clock) Speed() float64 { return c.opts.Computer.Speed() }

// Read implements Reader.
func (c *Clock) Read() Reading {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.advance()
	return Reading{Now: c.now, Moved: c.moved, InDoubt: c.inDoubt}
}

func (c *Clock) sample() (time.Time, time.Duration) {
	switch computer := c.opts.Computer.(type) {
	case Stopwatch:
		return computer.NowAndElapsed()
	case clock.Wall:
		now := time.Now()
		return now.UTC(), now.Sub(c.origin)
	}
	return c.opts.Computer.Now(), time.Since(c.origin)
}

// advance brings the plant's time up to the present.
func (c *Clock) advance() {
	computer, elapsed := c.sample()
	passed, shown := elapsed-c.elapsed, computer.Sub(c.computer)
	switch {
	case !Applies(c.opts.Computer): // it has become a simulation
		passed = shown
	case shown > passed+time.Second: // monotonic time stands still while a computer is suspended
		asleep := c.slept()
		if asleep-c.asleep > time.Second {
			passed += min(asleep-c.asleep, shown-passed)
		}
		c.asleep = asleep
	}
	if jump := computer.Sub(c.computer.Add(passed)); jump.Abs() > tolerance {
		c.dispute = dispute{jump: jump, isNew: true}
	}
	c.now, c.computer, c.elapsed = c.now.Add(passed), computer, elapsed
	if gap := c.gap(); gap.Abs() <= tolerance {
		most := passed.Abs() / slew
		c.now = c.now.Add(min(max(gap, -most), most))
	}
}

// gap is how far the computer's clock is ahead of the plant's time.
func (c *Clock) gap() time.Duration { return c.computer.Sub(c.now) }

// Status is what an alarm needs to know.
type Status struct {
	// Gap is how far the computer's clock is ahead of the plant's time; zero while that follows it.
	Gap time.Duration
	// AdoptedAfter is how long a Gap must last to be adopted; zero if that alone will not do.
	AdoptedAfter time.Duration
	// Jump is the latest step of the computer's clock, for ten minutes after it or its adoption.
	Jump    time.Duration
	InDoubt bool
}

// Status returns the present state.
func (c *Clock) Status() Status {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.advance()
	s := Status{InDoubt: c.inDoubt, Jump: c.recentJump()}
	if gap := c.gap(); gap.Abs() > tolerance {
		s.Gap, s.AdoptedAfter = gap, c.adoptedAfter
	}
	return s
}
