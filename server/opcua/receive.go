package opcua

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/gopcua/opcua/ua"
)

const (
	// maxPublishing bounds the publishing interval, however seldom tags are
	// sampled, so that keep-alives show a dead subscription in time.
	maxPublishing    = time.Second
	keepAlive        = 2 * time.Second
	maxNotifications = 5000 // in one message
	pollTick         = 50 * time.Millisecond
)

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }

func (c *connection) subscribe() error {
	interval := min(c.link.source.Interval, maxPublishing)
	response, err := call[*ua.CreateSubscriptionResponse](c.ctx, c.Session, &ua.CreateSubscriptionRequest{
		RequestedPublishingInterval: milliseconds(interval),
		RequestedMaxKeepAliveCount:  uint32(keepAlive / interval),      //nolint:gosec // at most 40
		RequestedLifetimeCount:      uint32(sessionTimeout / interval), //nolint:gosec // at most 1,200
		MaxNotificationsPerPublish:  maxNotifications,
		PublishingEnabled:           true,
	})
	if status := statusOf(err); status != ua.StatusOK && !timedOut(err) {
		return fmt.Errorf("the PLC refuses a subscription (%s); close other clients, or give the source `poll: true`", statusName(status))
	} else if err != nil {
		return err
	}
	c.subscription = response.SubscriptionID
	interval = time.Duration(response.RevisedPublishingInterval * float64(time.Millisecond))
	c.link.mu.Lock()
	c.link.status.Interval = interval
	c.link.mu.Unlock()
	silence := interval*time.Duration(response.RevisedMaxKeepAliveCount) + c.link.pace.patience
	c.work(func() error { return c.listen(response.SubscriptionID, silence) })
	return nil
}

// listen is our own publish loop. gopcua's hides keep-alives and lost messages,
// and without those a dead subscription looks like a steady plant.
func (c *connection) listen(subscription uint32, silence time.Duration) error {
	var acknowledge []*ua.SubscriptionAcknowledgement
	var last uint32
	for {
		message, err := c.nextMessage(acknowledge, silence)
		if err != nil {
			return err
		}
		if acknowledge = nil; len(message.NotificationData) == 0 {
			continue
		}
		if last != 0 && message.SequenceNumber != max(last+1, 1) {
			return errors.New("some of the PLC's messages went missing")
		}
		last = message.SequenceNumber
		acknowledge = []*ua.SubscriptionAcknowledgement{{SubscriptionID: subscription, SequenceNumber: last}}
		for _, data := range message.NotificationData {
			switch notification := data.Value.(type) {
			case *ua.DataChangeNotification:
				c.update(func() { c.takeChanges(notification.MonitoredItems) })
			case *ua.StatusChangeNotification:
				return fmt.Errorf("the PLC ended the subscription (%s)", statusName(notification.Status))
			}
		}
	}
}

func (c *connection) nextMessage(acknowledge []*ua.SubscriptionAcknowledgement, silence time.Duration) (*ua.NotificationMessage, error) {
	ctx, cancel := context.WithTimeout(c.ctx, silence)
	defer cancel()
	for {
		response, err := send[*ua.PublishResponse](ctx, c.channel, &ua.PublishRequest{SubscriptionAcknowledgements: acknowledge})
		switch {
		case err == nil:
			return response.NotificationMessage, nil
		case errors.Is(err, context.DeadlineExceeded):
			return nil, errors.New("the subscription fell silent; if that recurs, give the source `poll: true`")
		case statusOf(err) != ua.StatusBadTimeout: // which only means that this request grew old
			return nil, err
		}
	}
}

func (c *connection) takeChanges(changes []*ua.MonitoredItemNotification) {
	c.heard = c.link.Clock.Now()
	earliest := c.earliestChange(c.link.source.Interval)
	for _, change := range changes {
		if b := c.bindings[change.ClientHandle]; b != nil && b.current() {
			c.take(b.point, change.Value, earliest)
		}
	}
}

// earliestChange is the oldest time that a change can bear which has only now
// been seen by sampling at an interval.
func (c *connection) earliestChange(interval time.Duration) time.Time {
	return c.heard.Add(-c.link.plantSpan(interval + keepAlive + answerTimeout))
}

func (c *connection) take(p *point, value *ua.DataValue, earliest time.Time) {
	c.link.status.Samples++
	if gone(value.Status) {
		c.loseNode(p)
		return
	}
	s, err := p.sample(value)
	if p.problem = ""; err != nil {
		if p.problem = err.Error(); p.reason != p.problem {
			c.link.warnOfTag(p, p.problem)
		}
	}
	if !value.SourceTimestamp.IsZero() {
		s.SourceTime = value.SourceTimestamp.Add(-c.correction)
	}
	switch {
	case !p.unknownSince.IsZero():
		// The first value may be old, but must not fill the gap in which nobody watched.
		if s.SourceTime.After(p.unknownSince) && s.SourceTime.Before(earliest) {
			s.SourceTime = time.Time{}
		}
		p.unknownSince = time.Time{}
	case s.SourceTime.Before(earliest):
		// The clock that stamped it has just been set, or is not the server's.
		s.SourceTime = time.Time{}
	}
	c.link.emit(p, s)
}

func (c *connection) poll() error {
	return c.every(pollTick, func() error {
		began := time.Now()
		due, reads := c.duePolls(began)
		if len(due) == 0 {
			return nil
		}
		values, err := c.read(c.ctx, reads)
		if err != nil {
			return err
		}
		c.update(func() {
			c.heard, c.link.status.PollTime = c.link.Clock.Now(), time.Since(began)
			for i, b := range due {
				if b.current() {
					c.take(b.point, values[i], c.earliestChange(b.point.poll))
				}
			}
		})
		return nil
	})
}

func (c *connection) duePolls(now time.Time) (due []*binding, reads []*ua.ReadValueID) {
	c.link.mu.Lock()
	defer c.link.mu.Unlock()
	for _, b := range c.polled {
		if b.current() && !now.Before(b.nextPoll) {
			// On a common grid, so that tags of one period share a request.
			b.nextPoll = now.Add(b.point.poll - time.Duration(now.UnixNano())%b.point.poll)
			due, reads = append(due, b), append(reads, attribute(b.node, ua.AttributeIDValue))
		}
	}
	return due, reads
}
