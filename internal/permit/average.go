package permit

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/rotifer-scada/rotifer/internal/qualifier"
)

// Part is a limit's figure for one of the days or weeks that a month answers for,
// or for the month or year as a whole.
type Part struct {
	Period
	Value    float64 // NaN if there is none
	Reported string  // with its qualifier, as it goes on the report
	Exceeded bool
	// Open says that the period has not ended, so more results may change the figure.
	Open      bool
	Points    []Point // with those that are left out
	Working   string  // the arithmetic, in a sentence
	Allowance int     // of FailingSamples
}

// part works out one period, from results up to the last day.
func (r reading) part(period Period, last Day) Part {
	known := period.within(Period{period.First, last})
	p := Part{Period: period, Points: r.points(r.Tag, known), Value: math.NaN(), Reported: NoFigure}
	p.Open = period.Last >= min(r.records.Today, last+1)
	if r.Statistic.IsDaily() && !r.Statistic.IsLoad() {
		p.Open = false
	}
	if r.Statistic == FailingSamples {
		p.Allowance = r.allowance(p, last)
	}
	points := used(p.Points)
	if len(points) == 0 {
		return p
	}
	results, sign := resultsOf(points), qualifier.None
	if r.Influent != "" {
		p.Points = append(p.Points, r.points(r.Influent, known)...)
	}
	switch r.Statistic.definition().method {
	case counted:
		r.countFailures(&p)
		return p
	case removal:
		p.Value, p.Working = r.removal(points, used(r.points(r.Influent, known)))
		if slices.ContainsFunc(results, isHigh) {
			sign = qualifier.Below
		}
	default:
		p.Value, sign, p.Working = r.average(points)
	}
	if r.Decimals >= 0 {
		p.Value = round(p.Value, r.Decimals)
	}
	p.Reported, p.Exceeded = sign.Write(r.spell(p.Value)), r.beyond(p.Value, r.Bound)
	switch atLimit := math.Abs(p.Value-r.Bound) <= 1e-9*math.Abs(r.Bound); {
	case math.IsNaN(p.Value) && r.Statistic.IsRemoval():
		p.Reported = NoFigure
	case math.IsNaN(p.Value): // a bare TNTC, which is above any daily maximum
		p.Reported, p.Exceeded = string(qualifier.TooNumerous), r.Statistic.IsDaily() && r.Side == Max
	case sign == qualifier.Above && r.Side == Max && atLimit, allLow(results) && r.Side == Min && atLimit:
		p.Exceeded = true
	case sign == qualifier.Below && r.BelowDetection == "median" && r.Side == Max:
		p.Exceeded = false // a median that is not detected shows no excess
	}
	if allLow(results) && !r.Statistic.IsRemoval() && r.BelowDetection != "median" {
		p.Reported = r.undetected(known)
	}
	return p
}

// undetected spells the figure of a period in which nothing was detected: it is below that of the detection limits.
func (r reading) undetected(period Period) string {
	r.BelowDetection = "limit"
	points := used(r.points(r.Tag, period))
	if r.permit.Analyses[r.Tag].DetectionLimit == 0 && slices.ContainsFunc(resultsOf(points), func(result Result) bool { return result.Value == 0 }) {
		return string(qualifier.NotDetected)
	}
	value, _, _ := r.average(points)
	return qualifier.Below.Write(Exact(round(value, Decimals(value))))
}

// average gives the points' figure, and says whether the truth lies above or below it.
func (r reading) average(points []Point) (value float64, sign qualifier.Kind, working string) {
	results, values, d := resultsOf(points), valuesOf(points), r.Statistic.definition()
	noun := "day"
	if r.SameDay == "each" {
		noun = "result"
	}
	switch {
	case d.span == daily:
		worst := slices.MaxFunc(points, func(a, b Point) int { return r.compare(a.Value, b.Value) })
		value, results = worst.Value, worst.Results
	case r.BelowDetection == "median" && slices.ContainsFunc(results, isLow):
		value, sign = median(points)
		return value, sign, "The median of " + Count(len(points), noun) + ", since not all were detected."
	default:
		if d.span == annual && r.AnnualOfMonths {
			values, noun = r.monthlyFigures(points), "month"
		}
		if value = r.mean(values); d.method == geometric {
			working = fmt.Sprintf("The geometric mean of %s.", Count(len(values), noun))
		} else {
			working = fmt.Sprintf("The sum, %s, over %s.", Exact(round(value*float64(len(values)), Decimals(value)+1)), Count(len(values), noun))
		}
	}
	switch {
	case math.IsNaN(value):
		working = ""
	case slices.ContainsFunc(results, isHigh):
		sign = qualifier.Above
	case slices.ContainsFunc(results, isLow) && (r.BelowDetection == "limit" || r.BelowDetection == "median"):
		sign = qualifier.Below
	}
	return value, sign, working
}

func (r reading) mean(values []float64) float64 {
	if r.Statistic.definition().method == geometric {
		return geomean(values)
	}
	return mean(values)
}

func (r reading) monthlyFigures(points []Point) (figures []float64) {
	for len(points) > 0 {
		n := slices.IndexFunc(points, func(p Point) bool { return p.Day.Month() != points[0].Day.Month() })
		if n < 0 {
			n = len(points)
		}
		figures, points = append(figures, r.mean(valuesOf(points[:n]))), points[n:]
	}
	return figures
}

// compare orders figures from the best to the worst. One that is too numerous to count is the highest.
func (l Limit) compare(a, b float64) int {
	number := func(value float64) float64 {
		if math.IsNaN(value) {
			return math.Inf(1)
		}
		return value
	}
	if l.Side == Min || l.Statistic == DailyMin {
		a, b = b, a
	}
	return cmp.Compare(number(a), number(b))
}

// median ranks what was not detected lowest. Between two values it is their mean,
// or the lower one if that was not detected.
func median(points []Point) (float64, qualifier.Kind) {
	detected := func(p Point) int {
		if allLow(p.Results) {
			return 0
		}
		return 1
	}
	ranked := slices.SortedFunc(slices.Values(points), func(a, b Point) int {
		return cmp.Or(cmp.Compare(detected(a), detected(b)), Limit{}.compare(a.Value, b.Value))
	})
	lower, upper := ranked[(len(ranked)-1)/2], ranked[len(ranked)/2]
	if detected(lower) == 0 {
		return lower.Value, qualifier.Below
	}
	return (lower.Value + upper.Value) / 2, qualifier.None
}

// removal compares the period's means, and is no mean of each day's percentage.
func (r reading) removal(effluent, influent []Point) (float64, string) {
	out, in := mean(valuesOf(effluent)), mean(valuesOf(influent))
	if math.IsNaN(out) || !(in > 0) {
		return math.NaN(), ""
	}
	what := "mean influent and effluent"
	if r.RemovalOfLoads {
		what = "means of concentration × flow"
	}
	return 100 * (in - out) / in, fmt.Sprintf("(%s − %s) / %[1]s, from the %[3]s.", Spell(in), Spell(out), what)
}
