// Package trends is the trends page, with its saved views, marks, tables and exports.
package trends

import (
	"fmt"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/lab"
	"github.com/rotifer-scada/rotifer/server/report"
	"github.com/rotifer-scada/rotifer/server/trendview"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

type feature struct {
	*site.Site
	history *historian.Historian
	views   *trendview.Store
	records *report.Desk
	lab     *lab.Desk
}

// Add puts the feature on a site.
func Add(s *site.Site, history *historian.Historian, views *trendview.Store, records *report.Desk, results *lab.Desk) {
	f := &feature{s, history, views, records, results}
	s.Page("/trends", users.View, f.trendsPage)
	s.Navigate(site.NavEntry{Section: site.NavOperate, Order: 20, Needs: users.View, Link: ui.Link{Label: "Trends", Href: "/trends", Icon: "trend"}})
	s.Searchable(f.viewHits)
	s.OnTrends(f.changesAndNotes)

	site.Operation(s, users.View, huma.Operation{
		Method: http.MethodGet, Path: "/api/v1/views", Tags: trendsGroup, Summary: "List the saved trend views",
	}, f.listViews)
	site.Operation(s, users.Note, huma.Operation{
		Method: http.MethodPost, Path: "/api/v1/views", Tags: trendsGroup, Summary: "Save a trend view, replacing one of the same name",
	}, f.saveView)
	site.Operation(s, users.Note, huma.Operation{
		Method: http.MethodDelete, Path: "/api/v1/views", Tags: trendsGroup, Summary: "Delete a saved trend view",
	}, f.deleteView)

	site.Operation(s, users.View, huma.Operation{
		Method: http.MethodGet, Path: "/api/v1/marks", Tags: trendsGroup,
		Summary:     "List the alarms, changes and notes that concern some tags",
		Description: fmt.Sprintf("Of each kind, the latest %d of the period.", site.MaxMarks),
	}, f.listMarks)

	site.Operation(s, users.View, huma.Operation{
		Method: http.MethodGet, Path: "/api/v1/trend/table", Tags: trendsGroup, Summary: "Get time-weighted means, extremes and the share of good data",
	}, f.trendTable)
	site.Operation(s, users.View, huma.Operation{
		Method: http.MethodGet, Path: "/api/v1/trend/export", Tags: trendsGroup, Summary: "Download means or samples as CSV or xlsx",
		Description: "A cell is empty where there is no good data, and a state is a word. Times are in the plant's zone.",
	}, f.exportTrend)
}
