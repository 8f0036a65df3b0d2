package clarifier

import "math"

// settling is Vesilind's law: sludge at X kg/m3 sinks at speed × exp(-hindrance × X) m/h.
type settling struct{ speed, hindrance float64 }

// settlingAt is the correlation with the SVI of an unstirred cylinder that the
// US Department of Energy's MEASUR uses.
func settlingAt(svi float64) settling {
	return settling{18.2 * math.Exp(-0.00602*svi), 0.351 + 0.00058*svi}
}

func (s settling) velocity(solids float64) float64 { return s.speed * math.Exp(-s.hindrance*solids) }

// limitingFlux is the most solids, in kg/m2/h, that reach the floor at an underflow
// in m/h: the local minimum of the total flux. A fast underflow has none.
func (s settling) limitingFlux(underflow float64) float64 {
	if underflow >= s.speed/(math.E*math.E) {
		return math.Inf(1)
	}
	// Beyond the inflection at 2 / hindrance, the slope of the flux only rises.
	low, high := 2/s.hindrance, 50/s.hindrance
	for range 30 {
		if middle := (low + high) / 2; s.velocity(middle)*(s.hindrance*middle-1) > underflow {
			low = middle
		} else {
			high = middle
		}
	}
	return low * (s.velocity(low) + underflow)
}

// mostSolids is the MLSS, in kg/m3, above which clarification or thickening
// fails. Overflow and underflow are in m/h.
func (s settling) mostSolids(overflow, underflow float64) float64 {
	clarifies := math.Log(s.speed/overflow) / s.hindrance
	thickens := s.limitingFlux(underflow) / (overflow + underflow)
	return max(min(clarifies, thickens), 0)
}
