// Package units reads quantities such as "7.5 d" or "2.1 MGD" and converts
// between units of the same dimension.
package units

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Conversion turns a value in one unit into the same amount in another.
type Conversion struct{ Scale, Offset float64 }

// Same is the conversion from a unit to itself.
func Same() Conversion { return Conversion{Scale: 1} }

// Apply converts a value.
func (c Conversion) Apply(value float64) float64 { return value*c.Scale + c.Offset }

// Invert converts a value back.
func (c Conversion) Invert(value float64) float64 { return (value - c.Offset) / c.Scale }

// Check reports why a unit cannot be read. The empty unit is a bare number, and
// one in square brackets is a label that converts only to itself.
func Check(unit string) error {
	_, err := Between(unit, unit)
	return err
}

// Between returns the conversion from one unit to another. K is a difference of
// temperature: degrees convert to it, but it does not convert to degrees.
func Between(from, to string) (Conversion, error) { return recall(from, to, between) }

func between(from, to string) (Conversion, error) {
	a, err := parse(from)
	if err != nil {
		return Conversion{}, err
	}
	b, err := parse(to)
	if err != nil {
		return Conversion{}, err
	}
	if a.dim != b.dim || a.kind != b.kind {
		return Conversion{}, fmt.Errorf("%s, but %s is needed", describeGiven(from, a), describeNeeded(to, b))
	}
	c := Conversion{Scale: tidy(a.scale / b.scale)}
	freezingTo, toDegrees := freezingPoint[normalise(to)]
	freezingFrom, fromDegrees := freezingPoint[normalise(from)]
	if toDegrees {
		if !fromDegrees {
			return Conversion{}, fmt.Errorf("%s is a difference of temperature; use degC or degF", from)
		}
		c.Offset = freezingTo - freezingFrom*c.Scale
	}
	return c, nil
}

var freezingPoint = map[string]float64{"degC": 0, "degF": 32}

// tidy removes the last bits of rounding, so that g/L to mg/L is exactly 1000.
func tidy(value float64) float64 {
	rounded, err := strconv.ParseFloat(strconv.FormatFloat(value, 'g', 15, 64), 64)
	if err != nil {
		return value
	}
	return rounded
}

// Convert converts one value.
func Convert(value float64, from, to string) (float64, error) {
	c, err := Between(from, to)
	return c.Apply(value), err
}

var quantity = regexp.MustCompile(`^([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(.*)$`)

var typesetNumber = strings.NewReplacer("\u00a0", " ", "\u202f", " ", "−", "-")

// Parse reads a number with its unit and returns it in the unit wanted.
func Parse(text, want string) (float64, error) {
	if want == "" && len(text) < 15 && strings.Trim(text, "-.0123456789") == "" { // most of a large plant file
		if value, err := strconv.ParseFloat(text, 64); err == nil && !strings.ContainsAny(text, "eExX_") {
			return value, nil
		}
	}
	text = strings.TrimSpace(typesetNumber.Replace(text))
	parts := quantity.FindStringSubmatch(text)
	if parts == nil {
		return 0, fmt.Errorf("%q is not a number; write it like %q", text, strings.TrimSpace("7.5 "+want))
	}
	unit := strings.TrimSpace(parts[2])
	if unit != "" && strings.ContainsRune(",'_.0123456789", rune(unit[0])) && !strings.HasPrefix(unit, "1/") {
		return 0, fmt.Errorf("%q: write numbers with a decimal point and no thousands separator", text)
	}
	value, err := strconv.ParseFloat(parts[1], 64)
	if err != nil {
		return 0, errTooLarge
	}
	if unit == "" && want != "" {
		return 0, fmt.Errorf("%s needs a unit; did you mean %q?", text, text+" "+want)
	}
	if strings.HasPrefix(unit, "/") {
		unit = "1" + unit
	}
	if value, err = Convert(value, unit, want); err != nil {
		return 0, err
	}
	if math.IsInf(value, 0) {
		return 0, errTooLarge
	}
	return tidy(value), nil
}

var errTooLarge = errors.New("the number is too large")

// Display returns the unit in which a system shows values of unit, and the
// conversion to it. Most units are shown as they are.
func (s System) Display(unit string) (string, Conversion) {
	if shown, ok := shownAs[s][normalise(unit)]; ok {
		if c, err := Between(unit, shown); err == nil {
			return shown, c
		}
	}
	return unit, Same()
}

func describeGiven(unit string, m measure) string {
	if unit == "" {
		return "there is no unit"
	}
	if name := describe(m); name != "" {
		return unit + " is " + name
	}
	return "the unit is " + unit
}

func describeNeeded(unit string, m measure) string {
	switch name := describe(m); {
	case unit == "":
		return name
	case name == "":
		return "a unit like " + unit
	default:
		return name + " such as " + unit
	}
}

func describe(m measure) string {
	for _, d := range descriptions {
		if known, err := parse(d.unit); err == nil && known.dim == m.dim && known.kind == m.kind {
			return d.name
		}
	}
	return ""
}
