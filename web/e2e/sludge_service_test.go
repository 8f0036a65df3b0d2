package e2e

import (
	"math"
	"testing"

	"github.com/rotifer-scada/rotifer/server/users"
)

func TestOperatorTakesATankOutAndPausesWasting(t *testing.T) {
	t.Parallel()
	p := open(t, ownDemo(t), users.Operator, "/sludge-age/sludge")
	const card = "#sludge-service"
	value := func(tag string) float64 { return api[struct{ Value float64 }](p, "GET", "tags/"+tag, nil).Value }
	p.waitText(card, "Wasting is not paused")
	whole := value("sludge.volume")

	p.clickText(card+" button", "Take a tank out…")
	p.fill(`dialog [name="tank"]`, "1000")
	p.screenshot("sludge-tank-dialog")
	p.checkAccessibility()
	p.confirm("new diffusers")
	p.waitText(card, "new diffusers")
	if now := value("sludge.volume"); math.Abs(whole-now-1000) > 0.1 {
		t.Errorf("the volume went from %v to %v m3", whole, now)
	}

	p.clickText(card+" button", "Pause wasting…")
	p.fill(`dialog [name="pause_for"]`, "36")
	p.confirm("digester mixer")
	p.waitText(card, "paused until")
	p.waitFor(`(async () => (await (await fetch("/api/v1/tags/was.run")).json()).value === 0)()`)
	p.screenshot("sludge-paused")

	p.clickText(card+" button", "End the pause…")
	p.confirm("repaired")
	p.waitText(card, "Wasting is not paused")
	p.clickText(card+" button", "Put a tank back…")
	p.confirm("filled")
	p.waitText(card, "filled")
	if now := value("sludge.volume"); now != whole {
		t.Errorf("%v m3 is in service, want %v", now, whole)
	}
}
