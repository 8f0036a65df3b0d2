package e2e

import (
	"testing"

	"github.com/rotifer-scada/rotifer/server/users"
)

func TestASupervisorReadsAndSignsTheReport(t *testing.T) {
	t.Parallel()
	p := open(t, demo(t), users.Supervisor, "/reports")
	p.clickText("a", "90 days")
	p.waitText("#excursions", "The thickener is under repair")
	p.waitText(".report-tables", "SBR 1")
	p.screenshot("report")

	p.click("#days tbody tr:last-child td:nth-child(4) button")
	p.waitText("dialog", "5,999 m³ ×")
	p.screenshot("report-inputs")
	p.click("dialog [aria-label=Close]")
	p.waitGone("dialog")

	p.click("#sign-off")
	p.confirm("<b>Agreed</b>")
	p.waitText(".notice.info", "<b>Agreed</b>")
	p.waitFor(`fetch(document.querySelector("a[download]").href).then((r) => r.text()).then((text) => text.startsWith("%PDF"))`)
	p.waitGone("#sign-off")

	p.clickText("a", "today's figures")
	p.clickText("#sign-off", "Sign off again")
	p.waitText("dialog", "It supersedes copy")
	p.confirm("A late result")
	p.waitText(".notice.info", "A late result")
	p.clickText("#signed .muted a", "2026")
	p.waitText(".notice.medium", "Superseded by copy")
	p.checkAccessibility()
	p.visit("/reports?from=2020-02-01&to=2020-01-01")
	p.waitText("main", "the last day is before the first")
	p.waitText("#signed", "Agreed")
}
