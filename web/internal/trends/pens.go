package trends

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strconv"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/days"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

// PenPeriod is exported because huma reads no unexported embedded struct.
type PenPeriod struct {
	site.TrendPeriod
	Compare int `query:"compare" minimum:"0" maximum:"1000000000" doc:"Adds the period that lies so many seconds earlier."`
}

// pen is a tag as the reader sees it.
type pen struct {
	tags.Def
	unit       string
	conversion units.Conversion
	earlier    time.Duration // how far back its period lies, if it is one to compare with
}

func (f *feature) pensOf(p PenPeriod) ([]pen, error) {
	if p.To.Sub(p.From) < time.Millisecond {
		return nil, huma.Error422UnprocessableEntity("from must be before to")
	}
	pens := make([]pen, len(p.Tags))
	for i, tag := range p.Tags {
		if _, err := f.FindTag(tag); err != nil {
			return nil, err
		}
		pens[i].Def, _ = f.TagDef(tag)
		pens[i].unit, pens[i].conversion = f.Shown(p.Units, pens[i].Def)
	}
	if p.Compare > 0 {
		pens = append(pens, site.Mapped(pens, func(same pen) pen {
			same.earlier = time.Duration(p.Compare) * time.Second
			return same
		})...)
	}
	return pens, nil
}

// state names a value of a pen that has states.
func (p pen) state(value float64) string {
	if i := int(value); float64(i) == value && i >= 0 && i < len(p.States) {
		return p.States[i]
	}
	return "unknown state " + strconv.FormatFloat(value, 'g', -1, 64)
}

func (f *feature) cutPeriod(p site.TrendPeriod, stepSeconds, maxRows int) ([]time.Time, error) {
	step := time.Duration(stepSeconds) * time.Second
	if step > 0 && p.To.Sub(p.From)/step > time.Duration(maxRows-2) {
		return nil, huma.Error422UnprocessableEntity(fmt.Sprintf("that is more than %d rows: take a longer step or a shorter period", maxRows))
	}
	return days.Cut(f.File().Plant.Calendar(), p.From.Truncate(time.Millisecond), p.To.Truncate(time.Millisecond), step), nil
}

// cells sums up each pen between each two edges. The result is by pen, then by row.
func (f *feature) cells(ctx context.Context, pens []pen, edges []time.Time, withStates bool) ([][]trendCell, error) {
	columns := make([][]trendCell, len(pens))
	for i, p := range pens {
		own := site.Mapped(edges, func(edge time.Time) time.Time { return edge.Add(-p.earlier) })
		buckets, err := f.history.Aggregate(ctx, p.Name, own)
		columns[i] = site.Mapped(buckets, func(b historian.Bucket) trendCell {
			shown := func(value float64) *float64 { return site.Nullable(p.conversion.Apply(value)) }
			return trendCell{Mean: shown(b.Mean), Min: shown(b.Min), Max: shown(b.Max), Good: b.Good}
		})
		if err == nil && withStates && len(p.States) > 0 {
			err = f.addStates(ctx, p, own, columns[i])
		}
		if err != nil {
			return nil, unavailableHistory(err)
		}
	}
	return columns, nil
}

// addStates lists in each cell the states that were in force, as they first came.
func (f *feature) addStates(ctx context.Context, p pen, edges []time.Time, cells []trendCell) error {
	row, held := 0, historian.Sample{}
	holdUntil := func(end time.Time) {
		for ; row < len(cells); row++ {
			// Where history has no mean, the value had lapsed.
			if cell := &cells[row]; held.Quality == historian.Good && cell.Mean != nil && end.After(edges[row]) && !slices.Contains(cell.States, p.state(held.Value)) {
				cell.States = append(cell.States, p.state(held.Value))
			}
			if end.Before(edges[row+1]) {
				return
			}
		}
	}
	for sample, err := range f.samples(ctx, p, edges[0], edges[len(edges)-1]) {
		if err != nil {
			return err
		}
		holdUntil(sample.Time)
		held = sample
	}
	holdUntil(edges[len(edges)-1])
	return nil
}

// samples starts with the value in force, so that a set-point last changed a week
// ago is not missing from the last hour. A lab result is not in force after its time.
func (f *feature) samples(ctx context.Context, p pen, from, to time.Time) iter.Seq2[historian.Sample, error] {
	return func(yield func(historian.Sample, error) bool) {
		page := historian.Page{Next: from}
		first, found, err := f.history.At(ctx, p.Name, from)
		if found && first.Time.Before(from) && !p.IsSparse() {
			first.Time = from
			page.Samples = []historian.Sample{first}
		}
		for err == nil {
			for _, sample := range page.Samples {
				if !yield(sample, nil) {
					return
				}
			}
			if page.Next.IsZero() {
				return
			}
			if page, err = f.history.Read(ctx, p.Name, page.Next, to, 10_000); page.Partial {
				err = historian.ErrUnavailable
			}
		}
		yield(historian.Sample{}, err)
	}
}

func unavailableHistory(err error) error {
	if errors.Is(err, historian.ErrUnavailable) {
		return huma.Error503ServiceUnavailable(err.Error())
	}
	return err
}
