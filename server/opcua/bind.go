package opcua

import (
	"maps"
	"slices"
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/server/internal/source"
)

// reviewSize is how many nodes one review asks after.
const reviewSize = 500

// maintain keeps the session's bindings equal to the link's points: at the
// start, after a reload, and as nodes go and come back.
func (c *connection) maintain() error {
	review := time.NewTicker(c.pace.review)
	defer review.Stop()
	for {
		if err := c.rebuildIfDue(); err != nil {
			return err
		}
		if err := c.release(); err != nil {
			return err
		}
		for points := range slices.Chunk(c.unbound(), c.monitorBatch) {
			if err := c.bind(points); err != nil {
				return err
			}
			c.feed.Up() // a large plant takes a while, and control need not wait for all of it
		}
		c.feed.Up()
		select {
		case <-c.ctx.Done():
			return nil
		case <-c.feed.Rewired():
		case <-review.C:
			if err := c.review(); err != nil {
				return err
			}
		}
	}
}

// unbound lists the points without a node: first those that are written, then controllers' inputs.
func (c *connection) unbound() []*source.Point {
	points := c.feed.Points()
	c.mu.Lock()
	defer c.mu.Unlock()
	var writable, inputs, others []*source.Point
	for _, p := range points {
		switch {
		case c.bound[p] != nil:
		case p.Writable:
			writable = append(writable, p)
		case p.Controlling():
			inputs = append(inputs, p)
		default:
			others = append(others, p)
		}
	}
	return slices.Concat(writable, inputs, others)
}

// release forgets retired points and dropped bindings, and deletes their monitored items.
func (c *connection) release() error {
	c.mu.Lock()
	for _, b := range c.bindings {
		if b.point.Retired() {
			c.drop(b)
		}
	}
	c.bindings = slices.DeleteFunc(c.bindings, func(b *binding) bool { return b.dropped })
	c.polled = slices.DeleteFunc(c.polled, func(b *binding) bool { return b.dropped })
	maps.DeleteFunc(c.slow, func(p *source.Point, _ *slowNode) bool { return p.Retired() })
	items, s := c.unwanted, c.subscription
	c.unwanted = nil
	c.mu.Unlock()
	_, err := inBatches(items, c.monitorBatch, func(batch []uint32) ([]ua.StatusCode, error) {
		request := &ua.DeleteMonitoredItemsRequest{SubscriptionID: s.id, MonitoredItemIDs: batch}
		response, err := call[*ua.DeleteMonitoredItemsResponse](c.ctx, c.Session, request)
		if err != nil {
			return nil, err
		}
		return response.Results, nil
	})
	return err
}

// locate follows an `ns=` address to where its namespace is now.
func (c *connection) locate(p *source.Point) (*ua.NodeID, error) {
	address := addressOf(&p.Wiring)
	if uri := c.uris[address.Index]; address.URI == "" && slices.Contains(c.namespaces, uri) {
		address.URI = uri
	}
	return c.resolve(address)
}

func (c *connection) bind(points []*source.Point) error {
	var bindings []*binding
	for _, p := range points {
		node, err := c.locate(p)
		_, whole := c.whole.Load(p)
		b := &binding{point: p, node: node, whole: whole}
		if err != nil {
			c.update(func(batch *source.Batch) { c.lose(batch, b, err.Error(), ua.StatusBadNodeIDUnknown) })
			continue
		}
		bindings = append(bindings, b)
	}
	bindings, err := c.existing(bindings)
	if err != nil {
		return err
	}
	if err := c.learnTypes(bindings); err != nil {
		return err
	}
	var monitored []*binding
	c.update(func(batch *source.Batch) {
		for _, b := range bindings {
			c.bound[b.point], c.bindings = b, append(c.bindings, b) // its problem stands until a value comes
			if b.confirmed = batch.Now(); b.point.Poll > 0 {
				c.pollEvery(b, b.point.Poll)
			} else {
				monitored = append(monitored, b)
			}
			if c.slow[b.point] != nil {
				c.startSlowReads()
			}
			c.rememberNamespace(b)
		}
	})
	return c.monitor(monitored)
}

func (c *connection) rememberNamespace(b *binding) {
	address := addressOf(&b.point.Wiring)
	if _, known := c.uris[address.Index]; !known && address.URI == "" && int(address.Index) < len(c.namespaces) {
		c.uris[address.Index] = c.namespaces[address.Index]
	}
}

func attributes(bindings []*binding, which ua.AttributeID) []*ua.ReadValueID {
	reads := make([]*ua.ReadValueID, len(bindings))
	for i, b := range bindings {
		reads[i] = attribute(b.node, which)
	}
	return reads
}

// existing returns the bindings whose nodes are there, and marks the others. Some
// servers monitor an unknown node without complaint, or fall silent on a removed one.
func (c *connection) existing(bindings []*binding) ([]*binding, error) {
	classes, err := c.read(c.ctx, attributes(bindings, ua.AttributeIDNodeClass))
	if err != nil {
		return nil, err
	}
	var found []*binding
	c.update(func(batch *source.Batch) {
		for i, b := range bindings {
			if gone(classes[i].Status) {
				c.loseNode(batch, b)
			} else {
				found = append(found, b)
			}
		}
	})
	return found, nil
}

func (c *connection) review() error {
	var some []*binding
	c.mu.Lock()
	for range min(len(c.bindings), reviewSize) {
		c.reviewed = (c.reviewed + 1) % len(c.bindings)
		if b := c.bindings[c.reviewed]; b.item.id != 0 {
			some = append(some, b)
		}
	}
	c.mu.Unlock()
	_, err := c.existing(some)
	return err
}

// learnTypes reads no value, which could wait for a device that is off. The first to arrive completes the type.
func (c *connection) learnTypes(bindings []*binding) error {
	writable := slices.DeleteFunc(slices.Clone(bindings), func(b *binding) bool { return !b.point.Writable })
	types, err := c.read(c.ctx, attributes(writable, ua.AttributeIDDataType))
	for i, declared := range types {
		writable[i].declared = declared
	}
	return err
}
