package sensor

import (
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control"
)

// Never switches off the rule of whichever time in Limits it is.
const Never = time.Duration(math.MaxInt64)

// unbounded is beyond any measurement, and keeps sums finite.
const unbounded = 1e12

// Limits are the settings of one instrument's checks. A share is a fraction of
// the reading, or of Small if that is more; a share of zero switches its check off.
type Limits struct {
	Unit     string  // of Min, Max, Small and the readings; empty if any will do
	Min, Max float64 // the measuring range
	Small    float64

	Zero, FullScale time.Duration // how long it may sit at that end of its range
	// Frozen is how long a lively signal may stand still, and Still how long any other may.
	Frozen, Still time.Duration

	Step float64 // the largest share by which the process can change at once
	Rate float64 // the largest share by which it can change in an hour
	// Learn is how long a signal is watched before its own habits are known.
	// Until then only gross faults are judged. With zero, Step and Noise apply from the start.
	Learn time.Duration
	// AcceptAfter is how long a new level must last to be believed unaided.
	AcceptAfter time.Duration
	// DriftBack is how long after a jump a gradual return counts as a recovery.
	// Later, a process that swings may just have carried the wrong reading there.
	DriftBack time.Duration
	Noise     float64 // the largest standard deviation, as a share
	Spikes    int     // this many within about half an hour need maintenance; zero for no limit
	// MayBurst is for a flow that pumps may deliver in bursts. Once its
	// history or a person says that they do, jumps and noise are not judged.
	MayBurst bool
	// Steady is how long a pumped flow must have run without a step for one to be reported; zero for never.
	Steady time.Duration

	Tolerance    float64 // the share by which it may differ from other probes
	LabTolerance float64 // and from the lab

	Confirm time.Duration // how long a fault must last to call a person

	// MayOverflow is for a process that can outgrow its range. A reading that
	// climbs to full scale then means "at least", and is still used.
	MayOverflow bool

	forgetAfter   time.Duration // without readings, the level is unknown; zero for longestGap
	jittersAtRest bool          // a spent nutrient is still measured, unlike a stopped flow
	tank          bool          // a level, whose jumps are judged once the tank's depth is known
}

// quick reports whether the process swings widely, so that its habits matter and its last level soon does not.
func (l *Limits) quick() bool { return l.Learn > 0 }

// Signals lists the kinds of signal that have defaults of their own. Where
// controllers see one tag as different kinds, the later kind holds.
func Signals() []control.Signal {
	return []control.Signal{
		control.Other, control.Controlled, control.MixedLiquor, control.SludgeSolids, control.Temperature, control.Ammonium, control.Nitrate,
		control.Oxygen, control.EffluentSolids, control.Inflow, control.AirFlow, control.PumpedFlow,
		control.BatchAnalyte, control.BatchSolids, control.Level, control.Position,
	}
}

// Defaults returns the limits for a kind of signal. An unknown kind is checked
// only for its status and its range.
func Defaults(signal control.Signal) Limits {
	const day, soon = 24 * time.Hour, 10 * time.Minute
	l := Limits{
		Min: -unbounded, Max: unbounded, Zero: Never, FullScale: Never, Frozen: Never, Still: Never,
		Rate: 1, AcceptAfter: Never, DriftBack: Never, Tolerance: 0.2, LabTolerance: 0.25, Confirm: 20 * time.Second,
	}
	continuous := func(unit string, top, small, rate float64) {
		l.Unit, l.Min, l.Max, l.Small, l.Step, l.Rate = unit, 0, top, small, 0.18, rate
		l.FullScale, l.Frozen, l.Still, l.Noise, l.Spikes = soon, soon, day, 0.1, 3
	}
	quick := func(forgetAfter time.Duration) {
		l.Learn, l.DriftBack, l.MayOverflow, l.forgetAfter = day, 2*time.Minute, true, forgetAfter
	}
	switch signal {
	case control.MixedLiquor:
		continuous("mg/L", 30_000, 500, 0.3)
		l.Zero, l.FullScale, l.DriftBack, l.LabTolerance = 0, 0, time.Hour, 0.15
	case control.SludgeSolids:
		continuous("mg/L", 100_000, 1000, 0.4)
		l.Zero, l.FullScale, l.DriftBack = 0, 0, time.Hour
	case control.Temperature:
		continuous("degC", 60, 40, 0.1)
		l.Min, l.Step, l.Noise, l.Tolerance, l.LabTolerance = -2, 0.05, 0.025, 0.05, 0.05
		l.Zero, l.forgetAfter = soon, day
	case control.Ammonium, control.Nitrate:
		continuous("mg/L", 1000, 1, 4)
		quick(2 * time.Hour)
		l.Step, l.Noise, l.jittersAtRest = 0.17, 0.15, true
	case control.Oxygen:
		continuous("mg/L", 25, 2, 40) // with the air off, sludge may use 80 mg/L in an hour
		quick(30 * time.Minute)
		l.Step, l.DriftBack = 0.15, 0 // its loop brings any reading back to the set-point
	case control.EffluentSolids:
		continuous("mg/L", 10_000, 5, 6)
		quick(30 * time.Minute)
		l.LabTolerance = 0.5
	case control.Inflow:
		continuous("", unbounded, 0, 6)
		quick(30 * time.Minute)
		l.Min, l.MayBurst = -unbounded, true
	case control.PumpedFlow, control.AirFlow:
		l.FullScale, l.Frozen, l.Noise, l.Spikes, l.Learn, l.MayOverflow = soon, soon, 0.1, 3, day, true
		if signal == control.PumpedFlow {
			l.Steady = day
		}
	case control.BatchAnalyte:
		l.Unit, l.Min, l.Max, l.Small, l.FullScale, l.Still = "mg/L", 0, 1000, 2, 6*time.Hour, day
	case control.BatchSolids:
		l.Unit, l.Min, l.Max, l.Small, l.FullScale, l.Still = "mg/L", 0, 200_000, 500, 6*time.Hour, day
	case control.Controlled:
		l.Frozen = soon
	case control.Level:
		quick(30 * time.Minute)
		l.Rate, l.Spikes, l.tank = 6, 3, true
	case control.Position, control.Other: // each may rest anywhere for any time
	}
	return l
}

