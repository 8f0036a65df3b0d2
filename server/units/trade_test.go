package units_test

import (
	"math"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/units"
)

// The factors follow from the definitions; those of the pressures are in NIST SP 811.
func TestTradeUnits(t *testing.T) {
	for _, c := range []struct {
		from, to string
		want     float64
	}{
		{"gph", "gpd", 24}, {"CFU/100 mL", "CFU/L", 10}, {"MPN/100mL", "#/100 mL", 1}, {"SU", "pH", 1}, {"S.U.", "SU", 1},
		{"psig", "kPa", 6.894757}, {"inH2O", "Pa", 249.0889}, {"in H₂O", "Pa", 249.0889}, {"in. w.c.", "Pa", 249.0889}, {"mWS", "kPa", 9.80665},
		{"in Hg", "Pa", 3386.389}, {"mJ/cm2", "J/m2", 10}, {"mW/cm²", "W/m2", 10}, {"mg/L as N", "g/m3", 1}, {"mg/L as CaCO3", "mg/L", 1},
		{"mg/L NH4-N", "mg/L", 1}, {"lb/d as P", "lb/d", 1}, {"mg/L as NO3", "g NO3/L", 0.001}, {"in m³", "L", 1000}, {"in m³/h", "m3/d", 24},
		{"in/d", "mm/d", 25.4}, {"lb/1000 ft3/d", "kg/m3/d", 0.01601846}, {"umhos/cm", "mS/m", 0.1}, {"ppb", "ug/L", 1},
	} {
		if got, err := units.Convert(1, c.from, c.to); err != nil || math.Abs(got/c.want-1) > 1e-6 {
			t.Errorf("1 %s is %g %s (%v), want %g", c.from, got, c.to, err, c.want)
		}
	}
	if got, err := units.Parse("126 CFU/100 mL", "MPN/100 mL"); got != 126 || err != nil {
		t.Errorf("got %v, %v", got, err)
	}
	for _, c := range [][2]string{{"psia", "psig"}, {"mg/L as NO3", "mg/L as N"}, {"mg PO4/L", "mg/L"}, {"CFU/100 mL", "mg/L"}, {"kVA", "kW"}} {
		if _, err := units.Between(c[0], c[1]); err == nil || units.Check(c[0]) != nil {
			t.Errorf("%s to %s: %v; alone: %v", c[0], c[1], err, units.Check(c[0]))
		}
	}
}

func TestTradeUnitsInHeadings(t *testing.T) {
	for _, c := range []struct {
		written, to string
		want        float64
	}{
		{"ML/L", "mL/L", 1}, {"ml/d", "m3/d", 1000}, {"Std Units", "pH", 1}, {"MPN/100ML", "CFU/100 mL", 1}, {"No./100 mL", "CFU/100 mL", 1},
		{"PSIG", "psi", 1}, {"IN H2O", "inH2O", 1}, {"MJ/CM2", "mJ/cm2", 1}, {"MS/CM", "uS/cm", 1000}, {"in Gallons", "gal", 1},
		{"mg/l as n", "mg/L", 1}, {"MG/L NH3-N", "mg/L", 1}, {"1,000 gal", "gal", 1000},
	} {
		if got, err := units.FromHeading(c.written, c.to); err != nil || math.Abs(got.Scale/c.want-1) > 1e-9 {
			t.Errorf("1 %s is %g %s (%v), want %g", c.written, got.Scale, c.to, err, c.want)
		}
	}
	if _, err := units.FromHeading("MG/L AS NO3", "mg/L"); err == nil {
		t.Error("nitrate passed for its nitrogen")
	}
}

func TestASuggestionIsTheSameUnit(t *testing.T) {
	for unit, want := range map[string]string{
		"KW": "kW", "Gallons": "gal", "M3/h": "m3", "hrs": "h", "Ntu": "NTU",
		"gpy": "", "gps": "", "PFU": "", "MPY": "", "mPa": "", "mWh": "", "Mg": "", "mM": "", "a": "", "ton": "", "ktonne": "", "Sm3": "", "kgd": "", "Mmol": "",
	} {
		err := units.Check(unit)
		if err == nil {
			t.Errorf("%s was accepted", unit)
			continue
		}
		if _, got, _ := strings.Cut(err.Error(), "did you mean "); strings.Trim(got, `"?`) != want {
			t.Errorf("%v; want %q", err, want)
		}
	}
}
