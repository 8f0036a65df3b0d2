package units

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strings"
)

// longestUnit bounds a unit's text, and with it the nesting of its brackets.
const longestUnit = 64

var (
	typography = strings.NewReplacer(
		"³", "3", "²", "2", "₂", "2", "^", "", "µ", "u", "μ", "u", "°", "deg", "º", "deg", "℃", "degC", "℉", "degF",
		"·", "*", "€", "EUR", "\u00a0", " ", "\u202f", " ",
	)
	// What is weighed does not change the unit: "mg N/L" is mg/L.
	substance      = regexp.MustCompile(`\b([umk]?g|lbs?|t) ?(?:` + substances + `)\b`)
	finalSubstance = regexp.MustCompile(`(/\w+)(?: as | |-)(?:` + substances + `)$`)
	ion            = regexp.MustCompile(`^([umk]?g) ?(` + anyIon + `)(/\w+)$|(/\w+)(?: as | )(` + anyIon + `)$`)
	waterColumn    = regexp.MustCompile(`\b(in|ft|mm|cm|m)\.? ?(?:H2O|(?i:w\.?[csgk]\b\.?))`)
	mercuryColumn  = regexp.MustCompile(`\b(in|mm)\.? Hg`)
	// In "in m3" the first word is no inch.
	preposition = regexp.MustCompile(`^in ([\pL%])`)
	anyIon      = strings.ReplaceAll(ions, " ", "|")
)

const substances = `NH[34]-N|NO[23x]-N|PO4-P|CaCO3|Cl2|O2|COD|C?BOD5?|TKN|TN|TP|TSS|MLV?SS|VSS|SS|DS|N|P`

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
	unit = strings.TrimSpace(typography.Replace(unit))
	if strings.ContainsAny(unit, "CNOPS") { // as every substance and ion does
		unit = finalSubstance.ReplaceAllString(substance.ReplaceAllString(unit, "$1"), "$1")
		unit = ion.ReplaceAllString(unit, "$1$3$4 as$2$5")
	}
	if strings.ContainsAny(unit, " .wW") {
		unit = mercuryColumn.ReplaceAllString(waterColumn.ReplaceAllString(unit, "${1}H2O"), "${1}Hg")
		unit = preposition.ReplaceAllString(unit, "$1")
	}
	return strings.ReplaceAll(unit, "deg ", "deg")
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

// powerOfTen belongs to the symbol after it, as in CFU/100 mL.
var powerOfTen = regexp.MustCompile(`^(10+ ?)\pL`)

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
	if multiple := powerOfTen.FindStringSubmatch(p.rest); multiple != nil {
		p.rest = p.rest[len(multiple[1]):]
		m, err := p.factor()
		m.scale *= math.Pow10(strings.Count(multiple[1], "0"))
		return m, err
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
	return measure{}, unknown(symbol)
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
