package e2e

import (
	"net/http"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

const setpointField = `[name="setpoint"]`

type faceplateState struct {
	Mode       string         `json:"mode"`
	Parameters map[string]any `json:"parameters"`
}

func TestOperatorChangesASetpoint(t *testing.T) {
	t.Parallel()
	needBrowser(t)
	// It runs, or a busy computer would see the controller stall between two changes.
	site := webtest.Start(t, webtest.Options{Run: true, Clock: clock.Wall{}, Web: web.Options{DemoRoles: true}})
	p := open(t, site.URL, users.Operator, "/controllers/sludge")
	p.expectError("409")
	inForce := func() any { return api[faceplateState](p, "GET", "controllers/sludge", nil).Parameters["setpoint"] }

	for typed, complaint := range map[string]string{"7,5": "a point for decimals", "7500": "is outside"} {
		p.fill(setpointField, typed+kb.Enter)
		p.waitText(`[role="alert"]`, complaint)
	}
	p.fill(setpointField, "12"+kb.Enter)
	p.waitText("dialog .changes", "10 d12 d")
	p.checkAccessibility()
	p.press(kb.Escape)
	p.waitGone("dialog")
	if inForce() != 10.0 {
		t.Fatal("a cancelled change was made")
	}

	// Someone else is quicker.
	p.clickText("button", "Review change")
	p.waitText("dialog .changes", "10 d")
	site.As(users.Supervisor).Do(http.MethodPatch, "/api/v1/controllers/sludge", map[string]any{"parameters": map[string]any{"setpoint": 8}}).Want(http.StatusOK)
	p.clickText("dialog button", "Apply")
	p.waitText(`dialog [role="alert"]`, "Someone else changed")
	p.clickText("dialog button", "Cancel")
	p.waitText(".setting-note", "It is 8 d")

	p.clickText("button", "Review change")
	p.waitText("dialog .changes", "8 d12 d")
	p.confirm("colder water")
	p.waitText(".revisions li:first-child", "8 d → 12 dcolder water")
	if inForce() != 12.0 {
		t.Fatalf("the set-point is %v", inForce())
	}

	p.click(".revisions li:last-child button")
	p.waitText("dialog .changes", "12 d10 d")
	p.confirm("")
	p.waitFor(`document.querySelector(%s).value === "10"`, setpointField)
	if eval[bool](p, `Boolean(document.querySelector('[data-panel="tuning"] input'))`) {
		t.Error("an operator is offered the tuning")
	}
}

func TestSupervisorTunesInUSUnits(t *testing.T) {
	t.Parallel()
	site := smallSite(t, "")
	site.Set("waste.flow", 120)
	p := open(t, site.URL, users.Supervisor, "/controllers/sludge")
	p.expectError("/forecast") // there is no history to forecast from
	p.click("#user-open")
	p.clickText("#user-menu button", "Night")
	p.clickText("#user-menu button", "US")
	p.waitText(`.value[data-tag="waste.flow"]`, "528 gpm")
	p.waitFor(`document.documentElement.dataset.theme === "night"`)

	p.clickText("summary", "Tuning")
	p.fill(`[name="max_flow"]`, "500"+kb.Enter)
	p.waitText("dialog .changes", "440.29 gpm500 gpm")
	p.confirm("")
	// 500 US gallons of 3.785411784 L a minute.
	if got := api[faceplateState](p, "GET", "controllers/sludge", nil).Parameters["max_flow"]; got != 113.56235352 {
		t.Errorf("500 gpm became %v m3/h", got)
	}
	p.checkAccessibility()
}

func TestViewerOnlyLooks(t *testing.T) {
	t.Parallel()
	site := smallSite(t, "")
	site.Set("tank.mlss", 3.25)
	p := open(t, site.URL, users.Viewer, "/")
	p.click(`.diagram [data-tag="tank.mlss"]`)
	p.waitText("dialog", "Measured, read from plc")
	p.settle()
	p.checkAccessibility()
	for _, path := range []string{"/controllers/sludge", "/log", "/tags/waste.sp"} {
		p.visit(path)
		p.settle()
		if offered := eval[[]string](p, `[...document.querySelectorAll("main :is(form :is(input, textarea), .modes button:enabled, #tag-write)")].map((e) => e.outerHTML)`); len(offered) > 0 {
			t.Errorf("%s offers a viewer %q", path, offered)
		}
	}
}

func TestMaintenanceKeepsTheLog(t *testing.T) {
	p := open(t, smallSite(t, "").URL, users.Maintenance, "/")
	p.clickText(".rail a", "Shift log")
	p.fill("textarea", "Cleaned the probe")
	p.clickText("button", "Add tag")
	p.press("mlss" + kb.Enter)
	p.waitText("#note-tags", "tank.mlss")
	p.choose(`[name="time"]`, "2026-03-14T08:15")
	p.clickText("button", "Add to the log")
	p.waitText(".note-list", "08:15")
	p.visit("/")
	p.waitText("[data-latest-notes]", "Cleaned the probe")
	p.visit("/log")
	p.clickText("button", "Strike out")
	p.confirm("wrong probe")
	p.waitText(".struck", "Struck out by demo maintenance: wrong probe")
}
