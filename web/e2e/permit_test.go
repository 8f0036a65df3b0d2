package e2e

import (
	"testing"

	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestAMonthIsPastedJudgedAndSigned(t *testing.T) {
	testenv.OnlyInCI(t)
	t.Parallel()
	needBrowser(t)
	site := webtest.Start(t, webtest.Options{Web: web.Options{DemoRoles: true}, Plant: `
plant: {name: Test works, timezone: Europe/Berlin, units: us}
tags:
  lab.bod: {lab: true, unit: mg/L, description: BOD}
  lab.mlss: {lab: true, unit: g/L, description: MLSS}
permit:
  number: MO-0012345678
  limits: [{tag: lab.bod, statistic: monthly_mean, max: 6 mg/L}]
`})
	p := open(t, site.URL, users.Supervisor, "/lab/month?month=2026-02")
	p.resize(768, 1000)
	p.waitText("#lab-grid", "Sat 28 Feb")
	eval[bool](p, `((data) => {
		data.setData("text/plain", %s);
		return document.querySelector('[aria-label="BOD, 2 Feb"]').dispatchEvent(new ClipboardEvent("paste", {clipboardData: data, bubbles: true, cancelable: true}));
	})(new DataTransfer())`, "<4\t3490\r\n\t\r\n18\t3400\r\n7\t\r\n")
	p.checkAccessibility()
	p.click("#lab-month button.primary") // ordinary results raise no question
	p.waitText("#lab-grid button", "<4")

	p.clickText("#lab-grid button", "3,490")
	p.clickText("dialog button", "Correct")
	p.fill(`dialog [name="value"]`, "349")
	p.fill(`dialog [name="reason"]`, "A slip")
	p.click("dialog button.primary")
	p.waitText("body", "MLSS: 349 mg/L; the last result was 3,400 mg/L")

	p.visit("/permit?month=2026-02")
	p.waitText("#permit-verdict", "Exceeded: BOD, monthly mean.")
	p.checkAccessibility()
	p.screenshot("permit")
	p.clickText("#permit-limits button", "9.00 mg/L") // (2 + 18 + 7) / 3
	p.waitText("dialog", "2 Feb 08:00: <4 mg/L, counted as 2.00 mg/L")

	p.visit("/permit/report")
	p.resize(360, 740)
	if wide := eval[string](p, overflowing); wide != "" {
		t.Errorf("the report is wider than a phone: %s", wide)
	}
	p.click("#sign-off")
	p.waitText("dialog", "true, accurate and complete")
	p.confirm("")
	p.waitText("main", "Frozen copy 1")
	p.clickText("button", "BOD, monthly mean")
	p.waitText("dialog", "The sum, 27, over 3 days.")
}
