package reports

import (
	"errors"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/go-chi/chi/v5"

	"github.com/rotifer-scada/rotifer/server/report"
	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/web/internal/reportview"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

var reportsLink = ui.Link{Label: "SRT report", Href: "/reports", Icon: "report"}

func (f *feature) showReport(w http.ResponseWriter, r *http.Request) {
	query, subjects := r.URL.Query(), f.Desk.Subjects()
	period := ReportPeriod{Controller: query.Get("controller"), From: query.Get("from"), To: query.Get("to"), Units: string(f.UnitsOf(r))}
	if period.Controller == "" && len(subjects) > 0 {
		period.Controller = subjects[0].Name
	}
	in := func(system units.System) (*report.Report, error) {
		asked := period
		asked.Units = string(system)
		return f.makeReport(r.Context(), asked)
	}
	live, err := f.makeReport(r.Context(), period)
	if err == nil {
		period.From, period.To = live.From, live.To
	}
	f.Show(w, r, reportview.Page{
		Title: reportsLink.Label, Tools: periodForm(period, subjects, reportPresets(period.Controller, f.Clock.Now().In(f.File().Plant.Zone))),
		API: "/api/v1/reports/" + url.PathEscape(period.Controller), Query: url.Values{"from": {period.From}, "to": {period.To}, "units": {period.Units}},
		InUnits: in,
	}, live, err)
}

func (f *feature) showSignedReport(w http.ResponseWriter, r *http.Request) {
	id, _ := strconv.ParseInt(chi.URLParam(r, "id"), 10, 64)
	signed, _, err := f.Desk.Signed(r.Context(), id)
	switch {
	case errors.Is(err, report.ErrNotFound):
		f.NotFound(w, r)
	case err != nil:
		f.FailInternally(w, r, err)
	case signed.Topic == "":
		f.ShowCopy(w, r, reportsLink, signed)
	default:
		f.ShowCopy(w, r, ui.Link{}, signed)
	}
}

func reportPresets(controller string, now time.Time) []ui.Link {
	link := func(label string, from, to time.Time) ui.Link {
		return ui.Link{Label: label, Href: "/reports?" + url.Values{
			"controller": {controller}, "from": {from.Format(time.DateOnly)}, "to": {to.Format(time.DateOnly)},
		}.Encode()}
	}
	yesterday, monthEnd := now.AddDate(0, 0, -1), now.AddDate(0, 0, -now.Day())
	return []ui.Link{
		link("7 days", now.AddDate(0, 0, -7), yesterday),
		link(monthEnd.Format("January"), monthEnd.AddDate(0, 0, 1-monthEnd.Day()), monthEnd),
		link("90 days", now.AddDate(0, 0, -90), yesterday),
		link("A year", now.AddDate(-1, 0, 0), yesterday),
	}
}
