package permit

import (
	"fmt"
	"math"
	"slices"
)

// outlook works out what the rest of a running period may bring.
func (r reading) outlook(p Part) Outlook {
	d, a := r.Statistic.definition(), r.permit.Analyses[r.Tag]
	o := Outlook{Due: r.due(r.Tag, p.Period, r.records.Today), Room: math.NaN()}
	points, unit, noun := r.own(used(p.Points)), r.Unit, "sample"
	bound, side := r.Bound, r.Side
	switch {
	case r.Side == ReportOnly || d.span == daily || d.span == annual && r.AnnualOfMonths:
		return o
	case r.BelowDetection == "median" && slices.ContainsFunc(resultsOf(points), isLow):
		return o
	case d.method == counted:
		if failed := int(max(0, p.Value)); !p.Exceeded && len(points) > 0 {
			o.Text = fmt.Sprintf("%d more may fail this year.", p.Allowance-failed)
		}
		return o
	case d.method == removal && r.RemovalOfLoads:
		return o
	case d.method == removal: // if the influent stays as it has been
		bound, side, unit = (1-r.Bound/100)*mean(valuesOf(used(r.points(r.Influent, p.Period)))), Max, a.Unit
		noun = "effluent sample"
	}
	more := max(o.Due, 1)
	if a.Instrument {
		more, noun = int(p.Last-r.records.Today)+1, "day"
	} else if a.Schedule.Per == "day" && r.SameDay != "each" {
		more, noun = (more+a.Schedule.Samples-1)/a.Schedule.Samples, "day"
	}
	values, to, from := valuesOf(points), func(x float64) float64 { return x }, func(x float64) float64 { return x }
	if d.method == geometric {
		to, from = math.Log, math.Exp
	}
	left := to(bound) * float64(len(values)+more)
	for _, v := range values {
		left -= to(v)
	}
	if o.Room = from(left / float64(more)); math.IsNaN(o.Room) {
		return o
	}

	// Rounded to the safe side, so that results of just that much keep the limit.
	scale := math.Pow10(Decimals(o.Room))
	safe, must := math.Floor(o.Room*scale*(1+1e-9))/scale, "may %s up to"
	if side == Min {
		safe, must = math.Ceil(o.Room*scale*(1-1e-9))/scale, "must %s at least"
	}
	subject, verb := "The next "+noun, "be"
	if more > 1 {
		subject, verb = "The remaining "+Count(more, noun), "average"
	}
	if d.method == geometric && more > 1 {
		verb = "have a geometric mean of"
	}
	switch {
	case o.Room < 0 && side == Max:
		o.Text = subject + " cannot bring it within the limit, even at zero."
	case o.Room <= 0 && side == Min:
		o.Text = subject + " cannot bring it below the limit."
	default:
		o.Text = fmt.Sprintf("%s "+must+" %s.", subject, verb, WithUnit(Spell(safe), unit))
	}
	if d.span == weekly {
		o.Text = fmt.Sprintf("Week of %s: t%s", p.Period, o.Text[1:])
	}
	return o
}
