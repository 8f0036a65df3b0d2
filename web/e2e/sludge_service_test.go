package e2e

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestOperatorTakesATankOutAndPausesWastingInUSUnits(t *testing.T) {
	t.Parallel()
	needBrowser(t)
	site := webtest.Start(t, webtest.Options{Run: true, Web: web.Options{DemoRoles: true}, Plant: strings.NewReplacer(
		"Europe/Berlin", "Europe/Berlin, units: us", "    type: srt\n", "    type: srt\n    mode: auto\n    aerobic_volume: 6000 m3\n",
	).Replace(webtest.Plant)})
	p := open(t, site.URL, users.Operator, "/sludge-age/sludge")
	const card = "#sludge-service"
	parameters := func() map[string]any { return api[faceplateState](p, "GET", "controllers/sludge", nil).Parameters }
	p.waitText(card, "Wasting is not paused")

	p.clickText(card+" button", "Take a tank out…")
	p.fill(`dialog [name="tank"]`, "0.5")
	p.fill(`dialog [name="tank_aerobic"]`, "0.6")
	p.fill(`dialog [name="reason"]`, "typing")
	p.clickText("dialog button", "Take out of service")
	p.waitText(`dialog [role="alert"]`, "larger than the tank")
	p.fill(`dialog [name="tank_aerobic"]`, "0.5")
	p.choose(`dialog [name="tank_since"]`, "2026-03-13T07:30")
	p.screenshot("sludge-tank-dialog")
	p.checkAccessibility()
	p.confirm("new diffusers")
	p.waitText(card, "new diffusers")
	p.waitText(card, "Changed on 13 Mar 2026 07:30, entered on 14 Mar")
	// 500,000 US gallons of 3.785411784 L.
	if out, _ := parameters()["out_of_service.aerobic"].(float64); math.Abs(out-1892.706) > 0.001 {
		t.Errorf("0.5 MG became %v m3", out)
	}

	p.clickText(card+" button", "Pause wasting…")
	p.fill(`dialog [name="pause_for"]`, "36")
	p.confirm("digester mixer")
	site.Clock.Advance(time.Minute)                                         // a result is published at intervals of plant time
	p.waitText(card, "until about 15 Mar 2026 22:00, but the pump may run") // the PLC is down
	p.waitText(`[data-panel="mode"]`, "Paused by an operator")
	p.screenshot("sludge-paused")

	p.clickText(card+" button", "End the pause…")
	p.confirm("repaired")
	site.Clock.Advance(time.Minute)
	p.waitText(card, "Wasting is not paused")
	p.clickText(card+" button", "Put a tank back…")
	p.confirm("filled")
	p.waitText(card, "filled")
	if out := parameters()["out_of_service.volume"]; out != nil {
		t.Errorf("%v m3 is still out of service", out)
	}
}
