package e2e

import (
	"math"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/rotifer-scada/rotifer/server/users"
)

func TestOperatorShortensTheSludgeAge(t *testing.T) {
	t.Parallel()
	p := open(t, ownDemo(t), users.Operator, "/")
	p.clickText("nav a", "Sludge age")
	p.waitText("[data-verdict]", "Go by the")
	p.settle()
	p.screenshot("sludge-age")
	value := func(tag string) float64 { return api[struct{ Value float64 }](p, "GET", "tags/"+tag, nil).Value }
	const shown = `Number(document.querySelector(%s).textContent.replace(/[^\d.]/g, ""))`
	const targetTile = `.stat-value [data-tag="sludge.waste_target"]`
	const wastingTrend = `document.querySelectorAll(".trend canvas")[document.querySelectorAll(".trend canvas").length / 2].toDataURL()`
	target, asked, picture := eval[float64](p, shown, targetTile), value("was.flow_sp"), eval[string](p, wastingTrend)

	p.fill(`[name="setpoint"]`, "6")
	p.press(kb.Enter)
	p.waitText(`dialog [data-forecast="shown"]`, "limit")
	p.screenshot("sludge-age-forecast")
	p.checkAccessibility()
	if now := value("sludge.waste_target"); math.Abs(now-target) > 1 {
		t.Errorf("the target moved from %v to %v before the change was confirmed", target, now)
	}
	p.confirm("warmer water")

	// From 9 d to 6 d is half as much again, and more for the feedback, up to the demo's 5 t/d.
	p.waitFor(shown+` > 1.4 * %s`, targetTile, target)
	if now := eval[float64](p, shown, targetTile); now > 5000 {
		t.Errorf("the target went from %v to %v kg/d", target, now)
	}
	p.waitText(`[data-panel="explanation"]`, "/ 6 d")
	p.waitFor(`(async () => {
		const read = async (tag) => (await (await fetch("/api/v1/tags/" + tag)).json()).value;
		const asked = await read("was.flow_sp");
		return asked > 1.3 * %s && Math.abs((await read("was.flow")) / asked - 1) < 0.05;
	})()`, asked)
	p.waitFor(wastingTrend+` !== %s`, picture)
	p.screenshot("sludge-age-changed")
}
