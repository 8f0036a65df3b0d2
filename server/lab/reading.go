package lab

import (
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/qualifier"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
)

// Qualified says how the lab reported a result that is not a plain number.
type Qualified struct {
	Qualifier qualifier.Kind `json:"qualifier,omitempty" enum:"<,>,ND,TNTC"`
	Limit     float64        `json:"limit,omitempty" doc:"The 2 of <2, in the tag's unit. ND and TNTC may have none"`
}

// bare reports whether the result is a word with no number.
func (q Qualified) bare() bool { return q.Qualifier.IsWord() && q.Limit == 0 }

// uncounted reports whether no number can stand for the result.
func (q Qualified) uncounted() bool { return q.bare() && q.Qualifier.High() }

func (q Qualified) converted(c units.Conversion) Qualified {
	if q.Qualifier != qualifier.None && !q.bare() {
		q.Limit = rounded(c.Apply(q.Limit))
	}
	return q
}

// reading is a result in its tag's unit: the number that history has for it, and
// how the lab reported it.
type reading struct {
	value float64
	Qualified
}

// readingOf takes a number as the lab gave it, which is zero for a bare ND or TNTC.
// History gets half of a detection limit, and the whole of an upper limit.
func readingOf(kind qualifier.Kind, number float64, toTag units.Conversion) reading {
	r := reading{rounded(toTag.Apply(number)), Qualified{kind, number}.converted(toTag)}
	switch {
	case kind == qualifier.None:
		r.Limit = 0
	case r.bare():
		r.value = 0
	case kind.Low():
		r.value = rounded(toTag.Apply(number / 2))
	}
	return r
}

// sample is what history gets. A bare TNTC is uncertain, so that nothing averages or draws it.
func (r reading) sample(sampled time.Time) historian.Sample {
	if r.uncounted() {
		return historian.Sample{Time: sampled, Quality: historian.Uncertain}
	}
	return historian.Sample{Time: sampled, Value: r.value, Quality: historian.Good}
}

// spell writes the result as the lab did: "3.3 g/L", "<2 mg/L", "ND".
func (r reading) spell(unit string) string {
	switch {
	case r.Qualifier == qualifier.None:
		return amount(r.value, unit)
	case r.bare():
		return string(r.Qualifier)
	}
	return r.Qualifier.Write(amount(r.Limit, unit))
}

// Amount is a result as the lab reports it.
type Amount struct {
	Value     float64        `json:"value"`
	Unit      string         `json:"unit,omitempty" maxLength:"64" doc:"Left out: the tag's"`
	Below     bool           `json:"below,omitempty" doc:"The same as the qualifier <"`
	Qualifier qualifier.Kind `json:"qualifier,omitempty" enum:"<,>,ND,TNTC" doc:"The value is then the method's limit. ND and TNTC need none"`
}

func (a Amount) in(def tags.Def) (reading, error) {
	convert, err := conversionTo(def, a.Unit)
	if err != nil {
		return reading{}, refuse(ErrInvalid, "%s: %v", def.Name, err)
	}
	kind := qualifier.Kind(strings.ToUpper(string(a.Qualifier)))
	switch {
	case a.Below && kind.High():
		return reading{}, refuse(ErrInvalid, "%s cannot be both below a limit and above one", def.Name)
	case kind != qualifier.None && !kind.Low() && !kind.High():
		return reading{}, refuse(ErrInvalid, "%s: a qualifier is <, >, ND or TNTC, not %.20q", def.Name, a.Qualifier)
	case a.Below && kind == qualifier.None:
		kind = qualifier.Below
	}
	r := readingOf(kind, a.Value, convert)
	if !r.bare() && !bounds(def).Contains(r.value) {
		return reading{}, refuse(ErrInvalid, "%s", outside(def, r.value))
	}
	return r, nil
}
