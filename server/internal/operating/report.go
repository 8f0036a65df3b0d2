package operating

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/days"
	"github.com/rotifer-scada/rotifer/internal/permit"
	"github.com/rotifer-scada/rotifer/internal/totals"
	"github.com/rotifer-scada/rotifer/server/internal/section/reports"
	"github.com/rotifer-scada/rotifer/server/report"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
)

// Display gives the unit in which a reader sees a tag, and the conversion to it.
type Display = func(units.System, tags.Def) (string, units.Conversion)

// column is one of the report's, with a cell for each day.
type column struct {
	report.Column
	statistic reports.Statistic
	cells     []report.Cell
	events    []report.Event
}

// Report makes the daily operating report of a run of days, up to today. Only the dates of first and last count.
func (d Desk) Report(ctx context.Context, first, last time.Time, system units.System, display Display) (*report.Report, error) {
	r := d.reader()
	if r.file.Reports.Daily == nil {
		return nil, report.ErrNotFound
	}
	from, to := days.Span(r.calendar, first, last)
	if today := r.calendar.Day(r.now); to.After(today.End) {
		to = today.End
	}
	if !from.Before(to) {
		return nil, report.ErrNoDays
	} else if to.Sub(from) > totals.MaxPeriod {
		return nil, totals.ErrTooLong
	}
	edges := days.Cut(r.calendar, from, to, 24*time.Hour)
	doc := r.begin(edges, system)
	summary := report.Table{Title: "The period", Columns: []string{"Figure", "Unit", "Sum", "Mean", "Lowest", "Highest", "Days"}}
	defs := r.file.Defs()
	for _, wanted := range r.file.Reports.Daily.Columns {
		tag := defs[slices.IndexFunc(defs, func(def tags.Def) bool { return def.Name == wanted.Tag })]
		c, err := r.column(ctx, wanted, tag, edges, system, display)
		if errors.Is(err, historian.ErrUnavailable) {
			doc.Incomplete, c.cells = true, slices.Repeat([]report.Cell{{Basis: "The historian cannot be reached."}}, len(doc.Days))
		} else if err != nil {
			return nil, err
		}
		c.Decimals = c.decimals()
		doc.Columns, doc.Events, summary.Rows = append(doc.Columns, c.Column), append(doc.Events, c.events...), append(summary.Rows, c.summary(doc.Draft))
		for i, cell := range c.cells {
			doc.Days[i].Cells = append(doc.Days[i].Cells, cell)
		}
	}
	slices.SortStableFunc(doc.Events, func(a, b report.Event) int { return a.Time.Compare(b.Time) })
	doc.Tables, doc.Verdict = []report.Table{summary}, verdict(doc)
	return doc, r.checked(nil)
}

func (r reader) begin(edges []time.Time, system units.System) *report.Report {
	plant, end := r.file.Plant, edges[len(edges)-1]
	doc := &report.Report{
		Version: report.Version, Topic: totals.ReportTopic, Plant: plant.Name, Simulated: plant.Simulated, Zone: plant.Zone.String(), Units: string(system),
		Made: r.now, Hours: end.Sub(edges[0]).Hours(), Draft: end.After(r.now),
		Notes: []string{
			fmt.Sprintf("A day begins at %v, in the time zone %s. Means are weighted by time, and only good readings count.", plant.DayStarts, plant.Zone),
			"The period's means and extremes are those of finished days, and for a total those of days that were wholly measured. ≈ marks those in which a result such as <2 stands for a number.",
		},
	}
	for _, start := range edges[:len(edges)-1] {
		day := r.calendar.Day(start)
		doc.Days = append(doc.Days, report.Day{Date: r.calendar.Date(day), Start: start, Hours: day.Length().Hours()})
	}
	doc.From, doc.To = doc.Days[0].Date, doc.Days[len(doc.Days)-1].Date
	return doc
}

