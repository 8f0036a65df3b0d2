// Package controllers lists the controllers, and gives each type a faceplate and an API.
package controllers

import (
	"net/http"
	"time"

	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/live"
	"github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

type feature struct {
	*site.Site
	controllers *runner.Runner
	tags        *tags.Table
}

// Add puts the feature on a site.
func Add(s *site.Site, controllers *runner.Runner, table *tags.Table) {
	f := &feature{s, controllers, table}
	s.Page(controllersLink.Href, users.View, func(w http.ResponseWriter, r *http.Request) {
		page := ui.Page{Title: "Controllers", Scripts: []string{"controller-list.js"}, Styles: []string{"lists.css", "controllers.css"}}
		s.Render(w, r, page, controllersView(f.controllers.List()))
	})
	s.Page("/controllers/{name}", users.View, f.faceplatePage)
	s.Navigate(site.NavEntry{Section: site.NavOperate, Order: 30, Needs: users.View, Link: controllersLink})
	s.OnOverview(site.OverviewCard{Order: 20, View: f.overviewCard})
	s.Searchable(f.faceplateHits)
	s.Topic("controllers", users.View, live.Every(time.Second, f.controllerBriefs))

	op := site.DescribeIn("Controllers", "/api/v1/controllers")
	site.Operation(s, users.View, op(http.MethodGet, "", "List the controllers"), f.listControllers)
	site.Operation(s, users.View, op(http.MethodGet, "/{name}", "Get a controller's mode, parameters, outputs and explanation"), f.getController)
	site.Operation(s, users.Operate, op(http.MethodPatch, "/{name}", "Change the mode, parameters or manual outputs"), f.changeController)
	site.Operation(s, users.Operate, op(http.MethodPost, "/{name}/rehearsal", "Say what a change or an action would move now, changing nothing"), f.rehearse)
	site.Operation(s, users.Operate, op(http.MethodPost, "/{name}/actions/{action}", "Use one of a controller's actions"), f.actOnController)
	site.Operation(s, users.View, op(http.MethodGet, "/{name}/revisions", "List the parameter sets that have been in force"), f.listRevisions)
	site.Operation(s, users.Operate, op(http.MethodPost, "/{name}/revisions/{revision}/restore", "Restore an earlier parameter set"), f.restoreRevision)
	site.Operation(s, users.View, op(http.MethodGet, "/{name}/records", "List finished days or cycles"), f.listRecords)
}
