package block

import (
	"fmt"
	"time"
)

// TimeOfDay is a reading of the plant's wall clock, in minutes after midnight.
type TimeOfDay int

// ParseTimeOfDay reads "HH:MM".
func ParseTimeOfDay(text string) (TimeOfDay, error) {
	t, err := time.Parse("15:04", text)
	if err != nil {
		return 0, fmt.Errorf("%q is not a time of day such as 08:00", text)
	}
	return TimeOfDay(t.Hour()*60 + t.Minute()), nil
}

// String gives "HH:MM".
func (t TimeOfDay) String() string { return fmt.Sprintf("%02d:%02d", int(t)/60, int(t)%60) }

// Calendar divides time into plant days, which follow the wall clock and so
// have 23 or 25 hours when it changes. The zero Calendar has UTC days.
type Calendar struct {
	Zone   *time.Location
	Starts TimeOfDay
}

// Day is one plant day, from Start up to but not including End.
type Day struct {
	Start time.Time `json:"start"`
	End   time.Time `json:"end"`
}

// Length returns how long the day lasts.
func (d Day) Length() time.Duration { return d.End.Sub(d.Start) }

// Contains reports whether t falls on the day.
func (d Day) Contains(t time.Time) bool { return !t.Before(d.Start) && t.Before(d.End) }

// Day returns the plant day on which t falls.
func (c Calendar) Day(t time.Time) Day {
	year, month, date := t.In(c.zone()).Date()
	day := c.On(year, month, date)
	for t.Before(day.Start) {
		date--
		day = c.On(year, month, date)
	}
	for !t.Before(day.End) {
		date++
		day = c.On(year, month, date)
	}
	return day
}

// On returns the plant day that starts on the given date.
func (c Calendar) On(year int, month time.Month, date int) Day {
	return Day{c.instant(year, month, date, c.Starts), c.instant(year, month, date+1, c.Starts)}
}

// At returns the first moment of the day at which the wall clock has reached clock.
func (c Calendar) At(day Day, clock TimeOfDay) time.Time {
	year, month, date := day.Start.In(c.zone()).Date()
	if clock < c.Starts {
		date++
	}
	return c.instant(year, month, date, clock)
}

// Date names a day by the date on which it starts, as "2006-01-02".
func (c Calendar) Date(day Day) string { return day.Start.In(c.zone()).Format(time.DateOnly) }

func (c Calendar) zone() *time.Location {
	if c.Zone == nil {
		return time.UTC
	}
	return c.Zone
}

// instant returns the first moment at which the wall clock reads the given time
// or later. time.Date alone promises nothing for a skipped or repeated time.
func (c Calendar) instant(year int, month time.Month, date int, clock TimeOfDay) time.Time {
	wall := time.Date(year, month, date, 0, int(clock), 0, 0, time.UTC)
	for t := wall.Add(-24 * time.Hour).In(c.zone()); ; {
		_, offset := t.Zone()
		start, end := t.ZoneBounds()
		moment := wall.Add(-time.Duration(offset) * time.Second)
		if !start.IsZero() && moment.Before(start) {
			return start.UTC()
		}
		if end.IsZero() || moment.Before(end) {
			return moment
		}
		// Where a zone's rules are extrapolated, a period can be reported as
		// ending on the last day of a leap year, at or before t itself.
		if !end.After(t) {
			return moment
		}
		t = end
	}
}
