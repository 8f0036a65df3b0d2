package permit

import (
	"fmt"
	"math"
	"slices"
)

// allowanceSteps are the numbers of samples in a year above which the EU allows one more to fail.
var allowanceSteps = []int{3, 7, 16, 28, 40, 53, 67, 81, 95, 110, 125, 140, 155, 171, 187, 203, 219, 235, 251, 268, 284, 300, 317, 334, 350}

// allowance is how many samples may fail in a year. Until that has ended, the samples still due count too.
func (r reading) allowance(year Part, last Day) int {
	if r.Allowed >= 0 {
		return r.Allowed
	}
	samples := len(r.own(used(year.Points)))
	if year.Open {
		samples = max(samples+r.due(r.Tag, year.Period, min(r.records.Today, last+1)), allowanceSteps[0]+1)
	}
	allowed, _ := slices.BinarySearch(allowanceSteps, samples)
	return allowed
}

// own drops the influent's points.
func (r reading) own(points []Point) []Point {
	return slices.DeleteFunc(slices.Clone(points), func(p Point) bool { return p.Tag != r.Tag })
}

func (r reading) countFailures(year *Part) {
	failed, farBeyond := 0, 0
	for i := range year.Points {
		p := &year.Points[i]
		if p.LeftOut || p.Tag != r.Tag || !math.IsNaN(p.Value) && !r.beyond(p.Value, r.Bound) {
			continue
		}
		if r.Influent != "" {
			if removed, _ := r.removal([]Point{*p}, used(r.points(r.Influent, Period{p.Day, p.Day}))); removed >= r.LeastRemoval-1e-9 {
				p.Remark = fmt.Sprintf("passes by its removal of %s %%", Spell(removed))
				continue
			}
		}
		failed, p.Remark = failed+1, "fails"
		if math.IsNaN(p.Value) || r.beyond(p.Value, r.Ceiling) {
			farBeyond, p.Remark = farBeyond+1, "fails, and is above the ceiling"
		}
	}
	year.Value, year.Reported, year.Exceeded = float64(failed), fmt.Sprint(failed), failed > year.Allowance || farBeyond > 0
	year.Working = fmt.Sprintf("Of %s, %d failed and %d may.", Count(len(r.own(used(year.Points))), "sample"), failed, year.Allowance)
	if farBeyond > 0 {
		year.Open = false // no later sample can mend that
		year.Working += fmt.Sprintf(" None may exceed %s, and %d did.", WithUnit(Exact(r.Ceiling), r.Unit), farBeyond)
	}
}
