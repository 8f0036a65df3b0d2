package units_test

import (
	"math"
	"testing"

	"github.com/rotifer-scada/rotifer/server/units"
)

// A US gallon is 3.785411784 L, and a pound 0.45359237 kg.
func TestStoredTextIsReworded(t *testing.T) {
	for text, want := range map[string]string{
		"113.5624 m3/h":                 "500 gpm",
		"[4 t/d, 1e+04 m3]":             "[8818.49 lb/d, 2.64172 MG]",
		"{from: 12-01, below: -5 degC}": "{from: 12-01, below: 23 degF}",
		"p1 at 300 m3, p2 at 10 d.":     "p1 at 79251.6 gal, p2 at 10 d.",
		"zone2 m3 and 12 months":        "zone2 m3 and 12 months",
	} {
		if got := units.US.Reword(text); got != want {
			t.Errorf("%q became %q, want %q", text, got, want)
		}
	}
	if got := units.Metric.Reword("500 gpm"); got != "113.562 m3/h" {
		t.Errorf("500 gpm became %q", got)
	}
}

func TestAPlantsFlowIsInMGD(t *testing.T) {
	if unit, c := units.US.DisplayPlantFlow("L/s"); unit != "MGD" || math.Abs(c.Apply(43.8126)-1) > 1e-5 {
		t.Errorf("43.8126 L/s is %v %s", c.Apply(43.8126), unit)
	}
	for _, unit := range []string{"gpm", "mg/L"} {
		if shown, _ := units.US.DisplayPlantFlow(unit); shown != unit {
			t.Errorf("%s became %s", unit, shown)
		}
	}
}