// Ranged returns the limits for an instrument with this measuring range.
func (l Limits) Ranged(low, high float64) Limits {
	l.Min, l.Max = max(low, -unbounded), min(high, unbounded)
	if l.tank && l.Bounded() {
		l.Step, l.Noise, l.Small = 0.15, 0.1, 0.25*(l.Max-l.Min)
	}
	if l.Small == 0 && l.Bounded() {
		l.Small = 0.05 * (l.Max - l.Min)
	}
	return l
}

// Bounded reports whether the measuring range is known.
func (l Limits) Bounded() bool { return l.Min > -unbounded && l.Max < unbounded }

// After NAMUR NE 43, a current loop carries a measurement from 3.8 to 20.5 mA.
const underRange, overRange = 0.0125, 0.03125

// These are shares of the range.
const (
	climbStep  = 0.05  // the most between two readings that climb
	liveMove   = 0.003 // more than a current that signals a failure wavers
	mostExcess = 0.5   // over the top; any more is a code for a failure
)

// Range is an instrument's span.
type Range struct{ Min, Max float64 }

// Holds reports whether a value is in the range, or within its small margin.
func (r Range) Holds(value float64) bool {
	span := r.Max - r.Min
	return value >= r.Min-underRange*span && value <= r.Max+overRange*span
}

// Exceeded reports whether a value is over the range by no more than a process might be.
func (r Range) Exceeded(value float64) bool {
	return value > r.Max && value <= r.Max+mostExcess*(r.Max-r.Min)
}

// Climbed reports whether a value has passed the top by a small step from a
// sound one, as a process does. A failure signal jumps there.
func (r Range) Climbed(from, to float64) bool {
	step := climbStep * (r.Max - r.Min)
	return r.Exceeded(to) && from >= r.Max-step && to-from <= step
}

func (l *Limits) span() Range { return Range{l.Min, l.Max} }

// endBand is the share of the range that counts as its very end.
const endBand = 0.001

func (l *Limits) atBottom(value float64) bool {
	if !l.Bounded() {
		return value == 0
	}
	return value <= l.Min+endBand*(l.Max-l.Min)
}

func (l *Limits) atTop(value float64) bool {
	return l.Bounded() && value >= l.Max-endBand*(l.Max-l.Min)
}

// resting reports whether a value is where a stopped flow or a spent nutrient sits.
func (l *Limits) resting(value float64) bool {
	return l.atBottom(value) || l.Zero == Never && math.Abs(value) <= 0.25*l.Small
}

// scale is what shares are taken of, near a value.
func (l *Limits) scale(value float64) float64 { return max(math.Abs(value), l.Small, 1e-9) }

// Near reports whether two readings are the same level, give or take noise.
func (l Limits) Near(a, b float64) bool {
	return math.Abs(a-b) <= max(l.Step, l.Tolerance, l.LabTolerance)*l.scale(b)
}
