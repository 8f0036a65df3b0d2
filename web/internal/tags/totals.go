package tags

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/days"
	"github.com/rotifer-scada/rotifer/internal/totals"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

// Totals is the part of the server that adds up flows, powers and meters.
type Totals interface {
	HasTotal(tags.Def) bool
	Totals(ctx context.Context, tag tags.Def, periods []totals.Total, system units.System) ([]totals.Total, string, error)
}

type totalsQuery struct {
	Name  string       `path:"name"`
	From  string       `query:"from" doc:"A time as in RFC 3339, or a date for the start of that plant day. Left out: today, yesterday, this month and the last."`
	To    string       `query:"to" doc:"A time, or a date for the end of that plant day. Left out: now."`
	Units units.System `query:"units" enum:"metric,us" doc:"The plant's if left out."`
}

type tagTotals struct {
	Unit   string     `json:"unit"`
	Totals []tagTotal `json:"totals"`
}

type tagTotal struct {
	Period   string    `json:"period" enum:"today,yesterday,month,last_month,given"`
	From     time.Time `json:"from"`
	To       time.Time `json:"to"`
	Amount   *float64  `json:"amount" doc:"Of the time that was measured; nothing is filled in. Null if none was."`
	Measured float64   `json:"measured" doc:"The share of the period, or of its past part, that the amount rests on: 0 to 1."`
	Notes    []string  `json:"notes" doc:"What a meter's odd steps were taken for; the last 50."`
}

func (f *feature) periods(in *totalsQuery) (names []string, periods []totals.Total, err error) {
	calendar, now := f.File().Plant.Calendar(), f.Clock.Now()
	today := calendar.Day(now)
	if in.From+in.To == "" {
		date, yesterday := today.Start.In(calendar.Zone), calendar.Day(today.Start.Add(-time.Millisecond))
		month := calendar.On(date.Year(), date.Month(), 1).Start
		return []string{"today", "yesterday", "month", "last_month"}, []totals.Total{
			{From: today.Start, To: today.End}, {From: yesterday.Start, To: yesterday.End},
			{From: month, To: today.End}, {From: calendar.On(date.Year(), date.Month()-1, 1).Start, To: month},
		}, nil
	}
	read := func(text string) (start, end time.Time) {
		if date, bad := time.Parse(time.DateOnly, text); bad == nil {
			return days.Span(calendar, date, date)
		}
		instant, bad := time.Parse(time.RFC3339, text)
		if bad != nil {
			err = huma.Error422UnprocessableEntity(fmt.Sprintf("%.40q is neither a date such as 2026-03-14 nor a time such as 2026-03-14T08:00:00Z", text))
		}
		return instant.Truncate(time.Millisecond), instant.Truncate(time.Millisecond)
	}
	period := totals.Total{To: now.Truncate(time.Millisecond)}
	if period.From, _ = read(in.From); in.To != "" {
		_, period.To = read(in.To)
	}
	if err == nil && !period.From.Before(period.To) {
		err = huma.Error422UnprocessableEntity("the period ends before it begins")
	}
	return []string{"given"}, []totals.Total{period}, err
}

func (f *feature) getTotals(ctx context.Context, in *totalsQuery) (*site.Reply[tagTotals], error) {
	const mostNotes = 50
	def, err := f.findRecorded(ctx, in.Name)
	if err != nil {
		return nil, err
	}
	names, periods, err := f.periods(in)
	if err != nil {
		return nil, err
	}
	plant := f.File().Plant
	if in.Units == "" {
		in.Units = units.System(plant.Units)
	}
	list, unit, err := f.totals.Totals(ctx, def, periods, in.Units)
	if err != nil {
		return nil, site.Statuses{
			totals.ErrNoTotal: http.StatusUnprocessableEntity, totals.ErrTooLong: http.StatusUnprocessableEntity, historian.ErrUnavailable: http.StatusServiceUnavailable,
		}.Of(err)
	}
	answer := tagTotals{Unit: unit}
	for i, t := range list {
		notes := site.Mapped(t.Events[max(len(t.Events)-mostNotes, 0):], func(e totals.Event) string { return e.Sentence(plant.Zone) })
		if t.Shared {
			notes = append(notes, totals.SharedNote)
		}
		answer.Totals = append(answer.Totals, tagTotal{names[i], t.From.UTC(), t.To.UTC(), site.Nullable(t.Amount), t.Measured, notes})
	}
	return site.ReplyWith(answer)
}
