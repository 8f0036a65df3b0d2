package opcua

import (
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// binding ties a point to a node for one session. The device's mutex guards all but the first three.
type binding struct {
	point   *source.Point
	node    *ua.NodeID
	whole   bool // it asks for all of an array
	dropped bool

	// For writing.
	declared *ua.DataValue // the DataType attribute
	dataType ua.TypeID     // zero until it is known

	// taken counts its values, so that a read can tell whether a newer one has overtaken it.
	taken uint32
	// confirmed is when the tag was last known to be right, on the plant's clock.
	confirmed time.Time

	// While it is polled. These times are real.
	period             time.Duration
	nextPoll, answered time.Time
	untilRebuild       bool // it is subscribed again then

	item item // while it is subscribed

	// What its items did wrong lately.
	silences, overflows recent
	// resumed is set from a rebuild until the new item's first value.
	resumed   bool
	readStamp time.Time // the PLC's stamp on the last value that was taken from a read
}

// item is a monitored item, as the server granted it.
type item struct {
	handle   uint32 // by which notifications name it
	id       uint32 // zero until the server has made it
	sampling time.Duration
	queue    uint32
	// doubts counts the read-backs in a row that disagreed with it, the first at doubted.
	doubts  int
	doubted time.Time
}

// recent counts events that follow each other closely.
type recent struct {
	count int
	last  time.Time
}

func (r *recent) add(within time.Duration) int {
	if time.Since(r.last) > within {
		r.count = 0
	}
	r.count, r.last = r.count+1, time.Now()
	return r.count
}

func addressOf(w *source.Wiring) plantfile.Address {
	address, _ := w.Place.(plantfile.Address)
	return address
}

func (b *binding) wanted() *ua.ReadValueID { return element(b.node, &b.point.Wiring, b.whole) }

func (b *binding) reading(value *ua.DataValue) source.Reading {
	return readingOf(&b.point.Wiring, b.whole, value)
}

// take publishes a value that the server sent. missedSince is as in source.Reading.
func (c *connection) take(batch *source.Batch, b *binding, value *ua.DataValue, missedSince time.Time) {
	if gone(value.Status) {
		c.loseNode(batch, b)
		return
	}
	if c.tryWhole(b, value.Status) {
		return
	}
	if b.declared != nil && b.dataType == 0 {
		b.dataType, _ = writableType(b.declared, value) // a write asks again, and reports the error
	}
	r := b.reading(value)
	if !value.SourceTimestamp.IsZero() {
		r.Time = value.SourceTimestamp.Add(-c.correction)
	}
	r.MaxDelay, r.MissedSince = max(b.period, b.item.sampling, c.source.Interval)+realPace.keepAlive+answerTimeout, missedSince
	if b.period == 0 {
		r.MaxDelay += max(c.subscription.interval-maxPublishing, 0)
	}
	b.taken++
	b.confirmed, b.item.doubts = batch.Now(), 0
	batch.Value(b.point, r)
}

// tryWhole has the next review bind a tag to its whole array, if the status says that it cannot have the element.
func (c *connection) tryWhole(b *binding, status ua.StatusCode) bool {
	if b.point.Index < 0 || b.whole || !refusesRange(status) {
		return false
	}
	c.whole.Store(b.point, true)
	c.drop(b)
	return true
}

func (c *connection) loseNode(batch *source.Batch, b *binding) {
	c.lose(batch, b, "the PLC has no node "+b.point.Place.String(), ua.StatusBadNodeIDUnknown)
}

// lose turns a tag bad for want of a node. Each review tries it again.
func (c *connection) lose(batch *source.Batch, b *binding, why string, status ua.StatusCode) {
	c.drop(b)
	delete(c.slow, b.point)
	for _, t := range []source.Trouble{slowDevice, sampledSeldom, polledInstead} {
		batch.Clear(t, b.point)
	}
	batch.Missing(b.point, why, uint32(code(status)))
}

func (c *connection) drop(b *binding) {
	c.dropItem(b)
	if b.dropped = true; c.bound[b.point] == b {
		delete(c.bound, b.point)
	}
}

// dropItem ignores a monitored item from now on.
func (c *connection) dropItem(b *binding) {
	delete(c.byHandle, b.item.handle)
	if b.item.id != 0 {
		c.unwanted = append(c.unwanted, b.item.id)
	}
	b.item = item{}
}
