package runner

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/internal/writing"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// These are in real time.
const (
	// echoTime is how long a write may take to come back through the subscription.
	echoTime = 5 * time.Second
	// retryPause gives a write of unknown outcome time to show before deciding again.
	retryPause  = 2 * time.Second
	writeBudget = 8 * time.Second // for all the writes of one step
	// overlapAfter is when the next write begins though one is not confirmed yet.
	// On a server that shows writes late, the last ones would never get their turn.
	overlapAfter = 300 * time.Millisecond
	// giveUpAfter is how long outputs may fail before in_control says so.
	giveUpAfter = 30 * time.Second
)

var (
	errOffline = errors.New("the link is down")
	errNoRight = errors.New("another server may be writing")
)

type output struct {
	port
	about  control.Output
	def    tags.Def
	signal writing.Signal

	lastWrite
}

// lastWrite is what is known of an output beyond its live tag.
type lastWrite struct {
	serial  int64 // a later write has a higher one
	wrote   float64
	wroteAt time.Time // zero if what the PLC holds is not known from a write
	failure error
	failed  time.Time
}

// drive brings the outputs to their values: first what switches off, then the
// set-points, and last what switches on, so that nothing starts on an old
// set-point or beside something that should have stopped.
func (c *controller) drive(ctx context.Context, valueOf func(*output) float64) {
	ctx, cancel := context.WithTimeout(ctx, writeBudget)
	defer cancel()
	pass := func(chosen func(o *output, value float64) bool) bool {
		var writes sync.WaitGroup
		var failed atomic.Bool
		for _, o := range c.outputs {
			value := valueOf(o)
			if !chosen(o, value) {
				continue
			}
			done := make(chan struct{})
			writes.Go(func() {
				defer close(done)
				if c.put(ctx, o, value) != nil {
					failed.Store(true)
				}
			})
			select {
			case <-done:
			case <-time.After(overlapAfter):
			}
		}
		writes.Wait()
		return !failed.Load()
	}
	givenUp := func() bool { return c.flag != nil && !c.failing.IsZero() && time.Since(c.failing) > giveUpAfter }
	if !givenUp() {
		c.list(ctx)
	}
	c.driving = pass(func(o *output, value float64) bool { return o.about.Switch && value == 0 }) &&
		pass(func(o *output, _ float64) bool { return !o.about.Switch })
	if c.driving {
		c.list(ctx)
		c.driving = pass(func(o *output, value float64) bool { return o.about.Switch && value != 0 }) &&
			(c.flag == nil || c.put(ctx, c.flag, 1) == nil)
	}

	switch {
	case c.driving:
		c.failing = time.Time{}
	case c.failing.IsZero():
		c.failing = time.Now()
	case givenUp() && c.put(ctx, c.flag, 0) == nil:
		// What is off need not keep the heartbeat from the source's other controllers.
		for _, o := range c.switches {
			if o == c.flag || c.runner.cfg.Tags.Get(o.id).Value == 0 {
				c.runner.role.Unlist(o.tag)
			}
		}
	}
}

// put writes value unless the PLC is known to hold it. NaN leaves it alone.
func (c *controller) put(ctx context.Context, o *output, value float64) error {
	live := c.runner.cfg.Tags.Get(o.id)
	switch {
	case live.Offline:
		o.wroteAt, o.failure = time.Time{}, nil
		return errOffline
	case c.runner.role.Right(o.def.Source) < writing.Stopped:
		return errNoRight
	case math.IsNaN(value):
		return nil
	case o.failure != nil && time.Since(o.failed) < retryPause && (value != 0 || o.wrote == 0):
		return o.failure
	case o.holds(value, live):
		o.failure = nil
		return nil
	}
	o.serial, o.wrote, o.wroteAt = c.runner.writes.Add(1), value, time.Time{}
	if o.failure = c.runner.cfg.Writer.Write(ctx, c.file.Owner(), o.tag, value); o.failure != nil {
		o.failed = time.Now()
		return o.failure
	}
	o.wroteAt = time.Now()
	return nil
}

func (o *output) holds(value float64, live tags.Sample) bool {
	// A failed write may have been carried out, or still be, unseen so far.
	if o.failure != nil && !o.same(value, o.wrote) {
		return false
	}
	held, known := o.present(live)
	return known && o.same(value, held)
}

// present returns what the PLC holds, by the latest word of it.
func (o *output) present(live tags.Sample) (value float64, known bool) {
	if !live.Offline && !o.wroteAt.IsZero() && time.Since(o.wroteAt) < echoTime {
		return o.wrote, true
	}
	return live.Value, live.Good()
}

func (o *output) same(want, held float64) bool {
	if want == 0 {
		return held == 0
	}
	const float32Step = 1.0 / (1 << 22)
	return math.Abs(want-held) <= max(math.Abs(want)*float32Step, math.Abs(o.about.Resolution/o.toPort.Scale))
}

// inherit takes over what others last wrote to the same tags, which may not have echoed yet.
func (c *controller) inherit(others []*controller) {
	for _, other := range others {
		for _, theirs := range slices.Concat(other.outputs, other.switches) {
			for _, o := range slices.Concat(c.outputs, c.switches) {
				if o.signal == theirs.signal && o.def.Unit == theirs.def.Unit && theirs.serial > o.serial {
					o.lastWrite = theirs.lastWrite
				}
			}
		}
	}
}

// lends reports whether tag is a set-point of controllers that are all off or in
// advisory. Switches and a sequence's phases are never lent: they act at once, and
// would stand with no controller to withdraw them.
func (r *Runner) lends(tag string) bool {
	lent := false
	for _, c := range r.controllers() {
		for _, o := range c.outputs {
			if o.tag != tag {
				continue
			}
			if o.about.Switch || c.file.Type.NoManual && o.about.Unit == "" || c.view.Load().settings.Mode.Writes() {
				return false
			}
			lent = true
		}
	}
	return lent
}
