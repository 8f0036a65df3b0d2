package units

import (
	"math"
	"testing"
)

func TestFromHeading(t *testing.T) {
	for _, c := range []struct {
		written, want string
		fifty         float64
	}{
		{"MG/L", "g/L", 0.05}, {"mg N/l", "mg/L", 50}, {"MG/L as P", "mg/L", 50}, {"M3/Day", "m3/d", 50}, {"m³/h", "m3/d", 1200},
		{"Gallons per day", "m3/d", 0.18927}, {"1000 gallons", "m3", 189.27}, {"mg", "m3", 189270}, {"Mgd", "m3/d", 189270},
		{"F", "degC", 10}, {"Deg C", "degC", 50}, {"LBS/DAY", "kg/d", 22.68},
	} {
		conversion, err := FromHeading(c.written, c.want)
		if got := conversion.Apply(50); err != nil || math.Abs(got/c.fifty-1) > 1e-4 {
			t.Errorf("50 %s is %g %s (%v), want %g", c.written, got, c.want, err, c.fifty)
		}
	}
	if _, err := FromHeading("MG/L", "m3/d"); err == nil {
		t.Error("a concentration passed for a flow")
	}
}
