package batches

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/control/sbr"
	"github.com/rotifer-scada/rotifer/internal/export"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/web/internal/describe"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

// cycleQuery chooses the cycles that overlap a period.
type cycleQuery struct {
	Name string    `path:"name"`
	From time.Time `query:"from" doc:"Left out: 7 days before the end."`
	To   time.Time `query:"to" doc:"Left out: now."`
}

type reactorCycle struct {
	Unit int `json:"unit" doc:"The reactor, from 0."`
	sbr.Cycle
}

type cycleList struct {
	Cycles []reactorCycle `json:"cycles" doc:"Oldest first. A span without an end is still under way."`
}

// cycles returns the stored cycles that overlap a period, with those under way
// as they are now.
func (f *feature) cycles(ctx context.Context, c runner.Status, from, to time.Time) ([]reactorCycle, error) {
	records, err := f.controllers.Records(ctx, c.Name, sbr.CycleRecord, from, to)
	if err != nil {
		return nil, describe.RunnerProblem(err)
	}
	current := sbr.Cycles(c.State)
	cycles := []reactorCycle{}
	for _, record := range records {
		cycle := reactorCycle{Unit: record.Unit}
		if err := json.Unmarshal(record.Data, &cycle.Cycle); err != nil {
			return nil, fmt.Errorf("the cycle of %v: %w", record.Start, err)
		}
		if record.Unit < len(current) && current[record.Unit].Start.Equal(cycle.Start) {
			continue
		}
		// A cycle that was never closed, as when its reactor left the plant file, does not run on.
		if n := len(cycle.Spans); n > 0 && cycle.Spans[n-1].End.IsZero() {
			cycle.Spans[n-1].End = record.End
		}
		cycles = append(cycles, cycle)
	}
	for unit, cycle := range current {
		if cycle.Number > 0 && cycle.Start.Before(to) && !from.After(f.Clock.Now()) {
			cycles = append(cycles, reactorCycle{unit, cycle})
		}
	}
	slices.SortStableFunc(cycles, func(a, b reactorCycle) int { return a.Start.Compare(b.Start) })
	return cycles, nil
}

func (f *feature) queryCycles(ctx context.Context, in cycleQuery) ([]reactorCycle, error) {
	c, err := f.findSBR(in.Name)
	if err != nil {
		return nil, err
	}
	from, to, err := f.QuerySpan(in.From, in.To, 7*24*time.Hour)
	if err != nil {
		return nil, err
	}
	return f.cycles(ctx, c, from, to)
}

func (f *feature) listCycles(ctx context.Context, in *cycleQuery) (*site.Reply[cycleList], error) {
	cycles, err := f.queryCycles(ctx, *in)
	if err != nil {
		return nil, err
	}
	return site.ReplyWith(cycleList{cycles})
}

func (f *feature) exportCycles(ctx context.Context, in *struct {
	Name   string        `path:"name"`
	From   time.Time     `query:"from" doc:"Left out: 7 days before the end."`
	To     time.Time     `query:"to" doc:"Left out: now."`
	Format export.Format `query:"format" enum:"csv,xlsx" default:"csv"`
	Units  units.System  `query:"units" enum:"metric,us"`
},
) (*huma.StreamResponse, error) {
	cycles, err := f.queryCycles(ctx, cycleQuery{in.Name, in.From, in.To})
	if err != nil {
		return nil, err
	}
	now, figures := f.Clock.Now(), cycleFigures()
	table := export.Table{Name: in.Name + " cycles", Columns: []string{"Reactor", "Cycle", "Start", "Complete", "Partly unseen", "Sequences", "Blower starts"}}
	for _, f := range figures {
		unit, _ := in.Units.DisplayUpTo(0, f.unit)
		table.Columns = append(table.Columns, fmt.Sprintf("%s (%s)", f.label, unit))
	}
	table.Columns = append(table.Columns, "End reasons")
	return f.Download(in.Format, table, func(row export.Row) error {
		for _, c := range cycles {
			cells := []any{c.Unit + 1, c.Number, c.Start, c.Complete, c.Partial, c.Sequences, nil}
			if c.BlowerStarts != nil {
				cells[len(cells)-1] = *c.BlowerStarts
			}
			for _, f := range figures {
				_, conversion := in.Units.DisplayUpTo(0, f.unit)
				value := f.of(&c.Cycle, now)
				if value != nil {
					value = new(math.Round(conversion.Apply(*value)*1e4) / 1e4)
				}
				cells = append(cells, value)
			}
			if err := row(append(cells, endReasons(c.Cycle))...); err != nil {
				return err
			}
		}
		return nil
	})
}

