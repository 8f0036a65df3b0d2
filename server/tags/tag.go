// Package tags holds the live value of every tag and tells watchers of changes.
package tags

import (
	"time"

	"github.com/rotifer-scada/rotifer/historian"
)

// ID names a tag within one run of the server. IDs are small and dense.
type ID int32

// Kind says where a tag's values come from.
type Kind string

// The kinds of tag.
const (
	Measured   Kind = "measured"   // read from a source
	Calculated Kind = "calculated" // an expression over other tags
	Lab        Kind = "lab"        // entered or imported
	Result     Kind = "result"     // published by a controller
)

// Def describes a tag.
type Def struct {
	Name        string
	Description string
	Kind        Kind
	Unit        string
	Source      string // the source of a measured tag, the controller of a result
	Range       *Range // nil if none was given
	Writable    bool
	States      []string // names of the values 0, 1, 2, ... of a discrete tag
	Meter       *Meter   // nil unless it counts up
	// Sampled marks a tag that is calculated from lab results. Its history has a value for each sample, not its live values.
	Sampled bool
}

// IsSparse reports whether the tag's history is separate results, each at its sample's time.
func (d Def) IsSparse() bool { return d.Kind == Lab || d.Sampled }

// Meter describes a tag that counts up, so that its rise in a period is a total.
type Meter struct {
	WrapsAt float64 // the count at which it shows zero again; 0 if that is not known
}

// Range is an inclusive span in the tag's unit.
type Range struct{ Min, Max float64 }

// Contains reports whether value is inside the range. NaN is not.
func (r Range) Contains(value float64) bool { return value >= r.Min && value <= r.Max }

// Sample is a tag's state, in the tag's unit. It holds until the next one: a
// steady value is not stale, and whoever feeds a tag marks it bad on losing it.
type Sample struct {
	Value   float64 // NaN if there is none; never NaN unless Quality is Bad
	Quality historian.Quality
	// Time is the sample's place in history. Table.Publish sets it, in whole
	// milliseconds and rising for each tag, unless the clock is set far back.
	Time time.Time
	// SourceTime is when the source says the value arose, on the plant's clock.
	// It is zero if unknown.
	SourceTime time.Time
	Status     uint32 // the OPC UA status code
	Reason     string // why the quality is not good
	// Offline marks a bad sample whose cause is the link, not the instrument.
	Offline bool
	// Doubted marks a sample that is not good, and yet may be true. It can raise an alarm, and clear none.
	Doubted bool
}

// Good reports whether the sample may be shown as live and used for control.
func (s Sample) Good() bool { return s.Quality == historian.Good }

// Update is a new sample of one tag.
type Update struct {
	ID ID
	Sample
}

// Sink takes updates. Publish never waits for a disk, a database or a browser.
// It may change the slice, and does not keep it.
type Sink interface {
	Publish([]Update)
}
