package trends

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/days"
	"github.com/rotifer-scada/rotifer/internal/export"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

const maxTableRows = 5000 // also the rows that an export holds in memory

type trendTableRequest struct {
	Tags []string  `query:"tags" required:"true" minItems:"1" maxItems:"32" doc:"Separated by commas"`
	From time.Time `query:"from" required:"true"`
	To   time.Time `query:"to" required:"true"`
	Step int       `query:"step" minimum:"0" maximum:"31622400" doc:"Seconds in a row, counted from midnight in the plant's zone; from a day up, whole plant days. 0 gives one row."`
}

type trendCell struct {
	Mean *float64 `json:"mean"`
	Min  *float64 `json:"min"`
	Max  *float64 `json:"max"`
	Good float64  `json:"good" doc:"The share of the row's time with good data, from 0 to 1."`
}

type trendRow struct {
	Start time.Time   `json:"start"`
	End   time.Time   `json:"end"`
	Cells []trendCell `json:"cells" doc:"One for each tag, in its own unit."`
}

type trendRows struct {
	Rows []trendRow `json:"rows"`
}

func (f *feature) trendTable(ctx context.Context, in *trendTableRequest) (*site.Reply[trendRows], error) {
	edges, err := f.cutPeriod(site.TrendPeriod{Tags: in.Tags, From: in.From, To: in.To}, in.Step, maxTableRows)
	if err != nil {
		return nil, err
	}
	columns, err := f.aggregatePens(ctx, in.Tags, edges)
	if err != nil {
		return nil, err
	}
	rows := make([]trendRow, len(columns[0]))
	for i := range rows {
		rows[i] = trendRow{Start: columns[0][i].Start.UTC(), End: columns[0][i].End.UTC()}
		for _, column := range columns {
			b := column[i]
			rows[i].Cells = append(rows[i].Cells, trendCell{site.Nullable(b.Mean), site.Nullable(b.Min), site.Nullable(b.Max), b.Good})
		}
	}
	return site.ReplyWith(trendRows{rows})
}

func (f *feature) checkPeriod(p site.TrendPeriod) error {
	if p.To.Sub(p.From) < time.Millisecond {
		return huma.Error422UnprocessableEntity("from must be before to")
	}
	for _, tag := range p.Tags {
		if _, err := f.FindTag(tag); err != nil {
			return err
		}
	}
	return nil
}

func (f *feature) cutPeriod(p site.TrendPeriod, stepSeconds, maxRows int) ([]time.Time, error) {
	if err := f.checkPeriod(p); err != nil {
		return nil, err
	}
	step := time.Duration(stepSeconds) * time.Second
	if step > 0 && p.To.Sub(p.From)/step > time.Duration(maxRows-2) {
		return nil, huma.Error422UnprocessableEntity(fmt.Sprintf("that is more than %d rows: take a longer step or a shorter period", maxRows))
	}
	return days.Cut(block.Calendar{Zone: f.File().Plant.Zone}, p.From.Truncate(time.Millisecond), p.To.Truncate(time.Millisecond), step), nil
}

func (f *feature) aggregatePens(ctx context.Context, pens []string, edges []time.Time) ([][]historian.Bucket, error) {
	columns := make([][]historian.Bucket, len(pens))
	for i, tag := range pens {
		var err error
		if columns[i], err = f.history.Aggregate(ctx, tag, edges); err != nil {
			return nil, unavailableHistory(err)
		}
	}
	return columns, nil
}

func unavailableHistory(err error) error {
	if errors.Is(err, historian.ErrUnavailable) {
		return huma.Error503ServiceUnavailable(err.Error())
	}
	return err
}

type trendExportRequest struct {
	Tags   []string      `query:"tags" required:"true" minItems:"1" maxItems:"32" doc:"Separated by commas"`
	From   time.Time     `query:"from" required:"true"`
	To     time.Time     `query:"to" required:"true"`
	Step   int           `query:"step" minimum:"0" maximum:"31622400" doc:"Seconds in a row of means. 0 gives every sample instead, with its quality."`
	Format export.Format `query:"format" enum:"csv,xlsx" default:"csv"`
	Units  units.System  `query:"units" enum:"metric,us" doc:"Left out: each tag's own unit."`
}

