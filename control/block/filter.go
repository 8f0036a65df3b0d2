package block

import "math"

// Filter is the memory of a first-order lag. The zero Filter is empty and
// takes its first input as it is.
type Filter struct {
	Value  float64 `json:"value"`
	Primed bool    `json:"primed"`
}

// Step advances the lag by dt. It is exact for an input that was constant over
// the step, so it is stable for any dt. An input that is not finite is ignored.
func (f Filter) Step(input, timeConstant, dt float64) Filter {
	switch {
	case !Finite(input):
	case !f.Primed || timeConstant <= 0:
		return Filter{input, true}
	case dt > 0:
		share := -math.Expm1(-dt / timeConstant)
		f.Value = f.Value*(1-share) + input*share
	}
	return f
}

// Output returns the filtered value, or NaN while the filter is empty.
func (f Filter) Output() float64 {
	if !f.Primed {
		return math.NaN()
	}
	return f.Value
}

// Mean is a time-weighted mean. The zero Mean is empty.
type Mean struct {
	Sum    float64 `json:"sum"`    // the integral of the values
	Weight float64 `json:"weight"` // the time that they cover
}

// Add counts a value that held for dt. A value that is not finite, or a dt
// that is not positive, is left out.
func (m Mean) Add(value, dt float64) Mean {
	if sum := m.Sum + value*dt; dt > 0 && Finite(sum) {
		return Mean{sum, m.Weight + dt}
	}
	return m
}

// Value returns the mean, or NaN while it is empty.
func (m Mean) Value() float64 {
	if m.Weight <= 0 {
		return math.NaN()
	}
	return m.Sum / m.Weight
}
