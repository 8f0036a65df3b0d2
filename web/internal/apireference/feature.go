// Package apireference shows the OpenAPI document as a page.
package apireference

import (
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

// Add puts the feature on a site.
func Add(s *site.Site) {
	s.ListedPage(site.NavEntry{Section: site.NavSystem, Order: 80, Needs: users.View, Link: ui.Link{Label: "API", Href: "/api-reference", Icon: "code"}},
		apiReferenceView(), "api-reference.js", "api-reference.css")
}
