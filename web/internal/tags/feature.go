// Package tags lists, reads and writes tags, and reads their history.
package tags

import (
	"context"
	"net/http"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

// Write sends a person's value to a tag, and returns once the PLC holds it.
type Write func(ctx context.Context, tag string, value float64, why string) error

// Right says where a person may write now.
type Right interface {
	OpenToOperators(tag string) bool
	Refusal(source string, withdrawal bool) string
}

type feature struct {
	*site.Site
	tags    *tags.Table
	history *historian.Historian
	write   Write
	right   Right
	totals  Totals
}

// Add puts the feature on a site.
func Add(s *site.Site, table *tags.Table, history *historian.Historian, write Write, right Right, totals Totals) {
	f := &feature{s, table, history, write, right, totals}
	s.Page(tagsLink.Href, users.View, f.tagListPage)
	s.Page("/tags/{name}", users.View, f.tagPage)
	s.Navigate(site.NavEntry{Section: site.NavSystem, Order: 0, Needs: users.View, Link: tagsLink})

	op := site.DescribeIn("Tags", "/api/v1/tags")
	site.Operation(s, users.View, op(http.MethodGet, "", "List and search the tags"), f.listTags)
	site.Operation(s, users.View, op(http.MethodGet, "/{name}", "Get a tag's present value"), f.getTag)
	site.Operation(s, users.View, op(http.MethodGet, "/{name}/totals", "Total a flow, a power or a meter"), f.getTotals)
	site.Operation(s, users.Operate, op(http.MethodPut, "/{name}", "Write a writable tag that no controller drives"), f.writeTag)

	op = site.DescribeIn("Tags", "/api/v1/history")
	site.Operation(s, users.View, op(http.MethodGet, "", "Read a tag's history, raw or decimated"), f.readHistory)
}
