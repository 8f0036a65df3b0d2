package opcua

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/opcua/internal/channel"
)

// An item that overflows this often, never a minute apart, is polled instead.
// Its gaps would otherwise keep restarting the delays of its alarms.
const maxOverflows = 5

// listen is the publish loop. It heeds keep-alives and the numbers of messages,
// without which a dead subscription looks like a steady plant.
//
// One loop serves each subscription in turn, because a request left waiting by
// one may be answered for the next.
func (c *connection) listen() error {
	var acknowledge []*ua.SubscriptionAcknowledgement
	var message channel.Publication
	for {
		before, asked := c.settledSubscription(), c.now()
		err := c.nextMessage(before, acknowledge, &message)
		s := c.settledSubscription()
		switch acknowledge = nil; {
		case s != before && (err != nil || message.Subscription != s.id):
			continue
		case err != nil:
			return err
		}
		if err := s.follow(&message); err != nil {
			return source.LostSince(s.delivered.plant, err)
		}
		if message.Ended != nil {
			return fmt.Errorf("the PLC ended the subscription (%s)", statusName(message.Ended.Status))
		}
		if !message.KeepAlive {
			acknowledge = []*ua.SubscriptionAcknowledgement{{SubscriptionID: s.id, SequenceNumber: message.Sequence}}
		}
		c.update(func(batch *source.Batch) {
			c.takeChanges(batch, s, message.Changes)
			if !message.More && s == before && asked.real.After(s.delivered.real) {
				s.delivered = asked
			}
		})
	}
}

// settledSubscription waits while the subscription is being replaced.
func (c *connection) settledSubscription() *subscription {
	c.subscribing.Lock()
	defer c.subscribing.Unlock()
	return c.subscription
}

var errSilent = errors.New("the subscription fell silent; if that recurs, give the source `poll: true`")

// nextMessage waits for longer than the keep-alive period while nothing changes
// in the PLC, because some servers send keep-alives seldom, or never.
func (c *connection) nextMessage(s *subscription, acknowledge []*ua.SubscriptionAcknowledgement, into *channel.Publication) error {
	ctx, cancel := context.WithCancel(c.ctx)
	defer cancel()
	answered, alive := make(chan error, 1), make(chan struct{}, 1)
	var message []byte
	c.feed.Go(func() (err error) {
		message, err = c.publish(ctx, acknowledge, alive)
		answered <- err
		return nil
	})
	changed, lastSign := false, time.Now()
	for quiet := time.NewTimer(s.keepAlive + c.pace.lag); ; {
		select {
		case err := <-answered:
			if err != nil {
				return err
			}
			return into.Decode(message)
		case <-alive:
			lastSign = time.Now()
			continue
		case <-quiet.C:
		}
		if changed || time.Since(lastSign) > s.keepAlive+sessionTimeout {
			return source.LostSince(s.delivered.plant, errSilent)
		}
		changed = c.changedUnreported(s)
		if quiet.Reset(s.keepAlive + c.pace.lag); changed {
			quiet.Reset(s.interval + c.pace.grace) // the change may be on its way
		}
	}
}

// publish asks again whenever the server says that the request grew old, which is a sign of life.
func (c *connection) publish(ctx context.Context, acknowledge []*ua.SubscriptionAcknowledgement, alive chan<- struct{}) ([]byte, error) {
	for ; ; acknowledge = nil {
		again := time.After(pollTick) // in case it says so at once
		message, err := c.request(ctx, &ua.PublishRequest{SubscriptionAcknowledgements: acknowledge})
		if statusOf(err) != ua.StatusBadTimeout {
			return message, err
		}
		select {
		case alive <- struct{}{}:
		default:
		}
		<-again
	}
}

