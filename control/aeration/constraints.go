package aeration

import (
	"math"
	"strings"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
)

// Constraint is a limit of operation or of the permit, and where the plant stands.
type Constraint struct {
	Key, Label, Unit string
	Min, Max         float64
	Value            float64 // of several probes, the one nearest a limit; NaN if unknown
	Violated         bool
	Permit           bool // it concerns the effluent

	// doubted is a reading that the checks keep from control, and that is worse
	// than the last good one; or zero. Leaving it out would flatter the record.
	doubted float64
}

type constraint struct {
	key, param, label, unit string
	low, high               float64
	signal                  control.Signal
}

const loading = "loading"

// constraints are Table 1 of Mulas et al.
var constraints = []constraint{
	{"effluent_ammonium", "permit.ammonium", "Effluent ammonium", "mg/L", 0, 4, control.Ammonium},
	{"effluent_nitrogen", "permit.nitrogen", "Effluent total N", "mg/L", 0, 18, ""},
	{"effluent_tss", "permit.tss", "Effluent TSS", "mg/L", 0, 30, control.EffluentSolids},
	{"effluent_cod", "permit.cod", "Effluent COD", "mg/L", 0, 100, ""},
	{"effluent_bod", "permit.bod", "Effluent BOD", "mg/L", 0, 10, ""},
	{inOxygen, "limits.oxygen", "Aerated zones' DO", "mg/L", 1.5, 4, control.Oxygen},
	{"anoxic_oxygen", "limits.anoxic_oxygen", "Anoxic zones' DO", "mg/L", 0, 0.5, control.Oxygen},
	{inNitrate, "limits.nitrate", "Anoxic nitrate", "mg/L", 1, 4, control.Nitrate},
	{inSludgeAge, "limits.sludge_age", "Sludge age", "d", 7, 18, ""},
	{loading, "limits.loading", "Food to microorganisms", "1/d", 0.04, 1.2, ""},
}

func (c constraint) phrase() string { return strings.ToLower(c.label[:1]) + c.label[1:] }

func (c constraint) help() string {
	if strings.HasPrefix(c.param, "permit.") {
		return "It applies only while the plant file's permit has no such limit."
	}
	return ""
}

// margin is the distance to the nearer limit, negative outside.
func (c constraint) margin(value float64) float64 {
	if c.low == 0 {
		return c.high - value
	}
	return min(value-c.low, c.high-value)
}

// noteDoubts finds the doubted readings that count, and returns the last good ones by key.
func noteDoubts(limits []Constraint, f control.Frame, lastGood map[string]float64) map[string]float64 {
	next := map[string]float64{}
	for i, c := range limits {
		last, known := lastGood[c.Key]
		switch r := f.Inputs.One(c.Key); {
		case !c.Permit:
			continue
		case block.Finite(c.Value):
			last, known = c.Value, true
		case r.Doubted && r.Value <= mostSolids && (r.Value > c.Max || known && r.Value > last):
			limits[i].doubted = r.Value
		}
		if known {
			next[c.Key] = last
		}
	}
	return next
}

func (m *meter) watch(f control.Frame, inflow float64) []Constraint {
	list := make([]Constraint, len(m.watched))
	for i, c := range m.watched {
		if substance, effluent := strings.CutPrefix(c.param, "permit."); effluent {
			c.high = m.permit.or(c.high, substance, f.Now)
		}
		value := math.NaN()
		for probe := range f.Inputs[c.key] {
			if s := sense(f.Inputs, c.key, probe, mostSolids); math.IsNaN(value) || c.margin(s.value) < c.margin(value) {
				value = s.value
			}
		}
		if c.key == loading {
			food := dayHours * inflow * sense(f.Inputs, "influent_cod", 0, mostSolids).value
			value = food / (m.Number("volume") * sense(f.Inputs, inMLSS, 0, mostSolids).value)
		}
		list[i] = Constraint{
			Key: c.key, Label: c.label, Unit: c.unit, Min: c.low, Max: c.high,
			Value: value, Violated: c.margin(value) < 0, Permit: strings.HasPrefix(c.param, "permit."),
		}
	}
	return list
}
