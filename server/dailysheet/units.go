package dailysheet

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/server/units"
)

// scale turns a column's numbers into an input's unit.
type scale struct {
	units.Conversion
	total      bool // an amount, so that the rows of one day add up
	ofInfluent bool // a share of the day's influent flow
}

// scaleOf also takes a day's volume for a flow, solids in per cent, and the return flow as a share.
func scaleOf(in *input, unit string) (scale, error) {
	switch {
	case unit == "%" && in.what == solids:
		return scale{Conversion: units.Conversion{Scale: 10_000}}, nil
	case unit == "%" && in == returnFlow:
		return scale{Conversion: units.Conversion{Scale: 0.01}, ofInfluent: true}, nil
	case in == wasteTime:
		unit, _, _ = strings.Cut(unit, "/")
	}
	c, err := units.FromHeading(unit, in.unit)
	if amount, isRate := strings.CutSuffix(in.unit, "/d"); err != nil && isRate {
		if c, err := units.FromHeading(unit, amount); err == nil {
			return scale{Conversion: c, total: true}, nil
		}
	}
	return scale{Conversion: c, total: in == wasteTime}, err
}

// settleUnits takes each unit from a flag, from the header, or from the size of the numbers.
func (r *reader) settleUnits(given map[*input][]string) error {
	var unstated []*input
	for _, in := range inputs {
		s, flags := r.sources[in], given[in]
		switch {
		case s == nil && flags != nil:
			return fmt.Errorf("--unit %s: no column gives that input; name one with --column", in.name)
		case s == nil:
			continue
		case flags != nil:
			s.unit = flags[len(flags)-1]
		default:
			s.unit = r.table.Series[s.columns[0]].Unit
			if slices.ContainsFunc(s.columns, func(i int) bool { return r.table.Series[i].Unit != s.unit }) {
				return fmt.Errorf("the columns %s differ in their units; give them one", r.namesOf(s.columns))
			}
		}
		if s.unit == "" {
			unstated = append(unstated, in)
			continue
		}
		var err error
		if s.scale, err = scaleOf(in, s.unit); err != nil && flags != nil {
			return fmt.Errorf("--unit %s: %w", in.name, err)
		} else if err != nil {
			err = r.doubt(in, "column %s: %v. Settle it with --unit %s=UNIT or --column %s=HEADER", r.namesOf(s.columns), err, in.name, in.name)
		}
		if err != nil {
			return err
		}
	}
	for _, in := range unstated {
		if err := r.inferUnit(in); err != nil {
			return err
		}
	}
	return nil
}

// inferUnit takes the only one of the likely units in which the column has a usual size.
func (r *reader) inferUnit(in *input) error {
	s := r.sources[in]
	var fitting []string
	var scales []scale
	for _, unit := range r.likelyUnits(in) {
		if sc, err := scaleOf(in, unit); err == nil && !slices.Contains(scales, sc) && r.usual(in, sc) {
			fitting, scales = append(fitting, unit), append(scales, sc)
		}
	}
	// What stands in brackets may be a unit that is not known here.
	if bracketed := in.what == flow && strings.ContainsAny(r.table.Series[s.columns[0]].Label, "(["); len(fitting) != 1 || bracketed {
		return r.doubt(in, "column %s has no unit, and its numbers do not show one. Settle it with --unit %s=UNIT, such as %s", r.namesOf(s.columns), in.name, in.unit)
	}
	s.unit, s.scale = fitting[0], scales[0]
	r.note("No unit is given for %s; by the size of the numbers it is %s (if not, use --unit %s=UNIT).", r.namesOf(s.columns), s.unit, in.name)
	return nil
}

func (r *reader) likelyUnits(in *input) (likely []string) {
	switch {
	case in.what == flow:
		for _, other := range inputs {
			if s := r.sources[other]; other.what == flow && s != nil && s.unit != "" && !s.ofInfluent {
				likely = append(likely, s.unit)
			}
		}
		return likely
	case in == temperature:
		return []string{"degC", "degF"}
	case in == mlss:
		return []string{concentrationUnit, "g/L"}
	case in == wasteTSS || in == returnTSS:
		return []string{concentrationUnit, "g/L", "%"}
	case in.unit == concentrationUnit:
		return []string{concentrationUnit}
	}
	return nil
}

// usual reports whether an input's mean is in its usual range when read by a scale.
// A flow is held against the first other flow that has a unit.
func (r *reader) usual(in *input, sc scale) bool {
	mean := sc.Apply(r.rawMean(in))
	switch {
	case in.high == 0:
		return true
	case in.what != flow || sc.ofInfluent:
		return mean >= in.low && mean <= in.high
	}
	for _, other := range inputs {
		if s := r.sources[other]; other != in && other.what == flow && s != nil && s.unit != "" && !s.ofInfluent && !s.meter {
			ratio := mean / s.Apply(r.rawMean(other))
			return ratio >= in.low/other.high && ratio <= in.high/other.low
		}
	}
	return true
}

func (r *reader) rawMean(in *input) (mean float64) {
	columns := r.sources[in].columns
	for _, i := range columns {
		mean += r.table.Series[i].Mean
	}
	if in.addsUp() {
		return mean
	}
	return mean / float64(len(columns))
}

// noteOddSizes points at a header whose unit is probably wrong.
func (r *reader) noteOddSizes() {
	for _, in := range []*input{mlss, wasteFlow, wasteTSS, returnFlow} {
		s := r.sources[in]
		if s == nil || s.meter || r.usual(in, s.scale) || in == wasteFlow && r.pumpRate() || in.what == flow && r.probed(in) {
			continue
		}
		r.note("Column %s averages %.5g %s, which is unusual%s; check its unit.",
			r.namesOf(s.columns), r.rawMean(in), s.unit, map[bool]string{true: " beside the other flows"}[in.what == flow])
	}
}

// pumpRate reports whether the waste flow is that of the running pump, as
// "WAS (gpm)" is beside "WAS run time".
func (r *reader) pumpRate() bool {
	if !r.has(wasteTime) {
		return false
	}
	unit := r.constants[wasteFlow].unit
	if s := r.sources[wasteFlow]; s != nil {
		unit = s.unit
	}
	return isPumpUnit(unit)
}

// isPumpUnit is true of a flow per hour, minute or second.
func isPumpUnit(unit string) bool {
	_, per, _ := strings.Cut(strings.ReplaceAll(strings.ToLower(unit), " per ", "/"), "/")
	return slices.Contains([]string{"h", "hr", "hour", "min", "minute", "s", "sec", "gpm", "gph", "cfs", "cfm", "lps", "lpm", "lph", "cmh"}, cmp.Or(per, strings.ToLower(unit)))
}

// constant is a figure for the days that the sheet gives none for.
type constant struct {
	value float64
	unit  string // as given
	scale
}

func constantsOf(given map[*input][]string) (map[*input]constant, error) {
	constants := map[*input]constant{}
	for _, in := range inputs {
		for _, text := range given[in] {
			unit := strings.TrimSpace(strings.TrimLeft(text, "+-.,0123456789"))
			value, err := units.Parse(strings.TrimSuffix(text, unit), "")
			if err != nil || unit == "" || value < 0 {
				return nil, fmt.Errorf("--assume %s: write a number and its unit, such as \"12.5 %s\", not %q", in.name, in.unit, text)
			}
			sc, err := scaleOf(in, unit)
			if err != nil {
				return nil, fmt.Errorf("--assume %s: %w", in.name, err)
			}
			constants[in] = constant{value, unit, sc}
		}
	}
	return constants, nil
}
