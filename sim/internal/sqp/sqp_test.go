package sqp

import (
	"math"
	"testing"
)

// Problem 71 of Hock and Schittkowski (1981), with its equality as two inequalities.
func TestHockSchittkowski71(t *testing.T) {
	p := Problem{Low: []float64{1, 1, 1, 1}, High: []float64{5, 5, 5, 5}, Evaluate: func(x []float64) []float64 {
		sphere := (x[0]*x[0]+x[1]*x[1]+x[2]*x[2]+x[3]*x[3])/40 - 1
		return []float64{(x[0]*x[3]*(x[0]+x[1]+x[2]) + x[2]) / 17, 1 - x[0]*x[1]*x[2]*x[3]/25, sphere, -sphere}
	}}
	x, values := p.Minimise([]float64{1, 5, 5, 1}, 100)
	if math.Abs(17*values[0]-17.0140173) > 1e-4 || math.Abs(x[1]-4.743) > 0.01 || max(values[1], values[2], values[3]) > 1e-6 {
		t.Errorf("x = %v, values = %v", x, values)
	}
}
