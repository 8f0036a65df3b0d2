package source

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Wiring is how a tag is tied to its source. A reload leaves a tag alone unless this changes.
type Wiring struct {
	Name string
	// Place is the tag's address, of the type that its protocol read.
	Place      fmt.Stringer
	Poll       time.Duration // zero leaves it to the driver
	Bit, Index int           // from 0; -1 takes the whole value
	Writable   bool

	id                      tags.ID
	scale, offset, deadband float64
}

// WiringOf returns the wiring of a measured tag.
func WiringOf(source plantfile.Source, tag plantfile.Tag) Wiring {
	if source.Poll && tag.Poll == 0 {
		tag.Poll = source.Interval
	}
	if tag.Place == nil {
		tag.Place, _ = plantfile.ParseAddress(tag.Node) // checked when the file was read
	}
	return Wiring{
		Name: tag.Name, Place: tag.Place, Poll: tag.Poll, Bit: tag.Bit, Index: tag.Index, Writable: tag.Writable,
		scale: tag.Scale, offset: tag.Offset, deadband: tag.Deadband,
	}
}

// numbered turns a reading's text into the number of that state.
func numbered(r Reading, states []string) Reading {
	if r.Text == nil || r.Quality == historian.Bad {
		return r
	}
	state := slices.IndexFunc(states, func(state string) bool { return strings.EqualFold(state, *r.Text) })
	if r.Raw = float64(state); state < 0 {
		r.Quality, r.Unusable = historian.Bad, true
		r.Reason = fmt.Sprintf("the PLC shows the text %q; to show it, add it to the tag's `states`", *r.Text)
	}
	return r
}

// sample converts a reading to the tag's unit.
func (w *Wiring) sample(r Reading) tags.Sample {
	s := tags.Sample{Value: math.NaN(), Quality: r.Quality, Status: r.Status, Reason: r.Reason}
	if r.Quality != historian.Bad {
		if s.Value = r.Raw; r.Text == nil {
			s.Value = w.scaled(r.Raw)
		}
	}
	return s
}

func (w *Wiring) scaled(raw float64) float64 { return raw*w.scale + w.offset }

func (w *Wiring) raw(value float64) float64 { return (value - w.offset) / w.scale }

// rawRange converts a range, which may be nil.
func (w *Wiring) rawRange(r *tags.Range) (low, high float64) {
	if r == nil {
		return math.Inf(-1), math.Inf(1)
	}
	return min(w.raw(r.Min), w.raw(r.Max)), max(w.raw(r.Min), w.raw(r.Max))
}

// Point is a tag of a link. Its wiring never changes: a reload retires it and makes another.
type Point struct {
	Wiring
	retired, controlling atomic.Bool

	// The link's mutex guards the rest.
	problem string // why the address is of no use
	// states are the tag's, by which its text was last numbered. They are nil unless it has shown text.
	states *[]string

	// What was last published.
	value   float64
	quality historian.Quality
	status  uint32
	reason  string
	// unknownSince is when the tag was added or its value was lost, and zero once a value has come.
	unknownSince time.Time
}

// Retired reports whether a reload has removed the point. Its values are then ignored.
func (p *Point) Retired() bool { return p.retired.Load() }

// Controlling reports whether the point is written, or read by a controller.
func (p *Point) Controlling() bool { return p.controlling.Load() }

// steady reports whether a value is within the deadband of the last one published.
// Reaching or leaving zero never is, so that a stopped flow reads zero.
func (p *Point) steady(value float64) bool {
	return math.IsNaN(value) && math.IsNaN(p.value) ||
		value == p.value || math.Abs(value-p.value) < p.deadband && value != 0 && p.value != 0
}

// changed reports whether a sample is news, and remembers it if so.
func (p *Point) changed(s tags.Sample) bool {
	if p.steady(s.Value) && s.Quality == p.quality && s.Status == p.status && s.Reason == p.reason {
		return false
	}
	p.value, p.quality, p.status, p.reason = s.Value, s.Quality, s.Status, s.Reason
	return true
}
