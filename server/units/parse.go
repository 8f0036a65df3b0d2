package units

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/internal/suggest"
)

// longestUnit bounds a unit's text, and with it the nesting of its brackets.
const longestUnit = 64

var (
	typography = strings.NewReplacer(
		"³", "3", "²", "2", "^", "", "µ", "u", "μ", "u", "°", "deg", "º", "deg", "℃", "degC", "℉", "degF",
		"·", "*", "€", "EUR", "\u00a0", " ", "\u202f", " ",
	)
	// What is weighed does not change the unit: "mg N/L" is mg/L.
	substance = regexp.MustCompile(`\b([umk]?g|lb|t) ?(NH4-N|NO3-N|PO4-P|O2|COD|BOD|TSS|VSS|SS|DS|N|P)\b`)
)

func parse(unit string) (measure, error) {
	switch {
	case unit == "":
		return measure{scale: 1}, nil
	case len(unit) > longestUnit:
		return measure{}, fmt.Errorf("a unit has at most %d characters", longestUnit)
	case strings.HasPrefix(unit, "[") && strings.HasSuffix(unit, "]"):
		return measure{scale: 1, kind: unit}, nil
	}
	p := parser{rest: normalise(unit)}
	m, err := p.product()
	if err == nil && p.rest != "" {
		err = errMalformed
	}
	if err == nil && (m.scale == 0 || math.IsInf(m.scale, 0) || math.IsNaN(m.scale)) {
		err = errMalformed
	}
	if errors.Is(err, errMalformed) {
		return measure{}, fmt.Errorf("cannot read the unit %q; write it like m3/h or %%/(m3/h)", unit)
	}
	return m, err
}

func normalise(unit string) string {
	if unit = typography.Replace(unit); strings.ContainsAny(unit, "NOPS") { // as every substance does
		unit = substance.ReplaceAllString(unit, "$1")
	}
	return strings.ReplaceAll(strings.TrimSpace(unit), "deg ", "deg")
}

var errMalformed = errors.New("malformed unit")

type parser struct{ rest string }

// product reads factors joined by "/", "*" or a space, from left to right.
func (p *parser) product() (measure, error) {
	m, err := p.factor()
	for err == nil {
		p.rest = strings.TrimLeft(p.rest, " ")
		if p.rest == "" || p.rest[0] == ')' {
			break
		}
		power := 1
		switch p.rest[0] {
		case '/':
			power, p.rest = -1, p.rest[1:]
		case '*':
			p.rest = p.rest[1:]
		}
		var next measure
		if next, err = p.factor(); err == nil {
			m = m.times(next, power)
		}
	}
	return m, err
}

func (p *parser) factor() (measure, error) {
	p.rest = strings.TrimLeft(p.rest, " ")
	if inner, ok := strings.CutPrefix(p.rest, "("); ok {
		p.rest = inner
		m, err := p.product()
		if err != nil {
			return m, err
		}
		if p.rest, ok = strings.CutPrefix(p.rest, ")"); !ok {
			return m, errMalformed
		}
		return m, nil
	}
	end := strings.IndexAny(p.rest, "/*() ")
	if end < 0 {
		end = len(p.rest)
	}
	symbol := p.rest[:end]
	p.rest = p.rest[end:]
	return lookup(symbol)
}

func lookup(symbol string) (measure, error) {
	if symbol == "" {
		return measure{}, errMalformed
	}
	if m, ok := symbols[symbol]; ok {
		return m, nil
	}
	if last := symbol[len(symbol)-1]; last >= '2' && last <= '6' {
		if m, ok := symbols[symbol[:len(symbol)-1]]; ok && m.kind == "" && m.dim != (dimension{}) {
			return measure{scale: 1}.times(m, int(last-'0')), nil
		}
	}
	if symbol == "C" || symbol == "F" {
		return measure{}, fmt.Errorf(`unknown unit %q; did you mean "deg%s"?`, symbol, symbol)
	}
	if best, ok := suggest.Closest(symbol, append([]string{"m3"}, slices.Sorted(maps.Keys(symbols))...)); ok {
		return measure{}, fmt.Errorf("unknown unit %q; did you mean %q?", symbol, best)
	}
	return measure{}, fmt.Errorf(`unknown unit %q; for a label that is never converted write "[%s]"`, symbol, symbol)
}

func (m measure) times(other measure, power int) measure {
	m.scale *= math.Pow(other.scale, float64(power))
	for i := range m.dim {
		m.dim[i] += power * other.dim[i]
	}
	if other.kind != "" && power < 0 {
		m.kind += "/"
	}
	m.kind += other.kind
	return m
}
