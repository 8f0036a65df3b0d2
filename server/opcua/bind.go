package opcua

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/server/tags"
)

const (
	// queuedTime is for how long the server should keep changes while a publication is late.
	queuedTime = 5 * time.Second
	// reviewSize is how many nodes one review asks after.
	reviewSize = 500
)

// maintain keeps the session's bindings equal to the link's points: at the
// start, after a reload, and as nodes go and come back.
func (c *connection) maintain() error {
	review := time.NewTicker(c.link.pace.review)
	defer review.Stop()
	for {
		if err := c.release(); err != nil {
			return err
		}
		for batch := range slices.Chunk(c.unbound(), c.monitorBatch) {
			if err := c.bind(batch); err != nil {
				return err
			}
			c.link.up(c) // a large plant takes a while, and control need not wait for all of it
		}
		c.link.up(c)
		select {
		case <-c.ctx.Done():
			return nil
		case <-c.link.rewired:
		case <-review.C:
			if err := c.review(); err != nil {
				return err
			}
		}
	}
}

// unbound lists the points without a node, the writable ones first.
func (c *connection) unbound() []*point {
	c.link.mu.Lock()
	defer c.link.mu.Unlock()
	var writable, others []*point
	for _, p := range c.link.points {
		if p.binding == nil && p.writable {
			writable = append(writable, p)
		} else if p.binding == nil {
			others = append(others, p)
		}
	}
	return append(writable, others...)
}

// release drops the bindings that their points have given up.
func (c *connection) release() error {
	var items []uint32
	c.link.mu.Lock()
	for handle, b := range c.bindings {
		if !b.current() {
			delete(c.bindings, handle)
			if b.item != 0 {
				items = append(items, b.item)
			}
		}
	}
	c.polled = slices.DeleteFunc(c.polled, func(b *binding) bool { return !b.current() })
	c.link.mu.Unlock()
	_, err := inBatches(items, c.monitorBatch, func(batch []uint32) ([]ua.StatusCode, error) {
		request := &ua.DeleteMonitoredItemsRequest{SubscriptionID: c.subscription, MonitoredItemIDs: batch}
		response, err := call[*ua.DeleteMonitoredItemsResponse](c.ctx, c.Session, request)
		if err != nil {
			return nil, err
		}
		return response.Results, nil
	})
	return err
}

func (b *binding) current() bool { return b.point.binding == b }

// locate follows an `ns=` address to where its namespace is now.
func (c *connection) locate(p *point) (*ua.NodeID, error) {
	address := p.address
	if uri := c.link.uris[address.Index]; address.URI == "" && slices.Contains(c.namespaces, uri) {
		address.URI = uri
	}
	return c.resolve(address)
}

func (c *connection) bind(points []*point) error {
	var bindings []*binding
	for _, p := range points {
		node, err := c.locate(p)
		if err != nil {
			c.update(func() { c.lose(p, err.Error(), ua.StatusBadNodeIDUnknown) })
			continue
		}
		c.lastHandle++
		bindings = append(bindings, &binding{point: p, node: node, handle: c.lastHandle})
	}
	bindings, err := c.existing(bindings)
	if err != nil {
		return err
	}
	if err := c.learnTypes(bindings); err != nil {
		return err
	}
	// Before the items exist, since their first values may overtake the answer.
	var monitored []*binding
	c.update(func() {
		for _, b := range bindings {
			p := b.point
			if c.link.byName[p.name] != p {
				continue // a reload has just removed it
			}
			p.binding, c.bindings[b.handle] = b, b // its problem stands until a value comes
			if p.poll > 0 {
				c.polled = append(c.polled, b)
				c.startPolling()
			} else {
				monitored = append(monitored, b)
			}
			c.rememberNamespace(b)
		}
	})
	return c.monitor(monitored)
}

func (c *connection) rememberNamespace(b *binding) {
	address := b.point.address
	if _, known := c.link.uris[address.Index]; !known && address.URI == "" && int(address.Index) < len(c.namespaces) {
		c.link.uris[address.Index] = c.namespaces[address.Index]
	}
}

