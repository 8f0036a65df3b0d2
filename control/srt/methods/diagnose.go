package methods

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// Instrument is a source of daily figures that can be at fault. Its value is
// the key of the srt controller's input.
type Instrument string

// The instruments that a Finding can name.
const (
	MLSSProbe     Instrument = "mlss"
	WasteProbe    Instrument = "waste_tss"
	InfluentMeter Instrument = "influent_flow"
	ReturnMeter   Instrument = "return_flow"
	EffluentMeter Instrument = "effluent_flow"
)

// Title is the instrument's name for people.
func (i Instrument) Title() string {
	return map[Instrument]string{
		MLSSProbe: "MLSS probe", WasteProbe: "waste TSS probe", InfluentMeter: "influent flow meter",
		ReturnMeter: "return flow meter", EffluentMeter: "effluent flow meter",
	}[i]
}

// Finding is a disagreement that the process does not explain.
type Finding struct {
	Suspects []Instrument `json:"suspects"`
	Evidence string       `json:"evidence"`
}

// Message says in full what was found and what to suspect.
func (f Finding) Message() string {
	names := make([]string, len(f.Suspects))
	for i, suspect := range f.Suspects {
		names[i] = "the " + suspect.Title()
	}
	return fmt.Sprintf("%s Suspect %s.", f.Evidence, strings.Join(names, " or "))
}

// DiagnosisDays is how many of the latest days Diagnose reads.
const DiagnosisDays = 42

const (
	recentDays   = 3    // that must agree before anything is said
	staleAfter   = 21   // days after which a comparison is no longer recent
	shiftLimit   = 0.10 // from the plant's own usual ratio
	plainlyWrong = 0.25 // from a perfect ratio, whatever is usual
	stormFlow    = 1.4  // times the median inflow
)

// Diagnose looks for a faulty instrument in the latest days, and returns nil if
// it finds none.
//
// The solids methods and the hydraulic one differ by exactly the closure of the
// settlers' solids balance. That closure holds through a change of sludge age,
// and fails only while a storm shifts sludge into the settlers, so storm days
// are left out. Lab results and the flow balance then tell the suspects apart.
func Diagnose(days []Day) *Finding {
	days = withoutStorms(days[max(len(days)-DiagnosisDays, 0):])
	solids := compare(days, func(d Day) float64 { return d.Closures(Online).Solids.Float() })
	if fromReactor(days) {
		solids = compare(nil, nil)
	}
	flow := compare(days, func(d Day) float64 { return d.Closures(Online).Flow.Float() })
	mlss := compare(days, func(d Day) float64 { return d.Online.MLSS.Float() / d.Lab.MLSS.Float() })
	waste := compare(days, func(d Day) float64 { return d.Online.WasteTSS.Float() / d.Lab.WasteTSS.Float() })

	var f Finding
	var evidence []string
	blame := func(instrument Instrument, format string, args ...any) {
		f.Suspects = append(f.Suspects, instrument)
		evidence = append(evidence, fmt.Sprintf(format, args...))
	}
	if solids.off {
		evidence = append(evidence, fmt.Sprintf("The solids and hydraulic sludge ages have parted: the settlers' solids balance closes at %.0f %%%s.", 100*solids.now, solids.against()))
	}
	// A probe that explains half of the imbalance is named before its own evidence would suffice.
	explains := func(c comparison, sign float64) bool {
		return c.off || solids.off && sign*c.shift/solids.shift > 0.5
	}
	if explains(mlss, -1) {
		blame(MLSSProbe, "The MLSS probe reads %.0f %% of the lab's results%s.", 100*mlss.now, mlss.against())
	}
	if explains(waste, 1) && solids.off { // grab samples of waste vary too much to stand alone
		blame(WasteProbe, "The waste TSS probe reads %.0f %% of the lab's results%s.", 100*waste.now, waste.against())
	}
	if flow.off {
		blame(InfluentMeter, "The flow balance closes at %.0f %%%s.", 100*flow.now, flow.against())
		if !solids.off {
			f.Suspects = append(f.Suspects, EffluentMeter)
		}
	}
	if solids.off && len(f.Suspects) == 0 {
		f.Suspects = unconfirmed(mlss, waste, flow)
	}
	if len(f.Suspects) == 0 {
		return nil
	}
	f.Evidence = strings.Join(evidence, " ")
	return &f
}

// unconfirmed lists the instruments of the solids balance that nothing else
// vouches for. Optical probes drift far more often than flow meters, so meters
// are named only once the lab has cleared both probes.
func unconfirmed(mlss, waste, flow comparison) []Instrument {
	var suspects []Instrument
	if !mlss.fresh {
		suspects = append(suspects, MLSSProbe)
	}
	if !waste.fresh {
		suspects = append(suspects, WasteProbe)
	}
	if len(suspects) > 0 {
		return suspects
	}
	if flow.fresh {
		return []Instrument{ReturnMeter}
	}
	return []Instrument{ReturnMeter, InfluentMeter}
}

// comparison follows a ratio that should stay near 1.
type comparison struct {
	now, usual float64 // NaN where unknown
	shift      float64 // of now from usual, or else from 1, as a logarithm
	fresh      bool    // there are enough values from the past week to vouch for an instrument
	off        bool
}

func compare(days []Day, ratio func(Day) float64) comparison {
	var values, ages []float64
	for _, day := range days {
		if value := Of(ratio(day)); value.value > 0 {
			values, ages = append(values, value.value), append(ages, daysBetween(day.Date, days[len(days)-1].Date))
		}
	}
	c := comparison{now: math.NaN(), usual: math.NaN(), shift: math.NaN()}
	split := len(values) - recentDays
	if split < 0 || ages[split] > staleAfter {
		return c
	}
	recent := values[split:]
	c.now, c.fresh = median(recent), ages[split] <= week
	// The older half sets the reference, so that a drift does not drag it along.
	if split >= week-recentDays {
		c.usual = median(values[:max(split/2, week-recentDays)])
	}
	reference := Of(c.usual).Or(1)
	c.shift = math.Log(c.now / reference)
	beyond := func(centre, limit float64) bool {
		return slices.Min(recent) > centre*(1+limit) || slices.Max(recent) < centre/(1+limit)
	}
	// A ratio that moves back towards 1 is a repair, not a fault.
	c.off = beyond(1, plainlyWrong) || beyond(c.usual, shiftLimit) && math.Abs(math.Log(c.now)) > math.Abs(math.Log(reference))
	if c.off && math.Abs(c.shift) < math.Log(1+shiftLimit) {
		c.shift = math.Log(c.now)
	}
	return c
}

func (c comparison) against() string {
	if math.IsNaN(c.usual) {
		return ""
	}
	return fmt.Sprintf(" (earlier %.0f %%)", 100*c.usual)
}

// fromReactor reports whether the plant has all along wasted mixed liquor, which
// says nothing about the settlers.
func fromReactor(days []Day) bool {
	thick := func(d Day) bool { return d.Online.WasteTSS.Float() > thickened*d.Online.MLSS.Float() }
	return !slices.ContainsFunc(days, thick)
}

// withoutStorms leaves out each day of high inflow, and the day after it.
func withoutStorms(days []Day) []Day {
	var inflows []float64
	for _, day := range days {
		if day.InfluentFlow.known {
			inflows = append(inflows, day.InfluentFlow.value)
		}
	}
	limit := stormFlow * median(inflows)
	var calm []Day
	for i, day := range days {
		if storm := day.InfluentFlow.Float() > limit || days[max(i-1, 0)].InfluentFlow.Float() > limit; !storm {
			calm = append(calm, day)
		}
	}
	return calm
}
