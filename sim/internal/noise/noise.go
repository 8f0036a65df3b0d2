// Package noise gives random numbers as pure functions of a seed and a position,
// so that a simulation can start anywhere and still repeat itself.
package noise

import "math"

// Key derives an independent seed from a seed and a label.
func Key(seed uint64, label int64) uint64 {
	// The finaliser of SplitMix64.
	x := seed + 0x9e3779b97f4a7c15*uint64(label+1) //nolint:gosec // wrapping is intended
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Uniform is evenly spread between 0 and 1, both excluded.
func Uniform(seed uint64, position int64) float64 {
	return (float64(Key(Key(seed, 0), position)>>12) + 0.5) / (1 << 52)
}

// Normal has mean 0 and standard deviation 1.
func Normal(seed uint64, position int64) float64 {
	return math.Sqrt2 * math.Erfinv(2*Uniform(seed, position)-1)
}

// Linear joins Normal values at whole positions by straight lines.
func Linear(seed uint64, position float64) float64 {
	whole := math.Floor(position + 1e-6)
	from := Normal(seed, int64(whole))
	if position-whole < 1e-6 {
		return from
	}
	return from + (position-whole)*(Normal(seed, int64(whole)+1)-from)
}

// Smooth wanders between -1 and 1, changing course once per unit of position.
func Smooth(seed uint64, position float64) float64 {
	whole := math.Floor(position)
	x := position - whole
	from, to := Uniform(seed, int64(whole)), Uniform(seed, int64(whole)+1)
	return 2*(from+x*x*(3-2*x)*(to-from)) - 1
}
