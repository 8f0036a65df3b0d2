package web

import (
	"net/http"
	"net/url"

	"github.com/go-chi/chi/v5"

	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

func init() {
	register(func(s *site) {
		s.page("/sbr/{name}", users.View, s.sbrPage)
		s.controllerPage(sbrType, sbrURL)
		s.navigate(navEntry{section: navPlant, order: 40, needs: users.View, links: func() (links []ui.Link) {
			for _, c := range s.srv.File().Controllers {
				if c.Type.Name == sbrType {
					links = append(links, ui.Link{Label: c.Title, Href: sbrURL(c.Name), Icon: "cycle"})
				}
			}
			return links
		}})
	})
}

func sbrURL(name string) string { return "/sbr/" + url.PathEscape(name) }

func (s *site) sbrPage(w http.ResponseWriter, r *http.Request) {
	c, err := s.findSBR(chi.URLParam(r, "name"))
	if err != nil {
		s.notFound(w, r)
		return
	}
	s.render(w, r, ui.Page{Title: c.Title, Scripts: []string{"sbr.js"}, Styles: []string{"sbr.css"}}, sbrView(c))
}
