package methods

import (
	"fmt"
	"math"
	"slices"
)

// Closures holds each balance as what leaves over what enters: 1 is perfect.
type Closures struct {
	Flow       Figure `json:"flow"`       // effluent and waste over influent; needs an effluent meter
	Solids     Figure `json:"solids"`     // over the settlers
	Phosphorus Figure `json:"phosphorus"` // over the whole stage
}

// balance is the two sides of each closure, in the order of Closures.
type balance [3]struct{ out, in float64 }

func (d Day) balance(source Source) balance {
	solids, p := d.Solids(source), d.Phosphorus
	influent, returned, waste := positive(d.InfluentFlow), positive(d.ReturnFlow), atLeastZero(d.WasteFlow)
	wastedP := waste * (positive(p.WasteParticulate) + atLeastZero(p.EffluentSoluble))
	if waste == 0 {
		wastedP = 0
	}
	return balance{
		{atLeastZero(d.EffluentFlow) + waste, influent},
		{(returned+waste)*positive(solids.WasteTSS) + d.EffluentSolids(source).Or(0)*gramsPerKg, (influent + returned) * positive(solids.MLSS)},
		{wastedP + atLeastZero(d.effluentFlow())*atLeastZero(p.EffluentTotal), influent * positive(p.InfluentTotal)},
	}
}

func (b balance) closures() Closures {
	return Closures{Of(b[0].out / b[0].in), Of(b[1].out / b[1].in), Of(b[2].out / b[2].in)}
}

// Closures returns the day's balances.
func (d Day) Closures(source Source) Closures { return d.balance(source).closures() }

// PeriodClosures returns the balances over all the days that have them, as ratios of sums.
func PeriodClosures(days []Day, source Source) Closures {
	var total balance
	for _, day := range days {
		for i, sides := range day.balance(source) {
			if Of(sides.out + sides.in).known {
				total[i].out += sides.out * day.length()
				total[i].in += sides.in * day.length()
			}
		}
	}
	return total.closures()
}

// Regime says whether the plant is steady enough for the static methods.
type Regime struct {
	Known     bool   `json:"known"` // false with too few days to tell
	Transient bool   `json:"transient"`
	Trust     Method `json:"trust,omitempty"` // empty if no method has a value
	Why       string `json:"why"`
}

const (
	week = 7
	// A week's wasting is compared, so that a weekly routine is no transient.
	weekTolerance = 0.15
	// One day counts only where it also breaks the routine of the week before.
	dayTolerance = 0.35
)

// regimeOf judges the last of the days, whose ages are already in results.
func regimeOf(days []Day, results []Result, source Source) Regime {
	last := len(days) - 1
	today := results[last].Ages
	first := last
	for first > 0 && last-first < week-1 && daysBetween(days[first-1].Date, days[last].Date) < week {
		first--
	}
	steady := Regime{Known: true, Trust: firstKnown(today, Classical, Simplified, Hydraulic, PhosphorusOut, PhosphorusIn, Filtered, Garrett)}
	transient := Regime{Known: true, Transient: true, Trust: firstKnown(today, Dynamic, PhosphorusIn, Filtered)}

	var mass, leaving, ages, count float64
	for i := first; i <= last; i++ {
		if dynamic := results[i].Ages[Dynamic]; dynamic.Days.known {
			mass += dynamic.Held.value
			leaving += days[i].Wasted(source).value + days[i].EffluentSolids(source).Or(0)
			ages, count = ages+dynamic.Days.value, count+1
		}
	}
	if count < 3 {
		return Regime{Trust: steady.Trust, Why: "Too few recent days have MLSS and wasted solids to tell steady operation from a transient."}
	}
	dynamic := today[Dynamic].Days.Or(ages / count)
	if leaving <= 0 {
		transient.Why = "Nothing has been wasted for days, so the sludge is growing older."
		return transient
	}
	if static := mass / leaving; math.Abs(static/dynamic-1) > weekTolerance {
		transient.Why = fmt.Sprintf("The past week's wasting leads to %.1f d, but the sludge is %.1f d old and needs time to follow.", static, dynamic)
		return transient
	}
	if change := wastingChange(days, source); math.Abs(change) > dayTolerance {
		transient.Why = fmt.Sprintf("Wasting changed by %+.0f %% against the week before; the sludge's age cannot follow at once.", 100*change)
		return transient
	}
	steady.Why = "Wasting has matched the sludge's growth over the past week."
	return steady
}

// wastingChange compares the last day's wasting with the nearer of the past
// week's median and the same weekday's. It is NaN where it cannot.
func wastingChange(days []Day, source Source) float64 {
	today := days[len(days)-1]
	wasted := today.Wasted(source).Float()
	var earlier []float64
	sameWeekday := math.NaN()
	for _, day := range days[max(len(days)-1-week, 0) : len(days)-1] {
		if before := day.Wasted(source); before.known {
			earlier = append(earlier, before.value)
			if daysBetween(day.Date, today.Date) == week {
				sameWeekday = before.value
			}
		}
	}
	if math.Abs(wasted-sameWeekday) <= dayTolerance*sameWeekday {
		return 0
	}
	return Of(wasted/median(earlier) - 1).Float()
}

func firstKnown(ages map[Method]Age, order ...Method) Method {
	for _, method := range order {
		if ages[method].Days.known {
			return method
		}
	}
	return ""
}

// median is NaN for no values.
func median(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[len(sorted)/2] + sorted[(len(sorted)-1)/2]) / 2
}
