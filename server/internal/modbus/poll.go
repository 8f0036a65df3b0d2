package modbus

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/server/internal/source"
)

// These are in real time.
const (
	// longestIdle keeps watch on a unit whose tags are seldom read.
	longestIdle = 3 * time.Second
	// A refused address is tried again after ten of its periods, or this if that is sooner.
	longestRest = 30 * time.Second
	// tolerableDelay is how late a read may be before the user is told.
	tolerableDelay = 5 * time.Second
)

var overloaded = source.Trouble{
	Key: "late", Message: "is too slow to keep to the interval of", Stands: 10 * time.Minute,
	Consequence: "Values are older than the plant file asks for, and a brief change may be missed.",
	Response:    "Raise `baud`, or give the tags on this line that need it least a longer `poll`.",
}

// errIgnored says that a unit answers some requests, but not this one.
var errIgnored = errors.New("the device answers for other addresses, but not for this one")

// poller reads the tags of one connection.
type poller struct {
	*connection
	feed   *source.Feed
	blocks []*block

	up        bool
	answers   span // a request that the unit has answered
	heard     time.Time
	roundTrip time.Duration
}

func (p *poller) run() error {
	p.blocks = p.plan(p.feed.Points())
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		select {
		case <-p.feed.Context().Done():
			return nil
		case <-p.feed.Rewired():
			p.blocks = p.plan(p.feed.Points())
		case <-timer.C:
		}
		if err := p.round(); err != nil {
			return p.explain(err)
		}
		next := p.heard.Add(longestIdle)
		for _, b := range p.blocks {
			if b.due.Before(next) {
				next = b.due
			}
		}
		timer.Reset(time.Until(next))
	}
}

// explain adds advice to the error of a unit that is silent.
func (d *device) explain(err error) error {
	if !errors.Is(err, errNoAnswer) {
		return err
	}
	advice := map[string]string{
		schemeTCP:    "`unit_id`, and whether the gateway wants modbus.rtu+tcp://",
		schemeTunnel: "`unit_id`, the gateway's serial settings, and whether it wants modbus.tcp://",
		schemeSerial: "the wiring, `unit_id`, `baud` and `parity`",
	}[d.scheme]
	return fmt.Errorf("unit %d: %w; check its power, %s", d.unit, err, advice)
}

// round reads the blocks that are due.
func (p *poller) round() error {
	began := time.Now()
	var polled, mended, heldUp bool
	for i := 0; i < len(p.blocks); i++ {
		b := p.blocks[i]
		// Timeouts must not add up while the other tags wait.
		if b.due.After(began) || b.ignored && heldUp {
			continue
		}
		got, err := b.fetch(p.read)
		b.ignored = errors.Is(err, errIgnored)
		if polled, heldUp = true, heldUp || b.ignored; err == nil {
			mended = mended || b.refused
			p.publish(b, &got)
			b.schedule(began, b.items[0].period)
			continue
		}
		if !refusal(err) && !b.ignored {
			return err
		}
		if parts := p.refused(b, got.span, err, began); parts != nil {
			p.blocks = slices.Replace(p.blocks, i, i+1, parts...)
			i += len(parts) - 1 // the other blocks come first
		}
	}
	if mended { // the unit may have refused everything while it started
		p.blocks = p.plan(p.feed.Points())
	}
	if !polled && time.Since(p.heard) >= longestIdle {
		if _, err := p.read(p.witness()); err != nil && !refusal(err) {
			return err
		}
		p.feed.Publish((*source.Batch).Heard)
	}
	p.feed.Report(func(s *source.Status) {
		if s.RoundTrip = p.roundTrip; polled {
			s.PollTime = time.Since(began)
		}
	})
	return nil
}

// schedule keeps to the period without drift, but makes up for no missed read.
func (b *block) schedule(now time.Time, period time.Duration) {
	if b.due = b.due.Add(period); b.due.Before(now) {
		b.due = now.Add(period)
	}
}

