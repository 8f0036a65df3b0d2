package modbus

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// silentTags is after how many tags without any answer a check gives up on the unit.
const silentTags = 3

// Verify implements source.Driver. It shares the line with running links, since
// a port, and many a device, takes only one client.
func (Driver) Verify(ctx context.Context, file *plantfile.File, s plantfile.Source) source.Verdict {
	d, checks := newDevice(s), source.Checks(file, s)
	if err := d.verify(ctx, checks); err != nil {
		return source.Verdict{Source: s.Name, Problem: d.explain(err).Error()}
	}
	return source.Verdict{Source: s.Name, Tags: source.Verdicts(checks)}
}

func (d *device) verify(ctx context.Context, checks []*source.Check) error {
	if err := d.line.join(ctx); err != nil {
		return err
	}
	defer d.line.leave()
	read := func(s span) ([]byte, error) { return d.ask(ctx, readOf(s), routine) }
	silent := 0 // tags in a row
	for _, c := range checks {
		b := blockOf([]item{d.itemOf(&source.Point{Wiring: c.Wiring})})
		got, err := b.fetch(read)
		if refusal(err) {
			if parts := b.divide(); parts != nil {
				got, err = parts[0].fetch(read)
			}
		}
		it := &b.items[0]
		c.Type, c.Detail = it.format.String(), fmt.Sprintf("%s on the wire is %s", it.span, it.numbered())
		switch {
		case err == nil:
			silent = 0
			c.Reading(got.reading(it, got.bitsAt(it.span, it.order)))
			compareOrders(c, it, got.contents)
		case refusal(err):
			silent = 0
			c.Faultf("%s", unreadable(got.span, err))
		case errors.Is(err, errNoAnswer) && silent+1 < min(silentTags, len(checks)):
			silent++
			c.Faultf("%s", unreadable(got.span, err))
		default:
			return err
		}
		if c.Entry.Writable {
			c.Range(it.kind.nearest)
		}
	}
	return nil
}

// compareOrders shows what a value of several words would be in each order,
// because a wrong one gives a number and no error.
func compareOrders(c *source.Check, it *item, got contents) {
	if it.count == 1 {
		return
	}
	shown := make([]string, len(orders))
	for i, o := range orders {
		shown[i] = fmt.Sprintf("%s %.7g", o, it.kind.number(got.bitsAt(it.span, o))*c.Entry.Scale+c.Entry.Offset)
	}
	c.Detail += "; in each order: " + strings.Join(shown, ", ")
	// No instrument measures such a number. A tiny one would pass a range from zero.
	odd := func(o order) bool {
		size := math.Abs(it.kind.number(got.bitsAt(it.span, o)))
		return size != 0 && !(size > 1e-9 && size < 1e12)
	}
	if it.kind.float && c.Value != "" && odd(it.order) && slices.ContainsFunc(orders, func(o order) bool { return !odd(o) }) {
		c.Warnf("the number is unlikely; check `order`, and whether the address is one off")
	}
}
