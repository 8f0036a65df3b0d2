package study

import (
	"math"
	"testing"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/sim/bsm1"
	"github.com/rotifer-scada/rotifer/sim/sludge"
)

func TestRecommendedWastingMeetsItsTarget(t *testing.T) {
	if testing.Short() {
		t.Skip("number-crunching")
	}
	testenv.OnlyInCI(t)
	rig, err := sludge.Settled(recommendedWasting(), sludge.YearInfluent(1), 1)
	if err != nil {
		t.Fatal(err)
	}
	days, err := sludge.RunYear(rig)
	if err != nil {
		t.Fatal(err)
	}
	if s := sludge.Evaluate(days); !(s.Error <= 0.30 && math.Abs(s.Bias) <= 0.1) {
		t.Errorf("error %.3f d, bias %.3f d; want at most 0.30 and 0.1", s.Error, s.Bias)
	}
}

// constantLoad keeps weekends and weather out of a step response.
type constantLoad struct{}

func (constantLoad) At(float64) bsm1.Influent { return bsm1.ConstantInfluent() }

func TestRecommendedWastingDoesNotUndershootAShorterSetpoint(t *testing.T) {
	if testing.Short() {
		t.Skip("number-crunching")
	}
	testenv.OnlyInCI(t)
	strategy := recommendedWasting()
	strategy.Params = control.Values{"strategy": "dynamic", "setpoint": 9.0, "wasting": "continuous", "max_flow": 70.0, "max_mass_flow": 1000.0}
	rig, err := sludge.Settled(strategy, constantLoad{}, 1)
	if err == nil {
		err = rig.Set(control.Values{"setpoint": 6.0})
	}
	if err != nil {
		t.Fatal(err)
	}
	for i, day := range rig.Run(30) {
		if day.Age < 5.8 || i > 14 && day.Age > 6.2 {
			t.Errorf("day %d: %.2f d", i, day.Age)
		}
	}
}

func TestForecastBeatsAssumingNoChange(t *testing.T) {
	if testing.Short() {
		t.Skip("number-crunching")
	}
	testenv.OnlyInCI(t)
	table, err := forecastErrors(1)
	if err != nil {
		t.Fatal(err)
	}
	for _, column := range table.Columns {
		if got, naive := table.Row("forecast").Figures[column.Key], table.Row("no-change").Figures[column.Key]; !(got < 0.7*naive) {
			t.Errorf("%s: %.2f against %.2f", column.Key, got, naive)
		}
	}
}

func TestMethodsAgreeWhenSteadyAndPartWhenWastingIsHalved(t *testing.T) {
	if testing.Short() {
		t.Skip("number-crunching")
	}
	testenv.OnlyInCI(t)
	report, err := methodsStudy(t.Context(), Options{}, 1)
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range report.Rows {
		if off := row.Figures["steady_off_pct"]; !(math.Abs(off) < 5) {
			t.Errorf("%s is %.1f %% from the classical age", row.Name, off)
		}
	}
	for name, jumps := range map[string]bool{"classical": true, "hydraulic": true, "phosphorus_in": false, "dynamic": false} {
		figures := report.Row(name).Figures
		if rise := figures["first_week_d"] / figures["steady_d"]; jumps && !(rise > 1.8) || !jumps && !(rise < 1.2) {
			t.Errorf("%s rose by a factor of %.2f in the first week", name, rise)
		}
	}
	drift := report.More[len(report.More)-1]
	for _, row := range drift.Rows {
		if f := row.Figures; f["within_12_d"] != f["trials"] || f["alarm_days"] > 0 {
			t.Errorf("%s: %v", row.Name, f)
		}
	}
}