func verdict(doc *report.Report) string {
	short := 0
	for i, day := range doc.Days {
		if today := doc.Draft && i == len(doc.Days)-1; !today && slices.ContainsFunc(day.Cells, func(c report.Cell) bool { return c.Partial }) {
			short++
		}
	}
	var sentences []string
	if doc.Draft {
		sentences = append(sentences, "Today has not ended, so its figures are those so far.")
	}
	if short > 0 {
		sentences = append(sentences, fmt.Sprintf("Readings are missing on %d of the %d days.", short, len(doc.Days)))
	} else if !doc.Incomplete && len(sentences) == 0 {
		sentences = append(sentences, "Every instrument was read throughout.")
	}
	return strings.Join(sentences, " ")
}

var labels = map[reports.Statistic]string{
	reports.Total: "%s, total", reports.Mean: "%s, mean", reports.Min: "%s, lowest", reports.Max: "%s, highest", reports.Results: "%s",
}

// column returns its heading also with an error.
func (r reader) column(ctx context.Context, wanted reports.Column, tag tags.Def, edges []time.Time, system units.System, display Display) (c column, err error) {
	c.statistic, c.Main, c.Tags = wanted.Statistic, true, []string{tag.Name}
	c.Label = cmp.Or(wanted.Title, fmt.Sprintf(labels[wanted.Statistic], cmp.Or(tag.Description, tag.Name)))
	var list []totals.Total
	given := tag.Unit
	var to units.Conversion
	if c.Unit, to = display(system, tag); wanted.Statistic == reports.Total {
		list, err = r.totals(ctx, tag, edges)
		given, _ = reports.AmountUnit(tag)
		c.Unit, to = shownAmount(tag, system, largestOf(list))
	}
	if wanted.Unit != "" {
		c.Unit = wanted.Unit
		to, _ = units.Between(given, wanted.Unit) // the plant file's reader has checked it
	}
	c.Key = c.Label + " " + c.Unit // not the tag's name, so that a rename does not make a signed copy differ
	entry, _ := r.file.Tag(tag.Name)
	switch {
	case err != nil:
	case wanted.Statistic == reports.Total:
		r.addTotals(&c, tag, list, to, entry.IsSparse())
	case wanted.Statistic == reports.Results:
		err = r.addResults(ctx, &c, tag, edges, to)
	default:
		err = r.addStatistics(ctx, &c, tag, edges, to, entry.IsSparse())
	}
	return c, err
}

// cell marks a day that was not wholly measured, as today is not.
func (r reader) cell(value, measured float64, end time.Time, sparse bool) report.Cell {
	if math.IsNaN(value) {
		return report.Cell{Basis: "There is no figure for this day.", Partial: !sparse}
	}
	c := report.Cell{Value: &value, Partial: measured < permit.WholeDay || !sparse && end.After(r.now), Basis: "It rests on the whole day."}
	if share := math.Floor(1000*measured) / 10; end.After(r.now) {
		c.Basis = fmt.Sprintf("The day has not ended. It rests on %g %% of the time so far.", share)
	} else if c.Partial {
		c.Basis = fmt.Sprintf("It rests on %g %% of the day.", share)
	}
	return c
}

func (r reader) addTotals(c *column, tag tags.Def, list []totals.Total, to units.Conversion, sparse bool) {
	for _, t := range list {
		cell := r.cell(t.Amount*to.Scale, t.Measured, t.To, sparse)
		if t.Shared && cell.Partial {
			cell.Estimated, cell.Partial, cell.Basis = true, false, cell.Basis+"\n"+totals.SharedNote
		}
		for _, e := range t.Events {
			if cell.Basis += "\n" + e.Sentence(r.calendar.Zone); e.Kind == totals.Ignored || e.Kind == totals.Replaced {
				c.events = append(c.events, report.Event{Time: e.Time, Kind: "fault", Text: cmp.Or(tag.Description, tag.Name) + ": " + e.Sentence(r.calendar.Zone)})
			}
		}
		c.cells = append(c.cells, cell)
	}
}