// changedUnreported reads the subscribed values, and reports whether any may differ from its tag.
func (c *connection) changedUnreported(s *subscription) bool {
	var subscribed []*binding
	c.update(func(batch *source.Batch) {
		for _, b := range c.bindings {
			// A tag that is not good may be on a device that is off, and is read by itself.
			if b.item.id != 0 && c.slow[b.point] == nil && batch.Good(b.point) {
				subscribed = append(subscribed, b)
			}
		}
	})
	began := c.now()
	err := spread(&c.quietReads, subscribed, c.readBatch, s.keepAlive+c.pace.lag, func(group []*binding) (time.Duration, error) {
		c.reading.Lock()
		defer c.reading.Unlock()
		a, err := c.ask(group)
		if err != nil {
			return a.took, err
		}
		c.update(func(batch *source.Batch) {
			for i, b := range group {
				if b.item.id != 0 && batch.Differs(b.point, b.reading(a.values[i])) {
					err = errSilent
				}
			}
		})
		return a.took, err
	})
	if err != nil {
		return true
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	s.delivered, s.arrived = began, time.Now()
	return false
}

var errMessageLost = errors.New("some of the PLC's messages went missing")

// follow checks a message's number. A keep-alive bears that of the next message
// with data, so it shows a loss even if nothing changes afterwards.
func (s *subscription) follow(message *channel.Publication) error {
	number := message.Sequence
	switch {
	case !message.KeepAlive:
		if s.next != 0 && number != s.next {
			return errMessageLost
		}
		s.next = max(number+1, 1)
	case s.next == 0:
		s.next = max(number, 1)
	case number != 0 && int32(number-s.next) > 0: //nolint:gosec // the numbers wrap round; one that is behind shows no loss
		return errMessageLost
	}
	return nil
}

// overflowed reads the bits by which a server says that it dropped the values before this one.
func overflowed(status ua.StatusCode) bool {
	const infoType, dataValue, overflow = 0x0C00, 0x0400, 0x0080
	return status&infoType == dataValue && status&overflow != 0
}

func (c *connection) takeChanges(batch *source.Batch, s *subscription, changes []channel.Change) {
	// A queue of one never says that it overflowed. So while a message was late, on
	// the way or at the server, every queue that is now full may have lost values.
	unsureSince := s.beforeDelay
	if s.beforeDelay = (time.Time{}); time.Since(s.arrived) > s.keepAlive+s.interval+c.pace.lag {
		s.beforeDelay, unsureSince = s.delivered.plant, cmp.Or(unsureSince, s.delivered.plant)
	}
	s.arrived = time.Now()
	var queued map[uint32]uint32
	if !unsureSince.IsZero() {
		queued = map[uint32]uint32{}
		for i := range changes {
			queued[changes[i].Handle]++
		}
	}

	batch.Heard()
	for i := range changes {
		handle, value := changes[i].Handle, new(changes[i].Value())
		b := c.byHandle[handle]
		if b == nil {
			continue
		}
		full := queued != nil && b.item.queue > 0 && queued[handle] >= b.item.queue
		delete(queued, handle) // only its first value follows the loss
		switch {
		case b.resumed:
			c.takeResumed(batch, b, value)
		case overflowed(value.Status) || full:
			c.takeAfterLoss(batch, b, value, cmp.Or(unsureSince, s.delivered.plant))
		default:
			c.take(batch, b, value, time.Time{})
		}
	}
}

func (c *connection) takeAfterLoss(batch *source.Batch, b *binding, value *ua.DataValue, since time.Time) {
	batch.Raise(lostSamples, b.point)
	c.take(batch, b, value, since)
	if b.overflows.add(time.Minute) >= maxOverflows && !b.dropped {
		c.pollInstead(batch, b)
	}
}

// takeResumed takes the first value after a rebuild. If that is news, nobody knows since when.
func (c *connection) takeResumed(batch *source.Batch, b *binding, value *ua.DataValue) {
	b.resumed = false
	if stamp := value.SourceTimestamp; !stamp.IsZero() && stamp.Before(b.readStamp) {
		return // from the server's cache, and older than what a read has given
	}
	var missedSince time.Time
	if batch.Differs(b.point, b.reading(value)) {
		missedSince = b.confirmed
	}
	c.take(batch, b, value, missedSince)
}
