// Package fault makes a simulated instrument lie in the ways that real ones do.
package fault

import (
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/sim/internal/noise"
)

// Kind is a way of failing.
type Kind string

// The kinds of fault. Size is a share of the true reading, where it matters.
const (
	Step      Kind = "step"       // reads 1+Size times the truth: -0.5 is a fouled probe
	Drift     Kind = "drift"      // the error grows by Size each day
	Frozen    Kind = "frozen"     // holds its last reading
	Zero      Kind = "zero"       // pinned at the bottom of its range
	FullScale Kind = "full-scale" // pinned at the top
	Spikes    Kind = "spikes"     // off by Size for one minute in every ten
	Noise     Kind = "noise"      // with a standard deviation of Size
	NaN       Kind = "nan"        // not a number, with a good status
	Status    Kind = "status"     // reports its own failure
)

// Kinds lists every kind.
func Kinds() []Kind { return []Kind{Step, Drift, Frozen, Zero, FullScale, Spikes, Noise, NaN, Status} }

// Sized reports whether Size matters to this kind.
func (k Kind) Sized() bool { return k == Step || k == Drift || k == Spikes || k == Noise }

// Fault is one instrument's fault.
type Fault struct {
	Kind     Kind
	Size     float64
	Start    time.Time
	Min, Max float64 // the instrument's range
	Seed     uint64

	held    float64
	holding bool
}

// Apply returns what the instrument shows in place of a sound reading, and
// whether it admits to being faulty.
func (f *Fault) Apply(reading float64, now time.Time) (shown float64, admitted bool) {
	since := now.Sub(f.Start)
	if since < 0 {
		return reading, false
	}
	switch f.Kind {
	case Step:
		reading *= 1 + f.Size
	case Drift:
		reading *= 1 + f.Size*since.Hours()/24
	case Frozen:
		if !f.holding {
			f.held, f.holding = reading, true
		}
		reading = f.held
	case Zero:
		reading = f.Min
	case FullScale:
		reading = f.Max
	case Spikes:
		if since%(10*time.Minute) < time.Minute {
			reading *= 1 + f.Size
		}
	case Noise:
		reading *= 1 + f.Size*noise.Normal(f.Seed, since.Milliseconds())
	case NaN:
		return math.NaN(), false
	case Status:
		return reading, true
	}
	return min(max(reading, f.Min), f.Max), false
}
