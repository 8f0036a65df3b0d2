package opcua

import (
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/server/internal/source"
)

const (
	// readBackTurns is in how many reviews every subscribed value is read back once.
	readBackTurns = 10
	// minDoubts is how many read-backs in a row must disagree with an item. One or
	// two could have caught pulses too short for its sampling.
	minDoubts = 3
)

// readBack compares subscribed values with what a read gives. A monitored item
// can stop for good while its subscription lives, as when a PLC's program is loaded.
func (c *connection) readBack() error {
	var turn int
	var first, second spreader
	return c.feed.Every(c.pace.review, func() error {
		turn = (turn + 1) % readBackTurns
		urgent, others := c.dueReadBacks(turn)
		if err := c.fetch(urgent, &first, c.pace.review); err != nil {
			return err
		}
		return c.fetch(others, &second, c.pace.review)
	})
}

// dueReadBacks returns those that are read at every turn, and this turn's share of the rest.
func (c *connection) dueReadBacks(turn int) (urgent, others []*binding) {
	c.update(func(batch *source.Batch) {
		for i, b := range c.bindings {
			isUrgent := b.point.Controlling() || b.item.doubts > 0
			switch {
			case b.item.id == 0 || c.slow[b.point] != nil || !isUrgent && i%readBackTurns != turn:
			case !batch.Good(b.point): // its device may be off
				c.setAside(b)
			case isUrgent:
				urgent = append(urgent, b)
			default:
				others = append(others, b)
			}
		}
	})
	return urgent, others
}

// compare judges a subscribed value by a read that no notification has overtaken.
func (c *connection) compare(batch *source.Batch, b *binding, value *ua.DataValue) {
	it := &b.item
	switch {
	case it.id == 0:
		return
	case !batch.Differs(b.point, b.reading(value)):
		b.confirmed, it.doubts = batch.Now(), 0
		return
	case it.doubts == 0:
		it.doubted = time.Now()
	}
	it.doubts++
	// The change may be on its way, until the server has delivered all that it sampled well after it.
	s := c.subscription
	if it.doubts >= minDoubts && s.delivered.real.Sub(it.doubted) > it.sampling+s.interval+c.pace.lag {
		c.replaceSilent(batch, b, value)
	}
}

// replaceSilent polls a tag whose item has stopped: until the subscription is
// rebuilt, or for the rest of the session if that has just been tried.
func (c *connection) replaceSilent(batch *source.Batch, b *binding, value *ua.DataValue) {
	batch.Raise(stoppedReporting, b.point)
	if b.silences.add(troubleStands) > 1 {
		c.pollInstead(batch, b)
	} else {
		c.dropItem(b)
		c.pollEvery(b, c.source.Interval)
		b.untilRebuild, c.rebuildDue = true, true
	}
	c.takeRead(batch, b, value, b.confirmed)
}
