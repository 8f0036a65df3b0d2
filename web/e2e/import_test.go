package e2e

import (
	"testing"

	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server/users"
)

func TestAMonthsSheetIsImportedInUSUnitsAndUndone(t *testing.T) {
	testenv.OnlyInCI(t)
	t.Parallel()
	p := open(t, labSite(t).URL, users.Operator, "/import")
	p.chooseFile("month.csv", "Day,MLSS (mg/L),Waste flow (gpm),Operator\n1,3300,100,AB\n2,35000,120,CD\n3,3400,110,AB\n")
	p.waitText("[data-question]", "only the numbers of their days")
	p.screenshot("import-month")
	p.choose("[data-question] input", "2026-03")
	p.clickText("[data-question] button", "Use this")

	p.waitText("#import-columns", "100 to 120 gpm")
	p.waitText("[data-question]", "35000 mg/L is outside the range of Lab MLSS, 0 to 10000 mg/L")
	p.screenshot("import-us")
	p.clickText("[data-question] button", "Leave out")
	p.clickText("#import-outcome button", "Import 5 values")
	p.waitText("#imports", "5 new")
	p.wantTag("lab.mlss", 3.4)

	p.clickText("#imports button", "Undo")
	p.screenshot("import-undo")
	p.confirm("Wrong month")
	p.waitText("#imports", "Undone by")
	p.checkAccessibility()
	p.screenshot("import-undone")
}
