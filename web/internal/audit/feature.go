// Package audit searches and exports the audit trail.
package audit

import (
	"net/http"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

type feature struct {
	*site.Site
	audit *audit.Log
}

// Add puts the feature on a site.
func Add(s *site.Site, trail *audit.Log) {
	f := &feature{s, trail}
	s.ListedPage(site.NavEntry{Section: site.NavRecords, Order: 90, Needs: users.ReadAudit, Link: ui.Link{Label: "Audit trail", Href: "/audit", Icon: "audit"}},
		auditView(), "audit.js", "audit.css")

	op := site.DescribeIn("Audit", "/api/v1/audit")
	site.Operation(s, users.ReadAudit, op(http.MethodGet, "", "Search the audit trail, newest first"), f.searchAudit)
	site.Operation(s, users.ReadAudit, op(http.MethodGet, "/export", "Export the audit trail as CSV or xlsx"), f.exportAudit)
}
