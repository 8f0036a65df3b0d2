package modbus

import (
	"cmp"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/internal/source"
)

// nearStatus is the longest request that takes in a value, its status and all between them.
const nearStatus = 16

// item is a tag to be read.
type item struct {
	span
	*meaning
	point  *source.Point
	period time.Duration
	bits   uint64 // at the last read
	shown  bool   // the tag shows a reading of these bits
	apart  bool   // its status needs requests of its own
}

func (d *device) itemOf(p *source.Point) item {
	at := p.Place.(place)
	it := item{span: at.span, meaning: &at.meaning, point: p, period: cmp.Or(p.Poll, d.interval)}
	it.apart = it.status.count > 0 && (it.status.table != it.table || it.with(it.status.span).count > min(nearStatus, d.maxRegisters))
	return it
}

// needs returns what a request must cover.
func (it *item) needs() span {
	if it.status.count == 0 || it.apart {
		return it.span
	}
	return it.with(it.status.span)
}

// block is tags that are read in one request.
type block struct {
	span
	items   []item
	due     time.Time
	refused bool
	ignored bool   // the unit left it, or the block that it was part of, unanswered
	last    []byte // the data that its tags show
}

func blockOf(items []item) *block {
	b := &block{span: items[0].needs(), items: items}
	for i := range items {
		b.span = b.with(items[i].needs())
	}
	return b
}

// plan joins tags that are adjacent, and so asks for no address that no tag names.
func (d *device) plan(points []*source.Point) (blocks []*block) {
	items := make([]item, len(points))
	shared := map[meaning]*meaning{} // so that a poll goes through less memory
	for i, p := range points {
		it := d.itemOf(p)
		it.meaning = cmp.Or(shared[*it.meaning], it.meaning)
		items[i], shared[*it.meaning] = it, it.meaning
	}
	slices.SortStableFunc(items, func(a, b item) int {
		return cmp.Or(cmp.Compare(a.period, b.period), cmp.Compare(a.table, b.table), cmp.Compare(a.needs().first, b.needs().first))
	})
	for len(items) > 0 {
		first, joined, limit, n := &items[0], items[0].needs(), d.maxRegisters, 1
		if first.table.hasBits() {
			limit = min(16*limit, maxBits)
		}
		for ; n < len(items) && !first.apart; n++ {
			next := &items[n]
			if next.apart || next.period != first.period || next.table != first.table || next.needs().first > joined.end() || joined.with(next.needs()).count > limit {
				break
			}
			joined = joined.with(next.needs())
		}
		blocks, items = append(blocks, blockOf(items[:n])), items[n:]
	}
	return blocks
}

// divide returns smaller requests for the tags of a refused one, or nil if there
// are none. A value is never divided.
func (b *block) divide() []*block {
	if slices.ContainsFunc(b.items, func(it item) bool { return it.needs() != b.span }) || len(b.items) > 1 && b.span != b.items[0].span {
		half := len(b.items) / 2
		return []*block{blockOf(b.items[:half]), blockOf(b.items[half:])}
	}
	if it := &b.items[0]; it.span != b.span { // there may be a hole between the value and its status
		it.apart = true
		return []*block{blockOf(b.items)}
	}
	return nil
}

// fetched is a block's contents, and what a status that is read apart has against them.
type fetched struct {
	contents
	fault string
}

// fetch reads a block. If that fails, it returns the span that did.
func (b *block) fetch(read func(span) ([]byte, error)) (got fetched, err error) {
	spans, it := []span{b.span}, &b.items[0]
	if it.apart { // before and after, since it may change in between
		spans = []span{it.status.span, b.span, it.status.span}
	}
	for i, s := range spans {
		data, err := read(s)
		switch {
		case err != nil:
			return fetched{contents: contents{span: s}}, err
		case it.apart && i != 1:
			got.fault = cmp.Or(got.fault, it.status.fault(contents{s, data}))
		default:
			got.contents = contents{s, data}
		}
	}
	return got, nil
}

func (got *fetched) reading(it *item, bits uint64) source.Reading {
	fault := got.fault
	if it.status.count > 0 && !it.apart {
		fault = it.status.fault(got.contents)
	}
	if fault != "" {
		return source.Reading{Quality: historian.Bad, Reason: fault}
	}
	return it.reading(bits, it.point.Bit)
}