// existing returns the bindings whose nodes are there, and marks the others. Some
// servers monitor an unknown node without complaint, or fall silent on a removed one.
func (c *connection) existing(bindings []*binding) ([]*binding, error) {
	reads := make([]*ua.ReadValueID, len(bindings))
	for i, b := range bindings {
		reads[i] = attribute(b.node, ua.AttributeIDNodeClass)
	}
	classes, err := c.read(c.ctx, reads)
	if err != nil {
		return nil, err
	}
	var found []*binding
	c.update(func() {
		for i, b := range bindings {
			if gone(classes[i].Status) {
				c.loseNode(b.point)
			} else {
				found = append(found, b)
			}
		}
	})
	return found, nil
}

func (c *connection) review() error {
	var some []*binding
	c.link.mu.Lock()
	for range min(len(c.link.points), reviewSize) {
		c.reviewed = (c.reviewed + 1) % len(c.link.points)
		if b := c.link.points[c.reviewed].binding; b != nil && b.item != 0 {
			some = append(some, b)
		}
	}
	c.link.mu.Unlock()
	_, err := c.existing(some)
	return err
}

func (c *connection) learnTypes(bindings []*binding) error {
	var writable []*binding
	var reads []*ua.ReadValueID
	for _, b := range bindings {
		if b.point.writable {
			writable = append(writable, b)
			reads = append(reads, attribute(b.node, ua.AttributeIDDataType), attribute(b.node, ua.AttributeIDValue))
		}
	}
	values, err := c.read(c.ctx, reads)
	if err != nil {
		return err
	}
	for i, b := range writable {
		b.dataType, _ = writableType(values[2*i], values[2*i+1]) // a write asks again, and reports the error
	}
	return nil
}

func (c *connection) monitor(bindings []*binding) error {
	if len(bindings) == 0 {
		return nil
	}
	if c.subscription == 0 {
		if err := c.subscribe(); err != nil {
			return err
		}
	}
	results, err := inBatches(bindings, c.monitorBatch, c.createItems)
	if err != nil {
		return err
	}
	c.update(func() {
		for i, result := range results {
			switch status := result.StatusCode; {
			case !failed(status):
				bindings[i].item = result.MonitoredItemID
			case code(status) == ua.StatusBadAttributeIDInvalid:
				c.lose(bindings[i].point, notAVariable, status)
			default:
				c.lose(bindings[i].point, fmt.Sprintf("the PLC will not report this node (%s); check its access rights, or try `poll`", statusName(status)), status)
			}
		}
	})
	return nil
}

func (c *connection) createItems(bindings []*binding) ([]*ua.MonitoredItemCreateResult, error) {
	request := &ua.CreateMonitoredItemsRequest{SubscriptionID: c.subscription, TimestampsToReturn: ua.TimestampsToReturnSource}
	for _, b := range bindings {
		interval := c.link.source.Interval
		if b.point.writable {
			interval = min(interval, maxPublishing) // a controller must soon see what its output holds
		}
		request.ItemsToCreate = append(request.ItemsToCreate, &ua.MonitoredItemCreateRequest{
			ItemToMonitor:  attribute(b.node, ua.AttributeIDValue),
			MonitoringMode: ua.MonitoringModeReporting,
			RequestedParameters: &ua.MonitoringParameters{
				ClientHandle: b.handle, SamplingInterval: milliseconds(interval), QueueSize: queueSize(interval), DiscardOldest: true,
			},
		})
	}
	response, err := call[*ua.CreateMonitoredItemsResponse](c.ctx, c.Session, request)
	if err != nil {
		return nil, err
	}
	return response.Results, nil
}

const notAVariable = "the node is a folder or an object, not a variable"

// update is the link's publish, unless the connection has ended.
func (c *connection) update(change func()) {
	c.link.publish(func() {
		if c.ctx.Err() == nil {
			change()
		}
	})
}

func (c *connection) loseNode(p *point) {
	c.lose(p, "the PLC has no node "+p.address.String(), ua.StatusBadNodeIDUnknown)
}

// lose turns a tag bad for want of a node. Each review tries it again.
func (c *connection) lose(p *point, why string, status ua.StatusCode) {
	if c.link.byName[p.name] != p {
		return
	}
	if p.reason != why {
		c.link.warnOfTag(p, why)
	}
	p.binding, p.problem = nil, why
	if p.unknownSince.IsZero() {
		p.unknownSince = c.link.Clock.Now()
	}
	c.link.emit(p, tags.Sample{Value: math.NaN(), Status: uint32(code(status)), Reason: why})
}

func queueSize(interval time.Duration) uint32 {
	return uint32(min(max(queuedTime/max(interval, time.Millisecond), 10), 100)) //nolint:gosec // at most 100
}
