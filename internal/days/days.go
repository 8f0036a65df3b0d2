// Package days cuts periods into plant days, and totals values over them. Where
// one day begins and ends is block.Calendar's to say, as it is for the controllers.
package days

import (
	"time"

	"github.com/rotifer-scada/rotifer/control/block"
)

// Span returns the start of the first day and the end of the last. Only the dates of first and last count.
func Span(c block.Calendar, first, last time.Time) (from, to time.Time) {
	return c.On(first.Date()).Start, c.On(last.Date()).End
}

// Finished lists the days that lie at least partly in a period, and have ended by now.
func Finished(c block.Calendar, from, to, now time.Time) []block.Day {
	var list []block.Day
	for day := c.Day(from); day.Start.Before(to) && !day.End.After(now); day = c.Day(day.End) {
		list = append(list, day)
	}
	return list
}

// Cut returns from, the round times of the plant's wall clock after it, and to.
// Steps count from the start of the first day, so a step of 24 h gives plant
// days, whether of 23, 24 or 25 hours. A step of zero leaves the period whole.
func Cut(c block.Calendar, from, to time.Time, step time.Duration) []time.Time {
	first, edges := c.Day(from), []time.Time{from}
	for since := step; step > 0; since += step {
		edge := first.Start.Add(since) // short steps go evenly through a change of the clocks
		if step > time.Hour {
			edge = c.At(first, c.Starts+block.TimeOfDay(since/time.Minute)).Add(since % time.Minute)
		}
		if !edge.Before(to) {
			break
		}
		if edge.After(edges[len(edges)-1]) {
			edges = append(edges, edge)
		}
	}
	return append(edges, to)
}
