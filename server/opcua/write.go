package opcua

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/server/gate"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Node implements gate.Nodes. Only the gate may use what it returns.
func (ls *Links) Node(ctx context.Context, source, tag string) (gate.Node, error) {
	for _, l := range ls.all() {
		if l.source.Name == source {
			return l.node(ctx, tag)
		}
	}
	return nil, fmt.Errorf("%w to %s", gate.ErrOffline, source)
}

// node is a writable tag's node in one session. A write through it can never
// reach a later session.
type node struct {
	connection *connection
	binding    *binding
	dataType   ua.TypeID
}

func (l *link) node(ctx context.Context, tag string) (gate.Node, error) {
	n, err := l.lookUp(tag)
	if err != nil {
		return nil, err
	}
	if n.dataType != 0 {
		return n, nil
	}
	values, err := n.connection.read(ctx, []*ua.ReadValueID{attribute(n.binding.node, ua.AttributeIDDataType), attribute(n.binding.node, ua.AttributeIDValue)})
	if err != nil {
		return nil, fmt.Errorf("%w to %s: %s", gate.ErrOffline, l.source.Name, reason(err))
	}
	if n.dataType, err = writableType(values[0], values[1]); err != nil {
		return nil, fmt.Errorf("%w: %w", gate.ErrRejected, err)
	}
	n.rememberType(n.dataType)
	return n, nil
}

func (l *link) lookUp(tag string) (node, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	p := l.byName[tag]
	switch {
	case l.live == nil || l.live.ctx.Err() != nil || p == nil || p.binding == nil && p.problem == "":
		return node{}, fmt.Errorf("%w to %s", gate.ErrOffline, l.source.Name)
	case !p.writable:
		return node{}, fmt.Errorf("%w: it is not writable", gate.ErrRefused)
	case p.binding == nil:
		return node{}, fmt.Errorf("%w: %s", gate.ErrRejected, p.problem)
	}
	return node{connection: l.live, binding: p.binding, dataType: p.binding.dataType}, nil
}

func (n node) rememberType(t ua.TypeID) {
	n.connection.link.mu.Lock()
	defer n.connection.link.mu.Unlock()
	n.binding.dataType = t
}

func (w *wiring) encode(t ua.TypeID, value float64, within *tags.Range) (*ua.Variant, error) {
	raw := func(value float64) float64 { return (value - w.offset) / w.scale }
	low, high := math.Inf(-1), math.Inf(1)
	if within != nil {
		low, high = min(raw(within.Min), raw(within.Max)), max(raw(within.Min), raw(within.Max))
	}
	return encode(t, raw(value), low, high)
}

func (n node) Nearest(value float64, within *tags.Range) (float64, error) {
	w := &n.binding.point.wiring
	variant, err := w.encode(n.dataType, value, within)
	if err != nil {
		return 0, err
	}
	s, err := w.sample(&ua.DataValue{Value: variant})
	return s.Value, err
}

func (n node) Write(ctx context.Context, value float64) error {
	variant, err := n.binding.point.encode(n.dataType, value, nil)
	if err != nil {
		return fmt.Errorf("%w: %w", gate.ErrRefused, err)
	}
	c := n.connection
	if c.ctx.Err() != nil {
		return fmt.Errorf("%w to %s", gate.ErrOffline, c.link.source.Name)
	}
	ctx, cancel := n.bounded(ctx)
	defer cancel()
	response, err := send[*ua.WriteResponse](ctx, c.channel, &ua.WriteRequest{NodesToWrite: []*ua.WriteValue{{
		NodeID: n.binding.node, AttributeID: ua.AttributeIDValue,
		// The value alone: many PLCs refuse a status or a time stamp.
		Value: &ua.DataValue{EncodingMask: ua.DataValueValue, Value: variant},
	}}})
	if err != nil {
		return errors.New(reason(err))
	}
	if len(response.Results) != 1 {
		return errMalformed
	}
	return n.outcome(response.Results[0])
}

// bounded also ends with the connection.
func (n node) bounded(ctx context.Context) (context.Context, func()) {
	ctx, cancel := context.WithTimeout(ctx, n.connection.link.pace.patience)
	stop := context.AfterFunc(n.connection.ctx, cancel)
	return ctx, func() {
		stop()
		cancel()
	}
}

func (n node) outcome(status ua.StatusCode) error {
	if !failed(status) {
		return nil
	}
	switch code(status) {
	case ua.StatusBadTimeout, ua.StatusBadCommunicationError, ua.StatusBadNoCommunication:
		return errors.New(statusName(status)) // from a gateway, which cannot know either
	case ua.StatusBadNotWritable, ua.StatusBadUserAccessDenied:
		return fmt.Errorf("%w (%s): give our login write access to the node", gate.ErrRejected, statusName(status))
	case ua.StatusBadTypeMismatch:
		n.rememberType(0) // a new program may have changed it
	}
	return fmt.Errorf("%w (%s)", gate.ErrRejected, statusName(status))
}

func (n node) Read(ctx context.Context) (float64, error) {
	ctx, cancel := n.bounded(ctx)
	defer cancel()
	values, err := n.connection.read(ctx, []*ua.ReadValueID{attribute(n.binding.node, ua.AttributeIDValue)})
	if err != nil {
		return 0, errors.New(reason(err))
	}
	n.pollSoon()
	s, _ := n.binding.point.sample(values[0]) // without a value it is NaN, which equals nothing
	return s.Value, nil
}

// pollSoon lets a polled tag show what was written without waiting out its period.
func (n node) pollSoon() {
	n.connection.link.mu.Lock()
	defer n.connection.link.mu.Unlock()
	n.binding.nextPoll = time.Time{}
}
