package discharge

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/explain"
	"github.com/rotifer-scada/rotifer/internal/permit"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/report"
)

const (
	alarmPrefix = "permit/"
	// monthsWatched is how far back a result still raises an alarm.
	monthsWatched = 12
	// lookEvery is plant time. Flows, instruments and the end of a period move the figures without a new result.
	lookEvery = 15 * time.Minute
)

// look is when, and by which plant file, the alarms were brought up to date.
type look struct {
	file *plantfile.File
	time time.Time
}

// Watch is Refresh, unless that has succeeded lately with the same plant file.
func (d *Desk) Watch(ctx context.Context) {
	d.watching.Lock()
	due := d.watched != look{d.File(), d.Clock.Now().Truncate(lookEvery)}
	d.watching.Unlock()
	if due {
		d.Refresh(ctx)
	}
}

// Refresh raises and clears the alarms to match what is stored. Call it when a
// result changes or a month is signed. While nothing can be read, they stay as they are.
func (d *Desk) Refresh(ctx context.Context) {
	d.watching.Lock()
	defer d.watching.Unlock()
	r, err := d.reader()
	var holding []alarm.Condition
	if err == nil {
		holding, err = r.conditions(ctx)
	}
	switch d.watched = (look{}); {
	case err == nil || errors.Is(err, permit.ErrNone):
		d.Alarms.Sync(alarmPrefix, holding)
		d.watched = look{r.file, r.now.Truncate(lookEvery)}
	case ctx.Err() == nil && !errors.Is(err, errReloaded) && !errors.Is(err, historian.ErrUnavailable): // the historian has its own alarm
		d.Alarms.Raise(alarm.Condition{
			Key: alarmPrefix + "unchecked", Kind: alarm.Historian, Priority: alarm.Low, Message: "The permit's limits are not being checked",
			Cause: explain.Error(err), Response: "Mend the cause; it is tried again by itself.",
		})
	}
}

func (r reader) conditions(ctx context.Context) (holding []alarm.Condition, err error) {
	today := r.dayOf(r.now)
	this := today.Month()
	records, err := r.records(ctx, permit.Period{First: r.permit.Reach(this - monthsWatched).First, Last: today})
	if err != nil {
		return nil, err
	}
	var before []permit.Figure
	for m := this - monthsWatched; m <= this+1; m++ { // this week may belong to the next month
		var signed *report.Report
		if signed, _, err = r.Reports.SignedCopy(ctx, r.heading(m)); err != nil {
			return nil, err
		}
		figures := r.permit.Judge(m, records).Figures
		for _, f := range figures {
			if (f.State == permit.Near || f.State.NeedsAnswer()) && isNews(f, m, this, before) && !r.isSigned(signed, f) {
				holding = append(holding, condition(m, f))
			}
		}
		before = figures
	}
	return holding, nil
}

// isNews keeps an annual figure from alarming once for each of its months. before has the figures of the month before m.
func isNews(f permit.Figure, m, this permit.Month, before []permit.Figure) bool {
	switch {
	case !f.Statistic.IsAnnual():
		return true
	case f.Statistic == permit.FailingSamples && f.State == permit.Broken && m <= this: // in the month of the failure
		return !slices.ContainsFunc(before, func(b permit.Figure) bool {
			return b.Limit == f.Limit && b.State == permit.Broken && b.Value >= f.Value && (b.First == f.First || f.YearStarts == 0)
		})
	case f.YearStarts == 0:
		return m == this || m == this-1
	}
	return m == this || m < this && !f.ToDate
}

// isSigned reports whether a signed copy has this very figure, which someone has then answered for.
func (r reader) isSigned(signed *report.Report, f permit.Figure) bool {
	const judged = 6 // the columns before the words
	return signed != nil && len(signed.Tables) > 0 &&
		slices.ContainsFunc(signed.Tables[0].Rows, func(row []string) bool { return slices.Equal(row[1:judged], r.limitRow(f)[1:judged]) })
}

func condition(m permit.Month, f permit.Figure) alarm.Condition {
	c := alarm.Condition{
		// Each further exceedance is a new alarm. With its tag last, the key follows a rename.
		Key:  fmt.Sprintf("%s%s/%s/%s/%s/%d/%s", alarmPrefix, m, f.Statistic, f.Side, permit.Exact(f.Bound), f.Exceedances, f.Tag),
		Kind: alarm.Limit, Tag: f.Tag, Priority: alarm.Medium, Cause: finding(f, f.Part),
		Response: strings.TrimSpace("Open the Permit page and check the results. " + f.Outlook.Text),
	}
	switch f.State {
	case permit.Near:
		c.Priority, c.Message = alarm.Low, "Near the permit's limit"
		c.Cause = strings.Join(append([]string{c.Cause}, f.Remarks...), " ")
	case permit.Unknown:
		c.Message = "Permit limit cannot be judged"
		c.Response = "Correct TNTC to the method's upper limit, as in >2419.6, or have the plant file say what it stands for."
	case permit.Over:
		c.Message = "Permit limit exceeded so far"
	default:
		c.Priority, c.Message = alarm.High, "Permit limit exceeded"
		c.Response = "Check the results, and tell the authority as the permit requires. The alarm ends when the month's discharge report is signed with this figure."
	}
	c.Message += ": " + f.Title + ", " + m.Name()
	return c
}

// finding sets a part's figure against its limit, in a sentence.
func finding(f permit.Figure, p permit.Part) string {
	if f.Statistic == permit.FailingSamples {
		return fmt.Sprintf("A sample fails above %s. %s", permit.WithUnit(permit.Exact(f.Bound), f.Unit), p.Working)
	}
	return fmt.Sprintf("%s for %s; the limit is %s.", f.Amount(p), p.Period, permit.WithUnit(f.Terms(), f.Unit))
}
