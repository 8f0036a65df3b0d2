package web

import (
	"cmp"
	"net/http"

	"github.com/go-chi/chi/v5"

	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

var sensorsLink = ui.Link{Label: "Sensor health", Href: "/sensors", Icon: "sensor"}

func init() {
	register(func(s *site) {
		s.navigate(navEntry{section: navOperate, order: 35, needs: users.View, link: sensorsLink})
		s.page(sensorsLink.Href, users.View, func(w http.ResponseWriter, r *http.Request) {
			s.render(w, r, ui.Page{Title: sensorsLink.Label, Scripts: []string{"sensor-list.js"}, Styles: []string{"sensors.css"}}, sensorListView())
		})
		s.page("/sensors/{tag}", users.View, s.sensorPage)
	})
}

func (s *site) sensorPage(w http.ResponseWriter, r *http.Request) {
	h, ok := s.srv.Sensors.Get(chi.URLParam(r, "tag"))
	if !ok {
		s.fail(w, r, http.StatusNotFound, "the plant has no such instrument")
		return
	}
	compared := append([]string{h.Tag.Name}, h.Peers...)
	if h.Lab != "" {
		compared = append(compared, h.Lab)
	}
	s.render(w, r, ui.Page{
		Title: cmp.Or(h.Tag.Description, h.Tag.Name), Parent: sensorsLink,
		Scripts: []string{"sensor-page.js"}, Styles: []string{"faceplate.css", "sensors.css"},
	}, sensorView(h.Tag.Name, compared, h.Lab != ""))
}
