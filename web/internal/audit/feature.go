// Package audit searches and exports the audit trail.
package audit

import (
	"cmp"
	"context"
	"maps"
	"net/http"
	"slices"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

type feature struct {
	*site.Site
	audit  *audit.Log
	alarms *alarm.Engine
}

// Add puts the feature on a site.
func Add(s *site.Site, trail *audit.Log, alarms *alarm.Engine) {
	f := &feature{s, trail, alarms}
	s.ListedPage(site.NavEntry{Section: site.NavRecords, Order: 90, Needs: users.ReadAudit, Link: ui.Link{Label: "Audit trail", Href: "/audit", Icon: "audit"}},
		auditView(f.kinds), "audit.js", "audit.css")

	op := site.DescribeIn("Audit", "/api/v1/audit")
	site.Operation(s, users.ReadAudit, op(http.MethodGet, "", "Search the audit trail, newest first"), f.searchAudit)
	site.Operation(s, users.ReadAudit, op(http.MethodGet, "/export", "Export the audit trail as CSV or xlsx"), f.exportAudit)
}

// kinds are those that the filter offers, in the order of their words.
func (f *feature) kinds(ctx context.Context) []string {
	recorded, _ := f.audit.Kinds(ctx) // the search itself reports a failure
	kinds := slices.AppendSeq(recorded, maps.Keys(kindWords))
	slices.SortFunc(kinds, func(a, b string) int { return cmp.Compare(wordsOf(kindWords, a), wordsOf(kindWords, b)) })
	return slices.Compact(kinds)
}
