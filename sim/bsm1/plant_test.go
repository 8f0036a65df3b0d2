package bsm1

import (
	"encoding/json"
	"math"
	"testing"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s = %.6g, want %.6g within %g %%", what, got, want, 100*tolerance)
	}
}

// The expected values are those of Alex et al. (2008).
func TestSteadyStateIsThePublishedOne(t *testing.T) {
	p := Steady()
	for name, pair := range map[string][2]Mix{
		"tank 1":    {p.Tank[0], {30, 2.8082, 1149.1252, 82.1349, 2551.7658, 148.3894, 448.8519, 0.0042984, 5.3699, 7.9179, 1.2166, 5.2849, 4.9277}},
		"tank 2":    {p.Tank[1], {30, 1.4588, 1149.1252, 76.3862, 2553.3851, 148.3091, 449.5227, 6.3132e-05, 3.6620, 8.3444, 0.88206, 5.0291, 5.0802}},
		"tank 3":    {p.Tank[2], {30, 1.1495, 1149.1252, 64.8549, 2557.1314, 148.9413, 450.4184, 1.7184, 6.5409, 5.5479, 0.82889, 4.3924, 4.6748}},
		"tank 4":    {p.Tank[3], {30, 0.99532, 1149.1252, 55.6940, 2559.18, 149.5271, 451.3147, 2.4289, 9.2990, 2.9674, 0.76679, 3.8790, 4.2935}},
		"tank 5":    {p.Tank[4], {30, 0.88949, 1149.1252, 49.3056, 2559.3437, 149.7971, 452.2111, 0.49094, 10.4152, 1.7333, 0.68828, 3.5272, 4.1256}},
		"underflow": {p.Underflow(), {30, 0.88949, 2247.0504, 96.4143, 5004.6542, 292.9200, 884.2737, 0.49094, 10.4152, 1.7333, 0.68828, 6.8972, 4.1256}},
		"effluent":  {p.Effluent(), {30, 0.88949, 4.3918, 0.18844, 9.7815, 0.57251, 1.7283, 0.49094, 10.4152, 1.7333, 0.68828, 0.01348, 4.1256}},
	} {
		for c, symbol := range ComponentNames() {
			near(t, name+" "+symbol, pair[0][c], pair[1][c], 0.001)
		}
	}
	for i, want := range (column{12.4969, 18.1132, 29.5402, 68.9781, 356.0747, 356.0747, 356.0747, 356.0747, 356.0747, 6393.9844}) {
		near(t, "settler layer", p.Solids[i], want, 0.001)
	}
	effluent := p.Effluent()
	near(t, "TN", effluent.TN(), 14.0458, 0.001)
	near(t, "COD", effluent.COD(), 47.5521, 0.001)
	near(t, "BOD5", effluent.BOD5(), 2.6509, 0.001)
	leaving := p.WasteSolids(OpenLoop()) + p.EffluentSolids(ConstantInfluent(), OpenLoop())
	near(t, "sludge age", p.TankMass()/leaving, 7.3155, 0.001)
	near(t, "sludge age with the settler", (p.TankMass()+p.SettlerMass())/leaving, 9.17, 0.001)
}

func TestPowerAndSaturationAreThePublishedOnes(t *testing.T) {
	power := BenchmarkLayout().Power(OpenLoop())
	near(t, "aeration", power.Aeration, 3341.3867, 1e-6)
	near(t, "pumping", power.Pumping, 388.17, 1e-6)
	near(t, "mixing", power.Mixing, 240, 1e-6)
	for celsius, want := range map[float64]float64{10: 8.9128, 15: 8, 20: 7.2596} {
		near(t, "saturation", OxygenSaturation(celsius), want, 1e-4)
	}
	near(t, "nitrifier growth at 10 degrees", kineticsAt(10).muA, 0.3, 1e-9)
}

func TestFastIntegratorFollowsThePreciseOne(t *testing.T) {
	fast, precise := Steady(), Steady()
	storm := ConstantInfluent()
	storm.Flow, storm.Temperature = 40000, 11
	fast.Advance(0.5, storm, OpenLoop())
	precise.AdvancePrecisely(0.5, storm, OpenLoop())
	near(t, "ammonium", fast.Effluent()[SNH], precise.Effluent()[SNH], 0.005)
	near(t, "settler mass", fast.SettlerMass(), precise.SettlerMass(), 0.005)
}

func TestStaysPhysicalWhenPushed(t *testing.T) {
	small := BenchmarkLayout()
	small.Volumes[0], small.SettlerDepth = 40, 2
	warm, still := ConstantInfluent(), ConstantInfluent()
	warm.Temperature, still.Flow = 28, 0
	for name, c := range map[string]struct {
		layout Layout
		in     Influent
		h      Handles
	}{
		"warm and thick": {BenchmarkLayout(), warm, Handles{KLa: [Tanks]float64{0, 0, 360, 360, 360}, Internal: MaxInternal, Return: MaxReturn}},
		"small tank":     {small, ConstantInfluent(), OpenLoop()},
		"no flow":        {BenchmarkLayout(), still, Handles{Waste: 400}},
	} {
		p := New(c.layout)
		for range 100 {
			p.Advance(0.1, c.in, c.h)
			for k, tank := range p.Tank {
				for i, x := range tank {
					if !(x >= -1e-9 && x < 1e5) {
						t.Fatalf("%s: tank %d %s = %g", name, k+1, ComponentNames()[i], x)
					}
				}
			}
		}
	}
}

func TestSavedPlantContinuesIdentically(t *testing.T) {
	p, cold := Steady(), ConstantInfluent()
	cold.Temperature = 9
	p.Advance(0.1, cold, OpenLoop())
	saved, err := json.Marshal(p)
	if err != nil {
		t.Fatal(err)
	}
	var restored Plant
	if err := json.Unmarshal(saved, &restored); err != nil {
		t.Fatal(err)
	}
	p.Advance(0.1, cold, OpenLoop())
	restored.Advance(0.1, cold, OpenLoop())
	if p.State != restored.State {
		t.Error("the restored plant went another way")
	}
}

// BenchmarkAdvance simulates one day per operation, a minute per call.
func BenchmarkAdvance(b *testing.B) {
	p, in, h := Steady(), ConstantInfluent(), OpenLoop()
	for b.Loop() {
		for minute := range 1440 {
			in.Flow = 12000 + 9*float64(minute)
			p.Advance(Minute, in, h)
		}
	}
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "days/s")
}
