// Package totals turns a meter's readings into the amounts that passed in periods.
package totals

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"time"
)

// Why there is no total.
var (
	ErrNoTotal = errors.New("it is no measured flow or power; if it counts up, give it `meter: true`")
	ErrTooLong = errors.New("a period has at most ten years")
)

// MaxPeriod bounds the work of one request.
const MaxPeriod = 3660 * 24 * time.Hour

// Total is what passed in a period.
type Total struct {
	From, To time.Time
	// Amount is NaN if nothing is known. What was not measured is not filled in.
	Amount float64
	// Measured is the share of the period, or of its past part, that the amount rests on.
	Measured float64
	// Shared says that a meter's rise across an end of the period was shared out by time.
	Shared bool
	Events []Event
}

// Event is a step of a meter that was no ordinary rise.
type Event struct {
	Kind          Kind
	Time          time.Time
	Before, After float64
}

// Kind says what a step was taken for.
type Kind string

// The kinds of Event.
const (
	Wrapped  Kind = "wrapped"
	Reset    Kind = "reset"
	Replaced Kind = "replaced" // the step counts for nothing
	Ignored  Kind = "ignored"  // it came back, so the reading was false
)

// Sentence says what happened, with the meter's own counts.
func (e Event) Sentence(zone *time.Location) string {
	format := map[Kind]string{
		Wrapped:  "On %s the count wrapped round from %s to %s.",
		Reset:    "On %s the count began again, from %s to %s.",
		Replaced: "On %s the count went from %s to %s, which was taken for another meter and counts for nothing.",
		Ignored:  "On %s the count went from %s to %s and came back, so that reading was left out.",
	}[e.Kind]
	count := func(value float64) string { return strconv.FormatFloat(math.Round(100*value)/100, 'f', -1, 64) }
	return fmt.Sprintf(format, e.Time.In(zone).Format("2 Jan 15:04"), count(e.Before), count(e.After))
}

// SharedNote explains Total.Shared.
const SharedNote = "The meter was not read as the period began or ended, so its rise across that moment was shared out by time."

// ReportTopic names the daily operating report among signed copies.
const ReportTopic = "Daily operating"
