// Package daily shows, exports and signs off the daily operating report.
package daily

import (
	"cmp"
	"context"
	"net/http"
	"net/url"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/internal/totals"
	"github.com/rotifer-scada/rotifer/server/report"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/reportview"
	"github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

// Maker makes the report of a run of days. display chooses each tag's unit.
type Maker func(ctx context.Context, first, last time.Time, system units.System, display func(units.System, tags.Def) (string, units.Conversion)) (*report.Report, error)

type feature struct {
	reportview.Viewer
	make Maker
}

var link = ui.Link{Label: "Daily report", Href: "/daily-report", Icon: "report"}

const api = "/api/v1/daily-report"

// Add puts the feature on a site.
func Add(s *site.Site, maker Maker, reports *report.Desk) {
	f := &feature{reportview.Viewer{Site: s, Desk: reports}, maker}
	s.Navigate(site.NavEntry{Section: site.NavRecords, Order: 1, Needs: users.View, Links: func() []ui.Link {
		if s.File().Reports.Daily == nil {
			return nil
		}
		return []ui.Link{link}
	}})
	s.Page(link.Href, users.View, f.show)

	op := site.DescribeIn("Reports", api)
	site.Operation(s, users.View, op(http.MethodGet, "", "Make the daily operating report of a period"), f.get)
	site.Operation(s, users.View, op(http.MethodGet, "/file", "Download the daily operating report as PDF, xlsx or CSV"), f.download)
	site.Operation(s, users.SignOff, op(http.MethodPost, "/sign-off", "Sign the daily operating report off, which freezes a copy"), f.sign)
}

// Period is exported only because huma reads no unexported embedded struct.
type Period struct {
	From  string `query:"from" format:"date" doc:"The first day; the first of the last day's month if left out."`
	To    string `query:"to" format:"date" doc:"The last day; today if left out."`
	Units string `query:"units" enum:"metric,us" doc:"The plant's if left out."`
}

func (f *feature) today() time.Time {
	plant := f.File().Plant
	return plant.Calendar().Day(f.Clock.Now()).Start.In(plant.Zone)
}

func (f *feature) report(ctx context.Context, p Period) (*report.Report, error) {
	last, badLast := time.Parse(time.DateOnly, cmp.Or(p.To, f.today().Format(time.DateOnly)))
	first, badFirst := time.Parse(time.DateOnly, cmp.Or(p.From, last.AddDate(0, 0, 1-last.Day()).Format(time.DateOnly)))
	if err := reportview.CheckDays(first, last, cmp.Or(badFirst, badLast)); err != nil {
		return nil, err
	}
	r, err := f.make(ctx, first, last, units.System(cmp.Or(p.Units, f.File().Plant.Units)), f.Shown)
	return r, reportview.Problem(site.Statuses{totals.ErrTooLong: http.StatusUnprocessableEntity}.Of(err))
}

func (f *feature) show(w http.ResponseWriter, r *http.Request) {
	if f.File().Reports.Daily == nil {
		f.NotFound(w, r)
		return
	}
	period := Period{From: r.FormValue("from"), To: r.FormValue("to"), Units: string(f.UnitsOf(r))}
	live, err := f.report(r.Context(), period)
	if err == nil {
		period.From, period.To = live.From, live.To
	}
	today := f.today()
	monthEnd := today.AddDate(0, 0, -today.Day())
	preset := func(last time.Time) ui.Link {
		return ui.Link{Label: last.Format("January"), Href: link.Href + "?to=" + last.Format(time.DateOnly)}
	}
	f.Show(w, r, reportview.Page{
		Title: link.Label, Topic: totals.ReportTopic, Tools: reportview.PeriodForm(link.Href, period.From, period.To, []ui.Link{preset(monthEnd), preset(today)}),
		API: api, Query: url.Values{"from": {period.From}, "to": {period.To}, "units": {period.Units}},
		InUnits: func(system units.System) (*report.Report, error) {
			return f.report(r.Context(), Period{period.From, period.To, string(system)})
		},
	}, live, err)
}

type dailyReport struct {
	*report.Report
	Digest string `json:"digest" doc:"Give it to the sign-off."`
}

func (f *feature) get(ctx context.Context, in *Period) (*site.Reply[dailyReport], error) {
	r, err := f.report(ctx, *in)
	if err != nil {
		return nil, err
	}
	return site.ReplyWith(dailyReport{r, r.Digest()})
}

func (f *feature) download(ctx context.Context, in *struct {
	Period
	Format string `query:"format" enum:"pdf,xlsx,csv" default:"pdf"`
},
) (*reportview.File, error) {
	r, err := f.report(ctx, in.Period)
	if err != nil {
		return nil, err
	}
	if r.Incomplete { // a spreadsheet with empty cells could pass for days without readings
		return nil, huma.Error503ServiceUnavailable(report.ErrIncomplete.Error())
	}
	return reportview.FileOf(r, in.Format, nil)
}

func (f *feature) sign(ctx context.Context, in *struct {
	Period
	Body *reportview.Signing
},
) (*site.Reply[report.SignOff], error) {
	r, err := f.report(ctx, in.Period)
	if err != nil {
		return nil, err
	}
	return f.Sign(ctx, r, in.Body)
}
