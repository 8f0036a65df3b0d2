package permit

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/internal/qualifier"
)

// State is how a figure stands to its limit.
type State string

// The states, from the least pressing.
const (
	Reported State = "reported" // there is no limit to keep
	Kept     State = "kept"
	NoData   State = "no-data"
	Near     State = "near"
	Unknown  State = "unknown" // there are results, and yet no figure
	Over     State = "over"    // beyond the limit, in a period that has not ended
	Broken   State = "broken"
)

// Figure is a month's answer to one limit. Its Part is the worst of its Parts.
type Figure struct {
	Limit
	Part
	Title       string // "Effluent BOD, monthly mean"
	Parts       []Part // those that have results
	State       State
	Samples     int  // results that count in the Parts
	Exceedances int  // Parts beyond the limit
	Estimated   bool // a day that counts was only partly measured
	Outlook     Outlook
	Remarks     []string // what is missing, assumed or hidden by a mean
	ToDate      bool     // its year goes on after the month
}

// Outlook says what room is left in a period that has not ended.
type Outlook struct {
	Due  int     // samples that the schedule still asks for
	Room float64 // what they may average, or the next one if none is due; NaN if unknown
	Text string
}

// Judgement is a month under a permit.
type Judgement struct {
	Month    Month
	Last     Day  // that counts for it, which a week may put in the next month
	Open     bool // that day has not ended
	Figures  []Figure
	Sampling []Sampling // of the sampled tags that those read
}

// Judge works out every limit that is in force in a month.
func (p *Permit) Judge(m Month, records Records) Judgement {
	j := Judgement{Month: m, Last: m.Days().Last}
	for _, l := range p.Limits {
		r := reading{l, p, records}
		if !r.appliesTo(m.Days()) {
			continue
		}
		j.Figures = append(j.Figures, r.figure(m))
		if periods := r.periods(m); !l.Statistic.IsAnnual() {
			j.Last = max(j.Last, periods[len(periods)-1].Last)
		}
		for _, tag := range []string{l.Tag, l.Influent} {
			if tag != "" && !p.Analyses[tag].Instrument && !slices.ContainsFunc(j.Sampling, func(s Sampling) bool { return s.Tag == tag }) {
				j.Sampling = append(j.Sampling, r.sampling(tag, m))
			}
		}
	}
	j.Open = j.Last >= records.Today
	return j
}

func (l Limit) appliesTo(period Period) bool {
	for d := period.First; d <= period.Last; d++ {
		if l.InForce(d) {
			return true
		}
	}
	return false
}

func (r reading) figure(m Month) Figure {
	f := Figure{
		Limit: r.Limit, Title: r.permit.Analyses[r.Tag].Label + ", " + r.Statistic.Label(), State: NoData,
		Part: Part{Period: m.Days(), Value: math.NaN(), Reported: NoFigure}, Outlook: Outlook{Room: math.NaN()},
	}
	if month := m.Days(); !r.Season.Contains(month.First) || !r.Season.Contains(month.Last) || r.Statistic.IsAnnual() && r.Season != (Season{}) {
		f.Title += " (" + r.Season.String() + ")"
	}
	var latest Part
	for _, period := range r.periods(m) {
		last := period.Last
		if r.Statistic.IsAnnual() {
			last = m.Days().Last // a month's report does not change with later months
		}
		part := r.part(period, last)
		if !r.appliesTo(Period{min(r.records.Today, last+1), period.Last}) {
			part.Open = false // its season is over
		}
		f.Allowance, f.ToDate = part.Allowance, last < period.Last
		if part.Open && f.Outlook.Text == "" && period.First <= r.records.Today && last >= r.records.Today {
			f.Outlook = r.outlook(part)
		}
		if len(part.Points) > 0 {
			f.Parts = append(f.Parts, part)
		}
		if len(used(part.Points)) > 0 {
			latest = part
			f.take(part)
		}
	}
	points := f.AllPoints()
	f.Samples = len(resultsOf(r.own(used(points))))
	f.Estimated = slices.ContainsFunc(points, func(p Point) bool { return p.Estimated })
	hidden := r.hiddenByMeans(points)
	f.Remarks = slices.Concat(r.remarks(f, points), r.monthsWithout(m, points), hidden)
	if f.State == Kept && (m.Days().Last >= r.records.Today || latest.Open && !r.Statistic.IsAnnual()) && (len(hidden) > 0 || f.isNear(latest)) {
		f.State = Near
	}
	return f
}

// take counts a part that has results.
func (f *Figure) take(p Part) {
	state := Kept
	switch {
	case f.Side == ReportOnly:
		state = Reported
	case p.Exceeded && p.Open:
		state = Over
	case p.Exceeded:
		state = Broken
	case math.IsNaN(p.Value) && p.Reported == NoFigure:
		return // a removal without its influent
	case math.IsNaN(p.Value) && f.Side == Max:
		state = Unknown
	}
	if p.Exceeded {
		f.Exceedances++
	}
	first := f.State == NoData
	if first || p.Exceeded && !f.Exceeded || p.Exceeded == f.Exceeded && f.compare(p.Value, f.Value) > 0 {
		f.Part = p
	}
	if order := []State{Kept, Unknown, Over, Broken}; first || slices.Index(order, state) > slices.Index(order, f.State) {
		f.State = state
	}
}

