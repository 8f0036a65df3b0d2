// Package batches shows sequencing batch reactors and their cycles.
package batches

import (
	"net/http"

	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/users"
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
	s.Page("/sbr/{name}", users.View, f.sbrPage)
	s.OnTrends(f.phaseMarks)
	s.ControllerPage(sbrType, sbrURL)
	s.Navigate(site.NavEntry{Section: site.NavPlant, Order: 40, Needs: users.View, Links: func() (links []ui.Link) {
		for _, c := range s.File().Controllers {
			if c.Type.Name == sbrType {
				links = append(links, ui.Link{Label: c.Title, Href: sbrURL(c.Name), Icon: "cycle"})
			}
		}
		return links
	}})

	op := site.DescribeIn("Batch reactors", "/api/v1/sbr/{name}")
	site.Operation(s, users.View, op(http.MethodGet, "", "Get each reactor's phase and what it is waiting for"), f.getSBR)
	site.Operation(s, users.View, op(http.MethodGet, "/cycles", "List cycles with their phases, including those under way"), f.listCycles)
	site.Operation(s, users.View, op(http.MethodGet, "/cycles/export", "Download a row for each cycle"), f.exportCycles)
}