// read survives one lost frame, and tells a silent unit from an address that it ignores.
func (p *poller) read(s span) ([]byte, error) {
	if p.silent && !p.up {
		// Each attempt at a dead unit costs the line one timeout, and no more.
		if _, err := p.once(p.witness(), retry); !p.up {
			return nil, err
		}
	}
	data, err := p.once(s, routine)
	if occupied(err) {
		return p.once(s, routine)
	}
	if !errors.Is(err, errNoAnswer) {
		return data, err
	}
	other := p.witness()
	if data, err = p.once(other, routine); other == s || err != nil && !refusal(err) {
		return data, err
	}
	if data, err = p.once(s, routine); errors.Is(err, errNoAnswer) {
		// It may have died just now.
		if _, err = p.once(other, routine); err == nil || refusal(err) {
			err = errIgnored
		}
	}
	return data, err
}

// witness returns a request that the unit should answer if it is there. Until
// one has been answered, each connection tries another.
func (p *poller) witness() span {
	if len(p.blocks) == 0 {
		return span{holding, 0, 1}
	}
	b := p.blocks[p.attempts%len(p.blocks)]
	return cmp.Or(p.answers, b.items[p.attempts/len(p.blocks)%len(b.items)].span)
}

func (p *poller) once(s span, urgency priority) ([]byte, error) {
	began := time.Now()
	data, err := p.ask(p.feed.Context(), readOf(s), urgency)
	if err == nil || refusal(err) {
		p.answers, p.heard = s, time.Now()
		p.roundTrip = p.heard.Sub(began)
		if !p.up {
			p.up = true
			p.feed.Up()
		}
	}
	return data, err
}

func (p *poller) publish(b *block, got *fetched) {
	late := !b.due.IsZero() && p.heard.Sub(b.due) > max(tolerableDelay, b.items[0].period)
	unchanged := bytes.Equal(b.last, got.data) && !b.items[0].apart
	b.last = got.data
	p.feed.Publish(func(batch *source.Batch) {
		batch.Heard()
		for i := 0; i < len(b.items) && late; i++ {
			batch.Raise(overloaded, b.items[i].point)
		}
		for i := 0; i < len(b.items) && !unchanged; i++ {
			it := &b.items[i]
			if bits := got.bitsAt(it.span, it.order); !it.shown || bits != it.bits || it.status.count > 0 {
				if !it.shown {
					p.absent.Delete(it.point)
				}
				it.shown, it.bits = true, bits
				batch.Value(it.point, got.reading(it, bits))
			}
		}
	})
}

// refused turns a block's tags bad, or returns the parts to try in its place.
func (p *poller) refused(b *block, at span, cause error, now time.Time) (parts []*block) {
	rest := b.items[0].period
	if !occupied(cause) {
		parts = b.divide()
		rest = max(rest, min(10*rest, longestRest))
	}
	for _, part := range parts {
		part.ignored = b.ignored
	}
	if parts != nil && !b.ignored {
		return parts // they are read at once
	}
	b.last, b.refused = nil, b.refused || !occupied(cause)
	if b.ignored {
		rest = max(rest, longestRest) // each try holds up the line
	}
	b.due = now.Add(rest)
	p.feed.Publish(func(batch *source.Batch) {
		batch.Heard()
		for i := range b.items {
			it := &b.items[i]
			if it.shown = false; occupied(cause) || parts != nil {
				batch.Stale(it.point, unreadable(at, cause), batch.Now())
			} else {
				batch.Missing(it.point, unreadable(at, cause), 0)
			}
			if errors.Is(cause, illegalAddress) && at == it.span {
				p.absent.Store(it.point, true)
			}
		}
	})
	return parts
}

func unreadable(s span, cause error) string {
	text := fmt.Sprintf("%s cannot be read: %v", s, cause)
	if number := s.first - 10000*s.table.prefix(); s.table != coil && number >= 1 && number <= 9999 && !occupied(cause) {
		text += fmt.Sprintf("; if %d is the manual's number, write `%s: %d`", s.first, s.table, number-1)
	}
	return text
}
