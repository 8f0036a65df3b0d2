package e2e

import (
	"testing"

	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestTheMonthGridKeepsWhatIsTyped(t *testing.T) {
	testenv.OnlyInCI(t)
	t.Parallel()
	needBrowser(t)
	site := webtest.Start(t, webtest.Options{Web: web.Options{DemoRoles: true}, Plant: `
plant: {name: Test works, timezone: UTC}
tags:
  lab.bod: {lab: true, unit: mg/L, description: BOD}
  lab.water: {lab: true, unit: degC, description: Water}
`})
	const bod = `[aria-label="BOD, 2 Feb"]`
	p := open(t, site.URL, users.Operator, "/lab/month")
	p.waitText("#lab-grid", "Sun 1 Mar")
	// After real keys or clicks the browser would ask before reloading, and stop the test.
	p.expectError("beforeunload")
	eval[bool](p, `((month) => {
		month.value = "2026-02";
		return ["input", "change"].every((type) => month.dispatchEvent(new Event(type, {bubbles: true})));
	})(document.querySelector('[name="month"]'))`)
	p.waitText("#lab-grid", "Sat 28 Feb")
	eval[bool](p, `((data) => {
		data.setData("text/plain", %s);
		document.querySelector(%s).dispatchEvent(new ClipboardEvent("paste", {clipboardData: data, bubbles: true, cancelable: true}));
		setTimeout(() => document.querySelector('[data-choice="us"]').click());
		return true;
	})(new DataTransfer())`, "7\t12", bod)
	p.waitText("#toasts", "Water, 2 Feb: 12") // which would now be read as °F
	p.waitFor(`document.querySelector(%s).value === "7" && document.querySelector('[aria-label="Water, 2 Feb"]').value === ""`, bod)

	site.As(users.Supervisor).Post("/api/v1/lab/results", `{"time": "2026-02-02T08:00:00Z", "results": [{"tag": "lab.bod", "value": 9}]}`)
	p.expectError("409")
	p.click("#lab-month button.primary")
	p.waitText("#lab-problem", "“BOD” already has 9 mg/L")
	p.waitText("#lab-grid button", "9")
	p.waitFor(`document.querySelector(%s).value === "7"`, bod)
}
