package batches

import (
	"net/http"
	"net/url"

	"github.com/go-chi/chi/v5"

	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

func sbrURL(name string) string { return "/sbr/" + url.PathEscape(name) }

func (f *feature) sbrPage(w http.ResponseWriter, r *http.Request) {
	c, err := f.findSBR(chi.URLParam(r, "name"))
	if err != nil {
		f.NotFound(w, r)
		return
	}
	f.Render(w, r, ui.Page{Title: c.Title, Scripts: []string{"sbr.js"}, Styles: []string{"sbr.css"}}, sbrView(c))
}
