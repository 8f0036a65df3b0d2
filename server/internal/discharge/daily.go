package discharge

import (
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/internal/permit"
	"github.com/rotifer-scada/rotifer/server/report"
)

// column is one of the daily table, with its cells by day.
type column struct {
	report.Column
	cells map[permit.Day]report.Cell
}

func newColumn(label, unit string, tags ...string) column {
	// The key is no tag's name, so that a rename does not make a signed copy differ.
	return column{report.Column{Key: label + " " + unit, Label: label, Unit: permit.UnitLabel(unit), Main: true, Tags: tags}, map[permit.Day]report.Cell{}}
}

// addDays gives the flow, every result as the lab reported it, and the loads.
func (r reader) addDays(doc *report.Report, j permit.Judgement, records permit.Records) {
	var columns []column
	if r.permit.Flow != "" {
		columns = append(columns, r.flowColumn(records))
	}
	shown := map[string]bool{r.permit.Flow: true}
	for _, f := range j.Figures {
		for _, tag := range []string{f.Influent, f.Tag} {
			if tag != "" && !shown[tag] {
				shown[tag], columns = true, append(columns, r.resultColumn(tag, j, records))
			}
		}
		if key := f.Tag + " " + f.Unit; f.Statistic.IsLoad() && !shown[key] {
			shown[key], columns = true, append(columns, r.loadColumn(f, j.Month, records))
		}
	}
	month := j.Month.Days()
	for i := range columns {
		largest, smallest := 0.0, math.Inf(1)
		for d, cell := range columns[i].cells {
			if cell.Value != nil && month.Contains(d) {
				largest, smallest = max(largest, *cell.Value), min(smallest, *cell.Value)
			}
		}
		columns[i].Decimals = permit.Decimals(min(max(smallest, largest/100), largest))
		doc.Columns = append(doc.Columns, columns[i].Column)
	}
	for d := month.First; d <= min(month.Last, records.Today); d++ {
		bounds := r.bounds(d)
		day := report.Day{Date: d.Date().Format(time.DateOnly), Start: bounds.Start, Hours: bounds.Length().Hours()}
		for _, c := range columns {
			cell, has := c.cells[d]
			if !has {
				cell.Basis = "There is no figure for this day."
			}
			day.Cells = append(day.Cells, cell)
		}
		doc.Days = append(doc.Days, day)
	}
}

func measuredCell(mean, share float64) report.Cell {
	return report.Cell{Value: &mean, Estimated: share < permit.WholeDay, Basis: "The day's mean, " + measuredFor(share) + " of it."}
}

func (r reader) flowColumn(records permit.Records) column {
	c := newColumn("Flow", r.permit.FlowUnit, r.permit.Flow)
	for d, flow := range records.Flows {
		cell := measuredCell(flow.Mean, flow.Measured)
		cell.Estimated = cell.Estimated || d == records.Today
		c.cells[d] = cell
	}
	return c
}

// resultColumn is in the unit of the tag's first limit on a concentration, or else in the tag's.
func (r reader) resultColumn(tag string, j permit.Judgement, records permit.Records) column {
	a := r.permit.Analyses[tag]
	in := permit.Limit{Unit: a.Unit, Scale: 1}
	if i := slices.IndexFunc(j.Figures, func(f permit.Figure) bool { return f.Tag == tag && !f.Statistic.IsLoad() && !f.Statistic.IsRemoval() }); i >= 0 {
		in = j.Figures[i].Limit
	}
	c := newColumn(a.Label, in.Unit, tag)
	for _, result := range records.Results[tag] {
		if !j.Month.Days().Contains(result.Day) {
			continue
		}
		if result.Value != 0 || !result.Qualifier.IsWord() {
			result.Value = result.Value*in.Scale + in.Offset
		}
		if a.Instrument {
			c.cells[result.Day] = measuredCell(result.Value, result.Measured)
			continue
		}
		cell := report.Cell{Shown: result.String(), Basis: result.Time.Format("Sampled at 15:04: ") + permit.WithUnit(result.String(), in.Unit)}
		if earlier, has := c.cells[result.Day]; has {
			cell.Shown, cell.Basis = earlier.Shown+"; "+cell.Shown, earlier.Basis+"\n"+cell.Basis
		} else if result.Qualifier == "" {
			cell.Value = &result.Value
		}
		c.cells[result.Day] = cell
	}
	return c
}

func (r reader) loadColumn(f permit.Figure, m permit.Month, records permit.Records) column {
	c := newColumn(r.permit.Analyses[f.Tag].Label+" load", f.Unit, f.Tag, r.permit.Flow)
	for _, part := range r.permit.DailyLoads(f.Limit, m, records) {
		var cell report.Cell
		for _, point := range part.Points {
			cell.Basis = strings.TrimSpace(cell.Basis + "\n" + r.permit.Describe(f.Limit, point))
			cell.Estimated = cell.Estimated || point.Estimated
		}
		if !math.IsNaN(part.Value) {
			cell.Value = &part.Value
		}
		if strings.ContainsAny(part.Reported, "<>NT") {
			cell.Shown = part.Reported
		}
		c.cells[part.First] = cell
	}
	return c
}
