package days

import (
	"time"

	"github.com/rotifer-scada/rotifer/control/block"
)

// Number counts the days from 1970 to a time's date in its own zone.
func Number(t time.Time) int {
	year, month, day := t.Date()
	return int(time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix() / secondsPerDay)
}

// Date writes a Number as 2026-03-14.
func Date(number int) string {
	return time.Unix(int64(number)*secondsPerDay, 0).UTC().Format(time.DateOnly)
}

const secondsPerDay = 24 * 3600

// Totals gathers values that hold for a time, by plant day. The zero Totals is empty.
type Totals struct {
	byNumber map[int]block.Mean

	// Values come in runs on one day, which is looked up once.
	calendar block.Calendar
	day      block.Day
	number   int
}

// Hold adds a value that held from one time to another. NaN counts as not measured.
func (t *Totals) Hold(c block.Calendar, from, to time.Time, value float64) {
	if t.byNumber == nil {
		t.byNumber = map[int]block.Mean{}
	}
	for from.Before(to) {
		if c != t.calendar || !t.day.Contains(from) {
			t.calendar, t.day = c, c.Day(from)
			date, _ := time.Parse(time.DateOnly, c.Date(t.day))
			t.number = Number(date)
		}
		held := min(to.Sub(from), t.day.End.Sub(from))
		t.byNumber[t.number] = t.byNumber[t.number].Add(value, held.Hours())
		from = from.Add(held)
	}
}

// On returns a day's time-weighted mean. Its Weight is the hours measured, and
// its Sum the total of a rate per hour.
func (t *Totals) On(number int) block.Mean { return t.byNumber[number] }
