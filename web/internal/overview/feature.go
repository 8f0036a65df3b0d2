// Package overview shows the plant: its diagram, its units and the integrator's own pages.
package overview

import (
	"net/url"

	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

type feature struct {
	*site.Site
}

// Add puts the feature on a site.
func Add(s *site.Site) {
	f := &feature{s}
	s.Page("/", users.View, f.overview)
	s.Page("/units", users.View, f.firstUnit)
	s.Page("/units/{name}", users.View, f.unitPage)
	s.Page("/pages/{name}", users.View, f.customPage)
	s.Searchable(f.unitHits)
	s.Navigate(site.NavEntry{Section: site.NavPlant, Order: 0, Needs: users.View, Link: overviewLink})
	s.Navigate(site.NavEntry{Section: site.NavPlant, Order: 5, Needs: users.View, Links: func() []ui.Link {
		if len(f.layout().Units) == 0 {
			return nil
		}
		return []ui.Link{{Label: "Units", Href: "/units", Icon: "unit"}}
	}})
	s.Navigate(site.NavEntry{Section: site.NavPlant, Order: 90, Needs: users.View, Links: func() (links []ui.Link) {
		for _, page := range s.File().Pages {
			links = append(links, ui.Link{Label: page.Title, Href: "/pages/" + url.PathEscape(page.Name), Icon: "page"})
		}
		return links
	}})
}
