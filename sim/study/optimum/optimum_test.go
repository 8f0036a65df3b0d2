package optimum

import (
	"math"
	"strings"
	"testing"

	"github.com/alecthomas/kong"
	"gonum.org/v1/gonum/mat"

	"github.com/rotifer-scada/rotifer/control/aeration"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/sim/bsm1"
	"github.com/rotifer-scada/rotifer/sim/bsm1/benchmark"
	"github.com/rotifer-scada/rotifer/sim/study"
)

func parse(t *testing.T, args ...string) *flags {
	t.Helper()
	f := &flags{}
	if _, err := kong.Must(f).Parse(args); err != nil {
		t.Fatal(err)
	}
	return f
}

func nominal(t *testing.T, args ...string) *run {
	t.Helper()
	if testing.Short() {
		t.Skip("only arithmetic")
	}
	f := parse(t, args...)
	layout, in, err := f.plant(study.Options{})
	if err != nil {
		t.Fatal(err)
	}
	pr, optimum, found := f.optimum(layout, in, disturbances[0])
	if !found {
		t.Fatal("no optimum")
	}
	return &run{f, []problem{pr}, []point{optimum}}
}

func TestThePapersPointReproduces(t *testing.T) {
	p := point{bsm1.Steady(), bsm1.ConstantInfluent(), publishedHandles(0)}
	if !p.plant.Settle(p.in, p.handles) {
		t.Fatal("no steady state")
	}
	for _, key := range []string{"do3", "do5", "mlss", "srt_d", "waste_tss", "cod", "nh4"} {
		if v := named(key); math.Abs(v.value(&p)/v.published[0]-1) > 0.02 {
			t.Errorf("%s = %g, published %g", v.label, v.value(&p), v.published[0])
		}
	}
	if cost := p.cost(benchmark.PaperPrices()); math.Abs(cost-505.6) > 0.2 {
		t.Errorf("cost = %g", cost)
	}
}

func TestNominalOptimumBeatsThePapersAndIsFeasible(t *testing.T) {
	r := nominal(t)
	p := r.optima[0]
	p.plant.Advance(30, p.in, p.handles) // the time-stepping model must agree
	if cost := p.cost(benchmark.PaperPrices()); cost > 505.6 || r.problems[0].violation(&p) > 1e-4 {
		t.Errorf("cost %g, %v", cost, r.constraintNotes())
	}
	tables := r.pairings()
	if index := tables[len(tables)-1]; !(math.Abs(index.Rows[0].Figures["relative_gain"]-1) < math.Abs(index.Rows[1].Figures["relative_gain"]-1)) {
		t.Errorf("the paper finds MLSS the better pairing, and we %v", index.Rows)
	}
}

func TestOwnPlantGivesSetpointsThatLoad(t *testing.T) {
	r := nominal(t, "--volumes=0.5 MG,0.5 MG,0.8 MG,0.8 MG,0.8 MG", "--settler-area=3200 m2", "--flow=9 MGD", "--max-nh4=1.5", "--max-stored=30", "--price-kwh=0.2")
	p := &r.optima[0]
	if p.plant.Effluent()[bsm1.SNH] > 1.5 || p.stored() > 30 || r.problems[0].violation(p) > 0 {
		t.Error(r.constraintNotes())
	}
	text := "plant: {name: Own, timezone: UTC}\ntags:\n  do: {lab: true, unit: mg/L}\ncontrollers:\n  air:\n" + r.setpoints() + "\n    inputs: {oxygen: [do, do, do, do]}\n"
	if _, err := plantfile.Parse([]byte(text), "own.yaml", aeration.Types()); err != nil {
		t.Error(err)
	}
}

func TestBadFlagsAreAllNamed(t *testing.T) {
	_, err := parse(t, "--flow=5", "--settler-area=3 m3", "--max-srt=2").run(t.Context(), study.Options{})
	for _, want := range []string{"--flow: 5 needs a unit", "--settler-area", "--max-srt must be from 7.1"} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q in %v", want, err)
		}
	}
}

// The distillation column of Wood and Berry has a relative gain of 2.01.
func TestInteractionOfWoodAndBerry(t *testing.T) {
	rga, niederlinski, err := interaction(mat.NewDense(2, 2, []float64{12.8, -18.9, 6.6, -19.4}))
	if err != nil || math.Abs(rga.At(0, 0)-2.01) > 0.005 || math.Abs(rga.At(0, 1)+1.01) > 0.005 || math.Abs(niederlinski-0.498) > 0.001 {
		t.Errorf("%v, %g, %v", rga, niederlinski, err)
	}
}
