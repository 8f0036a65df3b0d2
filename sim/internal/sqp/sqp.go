// Package sqp minimises a smooth function of a few variables under inequality
// constraints, by sequential quadratic programming. gonum's optimisers take no constraints.
package sqp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Problem should be scaled so that variables, cost and constraints are near 1.
type Problem struct {
	// Evaluate returns the cost, followed by constraints that must not be above
	// zero; or nil where it cannot.
	Evaluate  func(x []float64) []float64
	Low, High []float64
}

// penalty is the price of exceeding a constraint by 1. It bounds the multipliers,
// so that a problem without a solution ends at its least violation.
const penalty = 3

func merit(values []float64) float64 {
	if values == nil {
		return math.Inf(1)
	}
	total := values[0]
	for _, c := range values[1:] {
		total += penalty * max(c, 0)
	}
	return total
}

// Minimise returns the best point found from start, and what Evaluate gave there.
func (p Problem) Minimise(start []float64, iterations int) (x, values []float64) {
	n := len(start)
	x = p.moved(start, 0, start)
	if values = p.Evaluate(x); values == nil {
		return x, nil
	}
	inverse := mat.NewSymDense(n, nil)
	for i := range n {
		inverse.SetSym(i, i, 3)
	}
	var lastSlopes [][]float64
	var weights, step []float64
	for range iterations {
		slopes := p.slopes(x, values)
		if slopes == nil {
			break
		}
		if lastSlopes != nil {
			turn := make([]float64, n)
			for k := range slopes {
				floats.AddScaled(turn, weights[k], slopes[k])
				floats.AddScaled(turn, -weights[k], lastSlopes[k])
			}
			learn(inverse, step, turn)
		}
		var direction []float64
		direction, weights = p.direction(x, values, slopes, inverse)
		next, nextValues := p.search(x, values, direction, slopes, inverse)
		if next == nil {
			break
		}
		gain := merit(values) - merit(nextValues)
		step, lastSlopes = floats.SubTo(make([]float64, n), next, x), slopes
		if x, values = next, nextValues; gain < 2e-8 {
			break
		}
	}
	return x, values
}

func (p Problem) moved(x []float64, share float64, direction []float64) []float64 {
	moved := make([]float64, len(x))
	for i := range x {
		moved[i] = min(max(x[i]+share*direction[i], p.Low[i]), p.High[i])
	}
	return moved
}

// search backtracks until the merit improves. Each trial gets a second-order
// correction, without which curved constraints would allow only tiny steps.
func (p Problem) search(x, values, direction []float64, slopes [][]float64, inverse *mat.SymDense) (next, nextValues []float64) {
	const longest = 0.5
	share := min(1, longest/floats.Norm(direction, math.Inf(1)))
	flat := slices.Concat([][]float64{make([]float64, len(x))}, slopes[1:])
	for range 10 {
		next = p.moved(x, share, direction)
		if nextValues = p.Evaluate(next); merit(nextValues) < merit(values) {
			return next, nextValues
		}
		if nextValues != nil {
			correction, _ := p.direction(next, nextValues, flat, inverse)
			next = p.moved(next, 1, correction)
			if nextValues = p.Evaluate(next); merit(nextValues) < merit(values) {
				return next, nextValues
			}
		}
		share /= 3
	}
	return nil, nil
}

func (p Problem) slopes(x, values []float64) [][]float64 {
	const nudge = 1e-5
	slopes := make([][]float64, len(values))
	for k := range slopes {
		slopes[k] = make([]float64, len(x))
	}
	for i := range x {
		nudged := slices.Clone(x)
		if nudged[i] += nudge; nudged[i] > p.High[i] {
			nudged[i] = x[i] - nudge
		}
		there := p.Evaluate(nudged)
		if there == nil {
			return nil
		}
		for k := range slopes {
			slopes[k][i] = (there[k] - values[k]) / (nudged[i] - x[i])
		}
	}
	return slopes
}

// direction solves the quadratic model by Hildreth's method, which raises one
// multiplier at a time. The weights are 1 for the cost, then the multipliers.
func (p Problem) direction(x, values []float64, slopes [][]float64, inverse *mat.SymDense) (direction, weights []float64) {
	n := len(x)
	rows, offsets := slices.Clone(slopes), slices.Clone(values)
	for i := range n {
		up, down := make([]float64, n), make([]float64, n)
		up[i], down[i] = 1, -1
		rows, offsets = append(rows, up, down), append(offsets, x[i]-p.High[i], p.Low[i]-x[i])
	}
	pulls, stiffness := make([][]float64, len(rows)), make([]float64, len(rows))
	for k, row := range rows {
		pulls[k] = make([]float64, n)
		mat.NewVecDense(n, pulls[k]).MulVec(inverse, mat.NewVecDense(n, row))
		stiffness[k] = floats.Dot(row, pulls[k]) + 1e-12
	}
	weights = make([]float64, len(rows))
	weights[0], direction = 1, floats.ScaleTo(make([]float64, n), -1, pulls[0])
	for range 3000 {
		largest := 0.0
		for k := 1; k < len(rows); k++ {
			weight := max(weights[k]+(offsets[k]+floats.Dot(rows[k], direction))/stiffness[k], 0)
			if k < len(values) {
				weight = min(weight, penalty)
			}
			if change := weight - weights[k]; change != 0 {
				floats.AddScaled(direction, -change, pulls[k])
				weights[k], largest = weight, max(largest, math.Abs(change)*stiffness[k])
			}
		}
		if largest < 1e-9 {
			break
		}
	}
	return direction, weights
}

// learn is the BFGS update of the inverse Hessian, damped to stay positive definite.
func learn(inverse *mat.SymDense, step, turn []float64) {
	s, y := mat.NewVecDense(len(step), step), mat.NewVecDense(len(turn), turn)
	var hy mat.VecDense
	hy.MulVec(inverse, y)
	yhy, sy := mat.Dot(y, &hy), mat.Dot(s, y)
	if sy < 0.2*yhy {
		share := 0.8 * yhy / (yhy - sy)
		s.ScaleVec(share, s)
		s.AddScaledVec(s, 1-share, &hy)
		sy = mat.Dot(s, y)
	}
	if sy < 1e-14 || sy < mat.Dot(s, s)/3000 {
		return
	}
	inverse.RankTwo(inverse, -1/sy, s, &hy)
	inverse.SymRankOne(inverse, (1+yhy/sy)/sy, s)
}
