package series

import (
	"cmp"
	"math"
)

// Label says what a series is. A series holds what was recorded under one name
// and in one unit, so a tag that is renamed or changes its unit has several:
// its parts. No sample is rewritten for either.
type Label struct {
	// Name and Unit are those of the recording.
	Name string `json:"name"`
	Unit string `json:"unit,omitempty"`
	// Tag is the present name of the tag that it is a part of.
	Tag         string `json:"tag"`
	Description string `json:"description,omitempty"`
	Sparse      bool   `json:"sparse,omitempty"`
	Shown       Shown  `json:"shown"`
}

// Shown is how a series is read: under which name, and as value × Scale + Offset in which unit.
type Shown struct {
	Name   string  `json:"name"`
	Unit   string  `json:"unit,omitempty"`
	Scale  float64 `json:"scale"`
	Offset float64 `json:"offset,omitempty"`
}

// NewLabel describes a series that is read as it is recorded.
func NewLabel(name, unit string) Label {
	return Label{Name: name, Unit: unit, Tag: name, Shown: Shown{Name: name, Unit: unit, Scale: 1}}
}

// Current reports whether the series has its tag's present name and unit.
func (l Label) Current() bool { return l.Name == l.Shown.Name && l.Unit == l.Shown.Unit }

// Aside reports whether the series cannot be converted to its tag's unit, and
// so is read under a name of its own.
func (l Label) Aside() bool { return l.Shown.Name != l.Tag }

// AsideName is the name under which a tag's samples in an unrelated unit are read.
func AsideName(tag, unit string) string { return tag + " (" + cmp.Or(unit, "no unit") + ")" }

// Converter gives the conversion between two different units, if there is one.
type Converter func(from, to string) (scale, offset float64, ok bool)

// ShowIn sets how the series is read while its tag has this unit.
func (l *Label) ShowIn(unit string, convert Converter) {
	switch {
	case l.Unit == unit:
		l.Shown = Shown{Name: l.Tag, Unit: unit, Scale: 1}
	case !l.Aside() && l.Shown.Unit == unit: // the conversion is known already
	default:
		l.Shown = Shown{Name: AsideName(l.Tag, l.Unit), Unit: l.Unit, Scale: 1}
		if scale, offset, ok := convert(l.Unit, unit); ok && scale > 0 {
			l.Shown = Shown{l.Tag, unit, scale, offset}
		}
	}
}

// GiveFirstUnit gives a unit to the parts recorded under name, unless one of
// them has a unit already. Their numbers are taken to have been in it all along.
func GiveFirstUnit(parts []*Label, name, unit string) {
	for _, l := range parts {
		if l.Name == name && l.Unit != "" {
			return
		}
	}
	for _, l := range parts {
		if l.Name == name {
			l.Unit = unit
		}
	}
}

// Rename is one declaration that a tag goes on under another name. A store
// applies each ID once, since the former name may be given to another tag later.
type Rename struct {
	ID      string `json:"id"`
	Former  string `json:"former"`
	Present string `json:"present"`
}

func (s Shown) converts() bool { return s.Scale != 1 || s.Offset != 0 }

// value converts to twelve digits, so that 3300 mg/L is exactly 3.3 g/L.
func (s Shown) value(v float64) float64 {
	v = v*s.Scale + s.Offset
	shift := 11 - math.Floor(math.Log10(math.Abs(v)))
	if !(shift >= 0 && shift <= 22) { // beyond this, powers of ten are not exact
		return v
	}
	power := math.Pow10(int(shift))
	return math.Round(v*power) / power
}

func (s Shown) points(points []Point) []Point {
	for i := 0; s.converts() && i < len(points); i++ {
		points[i].V = s.value(points[i].V)
	}
	return points
}

func (s Shown) run(r *Run) {
	for _, p := range []*Point{&r.First, &r.Last, &r.Min, &r.Max, &r.Flaw} {
		p.V = s.value(p.V)
	}
	r.Area = r.Area*s.Scale + s.Offset*float64(r.GoodMS)
}
