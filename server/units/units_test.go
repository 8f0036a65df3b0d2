package units_test

import (
	"math"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/units"
)

// The factors follow from the definitions: 1 gal = 3.785411784 L, 1 lb = 0.45359237 kg.
func TestParse(t *testing.T) {
	for _, c := range []struct {
		text, unit string
		want       float64
	}{
		{"7.5 d", "h", 180},
		{"2.1 MGD", "m3/d", 7949.3647464},
		{"3500 mg/L", "g/L", 3.5},
		{"900 lb/d", "kg/d", 408.233133},
		{"100gpm", "m3/h", 22.712470704},
		{"12 t/d", "kg/h", 500},
		{"0.02 d/t", "h/kg", 0.00048},
		{"59 °F", "degC", 15},
		{"-40 degC", "degF", -40},
		{"40000 m³", "ML", 40},
		{"2 mg N/L", "g/m3", 2},
		{"0.9 %/(L/s)", "%/(m3/h)", 0.25},
		{"24 /d", "1/h", 1},
		{"1e3 ft3", "m3", 28.316846592},
		{"3 [strokes]", "[strokes]", 3},
	} {
		if got, err := units.Parse(c.text, c.unit); err != nil || math.Abs(got-c.want) > 1e-9*math.Abs(c.want) {
			t.Errorf("%s in %s: got %v, %v; want %v", c.text, c.unit, got, err, c.want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct{ text, unit, want string }{
		{"5 m3", "m3/h", "m3 is a volume, but a flow"},
		{"5 Nm3/h", "m3/h", "normal conditions"},
		{"50 %", "", "a bare number is needed"},
		{"5 K", "degC", "difference of temperature"},
		{"5 C", "degC", `did you mean "degC"`},
		{"5 USD", "EUR", "EUR is needed"},
		{"1,234 kg", "kg", "thousands separator"},
		{"40 000 m3", "m3", "thousands separator"},
		{"1e999 kg", "kg", "too large"},
		{"NaN kg", "kg", "not a number"},
		{"5 kg/(d", "kg/d", "cannot read the unit"},
		{"5 " + strings.Repeat("(", 100), "kg", "at most 64"},
	} {
		if _, err := units.Parse(c.text, c.unit); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s in %s: got %v, want %q", c.text, c.unit, err, c.want)
		}
	}
}

func TestEveryDisplayedUnitConverts(t *testing.T) {
	for _, system := range []units.System{units.Metric, units.US} {
		for _, unit := range system.Replaced() {
			if shown, _ := system.Display(unit); shown == unit {
				t.Errorf("%s has no conversion in %s units", unit, system)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("0.25 %/(m3/h)", "%/gpm")
	f.Add("59 °F", "degC")
	f.Fuzz(func(t *testing.T, text, unit string) {
		if value, err := units.Parse(text, unit); err == nil && (math.IsNaN(value) || math.IsInf(value, 0)) {
			t.Errorf("%q in %q is %v", text, unit, value)
		}
	})
}
