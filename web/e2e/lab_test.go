package e2e

import (
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

// labSite shows US units, and stands at 10:00 on 14 March 2026.
func labSite(t *testing.T) *webtest.Site {
	t.Helper()
	needBrowser(t)
	return webtest.Start(t, webtest.Options{Web: web.Options{DemoRoles: true}, Plant: strings.NewReplacer(
		"Europe/Berlin", "Europe/Berlin, units: us",
		"controllers:", `  lab.mlss: {lab: true, unit: g/L, range: [0, 10], description: Lab MLSS}
  lab.temperature: {lab: true, unit: degC, description: Sample temperature}
controllers:`).Replace(webtest.Plant)})
}

func (p *tab) wantTag(name string, want float64) {
	p.t.Helper()
	if got := api[struct{ Value float64 }](p, "GET", "tags/"+name, nil); got.Value != want {
		p.t.Errorf("%s = %v, want %v", name, got.Value, want)
	}
}

func TestALabResultIsEnteredCorrectedAndWithdrawn(t *testing.T) {
	t.Parallel()
	p := open(t, labSite(t).URL, users.Operator, "/lab")
	const mlss, save = `[data-lab="lab.mlss"]`, "#lab-form button.primary"
	p.choose(`#lab-form [name="time"]`, "2026-03-13T08:00")
	p.fill(mlss, "3,300")
	p.fill(`[data-lab="lab.temperature"]`, "59")
	p.click(save)
	p.waitText("#lab-problem", "Lab MLSS: write a number with a decimal point")
	p.fill(mlss, "3300")
	p.click(save)
	p.waitText("#lab-results tbody", "Fri 13 Mar 08:00")
	p.wantTag("lab.mlss", 3.3)
	p.wantTag("lab.temperature", 15)

	p.clickText("#lab-times button", "Today 08:00")
	p.fill(mlss, "340")
	p.click(save)
	p.waitText("dialog", "340 mg/L; the last result was 3,300 mg/L")
	p.confirm("")
	p.clickText("#lab-results button", "340")
	p.clickText("dialog button", "Correct")
	p.fill(`dialog [name="value"]`, "3400")
	p.screenshot("lab-correct")
	p.confirm("<b>A zero was missing</b>")
	p.clickText("#lab-results button", "3,400*")
	p.waitText("dialog", "Corrected from 340 mg/L to 3,400 mg/L: <b>A zero was missing</b>")
	p.wantTag("lab.mlss", 3.4)
	p.screenshot("lab-result")

	p.clickText("dialog button", "Withdraw")
	p.confirm("Torn filter")
	p.waitText("#lab-results s", "3,400")
	p.wantTag("lab.mlss", 3.3)
}

func (p *tab) chooseFile(name, content string) {
	p.t.Helper()
	eval[bool](p, `((picker, files) => {
		files.items.add(new File([%s], %s));
		picker.files = files.files;
		return picker.dispatchEvent(new Event("change"));
	})(document.querySelector("#import-file"), new DataTransfer())`, content, name)
}

func TestAFileIsImportedOnceAfterAQuestionAndAMapping(t *testing.T) {
	t.Parallel()
	p := open(t, labSite(t).URL, users.Operator, "/import")
	const file = "Datum;MLSS (mg/l);<i>ÜS</i>;pH\n01/03/2026;3300;300,0;7,1\n02/03/2026;3400;Bad;7,2\n03/03/2026;35000;600,0;7,0\n"
	const tag, unit = `[aria-label="Tag for <i>ÜS</i>"]`, `[aria-label="Unit of <i>ÜS</i>"]`
	p.chooseFile("march.csv", file)
	p.waitText("[data-question]", `Row 2: the date "01/03/2026" may be 1 March 2026 or 3 January 2026`)
	p.screenshot("import-question")
	p.clickText("[data-question] button", "Day first")

	p.waitText("#import-columns tbody tr", "a guess")
	p.choose(tag, "waste.flow")
	p.choose(unit, "kg/d")
	p.waitText("#import-columns .error", "kg/d is a mass flow")
	p.choose(unit, "m3/d")
	p.waitText("#import-columns", "55.0 to 110 gpm")
	p.waitText("[data-question]", "35000 mg/L is outside the range of Lab MLSS")
	p.screenshot("import-columns")
	eval[string](p, `document.documentElement.dataset.theme = "night"`)
	p.checkAccessibility()
	p.resize(360, 740)
	if wide := eval[string](p, overflowing); wide != "" {
		t.Errorf("the page is wider than a phone: %s", wide)
	}
	p.screenshot("import-columns phone")
	p.clickText("[data-question] button", "Leave out")
	p.clickText("#import-outcome button", "Import 4 values")
	p.waitText("#imports", "4 new, 1 implausible")
	p.wantTag("lab.mlss", 3.4)

	p.resize(1440, 900)
	p.chooseFile("march again.csv", strings.NewReplacer("3400", "3450", "35000", "3500").Replace(file))
	p.clickText("[data-question] button", "Day first")
	p.waitText("#import-columns", "as last time")
	p.waitText("[data-question]", "is stored as 3400 mg/L, and the file has 3450 mg/L")
	p.clickText("[data-question] button", "Keep the stored values")
	p.clickText("#import-outcome button", "Import 1 value")
	p.waitText("#import-outcome", "1 new, 3 stored already, 1 different and not taken")
	p.screenshot("import-done")
}