func (f *feature) exportTrend(ctx context.Context, in *trendExportRequest) (*huma.StreamResponse, error) {
	table := export.Table{Name: "Trend"}
	if f.File().Plant.Simulated {
		table.Name = "Simulated trend"
	}
	if in.Step == 0 {
		return f.exportSamples(ctx, in, table)
	}
	edges, err := f.cutPeriod(site.TrendPeriod{Tags: in.Tags, From: in.From, To: in.To}, in.Step, historian.MaxBuckets)
	if err != nil {
		return nil, err
	}
	if _, err := f.aggregatePens(ctx, in.Tags, edges[:2]); err != nil { // while it can still be refused
		return nil, err
	}
	table.Columns = []string{"From"}
	conversions := make([]units.Conversion, len(in.Tags))
	for i, tag := range in.Tags {
		def, _ := f.TagDef(tag)
		var unit string
		unit, conversions[i] = in.Units.Display(def.Unit)
		table.Columns = append(table.Columns, strings.TrimSuffix(tag+" ("+unit+")", " ()"), tag+" good (%)")
	}
	return f.Download(in.Format, table, func(row export.Row) error {
		for ; len(edges) > 1; edges = edges[min(len(edges), maxTableRows):] {
			columns, err := f.aggregatePens(ctx, in.Tags, edges[:min(len(edges), maxTableRows+1)])
			if err == nil {
				err = writeMeans(row, columns, conversions)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

func writeMeans(row export.Row, columns [][]historian.Bucket, conversions []units.Conversion) error {
	for i, first := range columns[0] {
		cells := []any{first.Start}
		for c, column := range columns {
			cells = append(cells, conversions[c].Apply(column[i].Mean), math.Floor(column[i].Good*1000+1e-6)/10)
		}
		if err := row(cells...); err != nil {
			return err
		}
	}
	return nil
}

// exportSamples starts each tag with the value in force, so that a set-point
// last changed a week ago is not missing from an export of the last hour.
func (f *feature) exportSamples(ctx context.Context, in *trendExportRequest, table export.Table) (*huma.StreamResponse, error) {
	if err := f.checkPeriod(site.TrendPeriod{Tags: in.Tags, From: in.From, To: in.To}); err != nil {
		return nil, err
	}
	inForce := map[string][]historian.Sample{}
	for _, tag := range in.Tags {
		sample, found, err := f.history.At(ctx, tag, in.From)
		if err != nil {
			return nil, unavailableHistory(err)
		}
		if def, _ := f.TagDef(tag); found && sample.Time.Before(in.From) && def.Kind != tags.Lab {
			sample.Time = in.From
			inForce[tag] = []historian.Sample{sample}
		}
	}
	table.Columns = []string{"Time", "Tag", "Value", "Unit", "Quality"}
	return f.Download(in.Format, table, func(row export.Row) error {
		for _, tag := range in.Tags {
			if err := f.writeSamples(ctx, row, tag, in, inForce[tag]); err != nil {
				return err
			}
		}
		return nil
	})
}

func (f *feature) writeSamples(ctx context.Context, row export.Row, tag string, in *trendExportRequest, first []historian.Sample) error {
	def, _ := f.TagDef(tag)
	unit, conversion := in.Units.Display(def.Unit)
	for page := (historian.Page{Samples: first, Next: in.From}); ; {
		for _, sample := range page.Samples {
			value := conversion.Apply(sample.Value)
			if sample.Quality == historian.Bad {
				value = math.NaN()
			}
			if err := row(sample.Time, tag, value, unit, sample.Quality.String()); err != nil {
				return err
			}
		}
		if page.Next.IsZero() {
			return nil
		}
		var err error
		if page, err = f.history.Read(ctx, tag, page.Next, in.To, 10_000); err != nil {
			return err
		}
		if page.Partial {
			return historian.ErrUnavailable
		}
	}
}
