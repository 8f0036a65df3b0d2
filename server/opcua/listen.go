package opcua

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/server/internal/source"
)

// An item that overflows this often, never a minute apart, is polled instead.
// Its gaps would otherwise keep restarting the delays of its alarms.
const maxOverflows = 5

// listen is our own publish loop. gopcua's hides keep-alives and lost messages,
// and without those a dead subscription looks like a steady plant.
//
// One loop serves each subscription in turn, because a request left waiting by
// one may be answered for the next.
func (c *connection) listen() error {
	var acknowledge []*ua.SubscriptionAcknowledgement
	for {
		before, asked := c.settledSubscription(), c.now()
		response, err := c.nextMessage(before, acknowledge)
		s := c.settledSubscription()
		switch acknowledge = nil; {
		case s != before && (err != nil || response.SubscriptionID != s.id):
			continue
		case err != nil:
			return err
		}
		message := response.NotificationMessage
		if err := s.follow(message); err != nil {
			return source.LostSince(s.delivered.plant, err)
		}
		var changes []*ua.MonitoredItemNotification
		for _, data := range message.NotificationData {
			acknowledge = []*ua.SubscriptionAcknowledgement{{SubscriptionID: s.id, SequenceNumber: message.SequenceNumber}}
			switch notification := data.Value.(type) {
			case *ua.DataChangeNotification:
				changes = append(changes, notification.MonitoredItems...)
			case *ua.StatusChangeNotification:
				return fmt.Errorf("the PLC ended the subscription (%s)", statusName(notification.Status))
			}
		}
		c.update(func(batch *source.Batch) {
			c.takeChanges(batch, s, changes)
			if !response.MoreNotifications && s == before {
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

func (c *connection) nextMessage(s *subscription, acknowledge []*ua.SubscriptionAcknowledgement) (*ua.PublishResponse, error) {
	ctx, cancel := context.WithTimeout(c.ctx, s.keepAlive+c.pace.patience)
	defer cancel()
	for {
		response, err := send[*ua.PublishResponse](ctx, c.channel, &ua.PublishRequest{SubscriptionAcknowledgements: acknowledge})
		switch {
		case errors.Is(err, context.DeadlineExceeded):
			return nil, source.LostSince(s.delivered.plant, errors.New("the subscription fell silent; if that recurs, give the source `poll: true`"))
		case statusOf(err) != ua.StatusBadTimeout: // which only means that this request grew old
			return response, err
		}
	}
}

var errMessageLost = errors.New("some of the PLC's messages went missing")

// follow checks a message's number. A keep-alive bears that of the next message
// with data, so it shows a loss even if nothing changes afterwards.
func (s *subscription) follow(message *ua.NotificationMessage) error {
	number := message.SequenceNumber
	switch {
	case len(message.NotificationData) > 0:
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

func (c *connection) takeChanges(batch *source.Batch, s *subscription, changes []*ua.MonitoredItemNotification) {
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
		for _, change := range changes {
			queued[change.ClientHandle]++
		}
	}

	batch.Heard()
	for _, change := range changes {
		b, value := c.byHandle[change.ClientHandle], change.Value
		if b == nil {
			continue
		}
		full := queued != nil && b.item.queue > 0 && queued[change.ClientHandle] >= b.item.queue
		delete(queued, change.ClientHandle) // only its first value follows the loss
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
	if batch.Differs(b.point, readingOf(&b.point.Wiring, value)) {
		missedSince = b.confirmed
	}
	c.take(batch, b, value, missedSince)
}
