package trends

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/export"
	"github.com/rotifer-scada/rotifer/server/tags"
)

type trendExportRequest struct {
	PenPeriod
	Step   int           `query:"step" minimum:"0" maximum:"31622400" doc:"Seconds in a row of means. 0 gives every sample instead, with its quality."`
	Format export.Format `query:"format" enum:"csv,xlsx" default:"csv"`
}

func (f *feature) exportTrend(ctx context.Context, in *trendExportRequest) (*huma.StreamResponse, error) {
	pens, err := f.pensOf(in.PenPeriod)
	if err != nil {
		return nil, err
	}
	if _, err := f.cells(ctx, pens, []time.Time{in.From, in.From.Add(time.Millisecond)}, false); err != nil { // while it can still be refused
		return nil, err
	}
	table := export.Table{Name: "Trend"}
	if f.File().Plant.Simulated {
		table.Name = "Simulated trend"
	}
	if in.Step == 0 {
		return f.exportSamples(ctx, in, pens, table)
	}
	return f.exportMeans(ctx, in, pens, table)
}

// title is the tag's name, with how much earlier its period is: "was.flow, 7 d earlier".
func (p pen) title() string {
	for _, unit := range []struct {
		name   string
		length time.Duration
	}{{"d", 24 * time.Hour}, {"h", time.Hour}, {"min", time.Minute}, {"s", time.Second}} {
		if p.earlier > 0 && p.earlier%unit.length == 0 {
			return fmt.Sprintf("%s, %d %s earlier", p.Name, int64(p.earlier/unit.length), unit.name)
		}
	}
	return p.Name
}

func (f *feature) exportMeans(ctx context.Context, in *trendExportRequest, pens []pen, table export.Table) (*huma.StreamResponse, error) {
	edges, err := f.cutPeriod(in.TrendPeriod, in.Step, historian.MaxBuckets)
	if err != nil {
		return nil, err
	}
	table.Columns = []string{"From"}
	for _, p := range pens {
		table.Columns = append(table.Columns, strings.TrimSuffix(p.title()+" ("+p.unit+")", " ()"), p.title()+" good (%)")
	}
	return f.Download(in.Format, table, func(row export.Row) error {
		for ; len(edges) > 1; edges = edges[min(len(edges), maxTableRows):] {
			columns, err := f.cells(ctx, pens, edges[:min(len(edges), maxTableRows+1)], true)
			for i := 0; err == nil && i < len(columns[0]); i++ {
				cells := []any{edges[i]}
				for c, column := range columns {
					var value any = column[i].Mean
					if len(pens[c].States) > 0 {
						value = strings.Join(column[i].States, ", ")
					}
					cells = append(cells, value, math.Floor(column[i].Good*1000+1e-6)/10)
				}
				err = row(cells...)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

func (f *feature) exportSamples(ctx context.Context, in *trendExportRequest, pens []pen, table export.Table) (*huma.StreamResponse, error) {
	table.Columns = []string{"Time", "Tag", "Value", "Unit", "Quality"}
	if slices.ContainsFunc(pens, func(p pen) bool { return p.Kind == tags.Lab }) {
		table.Columns = append(table.Columns, "Reported as")
	}
	return f.Download(in.Format, table, func(row export.Row) (err error) {
		for i := 0; err == nil && i < len(pens); i++ {
			p := pens[i]
			write := f.writeSamples
			if p.Kind == tags.Lab {
				write = f.writeResults
			}
			err = write(ctx, p, in.From.Add(-p.earlier), in.To.Add(-p.earlier), func(at time.Time, value any, quality historian.Quality, reported string) error {
				return row([]any{at, p.title(), value, p.unit, quality.String(), reported}[:len(table.Columns)]...)
			})
		}
		return err
	})
}

type sampleWriter func(at time.Time, value any, quality historian.Quality, reported string) error

// value is empty for a bad sample, and a word for a state.
func (p pen) value(s historian.Sample) any {
	switch {
	case s.Quality == historian.Bad:
		return nil
	case len(p.States) > 0:
		return p.state(s.Value)
	}
	return p.conversion.Apply(s.Value)
}

func (f *feature) writeSamples(ctx context.Context, p pen, from, to time.Time, write sampleWriter) error {
	for sample, err := range f.samples(ctx, p, from, to) {
		if err == nil && (sample.Quality == historian.Good || !p.IsSparse()) {
			err = write(sample.Time, p.value(sample), sample.Quality, "")
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// writeResults leaves out those that were withdrawn.
func (f *feature) writeResults(ctx context.Context, p pen, from, to time.Time, write sampleWriter) error {
	results, err := f.lab.Results(ctx, p.Name, from, to)
	for _, r := range slices.Backward(results) {
		if r.Withdrawn || err != nil {
			continue
		}
		limit, value := "", any(p.conversion.Apply(r.Value))
		if r.Limit != 0 {
			limit = strconv.FormatFloat(p.conversion.Apply(r.Limit), 'g', 6, 64)
		} else if r.Qualifier.High() {
			value = nil // too numerous to count
		}
		err = write(r.Time, value, historian.Good, r.Qualifier.Write(limit))
	}
	return err
}
