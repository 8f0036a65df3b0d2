// Package series holds what every engine shares: the meaning of samples and
// rollups, and how they are merged, summarised, expired and read.
package series

import (
	"cmp"
	"math"
	"slices"
	"sync"
)

// Times are milliseconds since 1970. These two lie beyond every stored time.
const (
	Earliest int64 = -1 << 46
	Latest   int64 = 1 << 48
)

// The stored qualities.
const (
	Bad  uint8 = 0
	Good uint8 = 2
)

// Point is one sample. It holds until the next one.
type Point struct {
	T int64
	V float64
	Q uint8
}

// GapAt returns a point that ends the value before it.
func GapAt(t int64) Point { return Point{T: t, V: math.NaN(), Q: Bad} }

// Same reports whether two points have the same value and quality.
func (p Point) Same(other Point) bool {
	return p.Q == other.Q && (p.V == other.V || math.IsNaN(p.V) && math.IsNaN(other.V))
}

// Info is what a store keeps about a series, beside its data.
type Info struct {
	ID int32
	Label
	// Rolled is the time up to which rollups are complete.
	Rolled int64
	// Pruned is the time before which only rollups are left.
	Pruned int64
}

// Columns names the fields after the ID in every store's table of series.
const Columns = `name, unit, tag, description, sparse, shown_name, shown_unit, shown_scale, shown_offset, rolled, pruned`

// Fields points to the ID, and then to what Columns names.
func (i *Info) Fields() []any {
	return []any{
		&i.ID, &i.Name, &i.Unit, &i.Tag, &i.Description, &i.Sparse,
		&i.Shown.Name, &i.Shown.Unit, &i.Shown.Scale, &i.Shown.Offset, &i.Rolled, &i.Pruned,
	}
}

// NewInfo describes a series with no data.
func NewInfo(label Label) Info { return Info{Label: label, Rolled: Earliest, Pruned: Earliest} }

// Event is an alarm event or an audit entry.
type Event struct {
	Stream  string `json:"stream"`
	ID      int64  `json:"id"`
	T       int64  `json:"t"`
	Actor   string `json:"actor"`
	Action  string `json:"action"`
	Subject string `json:"subject"`
	Detail  string `json:"detail"`
}

// Reader reads a store. Ranges include from and exclude to; results are in
// order of time. A run's time is the start of its bucket. A result may use buf.
type Reader interface {
	// Info gives an ID of zero for a series that the store lacks.
	Info(id int32) (Info, error)
	// Parts returns the series that are read under a name, oldest first.
	Parts(name string) ([]Info, error)
	Infos() ([]Info, error)
	Points(buf []Point, id int32, from, to int64, limit int) ([]Point, error)
	PointBefore(id int32, t int64) (Point, bool, error)
	Runs(buf []Run, id int32, level int, from, to int64, limit int) ([]Run, error)
	RunBefore(id int32, level int, t int64) (Run, bool, error)
}

// Writer is a transaction on a store. Slices are in order of time.
type Writer interface {
	Reader
	// Save creates or updates a series, and sets its ID if that is zero.
	Save(*Info) error
	// AddPoints stores points at times that have none yet.
	AddPoints(id int32, points []Point) error
	// ReplacePoints changes the points at times that have one.
	ReplacePoints(id int32, points []Point) error
	PutRuns(id int32, level int, runs []Run) error
	// RemovePoints and RemoveRuns delete at the given times, of which there is at least one.
	RemovePoints(id int32, times []int64) error
	RemoveRuns(id int32, level int, starts []int64) error
	DeletePoints(id int32, before int64) error
	DeleteRuns(id int32, level int, before int64) error
	// AddEvents ignores the events that it has already.
	AddEvents([]Event) error
}

// page bounds the memory of a read, however long its range.
const page = 1 << 15

// Buffers recycles slices, whose allocation would cost more than filling them.
type Buffers[T any] struct{ pool sync.Pool }

// Get returns a slice of any length and content.
func (b *Buffers[T]) Get() *[]T {
	if buf, ok := b.pool.Get().(*[]T); ok {
		return buf
	}
	return new([]T)
}

// Put takes a slice back.
func (b *Buffers[T]) Put(buf *[]T) { b.pool.Put(buf) }

var (
	sparePoints Buffers[Point]
	spareRuns   Buffers[Run]
)

// EachPage visits the points of a range a page at a time. No query is open
// during a visit, so the visitor may write. It must not keep the page.
func EachPage(r Reader, id int32, from, to int64, visit func([]Point) error) error {
	buf := sparePoints.Get()
	defer sparePoints.Put(buf)
	for from < to {
		points, err := r.Points(*buf, id, from, to, page)
		*buf = points
		if err != nil || len(points) == 0 {
			return err
		}
		if err := visit(points); err != nil || len(points) < page {
			return err
		}
		from = points[len(points)-1].T + 1
	}
	return nil
}

func eachRunPage(r Reader, id int32, level int, from, to int64, visit func([]Run) error) error {
	const limit = page / 8
	buf := spareRuns.Get()
	defer spareRuns.Put(buf)
	for from < to {
		runs, err := r.Runs(*buf, id, level, from, to, limit)
		*buf = runs
		if err != nil || len(runs) == 0 {
			return err
		}
		if err := visit(runs); err != nil || len(runs) < limit {
			return err
		}
		from = Floor(runs[len(runs)-1].First.T, Widths[level]) + Widths[level]
	}
	return nil
}

// Order sorts points by time. Of several at one time it keeps the last given.
func Order(points []Point) []Point {
	rising := true
	for i := 1; i < len(points) && rising; i++ {
		rising = points[i-1].T < points[i].T
	}
	if rising {
		return points
	}
	slices.SortStableFunc(points, func(a, b Point) int { return cmp.Compare(a.T, b.T) })
	kept := points[:0]
	for i, p := range points {
		if i+1 == len(points) || points[i+1].T != p.T {
			kept = append(kept, p)
		}
	}
	return kept
}

// Between returns the part of ordered points that lies in a range.
func Between(points []Point, from, to int64) []Point {
	byTime := func(p Point, t int64) int { return cmp.Compare(p.T, t) }
	start, _ := slices.BinarySearchFunc(points, from, byTime)
	end, _ := slices.BinarySearchFunc(points, to, byTime)
	return points[start:max(start, end)]
}

// Overlay merges two ordered slices; where keys are equal, newer wins. The
// result may share memory with either.
func Overlay[T any](older, newer []T, key func(*T) int64) []T {
	if len(older) == 0 {
		return newer
	}
	if len(newer) == 0 || key(&older[len(older)-1]) < key(&newer[0]) {
		return append(older, newer...)
	}
	merged := make([]T, 0, len(older)+len(newer))
	for len(older) > 0 && len(newer) > 0 {
		switch a, b := key(&older[0]), key(&newer[0]); {
		case a < b:
			merged, older = append(merged, older[0]), older[1:]
		case a == b:
			older = older[1:]
		default:
			merged, newer = append(merged, newer[0]), newer[1:]
		}
	}
	return append(append(merged, older...), newer...)
}

// TimeOf is the key of points.
func TimeOf(p *Point) int64 { return p.T }

// Floor rounds t down to a multiple of width, also before 1970.
func Floor(t, width int64) int64 {
	rest := t % width
	if rest < 0 {
		rest += width
	}
	return t - rest
}

// Ceil rounds t up to a multiple of width.
func Ceil(t, width int64) int64 { return Floor(t+width-1, width) }
