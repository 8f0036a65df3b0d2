package block

import (
	"errors"
	"math"
	"slices"
	"sort"

	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

// Key names one list of blocks: a series' points, or one level of its rollups.
type Key struct {
	Series int32
	Level  int // PointsLevel, or an index of series.Widths
}

// PointsLevel is the level of the list of points.
const PointsLevel = -1

// Open is the bound of the block that is still growing. It does not change as
// the block grows, which spares the table's index.
const Open = math.MaxInt64

// Block holds the items after the previous block's bound, up to its own.
type Block struct {
	Bound int64
	Data  []byte
}

// Table stores blocks.
type Table interface {
	// Scan visits the blocks that may hold times from from to before to, in
	// order, until visit returns false. Data is valid only during the visit.
	Scan(key Key, from, to int64, visit func(Block) bool) error
	// Below returns the last block whose bound is less than bound.
	Below(key Key, bound int64) (Block, bool, error)
	// Put stores a block, or deletes it if it has no data.
	Put(Key, Block) error
	// DeleteBelow deletes the blocks whose bound is less than bound.
	DeleteBelow(key Key, bound int64) error
}

// List is an ordered set of items in a table.
type List[T any] struct {
	table  Table
	key    Key
	size   int
	time   func(*T) int64
	encode func(items []T, tight bool) []byte
	decode func([]T, []byte) ([]T, error)
	gap    func(after int64) T
	spare  *series.Buffers[T]
}

var (
	sparePoints series.Buffers[series.Point]
	spareRuns   series.Buffers[series.Run]
)

// Points returns the list of a series' points.
func Points(table Table, id int32) List[series.Point] {
	gap := func(after int64) series.Point { return series.GapAt(after + 1) }
	return List[series.Point]{table, Key{id, PointsLevel}, 1024, series.TimeOf, encodePoints, appendPoints, gap, &sparePoints}
}

// Runs returns the list of a series' rollups at one level.
func Runs(table Table, id int32, level int) List[series.Run] {
	start := func(r *series.Run) int64 { return series.Floor(r.First.T, series.Widths[level]) }
	gap := func(after int64) series.Run { return series.RunOf(series.GapAt(after + series.Widths[level])) }
	return List[series.Run]{table, Key{id, level}, 128, start, encodeRuns, appendRuns, gap, &spareRuns}
}

// Strict returns a list whose Put fails on a damaged block, and does not replace it by a gap.
func (l List[T]) Strict() List[T] {
	l.gap = nil
	return l
}

// Decode returns the items of one block.
func (l List[T]) Decode(data []byte) ([]T, error) { return l.decode(nil, data) }

func (l List[T]) index(items []T, t int64) int {
	return sort.Search(len(items), func(i int) bool { return l.time(&items[i]) >= t })
}

// put codes tightly what takes most of the room. The wide rollups are quicker to read without.
func (l List[T]) put(bound int64, items []T) error {
	return l.table.Put(l.key, Block{bound, l.encode(items, l.key.Level < series.Hourly)})
}

// Read returns up to limit items of a range, in buf if they fit.
func (l List[T]) Read(buf []T, from, to int64, limit int) ([]T, error) {
	items := buf[:0]
	var damage error
	err := l.table.Scan(l.key, from, to, func(b Block) bool {
		first := len(items) == 0
		if items, damage = l.decode(items, b.Data); first {
			items = slices.Delete(items, 0, l.index(items, from))
		}
		return damage == nil && len(items) < limit
	})
	return items[:min(limit, l.index(items, to))], errors.Join(err, damage)
}

// holding returns the block in which an item at t belongs.
func (l List[T]) holding(buf *[]T, t int64) (items []T, bound int64, err error) {
	bound = Open
	var damage error
	err = l.table.Scan(l.key, t, t+1, func(b Block) bool {
		bound = b.Bound
		items, damage = l.decode((*buf)[:0], b.Data)
		*buf = items
		return false
	})
	return items, bound, errors.Join(err, damage)
}

// Before returns the last item before t.
func (l List[T]) Before(t int64) (item T, found bool, err error) {
	buf := l.spare.Get()
	defer l.spare.Put(buf)
	items, _, err := l.holding(buf, t)
	if err != nil {
		return item, false, err
	}
	if items = items[:l.index(items, t)]; len(items) == 0 {
		b, found, err := l.table.Below(l.key, t)
		if err != nil || !found {
			return item, false, err
		}
		if items, err = l.decode((*buf)[:0], b.Data); err != nil {
			return item, false, err
		}
	}
	return items[len(items)-1], true, nil
}

// Put adds ordered items, in place of any at the same times.
func (l List[T]) Put(items []T) error {
	buf := l.spare.Get()
	defer l.spare.Put(buf)
	for len(items) > 0 {
		stored, bound, err := l.holding(buf, l.time(&items[0]))
		if errors.Is(err, ErrDamaged) && l.gap != nil {
			stored, err = l.inPlaceOf(bound)
		}
		if err != nil {
			return err
		}
		count, room := len(items), l.size
		if bound != Open { // slack, so that late items do not split off slivers
			count, room = l.index(items, bound+1), 2*l.size
		}
		if len(stored) > 0 {
			stored = slices.Grow(stored, count)
			*buf = stored
		}
		merged := series.Overlay(stored, items[:count], l.time)
		items = items[count:]
		for ; len(merged) > room; merged = merged[l.size:] {
			if err := l.put(l.time(&merged[l.size-1]), merged[:l.size]); err != nil {
				return err
			}
		}
		if err := l.put(bound, merged); err != nil {
			return err
		}
	}
	return nil
}

// inPlaceOf returns the gap that stands for a damaged block. The block is lost
// already, and must not stop the series from being recorded.
func (l List[T]) inPlaceOf(bound int64) ([]T, error) {
	previous, found, err := l.table.Below(l.key, bound)
	if err != nil || !found {
		return nil, err
	}
	return []T{l.gap(previous.Bound)}, nil
}

// DeleteBefore deletes the items before t.
func (l List[T]) DeleteBefore(t int64) error {
	items, bound, err := l.holding(new([]T), t)
	if err != nil {
		return err
	}
	switch expired := l.index(items, t); {
	case expired == 0:
	case expired < len(items):
		if err := l.put(bound, items[expired:]); err != nil {
			return err
		}
	default: // only the open block can end before its bound
		if err := l.table.Put(l.key, Block{bound, nil}); err != nil {
			return err
		}
	}
	return l.table.DeleteBelow(l.key, t)
}
