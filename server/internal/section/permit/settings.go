package permit

import (
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/internal/permit"
	"github.com/rotifer-scada/rotifer/server/internal/section"
)

// settings are the keys that the permit gives for all limits, and a limit for itself.
type settings struct {
	permit.Rules
	from, until     permit.Month
	poundsPerGallon float64
	warn            float64 // as a share of a limit
}

func defaultSettings() settings {
	return settings{Rules: permit.DefaultRules(), poundsPerGallon: 8.34, warn: 0.9}
}

var (
	weekdays = strings.Fields("sunday monday tuesday wednesday thursday friday saturday")
	// In the order of Rules.YearStarts.
	yearStarts = strings.Fields("rolling january february march april may june july august september october november december")
)

func readSettings(m *section.Mapping, s settings) settings {
	s.BelowDetection = m.Get("below_detection").Choice(s.BelowDetection, permit.BelowDetectionRules...)
	s.SameDay = m.Get("same_day").Choice(s.SameDay, permit.SameDayRules...)
	s.Weeks = m.Get("weeks").Choice(s.Weeks, permit.WeekRules...)
	s.WeekStarts = time.Weekday(slices.Index(weekdays, m.Get("week_starts").Choice(weekdays[s.WeekStarts], weekdays...)))
	s.YearStarts = time.Month(slices.Index(yearStarts, m.Get("year_starts").Choice(yearStarts[s.YearStarts], yearStarts...)))
	if n := m.Get("annual_of"); n.Present() {
		s.AnnualOfMonths = n.Choice("", "days", "months") == "months"
	}
	if n := m.Get("removal_of"); n.Present() {
		s.RemovalOfLoads = n.Choice("", "concentrations", "loads") == "loads"
	}
	if decimals, ok := m.Get("decimals").Integer(0, 6); ok {
		s.Decimals = decimals
	}
	s.GeomeanZero = within(m.Get("geomean_zero"), "", s.GeomeanZero, 1e-9, 1000)
	s.Coverage = within(m.Get("coverage"), "%", 100*s.Coverage, 1, 100) / 100
	s.poundsPerGallon = within(m.Get("pounds_per_gallon"), "", s.poundsPerGallon, 8.3, 8.4)
	s.from, s.until = readMonth(m.Get("from"), s.from), readMonth(m.Get("until"), s.until)
	if s.until != 0 && s.until < s.from {
		m.Get("until").Errorf("it ends in %s, before it begins in %s", s.until, s.from)
	}
	return s
}

func within(n section.Node, unit string, fallback, least, most float64) float64 {
	value, ok := n.Amount(unit)
	if !ok {
		return fallback
	}
	if value < least || value > most {
		n.Errorf("it must be from %s to %s", permit.Exact(least), permit.WithUnit(permit.Exact(most), unit))
	}
	return value
}

func readMonth(n section.Node, fallback permit.Month) permit.Month {
	text, ok := n.Scalar()
	if !ok {
		return fallback
	}
	month, err := permit.ParseMonth(text)
	n.OK(err)
	return month
}

func readSeason(n section.Node) permit.Season {
	if !n.Present() {
		return permit.Season{}
	}
	m := n.Fields()
	defer m.Done()
	date := func(n section.Node) int {
		text, ok := n.Scalar()
		t, err := time.Parse("01-02", text)
		if ok && err != nil {
			n.Errorf("%.20q is not a month and a day; write 1 May as 05-01", text)
		}
		return 100*int(t.Month()) + t.Day()
	}
	return permit.Season{From: date(m.Require("from")), Until: date(m.Require("until"))}
}
