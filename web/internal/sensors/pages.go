package sensors

import (
	"cmp"
	"net/http"

	"github.com/go-chi/chi/v5"

	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

var sensorsLink = ui.Link{Label: "Sensor health", Href: "/sensors", Icon: "sensor"}

func (f *feature) sensorPage(w http.ResponseWriter, r *http.Request) {
	tag := chi.URLParam(r, "tag")
	h, ok := f.sensors.Get(tag)
	// Alarms link here, also for a tag that is judged by its range alone.
	if def, known := f.TagDef(tag); !ok && known && r.URL.Query().Has("or-tag") {
		http.Redirect(w, r, ui.TagURL(def.Name), http.StatusSeeOther)
		return
	}
	if !ok {
		f.Fail(w, r, http.StatusNotFound, "the plant has no such instrument")
		return
	}
	compared := append([]string{h.Tag.Name}, h.Peers...)
	if h.Lab != "" {
		compared = append(compared, h.Lab)
	}
	f.Render(w, r, ui.Page{
		Title: cmp.Or(h.Tag.Description, h.Tag.Name), Parent: sensorsLink,
		Scripts: []string{"sensor-page.js"}, Styles: []string{"faceplate.css", "sensors.css"},
	}, sensorView(h.Tag.Name, compared, h.Lab != ""))
}
