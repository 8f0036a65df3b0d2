package study

import (
	"testing"

	"github.com/rotifer-scada/rotifer/internal/testenv"
)

// The plant has a small settler, and its year runs into the cold.
func TestAnOldSludgeDoesNotOverflowInSilence(t *testing.T) {
	if testing.Short() {
		t.Skip("number-crunching")
	}
	testenv.OnlyInCI(t)
	scores := map[string]map[string]float64{}
	for _, watch := range clarifierWatches() {
		days, err := runOldSludge(watch, 4, 60)
		if err != nil {
			t.Fatal(err)
		}
		score := scoreOldSludge(days)
		if scores[watch.name] = score; score["silent_days"] > 0 || score["nh4"] > 3 {
			t.Errorf("%s: %v", watch.name, score)
		}
	}
	for _, name := range []string{"area-and-effluent", "area", "effluent"} {
		if got, unwatched := scores[name]["turbid_pct"], scores["neither"]["turbid_pct"]; !(got < unwatched/2) {
			t.Errorf("%s: %.1f %% of days are turbid, against %.1f %% with nothing watched", name, got, unwatched)
		}
	}
}
