package e2e

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"

	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

// dotsOf counts the separate runs of inked columns.
func dotsOf(p *tab) (dots int) {
	p.t.Helper()
	ink := inkOf(p)
	for i, c := range ink {
		if !blank(c) && (i == 0 || blank(ink[i-1])) {
			dots++
		}
	}
	return dots
}

func TestALabPenHasADotForEachSampleThatStands(t *testing.T) {
	t.Parallel()
	testenv.OnlyInCI(t)
	site := smallSite(t, webtest.LabPlant)
	type object = map[string]any
	lab, ago := site.As(users.Operator), func(hours int) time.Time { return site.Clock.Now().Add(-time.Duration(hours) * time.Hour) }
	enter := func(hours int, value float64, qualifier string) {
		lab.Post("/api/v1/lab/results", object{"time": ago(hours), "results": []object{{"tag": "lab.tss", "value": value, "below": qualifier == "<"}}}).Want(http.StatusNoContent)
	}
	enter(33, 7000, "<")
	enter(18, 8000, "")
	site.Clock.Advance(2 * time.Hour) // so that the time of entry is in view
	p := open(t, site.URL, users.Operator, "/trends?tags=lab.tss")
	want := func(when string, dots int) {
		t.Helper()
		if got := dotsOf(p); got != dots {
			t.Errorf("%s: %d dots, want %d", when, got, dots)
		}
	}
	want("at first", 1)

	enter(6, 9000, "")
	p.waitText("#detail", "8,500")
	want("after an entry", 2)
	lab.Post("/api/v1/lab/results/withdraw", object{"tag": "lab.tss", "time": ago(6), "reason": "spilt"}).Want(http.StatusNoContent)
	p.waitText("#detail tbody", "8,0008,0008,000")
	want("after a withdrawal", 1)

	p.choose("#compare", "86400")
	want("with the day before", 2)
	p.click("#trend canvas")
	p.press(strings.Repeat(kb.ArrowRight, 20))
	p.waitText(".trend-readout", "8,000 mg/L, sampled 13 Mar 2026 16:00was <7,000 mg/L")
}

func TestAViewAndItsExportKeepToTheScreen(t *testing.T) {
	t.Parallel()
	testenv.OnlyInCI(t)
	site := smallSite(t, strings.Replace(webtest.Plant, "controllers:", `  nh4: {source: plc, node: "ns=2;s=n", unit: mg/L}`+"\ncontrollers:", 1))
	remember(t, site, "nh4", record{72 * time.Hour: 1, 4 * time.Hour: 3})
	remember(t, site, "waste.tss", record{72 * time.Hour: 8000})
	remember(t, site, "waste.flow", record{72 * time.Hour: 40})
	for tag, value := range map[string]float64{"nh4": 3, "waste.tss": 8000, "waste.flow": 40} {
		site.Set(tag, value)
	}
	p := open(t, site.URL, users.Operator, "/trends?tags=nh4,gone,waste.tss,waste.flow&span=28800&compare=86400")
	p.waitText("#detail", "1.002.003.00100 %")
	p.waitText("#detail", "no such tag")
	if tall := countColumns(inkOf(p), func(c column) bool { return c.Bottom-c.Top > 100 }); tall == 0 {
		t.Error("ammonium's step from 1 to 3 mg/L is flat beside 8,000 mg/L")
	}

	p.click("#detail tbody tr:nth-child(4) th input")
	p.click(`[aria-label="Own axis for waste.tss"]`)
	p.click("#views")
	// A supervisor takes the name while the dialog is open.
	p.fill("dialog input", "Nitrogen")
	site.As(users.Supervisor).Post("/api/v1/views", map[string]string{"name": "Nitrogen", "query": "tags=nh4"}).Want(http.StatusOK)
	p.press(kb.Enter)
	p.waitText("dialog", "supervisor1 saved it")
	p.clickText("dialog button", "Replace")
	p.waitText(".toast", "saved")

	p.visit("/trends")
	p.click("#views")
	p.clickText("dialog a", "Nitrogen")
	p.waitFor(`location.search.includes("hidden=waste.flow&apart=waste.tss") && document.querySelector("#detail tbody tr:nth-child(4) th input")?.checked === false`)
	p.settle()
	p.checkAccessibility()
	p.clickText("#details button", "Table")
	p.waitText("#detail thead", "nh4, 24 h earlier")

	eval[bool](p, `(HTMLAnchorElement.prototype.click = function () { window.offered = this.href; }, true)`)
	p.click("#export")
	p.waitText("dialog", "Left out, as on the screen: gone, waste.flow.")
	p.clickText("dialog button", "CSV")
	csv := eval[string](p, `fetch(window.offered).then((answer) => answer.text())`)
	if strings.Contains(csv, "waste.flow") || !strings.Contains(csv, ",3,100,8000,100,1,100,8000,100\n") {
		t.Errorf("the export starts %.300q", csv)
	}
}
