package permit

import (
	"fmt"
	"strings"
)

// ReportTopic is what the monthly report is called.
const ReportTopic = "Discharge"

// Kept counts the limits that are known to be kept, and all that have a bound.
func (j Judgement) Kept() (kept, limits int) {
	for _, f := range j.Figures {
		if f.Side != ReportOnly {
			limits++
		}
		if f.State == Kept || f.State == Near {
			kept++
		}
	}
	return kept, limits
}

// Verdict sums the month up. It calls no limit kept that has no figure.
func (j Judgement) Verdict() string {
	if len(j.Figures) == 0 {
		return "No limit is in force in " + j.Month.Name() + "."
	}
	var sentences []string
	if j.Open && j.Last.Month() > j.Month {
		sentences = append(sentences, fmt.Sprintf("Results count up to %s.", j.Last))
	}
	switch kept, limits := j.Kept(); {
	case limits == 0:
	case kept == limits && j.Open:
		sentences = append(sentences, "So far, every limit is kept.")
	case kept == limits:
		sentences = append(sentences, "Every limit was kept.")
	}
	for _, state := range []State{Broken, Over, Unknown, Near, NoData} {
		var titles []string
		for _, f := range j.Figures {
			if f.State == state {
				titles = append(titles, f.Title)
			}
		}
		if text := strings.Join(titles, "; "); len(titles) > 4 {
			sentences = append(sentences, fmt.Sprintf("%s: %d of the %d figures.", state.Label(), len(titles), len(j.Figures)))
		} else if text != "" {
			sentences = append(sentences, state.Label()+": "+text+".")
		}
	}
	missed := 0
	for _, s := range j.Sampling {
		missed += s.Missed
	}
	if missed > 0 {
		sentences = append(sentences, "The schedule lacks "+Count(missed, "result")+".")
	}
	return strings.Join(sentences, " ")
}

// Label words the state for a table.
func (s State) Label() string {
	return map[State]string{
		Reported: "Reported", Kept: "Kept", NoData: "No data", Near: "Near the limit", Unknown: "Cannot be judged", Over: "Exceeded so far", Broken: "Exceeded",
	}[s]
}

// When names the day or week that gave the figure, or says that its year goes on.
func (f Figure) When() string {
	period := f.Period
	switch span := f.Statistic.definition().span; {
	case f.State == NoData || span == monthly:
		return ""
	case f.ToDate:
		return "year to date"
	case span == annual && f.YearStarts == 0:
		return "last 12 months"
	case span == weekly:
		return "week " + period.String()
	case span == daily:
		return "on " + period.String()
	}
	return period.String()
}

// Shortfall names the periods with too few samples.
func (s Sampling) Shortfall() string {
	periods := make([]string, len(s.Short))
	for i, p := range s.Short {
		periods[i] = p.String()
	}
	if len(periods) == 0 {
		return ""
	}
	return "too few for " + strings.Join(periods, ", ")
}

// DailyLoads gives the load of each sampled day in a month, by a limit's rules.
func (p *Permit) DailyLoads(l Limit, m Month, records Records) []Part {
	l.Statistic, l.Decimals = "daily_load", -1
	if l.SameDay == "each" {
		l.SameDay = "mean"
	}
	return reading{l, p, records}.figure(m).Parts
}
