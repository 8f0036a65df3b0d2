package opcua

import (
	"fmt"
	"slices"
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/server/internal/source"
)

const (
	// maxPublishing bounds the publishing interval, however seldom tags are
	// sampled, so that keep-alives show a dead subscription in time.
	maxPublishing    = time.Second
	maxNotifications = 5000 // in one message
	// queuedTime is for how long the server should keep changes while a publication is late.
	queuedTime = 5 * time.Second
)

const notAVariable = "the node is a folder or an object, not a variable"

// subscription is the session's one subscription, as the server granted it.
type subscription struct {
	id                  uint32
	interval, keepAlive time.Duration

	// Only listen changes the rest, under the device's mutex.
	next uint32 // the number that the next message must bear; zero before the first
	// delivered is a time by which all that the server had sampled has reached us.
	delivered moment
	arrived   time.Time // of the last message, in real time
	// beforeDelay is what delivered was before the last message, if that one came late.
	beforeDelay time.Time
}

// moment is a time on both clocks.
type moment struct{ real, plant time.Time }

func (c *connection) now() moment { return moment{time.Now(), c.feed.Clock().Now()} }

func milliseconds(d time.Duration) float64 { return d.Seconds() * 1000 }

// granted converts a server's milliseconds, which may be anything.
func granted(milliseconds float64) time.Duration {
	if milliseconds > 0 {
		return time.Duration(min(milliseconds, 24*3600*1000) * float64(time.Millisecond))
	}
	return 0
}

// subscribe needs the subscribing mutex.
func (c *connection) subscribe() error {
	interval := min(c.source.Interval, maxPublishing)
	response, err := call[*ua.CreateSubscriptionResponse](c.ctx, c.Session, &ua.CreateSubscriptionRequest{
		RequestedPublishingInterval: milliseconds(interval),
		RequestedMaxKeepAliveCount:  uint32(max(c.pace.keepAlive/interval, 1)), //nolint:gosec // at most 40
		RequestedLifetimeCount:      uint32(sessionTimeout / interval),         //nolint:gosec // at most 1,200
		MaxNotificationsPerPublish:  maxNotifications,
		PublishingEnabled:           true,
	})
	if status := statusOf(err); status != ua.StatusOK && !timedOut(err) {
		return fmt.Errorf("the PLC refuses a subscription (%s); close other clients, or give the source `poll: true`", statusName(status))
	} else if err != nil {
		return err
	}
	now := c.now()
	s := &subscription{
		id: response.SubscriptionID, interval: granted(response.RevisedPublishingInterval),
		keepAlive: granted(response.RevisedPublishingInterval * float64(response.RevisedMaxKeepAliveCount)),
		delivered: now, arrived: now.real,
	}
	c.feed.Report(func(status *source.Status) { status.Interval = s.interval })
	c.mu.Lock()
	defer c.mu.Unlock()
	c.subscription = s
	c.startListening()
	return nil
}

// rebuildIfDue replaces a subscription in which an item has stopped reporting,
// since others may have stopped too. The session, and with it writing, goes on.
func (c *connection) rebuildIfDue() error {
	c.mu.Lock()
	if !c.rebuildDue || time.Since(c.rebuilt) < c.pace.rebuild {
		c.mu.Unlock()
		return nil
	}
	var monitored []*binding
	for _, b := range c.bindings {
		if !b.dropped && (b.period == 0 || b.untilRebuild) {
			c.dropItem(b)
			b.period, b.untilRebuild, b.resumed = 0, false, true
			monitored = append(monitored, b)
		}
	}
	c.polled = slices.DeleteFunc(c.polled, func(b *binding) bool { return b.period == 0 })
	c.rebuildDue, c.rebuilt, c.unwanted = false, time.Now(), nil
	c.mu.Unlock()
	if err := c.replaceSubscription(); err != nil {
		return err
	}
	for some := range slices.Chunk(monitored, c.monitorBatch) {
		if err := c.monitor(some); err != nil {
			return err
		}
	}
	return nil
}

