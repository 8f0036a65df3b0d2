package study

import (
	"slices"
	"testing"

	"github.com/rotifer-scada/rotifer/internal/testenv"
)

func TestSBRCaseII(t *testing.T) {
	if testing.Short() {
		t.Skip("only arithmetic")
	}
	testenv.OnlyInCI(t)
	wanted := []string{"adaptive-II", "reference-II", "fixed-II", "probe-high-II"}
	runs := slices.DeleteFunc(sbrRuns(), func(r *sbrRun) bool { return !slices.Contains(wanted, r.name) })
	if err := runSBRs(t.Context(), Options{}, runs, 60); err != nil {
		t.Fatal(err)
	}
	checkSBRCaseII(t, sbrReport(runs, 60).Table)
}

func sbrWithin(t *testing.T, table Table, row, figure string, low, high float64) {
	t.Helper()
	if got, ok := table.Row(row).figure(figure); !ok || got < low || got > high {
		t.Errorf("%s: %s is %g, want %g to %g", row, figure, got, low, high)
	}
}

// The bounds are what an independent model of the same plant reached.
func checkSBRCaseII(t *testing.T, table Table) {
	t.Helper()
	adaptive, reference := table.Row("adaptive-II").Figures, table.Row("reference-II").Figures
	sbrWithin(t, table, "reference-II", "capacity_m3_d", 1180, 1230)
	sbrWithin(t, table, "reference-II", "nh4", 0, 1)
	sbrWithin(t, table, "adaptive-II", "capacity_m3_d", max(1950, 1.6*reference["capacity_m3_d"]), 2300)
	sbrWithin(t, table, "adaptive-II", "kwh_m3", 0.4, reference["kwh_m3"])
	sbrWithin(t, table, "adaptive-II", "n_removal_pct", 94, 100)
	sbrWithin(t, table, "adaptive-II", "p_removal_pct", 75, 100)
	sbrWithin(t, table, "adaptive-II", "srt_d", 0.95*32, 1.05*32)
	sbrWithin(t, table, "adaptive-II", "do_mae", 0, 0.07)
	sbrWithin(t, table, "adaptive-II", "blower_starts", 3, 8)
	sbrWithin(t, table, "probe-high-II", "capacity_m3_d", 0.9*adaptive["capacity_m3_d"], 2300)
	sbrWithin(t, table, "adaptive-shock", "nh4", 0, 1)
	sbrWithin(t, table, "fixed-shock", "nh4", 5, 30)
}

func TestSBRStudy(t *testing.T) {
	testenv.NeedLong(t)
	report, err := (&sbrFlags{Days: 100}).run(t.Context(), Options{})
	if err != nil {
		t.Fatal(err)
	}
	checkSBRCaseII(t, report.Table)
	sbrWithin(t, report.Table, "adaptive-I", "capacity_m3_d", 1450, 2300)
	sbrWithin(t, report.Table, "adaptive-I", "n_removal_pct", 92, 100)
	sbrWithin(t, report.Table, "adaptive-I", "do_mae", 0, 0.12)
	sbrWithin(t, report.Table, "adaptive-III", "n_removal_pct", 95, 100)
	sbrWithin(t, report.Table, "adaptive-III", "p_removal_pct", 75, 100)
	sbrWithin(t, report.Table, "adaptive-III", "do_mae", 0, 0.09)
	sbrWithin(t, report.Table, "adaptive-III", "srt_d", 0.95*32, 1.05*32)
	sbrWithin(t, report.Table, "hold-III", "p_removal_pct", 90, 100)
	// The paper's capacity is the bound at a true 32 d; the independent model wasted by plan.
	sbrWithin(t, report.Table, "adaptive-III", "capacity_m3_d", 1468, 2000)
	sbrWithin(t, report.Table, "planned-III", "capacity_m3_d", 1600, 2000)
}
