// Package modbus is the driver for Modbus over TCP, over a serial line (RTU), and
// for RTU frames passed through TCP. A source is one unit. Sources with the same
// endpoint share a line, on which they take turns.
package modbus

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"

	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// Driver is Modbus as an entry for the server's list of drivers.
type Driver struct{}

// Device implements source.Driver.
func (Driver) Device(s plantfile.Source) source.Device { return newDevice(s) }

func newDevice(s plantfile.Source) *device {
	keys := s.Settings.(settings)
	return &device{settings: keys, line: lineOf(keys.wire)}
}

// device is one unit, and what outlasts a connection to it.
type device struct {
	settings
	line *line
	// onlyMultiple is set once the unit has refused the functions that write one register or coil.
	onlyMultiple atomic.Bool

	// Only the poller uses the rest.
	attempts int  // connections made
	silent   bool // the last one ended for want of an answer
}

// Connect joins the line. Whether the unit answers is found by the first poll.
func (d *device) Connect(ctx context.Context) (source.Connection, error) {
	if err := d.line.join(ctx); err != nil {
		return nil, err
	}
	d.attempts++
	return &connection{device: d}, nil
}

// ask returns the data of the unit's answer. Its error is an exception if the unit refused.
func (d *device) ask(ctx context.Context, r request, p priority) ([]byte, error) {
	r.unit = d.unit
	return d.line.exchange(ctx, r, p, d.timeout)
}

type connection struct {
	*device
	absent sync.Map // the points of which the unit says that it has no such address
}

func (c *connection) Run(feed *source.Feed) error {
	err := (&poller{connection: c, feed: feed}).run()
	c.silent = errors.Is(err, errNoAnswer)
	return err
}

func (c *connection) Output(_ context.Context, p *source.Point) (source.Output, error) {
	if _, absent := c.absent.Load(p); absent {
		return nil, source.ErrNotFound
	}
	return output{c.device, p.Place.(place)}, nil
}

func (c *connection) Close() { c.line.leave() }
