package sbr

import (
	"math"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/sbr"
	"github.com/rotifer-scada/rotifer/sim/asm2d"
)

func newRig(t testing.TB, reactors int) *Rig {
	t.Helper()
	rig, err := NewRig(NewPlant(reactors, Sludge(Case(2))), nil)
	if err != nil {
		t.Fatal(err)
	}
	rig.Flow, rig.Sewage = 5000.0/24, Case(2)
	return rig
}

func near(t *testing.T, what string, got, want, share float64) {
	t.Helper()
	if !(math.Abs(got-want) <= share*math.Abs(want)) {
		t.Errorf("%s is %g, want %g", what, got, want)
	}
}

func TestACycleConservesWaterNitrogenAndPhosphorus(t *testing.T) {
	rig := newRig(t, 1)
	reactor := &rig.Plant.Reactors[0]
	before := Layer{reactor.Tank.Volume(), reactor.Tank.Mean()}
	if err := rig.Mature(t.Context(), 1); err != nil {
		t.Fatal(err)
	}
	after, totals := Layer{reactor.Tank.Volume(), reactor.Tank.Mean()}, reactor.Totals
	for name, content := range map[string]func(*asm2d.State) float64{
		"water":      func(*asm2d.State) float64 { return 1 },
		"nitrogen":   func(s *asm2d.State) float64 { return s.TotalN() + s[asm2d.SN2] },
		"phosphorus": (*asm2d.State).TotalP,
	} {
		mass := func(l Layer) float64 { return l.Volume * content(&l.Water) }
		near(t, name, mass(after)+mass(totals.Effluent)+mass(totals.Waste), mass(before)+mass(totals.Influent), 1e-9)
	}
	if totals.Effluent.Volume < 1800 || totals.Waste.Volume < 10 {
		t.Errorf("only %g m3 were decanted and %g wasted", totals.Effluent.Volume, totals.Waste.Volume)
	}
}

func TestLongStepsAgreeWithShortOnes(t *testing.T) {
	react := func(seconds float64) (water asm2d.State, top float64) {
		plant, sewage := NewPlant(1, Sludge(Case(2))), Case(2)
		plant.Supervised = true
		for _, phase := range []struct {
			minutes float64
			on      Equipment
		}{
			{120, Equipment{Inlet: true, Mixer: true}},
			{60, Equipment{Mixer: true, Blower: [2]bool{true}, Speed: [2]float64{100}}},
			{60, Equipment{}},
		} {
			plant.Reactors[0].Orders.Equipment = phase.on
			for range int(phase.minutes * 60 / seconds) {
				plant.Advance(seconds, 200, &sewage)
			}
		}
		return plant.Reactors[0].Tank.Mean(), plant.Reactors[0].Tank.Top()[asm2d.XTSS]
	}
	fine, fineTop := react(1)
	coarse, coarseTop := react(60)
	for component := range asm2d.XI {
		if math.Abs(coarse[component]-fine[component]) > 0.25 {
			t.Errorf("component %d is %g g/m3, and %g with short steps", component, coarse[component], fine[component])
		}
	}
	near(t, "solids at the top", coarseTop, fineTop, 0.03)
}

func TestTheBlanketSinksAtTheHinderedVelocity(t *testing.T) {
	// At 4,000 g/m3 it is 474 exp(-0.000576 × 3,991) = 47.6 m/d, so 132 kg/min
	// pass a level that the blanket has not reached.
	tank := NewTank(MaxVolume, asm2d.State{asm2d.XTSS: 4000})
	tank.stand()
	for range 60 {
		tank.settle(10.0 / secondsPerDay)
	}
	gained := 0.0
	for _, layer := range tank.Layers[:5] {
		gained += layer.Volume * (layer.Water[asm2d.XTSS] - 4000) / 1000
	}
	near(t, "kg that sank past mid-depth in ten minutes", gained, 47.6*4*Area/144, 0.02)
}

func TestOneBlowerFlatOut(t *testing.T) {
	// p = 68.67 + 3 + 1.58 kPa; flow = 4000 (1 - 0.1 sqrt(p/70)); power = 4000/3600 p/0.7.
	var b Blowers
	for range 50 {
		b.run([2]float64{1}, 7, 0.5)
	}
	near(t, "flow", b.Flow, 3591, 0.001)
	near(t, "power", b.Power, 116.3, 0.001)
}

func TestThePLCRunsWholeCyclesAlone(t *testing.T) {
	rig := newRig(t, 2)
	rig.Mode = control.Advisory
	for range 30 * 60 {
		rig.Step(time.Minute, control.Command{})
		if r := rig.Plant.Reactors; r[0].Phase == sbr.Fill && r[1].Phase == sbr.Fill {
			t.Fatal("both reactors fill")
		}
	}
	for i, r := range rig.Plant.Reactors {
		if out := r.Totals.Effluent; out.Volume < 900 || out.Water[asm2d.SNH4] > 1 || r.Totals.Trips > 0 {
			t.Errorf("reactor %d let out %g m3 with %g of ammonium, and tripped %d times", i+1, out.Volume, out.Water[asm2d.SNH4], r.Totals.Trips)
		}
	}
}

func BenchmarkRigStep(b *testing.B) {
	rig := newRig(b, 3)
	b.ReportAllocs()
	for b.Loop() {
		rig.Step(30*time.Second, control.Command{})
	}
}
