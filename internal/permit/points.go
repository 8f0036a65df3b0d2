package permit

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/internal/qualifier"
)

// Point is what counts once in a statistic: a day, or one result where each counts.
type Point struct {
	Tag       string
	Day       Day
	Results   []Result
	Flow      float64 // NaN if the statistic needs none, or the day has none
	Value     float64 // in the limit's unit, or the tag's for a removal; NaN if unknown
	Remark    string  // why it is left out, or what is estimated
	LeftOut   bool
	Estimated bool // its day was only partly measured
}

// reading turns one tag's results into points, by one limit's rules.
type reading struct {
	Limit
	permit  *Permit
	records Records
}

// takesExtremes reports whether single readings are held against the limit.
func (l Limit) takesExtremes() bool {
	return l.SameDay == "each" && (l.Statistic == DailyMax || l.Statistic == DailyMin)
}

// count returns the number that a result counts as, in its tag's unit.
func (r reading) count(result Result, a Analysis) float64 {
	value, inGeomean := result.Value, r.Statistic.definition().method == geometric || r.SameDay == "geomean"
	switch {
	case a.Instrument && r.takesExtremes() && r.Statistic == DailyMax:
		return result.High
	case a.Instrument && r.takesExtremes():
		return result.Low
	case result.Qualifier == qualifier.TooNumerous && value == 0:
		if value = a.TooNumerous; value == 0 {
			return math.NaN()
		}
	case result.Qualifier.Low():
		if value == 0 {
			value = a.DetectionLimit
		}
		if r.BelowDetection == "half" {
			value /= 2
		} else if r.BelowDetection == "zero" && !inGeomean { // one zero would make any geometric mean zero
			value = 0
		}
	}
	if inGeomean && value <= 0 {
		return r.GeomeanZero
	}
	return value
}

// points returns a tag's points in a period, with those that are left out.
func (r reading) points(tag string, period Period) (points []Point) {
	a, results := r.permit.Analyses[tag], r.records.Results[tag]
	first, _ := slices.BinarySearchFunc(results, period.First, func(result Result, d Day) int { return int(result.Day - d) })
	for results = results[first:]; len(results) > 0 && results[0].Day <= period.Last; {
		n := 1
		for r.SameDay != "each" && n < len(results) && results[n].Day == results[0].Day {
			n++
		}
		// An instrument's mean of today so far would be that of a night or a morning.
		if day := results[0].Day; r.InForce(day) && (!a.Instrument || day < r.records.Today || r.takesExtremes()) {
			points = append(points, r.point(tag, a, results[:n]))
		}
		results = results[n:]
	}
	return points
}

func (r reading) point(tag string, a Analysis, results []Result) Point {
	p := Point{Tag: tag, Day: results[0].Day, Results: results, Flow: math.NaN()}
	values := make([]float64, len(results))
	for i, result := range results {
		values[i] = r.count(result, a)
	}
	if p.Value = mean(values); r.SameDay == "geomean" {
		p.Value = geomean(values)
	}
	if i := slices.IndexFunc(r.permit.LeftOut, func(e Exclusion) bool { return e.Covers(tag, p.Day) }); i >= 0 {
		p.leaveOut(r.permit.LeftOut[i].Reason)
	}
	if a.Instrument && !r.takesExtremes() { // a reading beyond the limit counts, however little else was measured
		p.weigh("it", results[0].Measured, r.Coverage)
	}
	if r.Statistic.IsLoad() || r.Influent != "" && r.RemovalOfLoads {
		flow := r.records.Flows[p.Day]
		if p.weigh("the flow", flow.Measured, r.Coverage) {
			p.Flow = flow.Mean
		}
		if p.Value *= p.Flow; p.Day == r.records.Today && !p.LeftOut {
			p.Estimated, p.Remark = true, "the flow is today's so far"
		}
	}
	if tag == r.Influent {
		p.Value *= r.InfluentScale
	}
	if !r.Statistic.IsRemoval() {
		p.Value = p.Value*r.Scale + r.Offset
	}
	return p
}

func (p *Point) leaveOut(why string) {
	if !p.LeftOut {
		p.LeftOut, p.Estimated, p.Remark = true, false, why
	}
}

// WholeDay is the share from which a day counts as fully measured. A restart's minute is no gap.
const WholeDay = 0.999

// weigh reports whether enough of the day was measured, and notes it if not all was.
func (p *Point) weigh(what string, measured, least float64) bool {
	remark := fmt.Sprintf("%s was measured for %.0f %% of the day", what, math.Floor(100*measured))
	switch {
	case measured == 0:
		p.leaveOut(what + " was not measured")
		return false
	case measured < min(least, WholeDay):
		p.leaveOut(remark)
		return false
	case measured < WholeDay && !p.LeftOut:
		p.Estimated, p.Remark = true, remark
	}
	return true
}

// Reported spells the point's results as the lab gave them.
func (p Point) Reported() string {
	texts := make([]string, len(p.Results))
	for i, r := range p.Results {
		texts[i] = r.String()
	}
	return strings.Join(texts, "; ")
}

// String gives "12.4", "<2" or "ND".
func (r Result) String() string {
	switch {
	case r.Measured > 0:
		return Spell(r.Value)
	case r.Qualifier.IsWord() && r.Value == 0:
		return string(r.Qualifier)
	}
	return r.Qualifier.Write(Exact(round(r.Value, Decimals(r.Value)+3)))
}

func used(points []Point) []Point {
	return slices.DeleteFunc(slices.Clone(points), func(p Point) bool { return p.LeftOut })
}

func valuesOf(points []Point) []float64 {
	values := make([]float64, len(points))
	for i, p := range points {
		values[i] = p.Value
	}
	return values
}

func resultsOf(points []Point) (results []Result) {
	for _, p := range points {
		results = append(results, p.Results...)
	}
	return results
}

func isLow(r Result) bool  { return r.Qualifier.Low() }
func isHigh(r Result) bool { return r.Qualifier.High() }

func allLow(results []Result) bool {
	return len(results) > 0 && !slices.ContainsFunc(results, func(r Result) bool { return !isLow(r) })
}

// mean is NaN for no values.
func mean(values []float64) float64 {
	var sum float64
	for _, v := range values {
		sum += v
	}
	return sum / float64(len(values))
}

func geomean(values []float64) float64 {
	logs := make([]float64, len(values))
	for i, v := range values {
		logs[i] = math.Log(v)
	}
	return math.Exp(mean(logs))
}
