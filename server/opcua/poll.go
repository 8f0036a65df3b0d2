package opcua

import (
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/internal/source"
)

const pollTick = 50 * time.Millisecond

func (c *connection) pollEvery(b *binding, period time.Duration) {
	b.period, b.nextPoll, b.answered, b.resumed = period, time.Time{}, time.Now(), false
	c.polled = append(c.polled, b)
	c.startPolling()
}

// pollInstead gives up a tag's monitored item for the rest of the session.
func (c *connection) pollInstead(batch *source.Batch, b *binding) {
	batch.Raise(polledInstead, b.point)
	batch.Clear(sampledSeldom, b.point)
	c.dropItem(b)
	c.pollEvery(b, c.source.Interval)
}

func (c *connection) poll() error {
	var requests spreader
	return c.feed.Every(pollTick, func() error {
		began := time.Now()
		due, shortest := c.duePolls(began)
		if len(due) == 0 {
			return nil
		}
		err := c.fetch(due, &requests, shortest)
		c.feed.Report(func(s *source.Status) { s.PollTime = time.Since(began) })
		return err
	})
}

func (c *connection) duePolls(now time.Time) (due []*binding, shortestPeriod time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	shortestPeriod = c.pace.review
	for _, b := range c.polled {
		if !b.dropped && !now.Before(b.nextPoll) && c.slow[b.point] == nil {
			// On a common grid, so that tags of one period share a request.
			b.nextPoll = now.Add(b.period - time.Duration(now.UnixNano())%b.period)
			due, shortestPeriod = append(due, b), min(shortestPeriod, b.period)
		}
	}
	return due, shortestPeriod
}

// markOverdue turns bad the polled tags whose reads are held up, though the server answers the probe.
func (c *connection) markOverdue(batch *source.Batch) {
	now := time.Now()
	for _, b := range c.polled {
		if !b.dropped && !c.provenSlow(b) && now.Sub(b.answered) > b.period+c.pace.overdue {
			batch.Stale(b.point, "the PLC has not answered for it in time", b.confirmed)
		}
	}
}

// fetch reads values that are wanted every period, and sets aside the nodes that hold it up.
func (c *connection) fetch(bindings []*binding, requests *spreader, period time.Duration) error {
	return spread(requests, bindings, c.readBatch, period, func(group []*binding) (time.Duration, error) {
		c.reading.Lock()
		defer c.reading.Unlock()
		a, err := c.ask(group)
		if err != nil {
			// Also if the link was lost, for this request may have been the cause.
			c.mu.Lock()
			defer c.mu.Unlock()
			for _, b := range group {
				c.setAside(b)
			}
			if blamesNodes(err) {
				return a.took, nil // whether the server lives is for the probe to say
			}
			return a.took, err
		}
		c.update(func(batch *source.Batch) {
			for i, b := range group {
				if c.heldUp(a, i) {
					c.setAside(b)
				}
				c.takeAnswer(batch, b, a, i)
			}
		})
		return a.took, nil
	})
}

// answer is what one read of some bindings' values gave.
type answer struct {
	values []*ua.DataValue
	taken  []uint32 // of each binding, when the read was sent
	took   time.Duration
}

func (c *connection) ask(bindings []*binding) (a answer, err error) {
	a.taken = make([]uint32, len(bindings))
	reads := make([]*ua.ReadValueID, len(bindings))
	c.mu.Lock()
	for i, b := range bindings {
		a.taken[i], reads[i] = b.taken, b.wanted()
	}
	c.mu.Unlock()
	began := time.Now()
	a.values, err = c.read(c.ctx, reads)
	a.took = time.Since(began)
	return a, err
}

// heldUp reports whether a node may be why its request was slow.
func (c *connection) heldUp(a answer, i int) bool {
	return a.took > c.pace.slow && qualityOf(a.values[i].Status) != historian.Good
}

func (c *connection) takeAnswer(batch *source.Batch, b *binding, a answer, i int) {
	switch {
	case b.dropped || b.taken != a.taken[i]: // a value that may be newer has come meanwhile
	case gone(a.values[i].Status):
		c.loseNode(batch, b)
	case b.period == 0:
		c.compare(batch, b, a.values[i])
	default:
		c.takeRead(batch, b, a.values[i], time.Time{})
	}
}

func (c *connection) takeRead(batch *source.Batch, b *binding, value *ua.DataValue, missedSince time.Time) {
	b.answered, b.readStamp = time.Now(), value.SourceTimestamp
	c.take(batch, b, value, missedSince)
}