// replaceSubscription deletes the old one first, because a PLC may allow only one.
func (c *connection) replaceSubscription() error {
	c.subscribing.Lock()
	defer c.subscribing.Unlock()
	if old := c.subscription; old != nil {
		if _, err := call[*ua.DeleteSubscriptionsResponse](c.ctx, c.Session, &ua.DeleteSubscriptionsRequest{SubscriptionIDs: []uint32{old.id}}); err != nil {
			return err
		}
	}
	return c.subscribe()
}

func (c *connection) monitor(bindings []*binding) error {
	if len(bindings) == 0 {
		return nil
	}
	if c.subscription == nil {
		if err := c.replaceSubscription(); err != nil {
			return err
		}
	}
	// Handles come before the items exist, since their first values may overtake the answer.
	requests := make([]*ua.MonitoredItemCreateRequest, len(bindings))
	c.mu.Lock()
	for i, b := range bindings {
		c.lastHandle++
		if requests[i] = c.itemRequest(b, c.lastHandle); !b.dropped {
			b.item.handle, c.byHandle[c.lastHandle] = c.lastHandle, b
		}
	}
	c.mu.Unlock()
	results, err := inBatches(requests, c.monitorBatch, c.createItems)
	if err != nil {
		return err
	}
	c.update(func(batch *source.Batch) {
		for i, result := range results {
			switch b, status := bindings[i], result.StatusCode; {
			case c.tryWhole(b, status):
			case code(status) == ua.StatusBadAttributeIDInvalid:
				c.lose(batch, b, notAVariable, status)
			case failed(status):
				c.lose(batch, b, fmt.Sprintf("the PLC will not report this node (%s); check its access rights, or try `poll`", statusName(status)), status)
			case b.item.handle == 0: // given up meanwhile
				c.unwanted = append(c.unwanted, result.MonitoredItemID)
			default:
				c.noteGrant(batch, b, result)
			}
		}
	})
	return nil
}

func (c *connection) itemRequest(b *binding, handle uint32) *ua.MonitoredItemCreateRequest {
	interval := c.source.Interval
	if b.point.Writable {
		interval = min(interval, maxPublishing) // a controller must soon see what its output holds
	}
	queue := uint32(min(max(queuedTime/max(interval, time.Millisecond), 10), 100)) //nolint:gosec // at most 100
	return &ua.MonitoredItemCreateRequest{
		ItemToMonitor:       b.wanted(),
		MonitoringMode:      ua.MonitoringModeReporting,
		RequestedParameters: &ua.MonitoringParameters{ClientHandle: handle, SamplingInterval: milliseconds(interval), QueueSize: queue, DiscardOldest: true},
	}
}

func (c *connection) createItems(items []*ua.MonitoredItemCreateRequest) ([]*ua.MonitoredItemCreateResult, error) {
	request := &ua.CreateMonitoredItemsRequest{SubscriptionID: c.subscription.id, TimestampsToReturn: ua.TimestampsToReturnSource, ItemsToCreate: items}
	response, err := call[*ua.CreateMonitoredItemsResponse](c.ctx, c.Session, request)
	if err != nil {
		return nil, err
	}
	return response.Results, nil
}

// noteGrant tells the user if an item gives clearly fewer samples than were asked
// for: because it is sampled less often, or its queue cannot hold one publication's.
func (c *connection) noteGrant(batch *source.Batch, b *binding, result *ua.MonitoredItemCreateResult) {
	b.item.id, b.item.sampling, b.item.queue = result.MonitoredItemID, granted(result.RevisedSamplingInterval), max(result.RevisedQueueSize, 1)
	if every := max(b.item.sampling, c.subscription.interval/time.Duration(b.item.queue)); every > c.source.Interval*3/2 {
		trouble := sampledSeldom
		trouble.Message = fmt.Sprintf(trouble.Message, every.Round(time.Millisecond).Seconds(), c.source.Interval.Seconds())
		batch.Raise(trouble, b.point)
	} else {
		batch.Clear(sampledSeldom, b.point)
	}
}
