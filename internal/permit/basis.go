package permit

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// Basis lists a figure's samples and its arithmetic, a line each.
func (p *Permit) Basis(f Figure) (lines []string) {
	for _, part := range f.Parts {
		overlapping := f.Statistic.definition().span == weekly && f.Weeks == "rolling"
		if !f.Statistic.IsDaily() && (!overlapping || part.Period == f.Period) {
			lines = append(lines, strings.TrimSpace(fmt.Sprintf("%s: %s. %s", part.Period, f.Amount(part), part.Working)))
		}
	}
	for _, point := range f.AllPoints() {
		lines = append(lines, p.Describe(f.Limit, point))
	}
	if len(lines) == 0 {
		lines = []string{"There is no result."}
	}
	if season := f.Season.String(); season != "" {
		lines = append(lines, "The limit applies from "+season+".")
	}
	return append(lines, f.Remarks...)
}

// Amount spells a part's figure with its unit.
func (l Limit) Amount(p Part) string {
	switch {
	case p.Reported == NoFigure:
		return "no figure"
	case math.IsNaN(p.Value) || p.Reported == "ND":
		return p.Reported
	case l.Statistic == FailingSamples:
		return Count(int(p.Value), "failing sample")
	}
	return WithUnit(p.Reported, l.Unit)
}

// Describe says what a point is made of, and what it counts as.
func (p *Permit) Describe(l Limit, point Point) string {
	a, when := p.Analyses[point.Tag], point.Day.String()
	if len(point.Results) == 1 && !a.Instrument {
		when += point.Results[0].Time.Format(" 15:04")
	}
	if l.Influent != "" {
		when += ", " + a.Label
	}
	text, unit, first := when+": "+point.Reported(), l.Unit, point.Results[0]
	if len(point.Results) > 1 || !first.Qualifier.IsWord() || first.Value != 0 {
		text = WithUnit(text, a.Unit)
	}
	if l.Statistic.IsRemoval() {
		unit = p.Analyses[l.Tag].Unit
	}
	if !math.IsNaN(point.Flow) {
		text += " at " + WithUnit(Spell(point.Flow), p.FlowUnit)
	}
	plain := len(point.Results) == 1 && first.Qualifier == "" && first.Value == point.Value && unit == a.Unit
	if !plain && !point.LeftOut && !math.IsNaN(point.Value) && (l.Influent == "" || !l.RemovalOfLoads) {
		text += ", counted as " + WithUnit(Spell(point.Value), unit)
	}
	if point.LeftOut {
		return text + "; left out (" + point.Remark + ")"
	}
	return strings.TrimSuffix(text+"; "+point.Remark, "; ")
}

// Method states the rules by which a month's figures were worked out. A rule that
// not all limits share names those that follow it.
func (p *Permit) Method(j Judgement) (sentences []string) {
	for _, rule := range []func(Figure) string{p.belowDetection, sameDay, weeks, year, loads, removals, rounding} {
		var texts []string
		titles := map[string][]string{}
		for _, f := range j.Figures {
			if text := rule(f); text != "" {
				if titles[text] == nil {
					texts = append(texts, text)
				}
				titles[text] = append(titles[text], f.Title)
			}
		}
		slices.SortStableFunc(texts, func(a, b string) int { return len(titles[b]) - len(titles[a]) })
		for i, text := range texts {
			if i > 0 {
				text = "For " + strings.Join(titles[text], "; ") + ": " + strings.ToLower(text[:1]) + text[1:]
			}
			sentences = append(sentences, text)
		}
	}
	if p.DayStarts != 0 {
		sentences = append(sentences, fmt.Sprintf("A day runs from %s.", p.DayStarts))
	}
	return sentences
}

func (p *Permit) belowDetection(f Figure) string {
	if p.Analyses[f.Tag].Instrument {
		return ""
	}
	return map[string]string{
		"half":   "A result below the detection limit counts as half of that limit.",
		"zero":   "A result below the detection limit counts as zero, but as that limit in a geometric mean.",
		"limit":  "A result below the detection limit counts as that limit.",
		"median": "Where a result is below the detection limit, the median stands in place of the mean.",
	}[f.BelowDetection]
}

func sameDay(f Figure) string {
	return map[string]string{
		"mean":    "A day with several results counts once, by its mean.",
		"geomean": "A day with several results counts once, by its geometric mean.",
		"each":    "Each result counts by itself.",
	}[f.SameDay]
}

func weeks(f Figure) string {
	switch {
	case f.Statistic.definition().span != weekly:
		return ""
	case f.Weeks == "rolling":
		return "A week is any seven days that end in the month, and the worst one is reported."
	}
	return fmt.Sprintf("A week runs from %s and %s; the worst one is reported.", f.WeekStarts, map[string]string{
		"last_day": "belongs to the month in which it ends", "first_day": "belongs to the month in which it begins", "cut": "is cut at the month's end",
	}[f.Weeks])
}

func year(f Figure) string {
	of := "days"
	if f.AnnualOfMonths {
		of = "monthly figures"
	}
	switch {
	case !f.Statistic.IsAnnual():
		return ""
	case f.YearStarts == 0:
		return fmt.Sprintf("An annual figure is made of the %s of the last twelve months.", of)
	}
	return fmt.Sprintf("An annual figure is made of the %s from %s to the end of this month.", of, f.YearStarts)
}

func loads(f Figure) string {
	if !f.Statistic.IsLoad() {
		return ""
	}
	text := "A day's load is its concentration times its mean flow"
	if f.PoundsPerGallon != 0 {
		text += fmt.Sprintf(" (mg/L × MGD × %g)", f.PoundsPerGallon)
	}
	return fmt.Sprintf("%s, if that was measured for at least %g %% of the day.", text, round(100*f.Coverage, 3))
}

func removals(f Figure) string {
	switch {
	case !f.Statistic.IsRemoval():
		return ""
	case f.RemovalOfLoads:
		return "A removal compares the mean loads of influent and effluent."
	}
	return "A removal compares the mean concentrations of influent and effluent."
}

func rounding(f Figure) string {
	switch {
	case f.Side == ReportOnly || f.Statistic == FailingSamples:
		return ""
	case f.Decimals < 0:
		return "A figure is compared with its limit before it is rounded."
	}
	return fmt.Sprintf("A figure is rounded to %s before it is compared with its limit.", Count(f.Decimals, "decimal"))
}