func (r reader) addStatistics(ctx context.Context, c *column, tag tags.Def, edges []time.Time, to units.Conversion, sparse bool) error {
	buckets, err := r.History.Aggregate(ctx, tag.Name, edges)
	for _, b := range buckets {
		if passed := r.now.Sub(b.Start); !sparse && b.End.After(r.now) && passed > 0 {
			b.Good = min(b.Good*float64(b.End.Sub(b.Start))/float64(passed), 1)
		}
		value := map[reports.Statistic]float64{reports.Mean: b.Mean, reports.Min: b.Min, reports.Max: b.Max}[c.statistic]
		c.cells = append(c.cells, r.cell(to.Apply(value), b.Good, b.End, sparse))
	}
	return err
}

// addResults shows each result as the lab reported it. The cell's value is their mean.
func (r reader) addResults(ctx context.Context, c *column, tag tags.Def, edges []time.Time, to units.Conversion) error {
	results, err := r.Lab.Results(ctx, tag.Name, edges[0], edges[len(edges)-1])
	c.cells = slices.Repeat([]report.Cell{{Basis: "No sample was taken on this day."}}, len(edges)-1)
	counts := make([]float64, len(c.cells))
	for _, result := range slices.Backward(results) {
		day, onEdge := slices.BinarySearchFunc(edges, result.Time, time.Time.Compare)
		if !onEdge {
			day--
		}
		if result.Withdrawn || day < 0 || day >= len(c.cells) {
			continue
		}
		value, reported := to.Apply(result.Value), permit.Result{Value: to.Apply(result.Value), Qualifier: result.Qualifier}
		if result.Qualifier != "" {
			reported.Value = to.Apply(result.Limit)
		}
		cell := report.Cell{Value: &value, Basis: result.Time.In(r.calendar.Zone).Format("Sampled at 15:04: ") + permit.WithUnit(reported.String(), c.Unit)}
		if result.Qualifier != "" {
			cell.Shown = reported.String()
		}
		if before := c.cells[day]; before.Value != nil {
			cell.Shown, cell.Basis = cmp.Or(before.Shown, permit.Exact(*before.Value))+"; "+reported.String(), before.Basis+"\n"+cell.Basis
			value = (*before.Value*counts[day] + value) / (counts[day] + 1)
		}
		c.cells[day] = cell
		counts[day]++
	}
	return err
}

func (c column) values() (values []float64) {
	for _, cell := range c.cells {
		if cell.Value != nil {
			values = append(values, *cell.Value)
		}
	}
	return values
}

func (c column) decimals() int {
	values := append(c.values(), 0)
	decimals := permit.Decimals(max(slices.Max(values), -slices.Min(values)))
	if c.statistic != reports.Results {
		return decimals
	}
	reported := 0 // a result gains no digits that the lab did not give
	for _, value := range values {
		_, fraction, _ := strings.Cut(permit.Exact(value), ".")
		reported = max(reported, len(fraction))
	}
	return min(reported, decimals+2)
}

func (c column) summary(endsToday bool) []string {
	var sum float64
	var counted []float64
	short, qualified := false, false
	for i, cell := range c.cells {
		if short = short || cell.Partial; cell.Value == nil {
			continue
		}
		sum, qualified = sum+*cell.Value, qualified || strings.ContainsAny(cell.Shown, "<>NT")
		if today := endsToday && i == len(c.cells)-1; !cell.Partial || !today && c.statistic != reports.Total {
			counted = append(counted, *cell.Value)
		}
	}
	figures := make([]report.Cell, 4)
	if c.statistic == reports.Total && len(c.values()) > 0 {
		figures[0] = report.Cell{Value: &sum, Partial: short}
	}
	if len(counted) > 0 {
		var mean float64
		for _, value := range counted {
			mean += value / float64(len(counted))
		}
		for i, value := range []float64{mean, slices.Min(counted), slices.Max(counted)} {
			figures[i+1] = report.Cell{Value: &value, Estimated: qualified}
		}
	}
	row := []string{c.Label, report.Typeset(c.Unit)}
	for _, figure := range figures {
		row = append(row, figure.Text(c.Decimals))
	}
	return append(row, fmt.Sprint(len(counted)))
}
