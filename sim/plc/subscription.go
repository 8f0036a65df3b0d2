package plc

import (
	"slices"
	"time"

	"github.com/gopcua/opcua/ua"
)

const (
	minInterval       = 10 * time.Millisecond
	maxInterval       = time.Hour
	maxQueue          = 100
	maxNotifications  = 5000 // in one message
	maxWaitingPublish = 100
	overflow          = 0x0480 // the status bits that say that earlier values were dropped
)

// subscription reports every change, as far as an item's queue holds them, so
// that a short pulse is not lost. The PLC's mutex guards it.
type subscription struct {
	plc       *PLC
	id        uint32
	interval  time.Duration
	keepAlive uint32 // intervals
	limit     int    // notifications in a message
	deleted   chan struct{}

	items     map[uint32]*item
	sampled   []*item // on nodes that do not announce their changes
	changed   []*item
	silent    uint32 // intervals since the last message
	intervals int    // since the start
	due       bool
	sequence  uint32
}

type item struct {
	owner    *subscription
	what     *ua.ReadValueID
	variable *variable // nil if sampled
	handle   uint32
	capacity int
	muted    bool
	queue    []*ua.DataValue
	since    int    // the subscription's count of intervals when the queue was last empty
	dropped  bool   // some values since then
	last     string // the encoded value, if sampled
}

type waitingPublish struct {
	requestID uint32
	request   *ua.PublishRequest
}

func (c *channel) createSubscription(r *ua.CreateSubscriptionRequest) ua.Response {
	s := &subscription{
		plc:       c.plc,
		id:        c.plc.nextID(),
		interval:  min(max(time.Duration(r.RequestedPublishingInterval*float64(time.Millisecond)), minInterval), maxInterval),
		keepAlive: max(r.RequestedMaxKeepAliveCount, 1),
		limit:     maxNotifications,
		deleted:   make(chan struct{}),
		items:     map[uint32]*item{},
	}
	if r.MaxNotificationsPerPublish > 0 {
		s.limit = int(min(r.MaxNotificationsPerPublish, maxNotifications))
	}
	s.silent = s.keepAlive // the first interval always ends with a message
	c.subscriptions[s.id] = s
	c.plc.running.Go(func() { c.pace(s) })
	return &ua.CreateSubscriptionResponse{
		ResponseHeader:            c.header(r),
		SubscriptionID:            s.id,
		RevisedPublishingInterval: s.milliseconds(),
		RevisedLifetimeCount:      max(r.RequestedLifetimeCount, 3*s.keepAlive),
		RevisedMaxKeepAliveCount:  s.keepAlive,
	}
}

func (s *subscription) milliseconds() float64 { return s.interval.Seconds() * 1000 }

func (c *channel) withSubscription(r ua.Request, id uint32, do func(*subscription) ua.Response) ua.Response {
	if s := c.subscriptions[id]; s != nil {
		return do(s)
	}
	return c.fault(r, ua.StatusBadSubscriptionIDInvalid)
}

func (c *channel) deleteSubscription(id uint32) ua.StatusCode {
	s := c.subscriptions[id]
	if s == nil {
		return ua.StatusBadSubscriptionIDInvalid
	}
	for itemID := range s.items {
		_ = s.deleteItem(itemID)
	}
	close(s.deleted)
	delete(c.subscriptions, id)
	return ua.StatusOK
}

func (c *channel) deleteAllSubscriptions() {
	for id := range c.subscriptions {
		_ = c.deleteSubscription(id)
	}
}

func (s *subscription) createItem(r *ua.MonitoredItemCreateRequest) *ua.MonitoredItemCreateResult {
	at, ok := s.plc.find(r.ItemToMonitor.NodeID)
	if !ok {
		return &ua.MonitoredItemCreateResult{StatusCode: ua.StatusBadNodeIDUnknown}
	}
	capacity := min(max(r.RequestedParameters.QueueSize, 1), maxQueue)
	it := &item{owner: s, what: r.ItemToMonitor, handle: r.RequestedParameters.ClientHandle, capacity: int(capacity)}
	it.muted = r.MonitoringMode != ua.MonitoringModeReporting
	if at.variable != nil && r.ItemToMonitor.AttributeID == ua.AttributeIDValue {
		it.variable = at.variable
		it.variable.items = append(it.variable.items, it)
		it.push(it.variable.dataValue())
	} else {
		s.sampled = append(s.sampled, it)
	}
	itemID := s.plc.nextID()
	s.items[itemID] = it
	return &ua.MonitoredItemCreateResult{MonitoredItemID: itemID, RevisedSamplingInterval: s.milliseconds(), RevisedQueueSize: capacity}
}

