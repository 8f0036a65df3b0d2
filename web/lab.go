package web

import (
	"net/http"

	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

func init() {
	register(func(s *site) {
		s.page("/lab", users.View, func(w http.ResponseWriter, r *http.Request) {
			page, view := ui.Page{Title: "Lab results", Styles: []string{"lab.css"}}, noLabTagsView()
			if len(s.srv.Lab.Tags()) > 0 {
				page.Scripts, view = []string{"lab-page.js"}, labView(who(r.Context()).Role.Can(users.EnterLab))
			}
			s.render(w, r, page, view)
		})
		s.page("/import", users.EnterLab, func(w http.ResponseWriter, r *http.Request) {
			s.render(w, r, ui.Page{Title: "Import", Scripts: []string{"import-page.js"}, Styles: []string{"lab.css"}}, importView(s.srv.File().Plant.Zone.String()))
		})
		s.navigate(navEntry{section: navRecords, order: 20, needs: users.View, link: ui.Link{Label: "Lab results", Href: "/lab", Icon: "lab"}})
		s.navigate(navEntry{section: navRecords, order: 25, needs: users.EnterLab, link: ui.Link{Label: "Import", Href: "/import", Icon: "upload"}})
	})
}
