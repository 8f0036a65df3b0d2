package opcua

import (
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/server/gate"
	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/opcua/internal/channel"
)

// output is a writable tag's node.
type output struct {
	*connection
	binding  *binding
	dataType ua.TypeID
}

func (c *connection) Output(ctx context.Context, p *source.Point) (source.Output, error) {
	c.mu.Lock()
	o := output{connection: c, binding: c.bound[p]}
	if o.binding != nil {
		o.dataType = o.binding.dataType
	}
	c.mu.Unlock()
	switch {
	case o.binding == nil:
		return nil, source.ErrNotFound
	case o.dataType != 0:
		return o, nil
	}
	values, err := o.readNode(ctx, ua.AttributeIDDataType, ua.AttributeIDValue)
	if err != nil {
		return nil, o.offline(err)
	}
	if o.dataType, err = writableType(values[0], values[1]); err != nil {
		return nil, fmt.Errorf("%w: %w", gate.ErrRejected, err)
	}
	o.rememberType(o.dataType)
	return o, nil
}

func (o output) offline(err error) error {
	return fmt.Errorf("%w to %s: %s", gate.ErrOffline, o.source.Name, reason(err))
}

func (o output) rememberType(t ua.TypeID) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.binding.declared, o.binding.dataType = nil, t
}

// awaitTurn keeps the requests about a device that is off from piling up before the heartbeat's.
func (o output) awaitTurn(ctx context.Context) (done func(), err error) {
	o.mu.Lock()
	slow := o.provenSlow(o.binding)
	o.mu.Unlock()
	if !slow {
		return func() {}, nil
	}
	ctx, cancel := context.WithTimeout(ctx, o.patience)
	defer cancel()
	return o.awaitSlowTurn(ctx)
}

func (o output) Nearest(raw, low, high float64) (float64, error) {
	return nearest(o.dataType, raw, low, high)
}

func (o output) Write(ctx context.Context, raw float64) error {
	variant, err := encode(o.dataType, raw, math.Inf(-1), math.Inf(1))
	if err != nil {
		return fmt.Errorf("%w: %w", gate.ErrRefused, err)
	}
	done, err := o.awaitTurn(ctx)
	if err != nil {
		return o.offline(err)
	}
	defer done()
	response, err := call[*ua.WriteResponse](ctx, o.Session, &ua.WriteRequest{NodesToWrite: []*ua.WriteValue{{
		NodeID: o.binding.node, AttributeID: ua.AttributeIDValue,
		// The value alone: many PLCs refuse a status or a time stamp.
		Value: &ua.DataValue{EncodingMask: ua.DataValueValue, Value: variant},
	}}})
	if err != nil {
		return errors.New(reason(err))
	}
	if len(response.Results) != 1 {
		return channel.ErrMalformed
	}
	return o.outcome(response.Results[0])
}

func (o output) outcome(status ua.StatusCode) error {
	if !failed(status) {
		return nil
	}
	switch code(status) {
	case ua.StatusBadTimeout, ua.StatusBadCommunicationError, ua.StatusBadNoCommunication:
		return errors.New(statusName(status)) // from a gateway, which cannot know either
	case ua.StatusBadNotWritable, ua.StatusBadUserAccessDenied:
		return fmt.Errorf("%w (%s): give our login write access to the node", gate.ErrRejected, statusName(status))
	case ua.StatusBadTypeMismatch:
		o.rememberType(0) // a new program may have changed it
	}
	return fmt.Errorf("%w (%s)", gate.ErrRejected, statusName(status))
}

func (o output) Read(ctx context.Context) (source.Reading, error) {
	values, err := o.readNode(ctx, ua.AttributeIDValue)
	if err != nil {
		return source.Reading{}, errors.New(reason(err))
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	o.binding.nextPoll = time.Time{} // so that a polled tag shows what was written without waiting out its period
	return o.binding.reading(values[0]), nil
}

func (o output) readNode(ctx context.Context, wanted ...ua.AttributeID) ([]*ua.DataValue, error) {
	done, err := o.awaitTurn(ctx)
	if err != nil {
		return nil, err
	}
	defer done()
	var reads []*ua.ReadValueID
	for _, which := range wanted {
		reads = append(reads, attribute(o.binding.node, which))
	}
	return o.read(ctx, reads)
}
