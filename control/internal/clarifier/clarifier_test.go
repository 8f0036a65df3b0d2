package clarifier

import (
	"encoding/json"
	"math"
	"testing"

	"github.com/rotifer-scada/rotifer/control"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

// The figures are those of MEASUR's own test case.
func TestStatePointMatchesMEASUR(t *testing.T) {
	sludge, overflow, underflow := settlingAt(150), 1892.7/930, 788.6/930
	near(t, "velocity", sludge.velocity(2.5), 2.47, 0.005)
	near(t, "limiting flux", sludge.limitingFlux(underflow), 8.28, 0.005)
	near(t, "thickening limit", sludge.mostSolids(overflow, underflow), 8.28/(overflow+underflow), 0.005)
	near(t, "clarification limit", sludge.mostSolids(2.47, 2), 2.5, 0.005)
}

type plant struct {
	Clarifier
	memory Memory
}

func (p *plant) run(t *testing.T, in Signals, hours int) (limit Limit) {
	t.Helper()
	for range hours {
		p.memory, limit = p.Step(p.memory, in, 1)
	}
	saved, err := json.Marshal(p.memory)
	if p.memory = (Memory{}); err != nil || json.Unmarshal(saved, &p.memory) != nil {
		t.Fatalf("the memory does not survive saving: %v", err)
	}
	return limit
}

func TestWetWeatherIsRememberedAndLostFlowsAreNoLimit(t *testing.T) {
	nan := math.NaN()
	p := plant{Clarifier: Clarifier{Area: 930 / rating, SVI: 150, MaxTSS: 25}}
	wet := p.run(t, Signals{2500, 1892.7, 788.6, nan, nan}, 24)
	near(t, "limit in rain", wet.MLSS, 2872, 3)
	near(t, "load", wet.Load, 7.208/8.28, 0.002)
	dry := Signals{2500, 800, 788.6, nan, nan}
	if soon := p.run(t, dry, 72); soon.MLSS > 1.15*wet.MLSS {
		t.Errorf("three days after rain the limit is already %v", soon.MLSS)
	}
	near(t, "limit in dry weather", p.run(t, dry, 200*24).MLSS, 8280*930/1588.6, 5)
	if dry.SVI = 250; p.run(t, dry, 1).MLSS > 4000 {
		t.Error("a bulking sludge does not lower the limit")
	}
	if lost := p.run(t, Signals{2500, nan, nan, nan, nan}, 49); lost.Known() || !lost.Blind {
		t.Errorf("after two days without flows: %+v", lost)
	}
}

func TestRisingEffluentSolidsSetALimitThatEasesOnlyWhileTheyAreSeenLow(t *testing.T) {
	nan := math.NaN()
	p := plant{Clarifier: Clarifier{MaxTSS: 25}}
	if p.run(t, Signals{5000, nan, nan, 100, nan}, 1).Known() || p.run(t, Signals{5000, nan, nan, 12, nan}, 96).Known() {
		t.Error("a limit without lasting loss")
	}
	high := p.run(t, Signals{5000, nan, nan, 60, nan}, 48)
	if near(t, "limit", high.MLSS, 4500, 1); !high.Losing {
		t.Error("not losing at 60 mg/L")
	}
	near(t, "limit without the probe", p.run(t, Signals{5000, nan, nan, nan, nan}, 240).MLSS, 4500, 1)
	near(t, "limit after ten clear days", p.run(t, Signals{4400, nan, nan, 12, nan}, 240).MLSS, 4500*1.051, 10)
	if p.run(t, Signals{4400, nan, nan, 12, nan}, 100*24).Known() {
		t.Error("the limit is never dropped")
	}
}

func TestAnAreaNeedsTheFlows(t *testing.T) {
	if _, problems := New(control.Setup{Params: control.Values{"clarifier.area": 1500.0}}); len(problems) != 1 {
		t.Errorf("problems: %v", problems)
	}
}
