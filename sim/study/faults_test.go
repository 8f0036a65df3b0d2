package study

import (
	"math"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control/sensor"
	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/sim/fault"
)

func TestChecksMeetTheirTargetsOnTheSolidsProbes(t *testing.T) {
	if testing.Short() {
		t.Skip("number-crunching")
	}
	testenv.OnlyInCI(t)
	runs := runSeason(1, probeKinds()[:2])
	for _, run := range runs {
		if run.falseAlarms > 1 {
			t.Errorf("%s: %d false alarms in 90 days", run.probe.name, run.falseAlarms)
		}
	}
	for when, least := range map[occasion]float64{warm: 100, cold: 99, repeated: 99} {
		if s := scoreTrials(runs, func(trial faultTrial) bool { return trial.gross() && trial.occasion == when }); s.count < 200 || s.inTime < least {
			t.Errorf("%s: %.1f %% of %v gross faults were found within 15 minutes", when, s.inTime, s.count)
		}
	}
}

func TestAFindingThatDoesNotLastIsNotCounted(t *testing.T) {
	start, truth := time.Date(2026, 3, 14, 0, 0, 0, 0, time.UTC), func(time.Time) float64 { return 3000 }
	for acceptAfter, found := range map[time.Duration]bool{sensor.Never: true, 30 * time.Minute: false} {
		p := newCheckedProbe(probeKinds()[0], 1)
		p.limits.AcceptAfter, p.limits.LabTolerance = acceptAfter, 0
		now := p.scanFor(time.Hour, start, truth)
		if trial := tryFault(p, faultCase{fault.Step, -0.5}, warm, now, truth); (trial.delay <= 15) != found {
			t.Errorf("believed after %v, it was found in %v min", acceptAfter, trial.delay)
		}
	}
}

func TestHalvedMLSSDoesNotSteerWasting(t *testing.T) {
	if testing.Short() {
		t.Skip("number-crunching")
	}
	testenv.OnlyInCI(t)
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
