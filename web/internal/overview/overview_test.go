package overview_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestDisplaysKeepNamesAsText(t *testing.T) {
	const markup = `"<i>&"`
	site := webtest.Start(t, webtest.Options{Plant: strings.Replace(webtest.Plant, "Mixed liquor solids", markup, 1) + `
layout:
  lines: {one: {title: ` + markup + `, zones: [{title: ` + markup + `, values: [{tag: tank.mlss, label: ` + markup + `}]}]}}
pages:
  own: {title: ` + markup + `, tiles: [tank.mlss]}
`})
	viewer := site.As(users.Viewer)
	for _, path := range []string{"/", "/units/one", "/pages/own", "/tags", "/tags/tank.mlss"} {
		if page := viewer.Get(path).Want(http.StatusOK, "&lt;i&gt;&amp;"); strings.Contains(page.Body, "<i>") {
			t.Errorf("%s has the name as markup", path)
		}
	}
	for _, path := range []string{"/units/two", "/pages/other", "/tags/nothing", "/controllers/nothing", "/static/js/nothing.js"} {
		viewer.Get(path).Want(http.StatusNotFound)
	}
}
