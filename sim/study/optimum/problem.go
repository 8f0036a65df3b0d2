package optimum

import (
	"math"
	"slices"

	"github.com/rotifer-scada/rotifer/sim/bsm1"
	"github.com/rotifer-scada/rotifer/sim/bsm1/benchmark"
	"github.com/rotifer-scada/rotifer/sim/internal/sqp"
)

// point is the plant at rest.
type point struct {
	plant   bsm1.Plant
	in      bsm1.Influent
	handles bsm1.Handles
}

func (p *point) sludgeAge() float64 {
	return (p.plant.TankMass() + p.plant.SettlerMass()) / (p.plant.WasteSolids(p.handles) + p.plant.EffluentSolids(p.in, p.handles))
}

// stored is the settler's share of all solids, in per cent.
func (p *point) stored() float64 {
	return 100 * p.plant.SettlerMass() / (p.plant.TankMass() + p.plant.SettlerMass())
}

func (p *point) cost(prices benchmark.Prices) float64 {
	return prices.Cost(p.plant.Power(p.handles), p.plant.WasteSolids(p.handles))
}

// limit is one side of a constraint.
type limit struct {
	key, name string
	value     func(*point) float64
	bound     float64
	lower     bool
}

// excess is how far a point is beyond the limit, as a share of it.
func (l limit) excess(p *point) float64 {
	excess := (l.value(p) - l.bound) / max(math.Abs(l.bound), 1e-2)
	if l.lower {
		return -excess
	}
	return excess
}

// problem is the minimisation of the cost under one disturbance.
type problem struct {
	in     bsm1.Influent
	prices benchmark.Prices
	limits []limit
}

// mixing says which of the two anoxic tanks get enough air to do without a
// mixer. The cost jumps there, so each choice is optimised on its own.
type mixing [2]bool

func mixingOf(h bsm1.Handles) mixing {
	return mixing{h.KLa[0] >= bsm1.MixingKLa, h.KLa[1] >= bsm1.MixingKLa}
}

// margin keeps the optimiser's last error on the permitted side.
const margin = 1e-5

// The eight inputs are scaled to about 1; the flows by their logarithm, since
// the plant responds to their ratios.
const klaScale = 100

func (pr problem) encode(h bsm1.Handles) []float64 {
	x := []float64{math.Log(h.Return / pr.in.Flow), math.Log(h.Waste / pr.in.Flow), math.Log(h.Internal / pr.in.Flow)}
	for _, kla := range h.KLa {
		x = append(x, kla/klaScale)
	}
	return x
}

func (pr problem) decode(x []float64) bsm1.Handles {
	h := bsm1.Handles{Return: pr.in.Flow * math.Exp(x[0]), Waste: pr.in.Flow * math.Exp(x[1]), Internal: pr.in.Flow * math.Exp(x[2])}
	for k := range h.KLa {
		h.KLa[k] = x[3+k] * klaScale
	}
	return h
}

// bounds are Table 4, whose flows are 2, 0.1 and 5 times the nominal influent.
func (pr problem) bounds(nominalFlow float64, m mixing) (low, high []float64) {
	const justAbove, justBelow = bsm1.MixingKLa + 1e-9, bsm1.MixingKLa - 1e-3
	least := bsm1.Handles{Return: nominalFlow / 100, Waste: nominalFlow / 1e4, Internal: nominalFlow / 100}
	most := bsm1.Handles{Return: 2 * nominalFlow, Waste: nominalFlow / 10, Internal: 5 * nominalFlow}
	for k := range bsm1.Tanks {
		if least.KLa[k], most.KLa[k] = justAbove, bsm1.MaxKLa; k < len(m) && !m[k] {
			least.KLa[k], most.KLa[k] = 0, justBelow
		}
	}
	return pr.encode(least), pr.encode(most)
}

// solve returns the best point near a start, or false if the plant comes to no rest there.
func (pr problem) solve(start point, nominalFlow float64, m mixing) (point, bool) {
	near, scale := start.plant, start.cost(pr.prices)
	at := func(x []float64) (point, bool) {
		p := point{near, pr.in, pr.decode(x)}
		rests := p.plant.Settle(p.in, p.handles)
		// From a plant without nitrifiers, no later step would find them again.
		if rests && p.plant.Tank[0][bsm1.XBA] > 5 {
			near = p.plant
		}
		return p, rests
	}
	search := sqp.Problem{Evaluate: func(x []float64) []float64 {
		p, rests := at(x)
		if !rests {
			return nil
		}
		values := []float64{p.cost(pr.prices) / scale}
		for _, l := range pr.limits {
			values = append(values, l.excess(&p)+margin)
		}
		return values
	}}
	search.Low, search.High = pr.bounds(nominalFlow, m)
	x, _ := search.Minimise(pr.encode(start.handles), 80)
	return at(x)
}

func (pr problem) violation(p *point) (total float64) {
	for _, l := range pr.limits {
		total += max(l.excess(p), 0)
	}
	return total
}

// best tries each choice of mixing from each start. A feasible point beats any other.
func (pr problem) best(starts []point, nominalFlow float64, choices []mixing) (best point, found bool) {
	var candidates []point
	for _, start := range starts {
		for _, m := range choices {
			if p, ok := pr.solve(start, nominalFlow, m); ok {
				candidates = append(candidates, p)
			}
		}
	}
	if candidates == nil {
		return point{}, false
	}
	return slices.MinFunc(candidates, func(a, b point) int {
		if va, vb := pr.violation(&a), pr.violation(&b); va != vb {
			return int(math.Copysign(1, va-vb))
		}
		return int(math.Copysign(1, a.cost(pr.prices)-b.cost(pr.prices)))
	}), true
}

// disturbance is a row of Table 2.
type disturbance struct {
	name                      string
	flow, cod, tss, tn, water float64
}

var disturbances = []disturbance{
	{"nominal", 18446, 381, 211, 54, 15},
	{"d1", 21320, 333, 183, 48, 15},
	{"d2", 19746, 353, 195, 50, 15},
	{"d3", 20850, 347, 199, 41, 14},
	{"d4", 20850, 347, 199, 41, 21},
}

// of changes an influent as the row changes the nominal one. The table gives
// only totals, so solids, dissolved COD and dissolved nitrogen each scale as a group.
func (d disturbance) of(in bsm1.Influent) bsm1.Influent {
	nominal := disturbances[0]
	cod, tn := in.Mix.COD()*d.cod/nominal.cod, in.Mix.TN()*d.tn/nominal.tn
	in.Flow *= d.flow / nominal.flow
	in.Temperature += d.water - nominal.water
	m := &in.Mix
	for _, c := range []int{bsm1.XI, bsm1.XS, bsm1.XBH, bsm1.XBA, bsm1.XP, bsm1.XND} {
		m[c] *= d.tss / nominal.tss
	}
	fill := func(missing float64, a, b int) {
		if sum := m[a] + m[b]; sum > 0 {
			factor := max(1+missing/sum, 0)
			m[a], m[b] = factor*m[a], factor*m[b]
		}
	}
	fill(cod-m.COD(), bsm1.SI, bsm1.SS)
	fill(tn-m.TN(), bsm1.SNH, bsm1.SND)
	return in
}
