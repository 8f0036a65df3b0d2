package bsm1

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// unknowns are the tanks and the settler's solids. At rest, all else equals what enters it.
const unknowns = Tanks*Components + Layers

func (s *State) unknown(i int) *float64 {
	if i < Tanks*Components {
		return &s.Tank[i/Components][i%Components]
	}
	return &s.Solids[i-Tanks*Components]
}

// Settle brings the plant to rest under a constant influent and fixed handles,
// and reports whether it found such a state. It takes implicit steps that grow
// until they are Newton's method: about a millisecond from a nearby state.
func (p *Plant) Settle(in Influent, h Handles) bool {
	// At rest several layers are equal, which puts Takacs's flux on a kink. Thin
	// layers that hinder nothing have the same steady state, without the kink.
	const peakOfFlux = 1700
	p.hindering, p.Temperature = peakOfFlux, in.Temperature
	defer func() { p.hindering = 0 }()

	var lu mat.LU
	rate, move, jacobian := mat.NewVecDense(unknowns, nil), mat.NewVecDense(unknowns, nil), mat.NewDense(unknowns, unknowns, nil)
	days, last, stale := 1e4, math.Inf(1), true
	for range 300 {
		p.ratesAtRest(&in, &h, rate.RawVector().Data)
		if stale {
			p.linearise(&in, &h, rate.RawVector().Data, days, jacobian)
			lu.Factorize(jacobian)
		}
		// A poor condition number is reported as an error, but the step is still worth judging.
		_ = lu.SolveVecTo(move, false, rate)
		size := 0.0
		for i := range unknowns {
			size = max(size, math.Abs(move.AtVec(i))/(*p.unknown(i)+1))
		}
		if !(size < 0.6) {
			days, stale = days/8, true
			continue
		}
		for i := range unknowns {
			x := p.unknown(i)
			*x = max(*x+move.AtVec(i), *x/10)
		}
		if size < 1e-10 && days >= 1e3 {
			p.ratesAtRest(&in, &h, rate.RawVector().Data)
			return true
		}
		if stale = size > min(last/5, 0.02) || days < 1e3; size > last && days >= 1e3 && size > 1e-4 {
			days = 2 // Newton's method is circling a kink
		} else if size < 0.3 {
			days = min(days*4, 1e4)
		}
		last = size
	}
	return false
}

func (p *Plant) ratesAtRest(in *Influent, h *Handles, rates []float64) {
	for j, c := range solubles {
		for i := range Layers {
			p.Dissolved[j][i] = p.Tank[Tanks-1][c]
		}
	}
	var change State
	var fast [Tanks]uptake
	p.derive(&p.State, &change, &fast, in, h)
	for i := range rates {
		rates[i] = *change.unknown(i)
	}
}

// linearise sets m to the matrix of an implicit Euler step.
func (p *Plant) linearise(in *Influent, h *Handles, rates []float64, days float64, m *mat.Dense) {
	var nudged [unknowns]float64
	for j := range unknowns {
		x := p.unknown(j)
		was := *x
		nudge := 1e-7 * (was + 0.01)
		*x += nudge
		p.ratesAtRest(in, h, nudged[:])
		*x = was
		for i := range unknowns {
			m.Set(i, j, (rates[i]-nudged[i])/nudge)
		}
		m.Set(j, j, m.At(j, j)+1/days)
	}
}