func (s *subscription) deleteItem(itemID uint32) ua.StatusCode {
	it := s.items[itemID]
	if it == nil {
		return ua.StatusBadMonitoredItemIDInvalid
	}
	same := func(other *item) bool { return other == it }
	if it.variable != nil {
		it.variable.items = slices.DeleteFunc(it.variable.items, same)
	} else {
		s.sampled = slices.DeleteFunc(s.sampled, same)
	}
	it.queue = nil
	delete(s.items, itemID)
	return ua.StatusOK
}

// setMode starts with the present value when reporting is switched on.
func (s *subscription) setMode(itemID uint32, mode ua.MonitoringMode) ua.StatusCode {
	it := s.items[itemID]
	if it == nil {
		return ua.StatusBadMonitoredItemIDInvalid
	}
	it.muted, it.queue = mode != ua.MonitoringModeReporting, nil
	it.push(s.plc.read(it.what))
	return ua.StatusOK
}

func (it *item) push(value *ua.DataValue) {
	if it.muted {
		return
	}
	switch len(it.queue) {
	case 0:
		it.owner.changed, it.since, it.dropped = append(it.owner.changed, it), it.owner.intervals, false
	case it.capacity:
		it.queue, it.dropped = slices.Delete(it.queue, 0, 1), true
	}
	it.queue = append(it.queue, value)
}

// overflowed reports whether a server that samples once an interval would have lost
// values too. As OPC 10000-4 has it, a queue of one never says so.
func (it *item) overflowed() bool {
	return it.dropped && it.capacity > 1 && it.owner.intervals-it.since > it.capacity
}

// pace runs a subscription's publishing intervals, in real time.
func (c *channel) pace(s *subscription) {
	ticker := time.NewTicker(s.interval)
	defer ticker.Stop()
	for {
		select {
		case <-s.deleted:
			return
		case <-ticker.C:
		}
		if !c.awake() {
			return
		}
		s.endInterval()
		c.flush()
	}
}

func (s *subscription) endInterval() {
	s.plc.mu.Lock()
	defer s.plc.mu.Unlock()
	for _, it := range s.sampled {
		value := s.plc.read(it.what)
		if encoded, err := value.Encode(); err == nil && string(encoded) != it.last {
			it.last = string(encoded)
			it.push(value)
		}
	}
	s.silent++
	s.intervals++
	s.due = len(s.changed) > 0 || s.silent >= s.keepAlive
}

func (c *channel) holdPublish(requestID uint32, r *ua.PublishRequest) ua.Response {
	switch {
	case len(c.subscriptions) == 0:
		return c.fault(r, ua.StatusBadNoSubscription)
	case len(c.waiting) >= maxWaitingPublish:
		return c.fault(r, ua.StatusBadTooManyPublishRequests)
	}
	c.waiting = append(c.waiting, waitingPublish{requestID, r})
	return nil
}

// flush answers waiting publish requests for as long as a subscription is due.
func (c *channel) flush() {
	c.sending.Lock() // throughout, so that messages leave in the order of their numbers
	defer c.sending.Unlock()
	for {
		requestID, response := c.nextPublish()
		if response == nil {
			return
		}
		c.transmit(requestID, response)
	}
}

func (c *channel) nextPublish() (requestID uint32, response *ua.PublishResponse) {
	c.plc.mu.Lock()
	defer c.plc.mu.Unlock()
	for _, s := range c.subscriptions {
		if !s.due || len(c.waiting) == 0 {
			continue
		}
		waiting := c.waiting[0]
		c.waiting = slices.Delete(c.waiting, 0, 1)
		message := s.message()
		return waiting.requestID, &ua.PublishResponse{
			ResponseHeader:      c.header(waiting.request),
			SubscriptionID:      s.id,
			NotificationMessage: message,
			MoreNotifications:   s.due,
			Results:             make([]ua.StatusCode, len(waiting.request.SubscriptionAcknowledgements)),
		}
	}
	return 0, nil
}

// message takes the queued changes. Without any it is a keep-alive.
func (s *subscription) message() *ua.NotificationMessage {
	var changes []*ua.MonitoredItemNotification
	for len(s.changed) > 0 && len(changes) < s.limit {
		it := s.changed[0]
		s.changed = s.changed[1:]
		if it.overflowed() {
			it.queue[0].Status |= overflow
			it.queue[0].UpdateMask()
		}
		for _, value := range it.queue {
			changes = append(changes, &ua.MonitoredItemNotification{ClientHandle: it.handle, Value: value})
		}
		it.queue = it.queue[:0]
	}
	s.silent, s.due = 0, len(s.changed) > 0
	message := &ua.NotificationMessage{SequenceNumber: s.sequence + 1, PublishTime: s.plc.options.Now()}
	if len(changes) > 0 {
		s.sequence++
		message.NotificationData = []*ua.ExtensionObject{ua.NewExtensionObject(&ua.DataChangeNotification{MonitoredItems: changes})}
	}
	return message
}
