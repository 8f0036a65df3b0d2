package discharge

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/permit"
	"github.com/rotifer-scada/rotifer/server/lab"
	"github.com/rotifer-scada/rotifer/server/report"
	"github.com/rotifer-scada/rotifer/server/tags"
)

const usualCertification = "I have examined this report and the results on which it rests. To the best of my knowledge it is true, accurate and complete."

func (r reader) heading(m permit.Month) *report.Report {
	days, plant := m.Days(), r.file.Plant
	return &report.Report{
		Version: report.Version, Topic: permit.ReportTopic, Plant: plant.Name, Simulated: plant.Simulated, Zone: plant.Zone.String(),
		Units: plant.Units, // which chooses only the paper: the figures are in the permit's units
		From:  days.First.Date().Format(time.DateOnly), To: days.Last.Date().Format(time.DateOnly), Made: r.now,
		Hours: r.bounds(days.Last).End.Sub(r.bounds(days.First).Start).Hours(),
	}
}

// Report makes a month's discharge report from what is stored now. Without the historian it has no figures.
func (d *Desk) Report(ctx context.Context, m permit.Month) (*report.Report, error) {
	r, err := d.reader()
	if err != nil {
		return nil, err
	}
	if m > r.dayOf(r.now).Month() {
		return nil, report.ErrNoDays
	}
	doc := r.heading(m)
	records, err := r.records(ctx, r.permit.Reach(m))
	if err == nil {
		doc.Events, err = r.changes(ctx, m.Days())
	}
	if errors.Is(err, historian.ErrUnavailable) {
		doc.Incomplete, doc.Verdict = true, "The results cannot be read, so no limit can be judged."
		return doc, nil
	} else if err != nil {
		return nil, err
	}
	j := r.permit.Judge(m, records)
	doc.Verdict, doc.Headlines = j.Verdict(), r.headlines(j, records)
	if doc.Draft = j.Open; doc.Draft {
		doc.Verdict = "This is a draft, since the period has not ended. " + doc.Verdict
	} else {
		doc.Certification = cmp.Or(r.permit.Certification, usualCertification)
	}
	doc.Tables = append(doc.Tables, r.limitsTable(j))
	if len(j.Sampling) > 0 {
		doc.Tables = append(doc.Tables, r.samplingTable(j))
	}
	for _, f := range j.Figures {
		doc.Excursions = append(doc.Excursions, excursions(r.permit, f, m)...)
		for _, remark := range f.Remarks {
			if note := r.permit.Analyses[f.Tag].Label + ". " + remark; !slices.Contains(doc.Notes, note) {
				doc.Notes = append(doc.Notes, note)
			}
		}
	}
	doc.Notes = append(doc.Notes, strings.Join(r.permit.Method(j), " "))
	r.addDays(doc, j, records)
	return doc, nil
}

func (r reader) headlines(j permit.Judgement, records permit.Records) (list []report.Headline) {
	if p := r.permit; p.Number != "" || p.Outfall != "" {
		headline := report.Headline{Label: "Outfall", Value: p.Outfall}
		if p.Number != "" {
			headline = report.Headline{Label: "Permit", Value: p.Number, Note: strings.TrimSuffix("outfall "+p.Outfall, "outfall ")}
		}
		list = append(list, headline)
	}
	var exceedances, taken, missed int
	for _, f := range j.Figures {
		exceedances += f.Exceedances
	}
	kept, limits := j.Kept()
	list = append(list, report.Headline{Label: "Limits kept", Value: fmt.Sprintf("%d of %d", kept, limits), Note: permit.Count(exceedances, "exceedance")})
	for _, s := range j.Sampling {
		taken, missed = taken+s.Taken, missed+s.Missed
	}
	samples := report.Headline{Label: "Analyses made", Value: strconv.Itoa(taken)}
	if slices.ContainsFunc(j.Sampling, func(s permit.Sampling) bool { return r.permit.Analyses[s.Tag].Schedule.Samples > 0 }) {
		samples.Note = fmt.Sprintf("%d missed", missed)
	}
	list = append(list, samples)
	if r.permit.Flow == "" {
		return list
	}
	var sum, measured, passed float64
	for d := j.Month.Days().First; d <= j.Month.Days().Last && d < records.Today; d++ {
		flow := records.Flows[d]
		sum, measured, passed = sum+flow.Mean*flow.Measured, measured+flow.Measured, passed+1
	}
	flow := report.Headline{Label: "Mean flow", Value: permit.NoFigure, Note: "not measured"}
	if measured > 0 {
		flow.Value, flow.Note = permit.WithUnit(permit.Spell(sum/measured), r.permit.FlowUnit), measuredFor(measured/passed)+" of the time"
	}
	return append(list, flow)
}

