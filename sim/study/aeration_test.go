package study

import (
	"testing"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/sim/bsm1"
	"github.com/rotifer-scada/rotifer/sim/bsm1/benchmark"
	"github.com/rotifer-scada/rotifer/sim/influent"
)

func strategyNamed(t *testing.T, name string, changes control.Values) *supervised {
	t.Helper()
	file, err := aerationFile()
	if err != nil {
		t.Fatal(err)
	}
	strategy, err := supervise(file, name, changes)
	if err != nil {
		t.Fatal(err)
	}
	return strategy
}

func scoresOf(t *testing.T, strategy benchmark.Strategy, weathers []influent.Source) []benchmark.Score {
	t.Helper()
	scores, err := scoreFamily(t.Context(), strategy, weathers)
	if err != nil {
		t.Fatal(err)
	}
	return scores
}

func checkSavings(t *testing.T, weathers ...influent.Source) {
	t.Helper()
	defaults := scoresOf(t, &benchmark.Default{}, weathers)
	for _, goal := range []struct {
		name            string
		air, cost, mlss float64
	}{{"recommended", 0.80, 0.86, 5000}, {"least-air", 0.75, 1, 6000}} {
		for i, got := range scoresOf(t, strategyNamed(t, goal.name, nil), weathers) {
			base := defaults[i]
			if got.Power.Aeration > goal.air*base.Power.Aeration || got.Cost > goal.cost*base.Cost || got.PeakMLSS >= goal.mlss ||
				got.EQI > base.EQI || got.AmmoniumOver > base.AmmoniumOver || got.NitrogenOver > base.NitrogenOver {
				t.Errorf("%s in weather %d:\n%+v against\n%+v", goal.name, i, got, base)
			}
		}
	}
}

func TestSavingsHoldInEveryWeather(t *testing.T) {
	testenv.OnlyInCI(t)
	crunches(t)
	checkSavings(t, influent.Dry(), influent.Rainy(), influent.Stormy())
}

func TestSavingsHoldOnTheBenchmarksFiles(t *testing.T) {
	testenv.NeedLong(t)
	checkSavings(t, benchmarkInfluent(t, "dry"), benchmarkInfluent(t, "rain"), benchmarkInfluent(t, "storm"))
}

func TestVolumeControlHasThePapersTrends(t *testing.T) {
	crunches(t)
	figures := func(key string, value float64) map[string]float64 {
		trial := benchmark.Trial{Rig: benchmark.NewRig(bsm1.Steady(), 1), Strategy: strategyNamed(t, "volume", volumeCase{key, value}.changes())}
		trial.Rig.Noisy = true
		samples, err := trial.Run(t.Context(), influent.Dry(), 4)
		if err != nil {
			t.Fatal(err)
		}
		return volumeRow("", samples).Figures
	}
	usual := figures("k1", 1.5)
	if !(figures("k1", 1.8)["last_do"] > usual["last_do"] && figures("k2", 1.2)["last_do"] < usual["last_do"]) {
		t.Error("the last zone's DO should rise with K1 and fall with K2")
	}
	if !(figures("alpha2", 95)["first_anoxic_pct"] > usual["first_anoxic_pct"]) {
		t.Error("a higher alpha 2 should lengthen the anoxic periods")
	}
}
