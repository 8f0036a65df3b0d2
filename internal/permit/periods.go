package permit

import (
	"fmt"
	"time"

	"github.com/rotifer-scada/rotifer/internal/days"
)

// Day is a date, counted from 1970.
type Day int

// DayOf returns a time's date in its own zone.
func DayOf(t time.Time) Day { return Day(days.Number(t)) }

// Date returns the day's midnight in UTC.
func (d Day) Date() time.Time { return time.Date(1970, 1, 1+int(d), 0, 0, 0, 0, time.UTC) }

// Month returns the month that the day is in.
func (d Day) Month() Month {
	year, month, _ := d.Date().Date()
	return Month(12*year + int(month) - 1)
}

// String gives "14 Mar".
func (d Day) String() string { return d.Date().Format("2 Jan") }

// Month is a calendar month, counted from the year 0.
type Month int

const monthLayout = "2006-01"

// ParseMonth reads "2026-03".
func ParseMonth(text string) (Month, error) {
	t, err := time.Parse(monthLayout, text)
	if err != nil || t.Year() < 1901 || t.Year() > 2999 {
		return 0, fmt.Errorf("%.20q is not a month; write it like 2026-03", text)
	}
	return DayOf(t).Month(), nil
}

// Days returns the month's first and last day.
func (m Month) Days() Period {
	first := time.Date(0, time.Month(m+1), 1, 0, 0, 0, 0, time.UTC)
	return Period{DayOf(first), DayOf(first.AddDate(0, 1, -1))}
}

// String gives "2026-03".
func (m Month) String() string { return m.Days().First.Date().Format(monthLayout) }

// Name gives "March 2026".
func (m Month) Name() string { return m.Days().First.Date().Format("January 2006") }

// Period is a run of days, both ends included.
type Period struct{ First, Last Day }

// Contains reports whether a day is in the period.
func (p Period) Contains(d Day) bool { return d >= p.First && d <= p.Last }

func (p Period) length() int { return max(int(p.Last-p.First)+1, 0) }

func (p Period) within(q Period) Period { return Period{max(p.First, q.First), min(p.Last, q.Last)} }

// String gives "14 Mar", "8 to 14 Mar" or "29 Mar to 4 Apr", with the years if they differ.
func (p Period) String() string {
	first, last := p.First.Date(), p.Last.Date()
	switch {
	case p.First == p.Last:
		return p.First.String()
	case first.Year() != last.Year():
		return first.Format("2 Jan 2006 to ") + last.Format("2 Jan 2006")
	case first.Month() == last.Month():
		return first.Format("2 to ") + p.Last.String()
	}
	return p.First.String() + " to " + p.Last.String()
}

// Season is the same days of every year, each as 100 × month + day. It may run
// over the new year. The zero Season is the whole year.
type Season struct{ From, Until int }

// Contains reports whether a day is in the season. One that ends on 28 February has the leap day too.
func (s Season) Contains(d Day) bool {
	_, month, day := d.Date().Date()
	date := 100*int(month) + day
	if s.Until == 228 {
		s.Until = 229
	}
	if s.From > s.Until {
		return date >= s.From || date <= s.Until
	}
	return s == Season{} || date >= s.From && date <= s.Until
}

// String gives "1 May to 31 Oct", or nothing for the whole year.
func (s Season) String() string {
	if s == (Season{}) {
		return ""
	}
	spell := func(date int) string { return fmt.Sprintf("%d %.3s", date%100, time.Month(date/100)) }
	return spell(s.From) + " to " + spell(s.Until)
}

func (r Rules) weekOf(d Day) Period {
	first := d - Day((d.Date().Weekday()-r.WeekStarts+7)%7)
	return Period{first, first + 6}
}

func (r Rules) yearOf(m Month) Period {
	first := m - 11
	if r.YearStarts != 0 {
		first = m - (m-Month(r.YearStarts-1))%12
	}
	return Period{first.Days().First, (first + 11).Days().Last}
}

// periods lists those that a month answers for.
func (l Limit) periods(m Month) (list []Period) {
	month := m.Days()
	switch l.Statistic.definition().span {
	case monthly:
		return []Period{month}
	case annual:
		return []Period{l.yearOf(m)}
	case weekly:
	case daily:
		for d := month.First; d <= month.Last; d++ {
			list = append(list, Period{d, d})
		}
		return list
	}
	for d := month.First; d <= month.Last; d++ {
		switch week := l.weekOf(d); {
		case l.Weeks == "rolling":
			list = append(list, Period{d - 6, d})
		case l.Weeks == "first_day" && d == week.First, l.Weeks == "last_day" && d == week.Last:
			list = append(list, week)
		case l.Weeks == "cut" && (d == week.First || d == month.First):
			list = append(list, week.within(month))
		}
	}
	return list
}

// Reach returns the days whose results may count for a month, or for its sampling.
func (p *Permit) Reach(m Month) Period {
	reach := Period{m.Days().First - 6, m.Days().Last + 6}
	for _, l := range p.Limits {
		if l.Statistic.IsAnnual() || p.Analyses[l.Tag].Schedule.Per == "year" || p.Analyses[l.Tag].Schedule.Per == "quarter" {
			reach.First = (m - 11).Days().First - 6
		}
	}
	return reach
}
