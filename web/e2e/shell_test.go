package e2e

import (
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

// smallSite serves a plant inside the test, whose tags and clock the test sets.
// With no text it is webtest.Plant.
func smallSite(t *testing.T, plant string) *webtest.Site {
	t.Helper()
	needBrowser(t)
	return webtest.Start(t, webtest.Options{Plant: plant, Web: web.Options{DemoRoles: true}})
}

func TestSearchByKeyboard(t *testing.T) {
	site := smallSite(t, "")
	site.Set("tank.mlss", 3.25)
	p := open(t, site.URL, users.Viewer)
	p.press("/")
	p.press("liquor")
	p.waitText(`[role="option"]:only-child`, "3.25 g/L")
	p.checkAccessibility()
	p.press(kb.Enter)
	p.waitText("h1", "Mixed liquor solids")
	p.waitText("#tag-facts", "ns=2;s=mlss")
}
