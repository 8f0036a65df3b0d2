package asm2d

import (
	"math"
	"math/rand/v2"
	"testing"
)

// contents is the published composition matrix, written apart from the model's own sums.
var contents = map[string]State{
	"COD":    {SO2: -1, SF: 1, SA: 1, SNO3: -64.0 / 14, SI: 1, SN2: -24.0 / 14, XI: 1, XS: 1, XH: 1, XPAO: 1, XPHA: 1, XAUT: 1},
	"N":      {SF: .03, SNH4: 1, SNO3: 1, SI: .01, SN2: 1, XI: .02, XS: .04, XH: .07, XPAO: .07, XAUT: .07},
	"P":      {SF: .01, SPO4: 1, XI: .01, XS: .01, XH: .02, XPAO: .02, XPP: 1, XAUT: .02, XMeP: 1 / 4.87},
	"charge": {SA: -1.0 / 64, SNH4: 1.0 / 14, SNO3: -1.0 / 14, SPO4: -1.5 / 31, SALK: -1, XPP: -1.0 / 31},
	"TSS":    {XI: .75, XS: .75, XH: .9, XPAO: .9, XPP: 3.23, XPHA: .6, XAUT: .9, XTSS: -1, XMeOH: 1, XMeP: 1},
}

func dot(a, b State) (sum float64) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

var mixedLiquor = State{SO2: 1, SF: 10, SA: 5, SNH4: 10, SNO3: 4, SPO4: 5, SI: 30, SALK: 5, SN2: 15,
	XI: 1000, XS: 100, XH: 1500, XPAO: 200, XPP: 40, XPHA: 20, XAUT: 100, XMeOH: 50, XMeP: 100}

func TestEveryProcessConserves(t *testing.T) {
	for j, row := range matrix {
		if row == (State{}) {
			t.Errorf("process %d changes nothing", j+1)
		}
		for name, content := range contents {
			if residual := dot(row, content); math.Abs(residual) > 1e-12 {
				t.Errorf("process %d makes %g of %s", j+1, residual, name)
			}
		}
	}
}

func TestRatesMatchAnIndependentProgram(t *testing.T) {
	want := rates{1500, 160, 13.3333, 3477.03, 1352.18, 494.51, 192.31, 58.3567, 600, 311.236, 187.466,
		19.9963, 147.51, 15.7344, 39.2157, 7.84314, 3.92157, 54.9864, 15, 250, 54.5455}
	model := At(20)
	var got rates
	model.rates(&mixedLiquor, &got)
	for j := range want {
		if math.Abs(got[j]/want[j]-1) > 1e-5 {
			t.Errorf("process %d runs at %g, want %g", j+1, got[j], want[j])
		}
	}
}

func TestColdWaterUsesThePublishedConstants(t *testing.T) {
	if cold := At(10); math.Abs(cold.MuAUT-0.35) > 1e-12 || math.Abs(cold.MuH-3) > 1e-12 {
		t.Errorf("at 10 °C: %+v", cold)
	}
}

func TestLongStepsStayPositiveAndConserve(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	model := At(20)
	for range 3000 {
		s := mixedLiquor
		for i := range s {
			s[i] *= []float64{0, 0.001, 1, 5}[random.IntN(4)] * random.Float64()
		}
		s[XTSS] = s.Solids()
		before := s
		model.React(&s, random.Float64()*300/86400)
		for i, c := range s {
			if !(c >= 0) {
				t.Fatalf("component %d became %g from %v", i, c, before)
			}
		}
		for name, content := range contents {
			if lost := dot(before, content) - dot(s, content); math.Abs(lost) > 1e-6 {
				t.Fatalf("lost %g of %s from %v", lost, name, before)
			}
		}
	}
}

func TestSewageHasItsTotals(t *testing.T) {
	s := Sewage(381.19, 52.68, 12.53, 7)
	for name, pair := range map[string][2]float64{
		"COD": {s.COD(), 381.19}, "ammonium": {s[SNH4], 40.04}, "phosphate": {s[SPO4], 9.01}, "solids": {s[XTSS], 215.493},
	} {
		if math.Abs(pair[0]-pair[1]) > 0.01 {
			t.Errorf("%s is %g, want %g", name, pair[0], pair[1])
		}
	}
}

func BenchmarkReact(b *testing.B) {
	model := At(20)
	for b.Loop() {
		s := mixedLiquor
		model.React(&s, 5.0/86400)
	}
}
