package opcua

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/server/internal/source"
)

// slowNode is a node that is read by itself, because it may be on a device that is off.
type slowNode struct {
	proven bool      // it was slow by itself too
	due    time.Time // zero until it is proven
}

// blamesNodes reports whether a read may have failed because of some of its nodes, not of the link.
func blamesNodes(err error) bool {
	return timedOut(err) || tooLarge(err) || slices.Contains([]ua.StatusCode{
		ua.StatusBadNoCommunication, ua.StatusBadCommunicationError, ua.StatusBadNotConnected, ua.StatusBadDeviceFailure,
	}, statusOf(err))
}

// unanswered stands for the value of a node whose own read failed so.
func unanswered(err error) *ua.DataValue {
	return &ua.DataValue{Value: &ua.Variant{}, Status: cmp.Or(statusOf(err), ua.StatusBadTimeout)}
}

func (c *connection) provenSlow(b *binding) bool {
	n := c.slow[b.point]
	return n != nil && n.proven
}

func (c *connection) setAside(b *binding) {
	if c.slow[b.point] == nil && !b.dropped {
		c.slow[b.point] = &slowNode{}
	}
	if c.ctx.Err() == nil {
		c.startSlowReads()
	}
}

// readSlowNodes reads the nodes that were set aside, and gives back each that answers well.
func (c *connection) readSlowNodes() error {
	return c.feed.Every(pollTick, func() error {
		for due := c.dueSlowNodes(); len(due) > 0; due = due[1:] {
			rest, err := c.readSlowNode(due[0])
			if err != nil {
				return err
			}
			if rest > 0 {
				select {
				case <-c.ctx.Done():
				case <-time.After(rest):
				}
				break // others may have been set aside meanwhile
			}
		}
		return nil
	})
}

// dueSlowNodes puts first those that are only suspected, and then the longest due.
func (c *connection) dueSlowNodes() (due []*binding) {
	c.mu.Lock()
	defer c.mu.Unlock()
	now := time.Now()
	for p, n := range c.slow {
		if b := c.bound[p]; b != nil && !n.due.After(now) {
			due = append(due, b)
		}
	}
	slices.SortFunc(due, func(a, b *binding) int { return c.slow[a.point].due.Compare(c.slow[b.point].due) })
	return due
}

// readSlowNode returns for how long to leave the server to others, which may have waited meanwhile.
func (c *connection) readSlowNode(b *binding) (rest time.Duration, err error) {
	done, err := c.awaitSlowTurn(c.ctx)
	if err != nil {
		return 0, err
	}
	a, err := c.ask([]*binding{b})
	done()
	again, slow := c.pace.review, true
	switch {
	case err == nil:
		slow = c.heldUp(a, 0)
	case blamesNodes(err):
		again, a.values = c.pace.overdue, []*ua.DataValue{unanswered(err)}
	default:
		return 0, err
	}
	c.update(func(batch *source.Batch) {
		switch was := c.slow[b.point]; {
		case was == nil:
			return
		case slow:
			if rest = a.took / 4; was.proven {
				rest = 2 * a.took
			}
			was.proven, was.due = true, time.Now().Add(again)
			batch.Raise(slowDevice, b.point)
		default:
			delete(c.slow, b.point)
			batch.Clear(slowDevice, b.point)
		}
		c.takeAnswer(batch, b, a, 0)
	})
	return rest, nil
}

func (c *connection) awaitSlowTurn(ctx context.Context) (done func(), err error) {
	select {
	case <-ctx.Done():
		return nil, ctx.Err()
	case c.slowTurn <- struct{}{}:
		return func() { <-c.slowTurn }, nil
	}
}