func measuredFor(share float64) string {
	if share >= permit.WholeDay {
		share = 1
	}
	return fmt.Sprintf("measured for %d %%", int(100*share))
}

func (r reader) limitsTable(j permit.Judgement) report.Table {
	t := report.Table{Title: "Limits", Columns: []string{"Parameter", "Limit", "Result", "Unit", "Samples", "Exceeded", "Status"}, Wordy: true, Main: true}
	for _, f := range j.Figures {
		t.Rows = append(t.Rows, r.limitRow(f))
		t.Bases, t.Marked = append(t.Bases, strings.Join(r.permit.Basis(f), "\n")), append(t.Marked, f.State.NeedsAnswer())
	}
	return t
}

func (r reader) limitRow(f permit.Figure) []string {
	samples, exceeded, status := strconv.Itoa(f.Samples), strconv.Itoa(f.Exceedances), f.State.Label()
	if r.permit.Analyses[f.Tag].Instrument {
		samples = permit.Count(f.Samples, "day")
	}
	if f.Side == permit.ReportOnly || f.State == permit.NoData || f.State == permit.Unknown {
		exceeded = permit.NoFigure
	}
	if when := f.When(); when != "" {
		status += "; " + when
	}
	if len(f.Remarks) > 0 {
		status += "; see the notes"
	}
	return []string{strings.TrimSpace(r.permit.Analyses[f.Tag].Code + " " + f.Title), f.Terms(), f.Reported, permit.UnitLabel(f.FigureUnit()), samples, exceeded, status}
}

func (r reader) samplingTable(j permit.Judgement) report.Table {
	t := report.Table{Title: "Sampling", Columns: []string{"Parameter", "Required", "Taken", "Missed", "Sample type and remarks"}, Wordy: true}
	for _, s := range j.Sampling {
		a, missed := r.permit.Analyses[s.Tag], permit.NoFigure
		if a.Schedule.Samples > 0 {
			missed = strconv.Itoa(s.Missed)
		}
		words := strings.Trim(a.Type+"; "+s.Shortfall(), "; ")
		t.Rows = append(t.Rows, []string{a.Label, cmp.Or(a.Schedule.String(), permit.NoFigure), strconv.Itoa(s.Taken), missed, words})
		t.Marked = append(t.Marked, s.Missed > 0)
	}
	return t
}

// excursions lists each day or week beyond a limit, with the samples of a short period.
func excursions(p *permit.Permit, f permit.Figure, m permit.Month) (list []report.Excursion) {
	for _, part := range f.Parts {
		if !part.Exceeded {
			continue
		}
		last := part.Last
		if f.Statistic.IsAnnual() {
			last = m.Days().Last
		}
		e := report.Excursion{From: part.First.Date().Format(time.DateOnly), To: last.Date().Format(time.DateOnly), Text: f.Title + ": " + finding(f, part)}
		if part.Last-part.First < 7 && len(part.Points) > 1 {
			for _, point := range part.Points {
				e.Causes = append(e.Causes, p.Describe(f.Limit, point))
			}
		}
		list = append(list, e)
	}
	return list
}

// changes lists what was done to the month's results after their entry, and the notes on them.
func (r reader) changes(ctx context.Context, period permit.Period) (events []report.Event, err error) {
	for _, name := range r.permit.Tags() {
		if tag, _ := r.file.Tag(name); tag.Kind != tags.Lab {
			continue
		}
		results, err := r.Lab.Results(ctx, name, r.bounds(period.First).Start, r.bounds(period.Last).End)
		if err != nil {
			return nil, err
		}
		a := r.permit.Analyses[name]
		spell := func(value *float64, as lab.Qualified) string {
			if as.Qualifier == "" {
				as.Limit = *value
			}
			return permit.WithUnit(permit.Result{Value: as.Limit, Qualifier: as.Qualifier}.String(), a.Unit)
		}
		for _, result := range results {
			for _, c := range result.Changes {
				kind, what := "change", ""
				switch {
				case c.New == nil && c.Old != nil:
					what = ", " + spell(c.Old, c.OldAs) + ", withdrawn"
				case c.Old != nil:
					what = " corrected from " + spell(c.Old, c.OldAs) + " to " + spell(c.New, c.NewAs)
				case c.Why == "":
					continue
				default:
					kind, what = "note", ", noted"
				}
				events = append(events, report.Event{Time: c.Time, Kind: kind, Text: fmt.Sprintf("%s of %s%s by %s: %s", a.Label, r.dayOf(result.Time), what, c.Who, c.Why)})
			}
		}
	}
	slices.SortStableFunc(events, func(a, b report.Event) int { return a.Time.Compare(b.Time) })
	return events, nil
}
