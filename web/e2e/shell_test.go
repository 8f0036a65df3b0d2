package e2e

import (
	"os"
	"strings"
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
	t.Parallel()
	site := smallSite(t, "")
	site.Set("tank.mlss", 3.25)
	p := open(t, site.URL, users.Viewer, "/")
	p.press("/")
	p.press("liquor")
	p.waitText(`[role="option"]:only-child`, "3.25 g/L")
	p.checkAccessibility()
	p.press(kb.Enter)
	p.waitText("h1", "Mixed liquor solids")
	p.waitText("#tag-facts", "ns=2;s=mlss")
}

func TestAnAdminReloadsThePlantFile(t *testing.T) {
	t.Parallel()
	site := smallSite(t, "")
	p := open(t, site.URL, users.Admin, "/")
	edit := func(layout string) {
		t.Helper()
		p.must(os.WriteFile(site.Server.File().Path, []byte(strings.Replace(webtest.Plant, "10 d", "12 d", 1)+layout), 0o600))
		p.visit("/plant-file")
	}
	edit("layout: {settlers: {north: {values: [waste.ts]}}}\n")
	p.waitText("#verdict", "the old one keeps running")
	p.waitText("#problems", "waste.tss")

	p.must(os.WriteFile(site.Server.File().Path, []byte(strings.Replace(webtest.Plant, "Europe/Berlin", "UTC", 1)), 0o600))
	p.visit("/plant-file")
	p.waitText("#problems", "takes a restart")
	p.waitFor(`document.querySelector("#reload").disabled`)

	edit("layout: {settlers: {north: {values: [waste.tss]}}}\n")
	p.waitText("#changes li", "12 d")
	p.click("#reload")
	p.waitText("dialog li", "12 d")
	p.checkAccessibility()
	p.screenshot("reload")
	p.confirm("")
	p.visit("/")
	p.waitText(".diagram .title", "North")
}

func TestTheBrowserKeepsTheThemeAndUnits(t *testing.T) {
	t.Parallel()
	site := smallSite(t, "")
	site.Set("waste.flow", 120)
	p := open(t, site.URL, users.Viewer, "/")
	p.click("#user-open")
	p.clickText("#user-menu button", "Night")
	p.clickText("#user-menu button", "US")
	p.waitText(`a.value[data-tag="waste.flow"]`, "528 gpm")
	p.visit("/tags/waste.flow")
	p.waitText(`a.value[data-tag="waste.flow"]`, "528 gpm")
	p.waitFor(`document.documentElement.dataset.theme === "night"`)
}
