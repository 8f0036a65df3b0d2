package historian

import (
	"encoding/json"
	"fmt"
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

// Sample is a tag's state from its Time until its next sample. Times are kept
// to the millisecond.
type Sample struct {
	Time    time.Time `json:"time"`
	Value   float64   `json:"value"` // NaN if there is none; then Quality is Bad
	Quality Quality   `json:"quality"`
}

// MarshalJSON gives a missing value as null.
func (s Sample) MarshalJSON() ([]byte, error) {
	var value *float64
	if !math.IsNaN(s.Value) && !math.IsInf(s.Value, 0) {
		value = &s.Value
	}
	return json.Marshal(struct {
		Time    time.Time `json:"time"`
		Value   *float64  `json:"value"`
		Quality Quality   `json:"quality"`
	}{s.Time, value, s.Quality})
}

// Point is a sample of a named tag.
type Point struct {
	Tag string
	Sample
}

// History spans the years 1800 to 9999.
var (
	firstTime = time.Date(1800, 1, 1, 0, 0, 0, 0, time.UTC)
	lastTime  = time.Date(9999, 12, 31, 0, 0, 0, 0, time.UTC)
)

func storable(t time.Time) bool { return t.After(firstTime) && t.Before(lastTime) }

// millis brings any time into the span of history.
func millis(t time.Time) int64 {
	switch {
	case t.Before(firstTime):
		t = firstTime
	case t.After(lastTime):
		t = lastTime
	}
	return t.UnixMilli()
}

func timeOf(ms int64) time.Time { return time.UnixMilli(ms).UTC() }

func (s Sample) point() series.Point {
	p := series.Point{T: s.Time.UnixMilli(), V: s.Value, Q: uint8(s.Quality)}
	if math.IsNaN(p.V) || math.IsInf(p.V, 0) || s.Quality > Good {
		return series.GapAt(p.T)
	}
	return p
}

func sampleOf(p series.Point) Sample { return Sample{timeOf(p.T), p.V, Quality(p.Q)} }

// Quality says how far a value can be trusted. The zero Quality is Bad.
type Quality uint8

// These numbers are stored; they never change.
const (
	Bad       Quality = 0
	Uncertain Quality = 1
	Good      Quality = 2
)

// String returns "bad", "uncertain" or "good".
func (q Quality) String() string {
	switch q {
	case Good:
		return "good"
	case Uncertain:
		return "uncertain"
	default:
		return "bad"
	}
}

// MarshalText implements encoding.TextMarshaler.
func (q Quality) MarshalText() ([]byte, error) { return []byte(q.String()), nil }

// UnmarshalText implements encoding.TextUnmarshaler.
func (q *Quality) UnmarshalText(text []byte) error {
	for _, known := range []Quality{Bad, Uncertain, Good} {
		if known.String() == string(text) {
			*q = known
			return nil
		}
	}
	return fmt.Errorf("unknown quality %q", text)
}
