// Package permit holds the terms of a discharge permit, and judges a month's
// results by them. It is pure: it has no clock, and reads and stores nothing.
package permit

import (
	"errors"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/internal/qualifier"
)

// ErrNone is the answer for a plant that has no permit.
var ErrNone = errors.New("the plant file has no permit")

// Permit is what a plant may discharge, and how that is worked out.
type Permit struct {
	Number, Outfall string
	Certification   string  // what the report's signer attests
	Flow            string  // the tag that turns concentrations into loads
	FlowUnit        string  // in which Records hold it, and the report gives it
	FlowScale       float64 // from the tag's unit to that
	DayStarts       block.TimeOfDay
	Limits          []Limit
	Analyses        map[string]Analysis // by tag; each tag that a limit reads has one
	LeftOut         []Exclusion
}

// Tags lists the tags that the limits read, each once and in their order.
func (p *Permit) Tags() []string {
	var tags []string
	for _, l := range p.Limits {
		for _, tag := range []string{l.Tag, l.Influent} {
			if tag != "" && !slices.Contains(tags, tag) {
				tags = append(tags, tag)
			}
		}
	}
	return tags
}

// Analysis is what the permit says about a tag, whatever its limits.
type Analysis struct {
	Label, Unit string
	Code, Type  string // the authority's parameter code, and the kind of sample
	Schedule    Schedule
	// What a bare ND and a bare TNTC stand for, in the tag's unit; zero if the permit does not say.
	DetectionLimit, TooNumerous float64
	// Instrument marks a tag that is read all the time, not sampled.
	Instrument bool
	// Measures names the effluent's ammonium, nitrogen, tss, cod or bod, if it is one of those.
	Measures string
}

// Exclusion leaves a day's results out of every figure.
type Exclusion struct {
	Day    Day
	Tags   []string // empty for all
	Reason string
}

// Covers reports whether the exclusion concerns a tag on a day.
func (e Exclusion) Covers(tag string, day Day) bool {
	return e.Day == day && (len(e.Tags) == 0 || slices.Contains(e.Tags, tag))
}

// Side says on which side of a limit a figure must stay.
type Side string

// The sides.
const (
	Max        Side = "max"
	Min        Side = "min"
	ReportOnly Side = ""
)

// Limit is one line of a permit.
type Limit struct {
	Tag       string
	Influent  string // of a removal
	Statistic Statistic
	Side      Side
	Bound     float64 // in Unit, as are WarnAt and Ceiling
	WarnAt    float64
	Unit      string
	// Scale and Offset turn the tag's value into Unit. For a load, Scale turns that value times the flow.
	Scale, Offset   float64
	InfluentScale   float64 // from the influent's unit to the tag's
	PoundsPerGallon float64 // the factor that is in Scale, for a load in pounds
	Season          Season
	From, Until     Month // when it is in force, both included; zero is open
	Rules

	// These concern FailingSamples.
	Ceiling      float64 // which no sample may pass
	Allowed      int     // failing samples in a year; negative takes the EU's table
	LeastRemoval float64 // per cent, with which a sample above Bound passes after all
}

// Rules are the choices on which authorities differ.
type Rules struct {
	BelowDetection string // one of BelowDetectionRules
	SameDay        string // one of SameDayRules
	Weeks          string // one of WeekRules
	WeekStarts     time.Weekday
	YearStarts     time.Month // zero is the twelve months up to the one that is judged
	AnnualOfMonths bool       // an annual figure is the mean of monthly ones, not of days
	RemovalOfLoads bool       // a removal compares loads, not concentrations
	GeomeanZero    float64    // what zero counts as in a geometric mean, in the tag's unit
	Coverage       float64    // the least share of a day that an instrument must have measured
	Decimals       int        // to which a figure is rounded before it is compared; negative is not at all
}

// The choices of the rules, each with its default first.
var (
	BelowDetectionRules = []string{"half", "zero", "limit", "median"}
	SameDayRules        = []string{"mean", "geomean", "each"}
	// A week that spans two months belongs to that of its last day or its first, or is cut in two. Rolling is any seven days.
	WeekRules = []string{"last_day", "first_day", "cut", "rolling"}
)

// DefaultRules apply where a permit says nothing.
func DefaultRules() Rules {
	return Rules{
		BelowDetection: BelowDetectionRules[0], SameDay: SameDayRules[0], Weeks: WeekRules[0],
		YearStarts: time.January, GeomeanZero: 1, Coverage: 0.75, Decimals: -1,
	}
}

// Records are what a month is judged by.
type Records struct {
	Today   Day
	Results map[string][]Result // by tag, oldest first
	Flows   map[Day]Flow
}

// Result is a lab's result or an instrument's day, in its tag's unit.
type Result struct {
	Time      time.Time // in the plant's zone
	Day       Day
	Value     float64 // with a qualifier, the method's limit; zero for a bare ND or TNTC
	Qualifier qualifier.Kind

	// These concern an instrument, whose Value is the day's mean.
	Low, High, Measured float64
}

// Flow is a day's mean flow.
type Flow struct {
	Mean     float64
	Measured float64 // the share of the day, or of today so far, with a good reading
}

// InForce reports whether the limit applies to a day.
func (l Limit) InForce(day Day) bool {
	month := day.Month()
	return l.Season.Contains(day) && month >= l.From && (l.Until == 0 || month <= l.Until)
}

// beyond reports whether a value is on the wrong side of a mark. The margin keeps
// the rounding of sums and conversions from breaking a limit that is just met.
func (l Limit) beyond(value, mark float64) bool {
	margin := 1e-9 * max(mark, -mark)
	return l.Side == Max && value > mark+margin || l.Side == Min && value < mark-margin
}

// Concentration returns the limit in its tag's unit, if it is a highest concentration.
func (l Limit) Concentration() (float64, bool) {
	return (l.Bound - l.Offset) / l.Scale, l.Side == Max && !l.Statistic.IsLoad()
}