func (f Figure) isNear(latest Part) bool {
	if f.Statistic == FailingSamples {
		return latest.Value > 0 && int(latest.Value) == f.Allowance
	}
	return f.beyond(latest.Value, f.WarnAt)
}

// AllPoints lists the points of all parts, each once.
func (f Figure) AllPoints() (points []Point) {
	for _, part := range f.Parts {
		for _, p := range part.Points {
			// Rolling weeks overlap.
			if len(points) == 0 || f.Influent != "" || p.Results[0].Time.After(points[len(points)-1].Results[0].Time) {
				points = append(points, p)
			}
		}
	}
	return points
}

// FigureUnit is that of the figure, which for a count is not that of the limit.
func (l Limit) FigureUnit() string {
	if l.Statistic == FailingSamples {
		return "samples"
	}
	return l.Unit
}

// Terms spells the limit without its unit: "≤ 30".
func (f Figure) Terms() string {
	switch {
	case f.Statistic == FailingSamples:
		return fmt.Sprintf("≤ %d above %s", f.Allowance, WithUnit(Exact(f.Bound), f.Unit))
	case f.Side == Max:
		return "≤ " + Exact(f.Bound)
	case f.Side == Min:
		return "≥ " + Exact(f.Bound)
	}
	return "Report"
}

// NeedsAnswer reports whether the figure is beyond its limit, or cannot be told not to be.
func (s State) NeedsAnswer() bool { return s == Unknown || s == Over || s == Broken }

func (r reading) remarks(f Figure, points []Point) (remarks []string) {
	var why []string
	what := r.Statistic.Label()
	days := map[string][]string{}
	for _, p := range points {
		text := "Estimated in the " + what + " (" + p.Remark + ")"
		if p.LeftOut {
			text = "Left out of the " + what + " (" + p.Remark + ")"
		} else if !p.Estimated {
			continue
		}
		if days[text] == nil {
			why = append(why, text)
		}
		if !slices.Contains(days[text], p.Day.String()) {
			days[text] = append(days[text], p.Day.String())
		}
	}
	for _, text := range why {
		remarks = append(remarks, text+": "+strings.Join(days[text], ", ")+".")
	}
	a, results := r.permit.Analyses[r.Tag], resultsOf(r.own(used(points)))
	hasBare := func(kind qualifier.Kind) bool {
		return slices.ContainsFunc(results, func(result Result) bool { return result.Qualifier == kind && result.Value == 0 })
	}
	if hasBare(qualifier.TooNumerous) && a.TooNumerous == 0 {
		remarks = append(remarks, "TNTC came without the method's upper limit, so no number stands for it.")
	} else if slices.ContainsFunc(results, isHigh) {
		remarks = append(remarks, "A result is above the method's range, and counts as the top of that range.")
	}
	if hasBare(qualifier.NotDetected) && a.DetectionLimit == 0 && r.BelowDetection != "zero" && r.Statistic != FailingSamples {
		remarks = append(remarks, "ND came without a detection limit, and counts as zero.")
	}
	if r.Statistic.IsRemoval() && f.State == NoData && len(results) > 0 {
		remarks = append(remarks, r.permit.Analyses[r.Influent].Label+" has no result to compare with.")
	}
	return remarks
}

// monthsWithout says so if an annual figure rests on only a part of its year.
func (r reading) monthsWithout(m Month, points []Point) []string {
	points, per := r.own(used(points)), r.permit.Analyses[r.Tag].Schedule.Per
	if !r.Statistic.IsAnnual() || len(points) == 0 || per == "quarter" || per == "year" {
		return nil
	}
	without := 0
	for month := r.yearOf(m).First.Month(); month <= m && month < r.records.Today.Month(); month++ {
		if r.appliesTo(month.Days()) && !slices.ContainsFunc(points, func(p Point) bool { return month.Days().Contains(p.Day) }) {
			without++
		}
	}
	if without == 0 {
		return nil
	}
	return []string{"The year has " + Count(without, "month") + " without a result."}
}

// hiddenByMeans names single results beyond a daily limit that their day's mean keeps.
func (r reading) hiddenByMeans(points []Point) (remarks []string) {
	if r.Statistic != DailyMax && r.Statistic != DailyMin {
		return nil
	}
	for _, p := range used(points) {
		for _, result := range p.Results {
			if value := r.count(result, r.permit.Analyses[r.Tag])*r.Scale + r.Offset; r.beyond(value, r.Bound) && !r.beyond(p.Value, r.Bound) {
				remarks = append(remarks, fmt.Sprintf("One result of %s, %s, is beyond the limit; the day counts by its mean.", p.Day, result))
			}
		}
	}
	return remarks
}
