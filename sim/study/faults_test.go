package study

import (
	"math"
	"testing"
)

func TestChecksMeetTheirTargetsOnTheSolidsProbes(t *testing.T) {
	if testing.Short() {
		t.Skip("number-crunching")
	}
	runs := runSeason(1, probeKinds()[:2])
	for _, run := range runs {
		if run.falseAlarms > 1 {
			t.Errorf("%s: %d false alarms in 90 days", run.probe.name, run.falseAlarms)
		}
	}
	if s := scoreTrials(runs, func(trial faultTrial) bool { return trial.gross() }); s.count < 200 || s.inTime != 100 {
		t.Errorf("%.1f %% of %v gross faults were found within 15 minutes", s.inTime, s.count)
	}
}

func TestHalvedMLSSDoesNotSteerWasting(t *testing.T) {
	if testing.Short() {
		t.Skip("number-crunching")
	}
	effects, err := effectsOnWasting(1, wastingCases()[:2])
	if err != nil {
		t.Fatal(err)
	}
	for _, e := range effects {
		if !(math.Abs(e.checked[1]) < 5) {
			t.Errorf("the next day's wasting moved by %.1f %%", e.checked[1])
		}
	}
	if unprotected := effects[0].unchecked[1]; !(math.Abs(unprotected+50) < 3) {
		t.Errorf("with no protection it moved by %.1f %%, not by half", unprotected)
	}
}
