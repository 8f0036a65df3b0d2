package reports

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/go-chi/chi/v5"

	"github.com/rotifer-scada/rotifer/server/report"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

var reportsLink = ui.Link{Label: "SRT report", Href: "/reports", Icon: "report"}

type reportView struct {
	*report.Report        // nil if it could not be made
	refusal        string // and why
	period         ReportPeriod
	subjects       []string
	presets        []ui.Link
	api, query     string // its place in the API
	canSign        bool
	signed         []report.SignOff
	zone           *time.Location
}

func (v reportView) fileURL(format string) string {
	return v.api + "/file?format=" + format + "&" + v.query
}

func (f *feature) showReport(w http.ResponseWriter, r *http.Request) {
	query := r.URL.Query()
	v := reportView{
		period:  ReportPeriod{Controller: query.Get("controller"), From: query.Get("from"), To: query.Get("to"), Units: string(f.UnitsOf(r))},
		canSign: site.Who(r.Context()).Role.Can(users.SignOff), zone: f.File().Plant.Zone,
	}
	for _, subject := range f.reports.Subjects() {
		v.subjects = append(v.subjects, subject.Name)
	}
	if v.period.Controller == "" && len(v.subjects) > 0 {
		v.period.Controller = v.subjects[0]
	}
	var err error
	v.Report, err = f.makeReport(r.Context(), v.period)
	if refused, ok := errors.AsType[huma.StatusError](err); ok {
		v.refusal, err = refused.Error(), nil
	}
	if err == nil {
		v.signed, err = f.reports.SignOffs(r.Context())
	}
	if err != nil {
		f.FailInternally(w, r, err)
		return
	}
	if v.Report != nil {
		v.period.From, v.period.To = v.From, v.To
	}
	v.api = "/api/v1/reports/" + url.PathEscape(v.period.Controller)
	v.query = url.Values{"from": {v.period.From}, "to": {v.period.To}, "units": {v.period.Units}}.Encode()
	v.presets = reportPresets(v.period.Controller, f.Clock.Now().In(v.zone))
	f.Render(w, r, reportFrame(reportsLink.Label, ui.Link{}), reportPage(v))
}

func (f *feature) showSignedReport(w http.ResponseWriter, r *http.Request) {
	id, _ := strconv.ParseInt(chi.URLParam(r, "id"), 10, 64)
	signed, _, err := f.reports.Signed(r.Context(), id)
	switch {
	case errors.Is(err, report.ErrNotFound):
		f.NotFound(w, r)
	case err != nil:
		f.FailInternally(w, r, err)
	default:
		f.Render(w, r, reportFrame("Signed report", reportsLink), reportPage(reportView{Report: signed, api: fmt.Sprint("/api/v1/signed-reports/", id)}))
	}
}

func reportFrame(title string, parent ui.Link) ui.Page {
	return ui.Page{Title: title, Parent: parent, Scripts: []string{"report.js"}, Styles: []string{"report.css"}}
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

const chartTextSize = 11

func drawChart(r *report.Report, c report.Chart) (d report.Drawing, viewBox string) {
	width, height := 380.0, 180.0
	if c.Wide {
		width, height = 1100, 230
	}
	return r.Draw(c, width, height, chartTextSize), fmt.Sprintf("0 0 %g %g", width, height)
}

func shapePath(s report.Shape) string {
	var path strings.Builder
	for i, p := range s.Points {
		switch {
		case s.Style == "dots":
			fmt.Fprintf(&path, "M%.1f %.1fh0.1", p.X, p.Y)
		case i == 0:
			fmt.Fprintf(&path, "M%.1f %.1f", p.X, p.Y)
		default:
			fmt.Fprintf(&path, "L%.1f %.1f", p.X, p.Y)
		}
	}
	return path.String()
}
