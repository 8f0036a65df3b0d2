package modbus

import (
	"context"
	"errors"
	"fmt"

	"github.com/rotifer-scada/rotifer/server/gate"
	"github.com/rotifer-scada/rotifer/server/internal/source"
)

// output is a writable tag. Its requests go before the polls that wait for the line.
type output struct {
	device *device
	place
}

func (o output) Nearest(raw, low, high float64) (float64, error) {
	return o.kind.nearest(raw, low, high)
}

func (o output) Write(ctx context.Context, raw float64) error {
	single := o.count == 1 && !o.device.onlyMultiple.Load()
	_, err := o.device.ask(ctx, o.request(raw, single), urgent)
	if single && errors.Is(err, illegalFunction) { // so nothing was written
		_, err = o.device.ask(ctx, o.request(raw, false), urgent)
		o.device.onlyMultiple.Store(err == nil)
	}
	switch _, unsent := errors.AsType[unsentError](err); {
	case unsent, errors.Is(err, noPath):
		return fmt.Errorf("%w: %w", gate.ErrOffline, err)
	case errors.Is(err, illegalFunction), errors.Is(err, illegalAddress), errors.Is(err, illegalValue), errors.Is(err, busy):
		return fmt.Errorf("%w: %w", gate.ErrRejected, err)
	}
	return err // the value may have arrived all the same
}

// request writes the whole value at once, so that the device never holds half of it.
func (o output) request(raw float64, single bool) request {
	r, pattern := request{span: o.span}, o.kind.pattern(raw)
	switch {
	case o.table == coil && single:
		r.function, r.data = writeCoil, []byte{0xFF * byte(pattern), 0}
	case o.table == coil:
		r.function, r.data = writeCoils, []byte{byte(pattern)}
	case single:
		r.function, r.data = writeRegister, o.order.split(pattern, 1)
	default:
		r.function, r.data = writeRegisters, o.order.split(pattern, o.count)
	}
	return r
}

func (o output) Read(ctx context.Context) (source.Reading, error) {
	data, err := o.device.ask(ctx, readOf(o.span), urgent)
	if err != nil {
		return source.Reading{}, err
	}
	return o.reading(contents{o.span, data}.bitsAt(o.span, o.order), -1), nil
}
