package runner

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// These are in real time.
const (
	// echoTime is how long a write may take to come back through the subscription.
	echoTime = 5 * time.Second
	// retryPause gives a write of unknown outcome time to show before deciding again.
	retryPause  = 2 * time.Second
	writeBudget = 8 * time.Second // for all the writes of one step
	// giveUpAfter is how long outputs may fail before in_control says so.
	giveUpAfter = 30 * time.Second
)

var errOffline = errors.New("the link is down")

type output struct {
	port
	about control.Output
	def   tags.Def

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
		ok := true
		for _, o := range c.outputs {
			if value := valueOf(o); chosen(o, value) && c.put(ctx, o, value) != nil {
				ok = false
			}
		}
		return ok
	}
	c.driving = pass(func(o *output, value float64) bool { return o.about.Switch && value == 0 }) &&
		pass(func(o *output, _ float64) bool { return !o.about.Switch }) &&
		pass(func(o *output, value float64) bool { return o.about.Switch && value != 0 }) &&
		(c.flag == nil || c.put(ctx, c.flag, 1) == nil)

	switch {
	case c.driving:
		c.failing = time.Time{}
	case c.failing.IsZero():
		c.failing = time.Now()
	case c.flag != nil && time.Since(c.failing) > giveUpAfter && c.put(ctx, c.flag, 0) == nil:
		c.holding = slices.ContainsFunc(c.outputs, func(o *output) bool {
			return o.about.Switch && c.runner.cfg.Tags.Get(o.id).Value != 0
		})
	}
}

// letGo withdraws the controller's commands, once. If the link is down it tries
// at each later step: a command left standing would be obeyed again as soon as
// any other controller revives the heartbeat.
func (c *controller) letGo(ctx context.Context) {
	c.driving, c.failing = false, time.Time{}
	if c.holding {
		c.holding = c.release(ctx, c.takenOver) != nil
	}
}

// takenOver reports whether a sibling now writes tag.
func (c *controller) takenOver(tag string) bool {
	return !c.stopped && slices.ContainsFunc(c.siblings, func(s *controller) bool {
		return s.settings.Mode.Writes() && writes(s.file, tag)
	})
}

func writes(c plantfile.Controller, tag string) bool {
	for _, bindings := range c.Setup.Outputs {
		if slices.ContainsFunc(bindings, func(b control.Binding) bool { return b.Tag == tag }) {
			return true
		}
	}
	return c.InControl == tag
}

// releaseUnbound lets go of the switches that next takes away from the controller.
func (c *controller) releaseUnbound(ctx context.Context, next *plantfile.File) error {
	if !c.holding || c.runner.cfg.Barred() != "" {
		return nil
	}
	successor, _ := next.Controller(c.file.Name)
	return c.release(ctx, func(tag string) bool {
		before, _ := c.plant.Tag(tag)
		after, _ := next.Tag(tag)
		return successor.Type.Name == c.file.Type.Name && writes(successor, tag) &&
			before.Source == after.Source && before.Node == after.Node
	})
}

func (c *controller) release(ctx context.Context, spared func(tag string) bool) error {
	ctx, cancel := context.WithTimeout(ctx, writeBudget)
	defer cancel()
	var err error
	for _, o := range append(slices.Clip(c.outputs), c.flag) {
		if o != nil && o.about.Switch && !spared(o.tag) {
			err = errors.Join(err, c.put(ctx, o, 0))
		}
	}
	return err
}

// put writes value unless the PLC is known to hold it. NaN leaves it alone.
func (c *controller) put(ctx context.Context, o *output, value float64) error {
	live := c.runner.cfg.Tags.Get(o.id)
	switch {
	case live.Offline:
		o.wroteAt, o.failure = time.Time{}, nil
		return errOffline
	case math.IsNaN(value):
		return nil
	case o.failure != nil && time.Since(o.failed) < retryPause && (value != 0 || o.wrote == 0):
		return o.failure
	case o.holds(value, live):
		o.failure = nil
		return nil
	}
	o.wrote, o.wroteAt = value, time.Time{}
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

// inherit takes over what a sibling last wrote, which may not have echoed yet.
func (c *controller) inherit(from *controller) {
	for _, o := range c.outputs {
		if i := slices.IndexFunc(from.outputs, func(other *output) bool { return other.tag == o.tag }); i >= 0 {
			o.wrote, o.wroteAt = from.outputs[i].wrote, from.outputs[i].wroteAt
		}
	}
}
