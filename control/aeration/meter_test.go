package aeration

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
)

// meterRig reads the open-loop steady state of BSM1.
func meterRig(t *testing.T) *rig {
	t.Helper()
	return newRig(t, Meter(), control.Values{"volume": 5999.0}, ports{
		"strategies": {1, 0}, "blower_power": {3341.39 / 48, 3341.39 / 48}, "mixer_power": {10}, inInflow: {18446.0 / 24},
		outRecycle: {55338.0 / 24}, outReturn: {18446.0 / 24}, outWaste: {385.0 / 24}, "waste_tss": {6393.98},
		"influent_nitrogen": {54}, "effluent_nitrogen": {14}, "effluent_ammonium": {1.7},
		"influent_cod": {381}, inMLSS: {3277}, inOxygen: {1.72, 2.43, 0.49},
	}, nil)
}

func TestCostIsThatOfMulas(t *testing.T) {
	r := meterRig(t)
	r.near("cost", r.step(0).Results["cost"], 554.2, 0.05)
	r.near("violations", r.last.Results["violations"], 1, 0)
	r.says("0.49 mg/L, is outside 1.5 mg/L to 4 mg/L")
	_, limits := Today(r.state)
	r.near("F/M", limits[len(limits)-1].Value, 18446*381/(5999*3277.0), 1e-9)
}

func TestDaysAreSplitByStrategyAndSkipBadTime(t *testing.T) {
	r := meterRig(t)
	r.step(0)
	r.run(6 * time.Hour)
	r.in["strategies"], r.in["effluent_ammonium"][0] = []float64{0, 1}, 5
	r.run(3 * time.Hour)
	r.in["blower_power"][1], r.in["effluent_ammonium"][0] = math.NaN(), 2
	r.run(3 * time.Hour)
	r.in["strategies"][1] = 0
	r.restart()
	r.step(11*time.Hour + 55*time.Minute) // the server was stopped
	closed, _ := r.step(10 * time.Minute).Records[0].Data.(Account)

	first, second := closed.Strategies["strategies1"], closed.Strategies["strategies2"]
	r.near("first strategy's cost", first.Cost.Sum, 554.2/4, 0.05)
	r.near("second strategy's hours", second.Hours, 6, 1e-9)
	r.near("its hours with a cost", second.Cost.Weight, 3, 1e-9)
	r.near("its kWh/m3", second.PerWater.Energy.Value(), (3341.39+388.17+240)/18446, 1e-6)
	r.near("its kWh/kg N", second.PerNitrogen.Energy.Value(), (3341.39+388.17+240)/(18.446*40), 1e-6)
	r.near("its hours over the limit", second.Effluent["effluent_ammonium"].Over.Sum, 3, 1e-9)
	r.near("its ammonium", second.Effluent["effluent_ammonium"].Mean.Value(), 3.5, 1e-9)
	r.near("the plant's own hours before midnight", closed.Strategies[OwnControl].Hours, 5.0/60, 1e-9)
	if today, _ := Today(r.state); today.Date != "2026-03-03" || closed.Date != "2026-03-02" || first.Air.Weight != 0 {
		t.Errorf("closed %+v, today %+v", closed, today)
	}
}

func TestMeterKeepsItsBooksForAnyInputs(t *testing.T) {
	r, random := meterRig(t), rand.New(rand.NewPCG(2, 1))
	for range 1000 {
		shake(random, r.in, map[string]float64{"blower_power": 70, inInflow: 700, outWaste: 10, "effluent_nitrogen": 30})
		r.stepChecked(random)
		today, _ := Today(r.state)
		if hours := today.Strategies["strategies1"].Hours + today.Strategies[OwnControl].Hours; hours > 24+1e-9 {
			t.Fatalf("a day of %g hours", hours)
		}
	}
}
