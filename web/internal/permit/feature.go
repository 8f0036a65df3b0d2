// Package permit shows a month against the permit's limits, and its discharge report.
package permit

import (
	"context"
	"net/http"
	"net/url"

	"github.com/a-h/templ"

	"github.com/rotifer-scada/rotifer/internal/permit"
	"github.com/rotifer-scada/rotifer/server/report"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/reportview"
	"github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

// Desk is the part of the server that holds the plant against its permit.
type Desk interface {
	Permit() *permit.Permit
	ThisMonth() permit.Month
	Judge(context.Context, permit.Month) (*permit.Permit, permit.Judgement, error)
	Report(context.Context, permit.Month) (*report.Report, error)
	// Refresh brings the alarms up to date.
	Refresh(context.Context)
}

type feature struct {
	reportview.Viewer
	discharge Desk
}

var (
	permitLink = ui.Link{Label: "Permit", Href: "/permit", Icon: "check"}
	reportLink = ui.Link{Label: "Discharge report", Href: "/permit/report", Icon: "report"}
)

// Add puts the feature on a site.
func Add(s *site.Site, discharge Desk, reports *report.Desk) {
	f := &feature{reportview.Viewer{Site: s, Desk: reports}, discharge}
	s.Navigate(site.NavEntry{Section: site.NavRecords, Order: 2, Needs: users.View, Links: func() []ui.Link {
		if discharge.Permit() == nil {
			return nil
		}
		return []ui.Link{permitLink, reportLink}
	}})
	s.Page(permitLink.Href, users.View, f.monthPage(0, f.showPermit))
	s.Page(reportLink.Href, users.View, f.monthPage(-1, f.showReport))
	s.OnOverview(site.OverviewCard{Order: 20, Scripts: []string{"permit-card.js"}, View: func() templ.Component {
		if discharge.Permit() == nil {
			return nil
		}
		return overviewCard()
	}})

	op := site.DescribeIn("Permit", "/api/v1/permit")
	site.Operation(s, users.View, op(http.MethodGet, "", "Get a month's figure for each limit, and the samples still due"), f.getPermit)
	site.Operation(s, users.View, op(http.MethodGet, "/report", "Make a month's discharge report"), f.getReport)
	site.Operation(s, users.View, op(http.MethodGet, "/report/file", "Download it as PDF, xlsx or CSV"), f.getReportFile)
	site.Operation(s, users.SignOff, op(http.MethodPost, "/report/sign-off", "Sign it off, which freezes a copy"), f.signReport)
}

// monthPage shows the month that the address names, or else the one so far from this month.
func (f *feature) monthPage(usual permit.Month, show func(http.ResponseWriter, *http.Request, permit.Month)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		month, err := f.month(MonthQuery{r.URL.Query().Get("month")}, usual)
		if f.discharge.Permit() == nil || err != nil {
			f.NotFound(w, r)
			return
		}
		show(w, r, month)
	}
}

func (f *feature) showPermit(w http.ResponseWriter, r *http.Request, month permit.Month) {
	f.Render(w, r, ui.Page{Title: permitLink.Label, Scripts: []string{"permit-page.js"}, Styles: []string{"permit.css"}},
		permitView(month, f.discharge.ThisMonth(), site.Who(r.Context()).Role.Can(users.EnterLab)))
}

func (f *feature) showReport(w http.ResponseWriter, r *http.Request, month permit.Month) {
	live, err := f.discharge.Report(r.Context(), month)
	f.Show(w, r, reportview.Page{
		Title: reportLink.Label, Topic: permit.ReportTopic, Tools: monthForm(reportLink.Href, month, f.discharge.ThisMonth()),
		API: "/api/v1/permit/report", Query: url.Values{"month": {month.String()}},
	}, live, problem(err))
}