type cycleFigure struct {
	label, unit string
	of          func(c *sbr.Cycle, now time.Time) *float64
}

func cycleFigures() []cycleFigure {
	figures := []cycleFigure{
		{"Filled", "m3", func(c *sbr.Cycle, _ time.Time) *float64 { return &c.Filled }},
		{"Decanted", "m3", func(c *sbr.Cycle, _ time.Time) *float64 { return &c.Decanted }},
		{"Wasted", "m3", func(c *sbr.Cycle, _ time.Time) *float64 { return &c.Wasted }},
		{"Wasted solids", "kg", func(c *sbr.Cycle, _ time.Time) *float64 { return c.WastedSolids }},
		{"Effluent solids", "kg", func(c *sbr.Cycle, _ time.Time) *float64 { return c.EffluentSolids }},
		{"Sludge mass", "kg", func(c *sbr.Cycle, _ time.Time) *float64 { return c.SludgeMass }},
		{"Sludge age", "d", func(c *sbr.Cycle, _ time.Time) *float64 { return c.SludgeAge }},
		{"Energy", "kWh", func(c *sbr.Cycle, _ time.Time) *float64 { return c.Energy }},
		{"Final ammonium", "mg/L", func(c *sbr.Cycle, _ time.Time) *float64 { return c.Ammonium }},
		{"Final nitrate", "mg/L", func(c *sbr.Cycle, _ time.Time) *float64 { return c.Nitrate }},
	}
	for phase, name := range sbr.PhaseNames() {
		figures = append(figures, cycleFigure{"Time in " + name, "min", func(c *sbr.Cycle, now time.Time) *float64 {
			return new(math.Round(10*c.Time(sbr.Phase(phase), now).Minutes()) / 10)
		}})
	}
	return figures
}

func endReasons(c sbr.Cycle) string {
	var reasons []string
	for _, span := range c.Spans {
		reasons = append(reasons, fmt.Sprintf("%v: %s", span.Phase, cmp.Or(string(span.Reason), "under way")))
	}
	return strings.Join(reasons, "; ")
}

// phaseMarks marks the changes of phase of each reactor that one of the tags
// belongs to. Over a long period they would hide the trend, so there are none.
func (f *feature) phaseMarks(ctx context.Context, in *site.TrendPeriod) ([]site.TrendMark, error) {
	var marks []site.TrendMark
	for _, c := range f.controllers.List() {
		if c.Type.Name != sbrType || in.To.Sub(in.From) > 3*24*time.Hour || !slices.Contains(f.ControllersUsing(in.Tags), c.Name) {
			continue
		}
		cycles, err := f.cycles(ctx, c, in.From, in.To)
		if err != nil {
			return nil, err
		}
		for _, cycle := range cycles {
			if !slices.ContainsFunc(in.Tags, func(tag string) bool { return belongsToReactor(c, cycle.Unit, tag) }) {
				continue
			}
			for _, span := range cycle.Spans {
				if !span.Start.Before(in.From) && span.Start.Before(in.To) {
					marks = append(marks, site.TrendMark{Time: span.Start, Kind: "phase", Text: fmt.Sprintf("%s: %v", sbr.StatusLabel(cycle.Unit), span.Phase)})
				}
			}
		}
	}
	return marks[max(len(marks)-site.MaxMarks, 0):], nil
}

func belongsToReactor(c runner.Status, reactor int, tag string) bool {
	for _, port := range c.Type.Inputs {
		if port.Many && reactorInput(c, reactor, port.Key) == tag {
			return true
		}
	}
	for _, bound := range c.Setup.Outputs {
		if reactor < len(bound) && bound[reactor].Tag == tag {
			return true
		}
	}
	return strings.HasPrefix(tag, reactorResult(c, reactor, ""))
}
