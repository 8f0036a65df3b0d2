// Package reports shows, exports and signs off the sludge age report.
package reports

import (
	"net/http"

	"github.com/rotifer-scada/rotifer/server/report"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/reportview"
	"github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

type feature struct{ reportview.Viewer }

// Add puts the feature on a site.
func Add(s *site.Site, reports *report.Desk) {
	f := &feature{reportview.Viewer{Site: s, Desk: reports}}
	s.Navigate(site.NavEntry{Section: site.NavRecords, Order: 5, Needs: users.View, Links: func() []ui.Link {
		if len(reports.Subjects()) == 0 {
			return nil
		}
		return []ui.Link{reportsLink}
	}})
	s.Page("/reports", users.View, f.showReport)
	s.Page("/reports/signed/{id}", users.View, f.showSignedReport)

	op := site.DescribeIn("Reports", "/api/v1")
	site.Operation(s, users.View, op(http.MethodGet, "/reports/{controller}", "Make the sludge age report of a period"), f.getReport)
	site.Operation(s, users.View, op(http.MethodGet, "/reports/{controller}/file", "Download it as PDF, xlsx or CSV"), f.getReportFile)
	site.Operation(s, users.SignOff, op(http.MethodPost, "/reports/{controller}/sign-off", "Sign it off, which freezes a copy"), f.signReport)
	site.Operation(s, users.View, op(http.MethodGet, "/signed-reports", "List the signed copies"), f.listSignedReports)
	site.Operation(s, users.View, op(http.MethodGet, "/signed-reports/{id}", "Read a signed copy"), f.getSignedReport)
	site.Operation(s, users.View, op(http.MethodGet, "/signed-reports/{id}/file", "Download a signed copy"), f.getSignedReportFile)
}
