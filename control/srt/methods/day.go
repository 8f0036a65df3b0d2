// Package methods computes the sludge age (solids retention time, SRT) from
// plain daily figures, by each method that Balbierz & Knap (2017) compare, and
// reads the state of the plant and its instruments from their disagreement.
//
// Units throughout: m3, m3/d, mg/L, kg, kg/d, days and degC.
package methods

import (
	"encoding/json"
	"math"
	"strconv"
	"time"
)

// Figure is a finite number, or unknown. The zero Figure is unknown, so that a
// forgotten input is a missing one. In JSON it is a number or null.
type Figure struct {
	value float64
	known bool
}

// Of returns value as a Figure; NaN and the infinities are unknown.
func Of(value float64) Figure {
	if math.IsNaN(value) || math.IsInf(value, 0) {
		return Figure{}
	}
	return Figure{value, true}
}

// Known reports whether the figure has a value.
func (f Figure) Known() bool { return f.known }

// Float returns the value, or NaN if it is unknown.
func (f Figure) Float() float64 {
	if !f.known {
		return math.NaN()
	}
	return f.value
}

// Or returns the value, or otherwise if it is unknown.
func (f Figure) Or(otherwise float64) float64 {
	if !f.known {
		return otherwise
	}
	return f.value
}

// MarshalJSON encodes a number or null.
func (f Figure) MarshalJSON() ([]byte, error) {
	if !f.known {
		return []byte("null"), nil
	}
	return strconv.AppendFloat(nil, f.value, 'g', -1, 64), nil
}

// UnmarshalJSON decodes a number or null.
func (f *Figure) UnmarshalJSON(data []byte) error {
	var value *float64
	if err := json.Unmarshal(data, &value); err != nil {
		return err
	}
	if *f = (Figure{}); value != nil {
		*f = Of(*value)
	}
	return nil
}

// Plant holds the settings for days that do not bring their own.
type Plant struct {
	Volume        float64 // of all reactors; ages are totals over this volume
	AerobicVolume float64 // the aerated part; zero if not known
	FilterDays    float64 // time constant of the filtered method; zero means 7.5
}

// On returns the plant as it was on a day.
func (p Plant) On(d Day) Plant {
	return Plant{d.Volume.Or(p.Volume), d.AerobicVolume.Or(p.AerobicVolume), d.FilterDays.Or(p.FilterDays)}
}

// Aerobic returns the aerobic SRT that goes with a total one. It is unknown
// without an aerobic volume.
func (p Plant) Aerobic(total Figure) Figure {
	if p.AerobicVolume <= 0 {
		return Figure{}
	}
	return Of(total.Float() * p.AerobicVolume / p.Volume)
}

// Day is one plant day's figures. Flows are means over the whole day, idle
// hours included.
type Day struct {
	Date  string  `json:"date"`           // "2006-01-02"
	Hours float64 `json:"hours,omitzero"` // zero means 24

	// The day's own settings, where they are known. Volumes are the mean in service.
	Volume        Figure `json:"volume,omitzero"`
	AerobicVolume Figure `json:"aerobic_volume,omitzero"`
	FilterDays    Figure `json:"filter_days,omitzero"`

	InfluentFlow Figure `json:"influent_flow,omitzero"`
	ReturnFlow   Figure `json:"return_flow,omitzero"`
	WasteFlow    Figure `json:"waste_flow,omitzero"`
	EffluentFlow Figure `json:"effluent_flow,omitzero"` // if unknown, influent less waste

	Online      Solids     `json:"online,omitzero"`
	Lab         Solids     `json:"lab,omitzero"`
	SettlerMass Figure     `json:"settler_mass,omitzero"`
	Phosphorus  Phosphorus `json:"phosphorus,omitzero"`

	Temperature Figure `json:"temperature,omitzero"`
	InfluentBOD Figure `json:"influent_bod,omitzero"`
}

// Solids holds suspended solids from one source. Waste and effluent are best
// weighted by their flows.
type Solids struct {
	MLSS        Figure `json:"mlss,omitzero"`
	WasteTSS    Figure `json:"waste_tss,omitzero"`
	EffluentTSS Figure `json:"effluent_tss,omitzero"`
}

// Phosphorus holds concentrations as P. Particulate is total less soluble.
type Phosphorus struct {
	InfluentTotal      Figure `json:"influent_total,omitzero"`
	EffluentTotal      Figure `json:"effluent_total,omitzero"`
	EffluentSoluble    Figure `json:"effluent_soluble,omitzero"`
	ReactorParticulate Figure `json:"reactor_particulate,omitzero"`
	WasteParticulate   Figure `json:"waste_particulate,omitzero"`
}

// Source says whose solids concentrations a calculation uses. They are never mixed.
type Source string

// The sources of solids concentrations.
const (
	Online Source = "online"
	Lab    Source = "lab"
)

// Solids returns the day's concentrations from one source.
func (d Day) Solids(source Source) Solids {
	if source == Lab {
		return d.Lab
	}
	return d.Online
}

// Wasted returns the solids wasted, in kg/d. A day without waste flow needs no concentration.
func (d Day) Wasted(source Source) Figure {
	if d.WasteFlow == Of(0) {
		return Of(0)
	}
	return Of(atLeastZero(d.WasteFlow) * positive(d.Solids(source).WasteTSS) / gramsPerKg)
}

// EffluentSolids returns the solids lost with the effluent, in kg/d.
func (d Day) EffluentSolids(source Source) Figure {
	return Of(atLeastZero(d.effluentFlow()) * atLeastZero(d.Solids(source).EffluentTSS) / gramsPerKg)
}

// ReactorMass returns the solids in the reactors, in kg.
func (d Day) ReactorMass(p Plant, source Source) Figure {
	return Of(positive(Of(p.On(d).Volume)) * positive(d.Solids(source).MLSS) / gramsPerKg)
}

// FoodToMass returns the F/M ratio, in kg BOD per kg of MLSS and day.
func (d Day) FoodToMass(p Plant, source Source) Figure {
	return Of(positive(d.InfluentFlow) * positive(d.InfluentBOD) / gramsPerKg / d.ReactorMass(p, source).Float())
}

const gramsPerKg = 1000

func (d Day) effluentFlow() Figure {
	if d.EffluentFlow.known {
		return d.EffluentFlow
	}
	return Of(d.InfluentFlow.Float() - d.WasteFlow.Or(0))
}

// length is in days.
func (d Day) length() float64 {
	if d.Hours > 0 {
		return d.Hours / 24
	}
	return 1
}

// daysBetween counts from one date to a later one. It is 1 where either cannot
// be read, so that undated days count as consecutive.
func daysBetween(from, to string) float64 {
	a, errFrom := time.Parse(time.DateOnly, from)
	b, errTo := time.Parse(time.DateOnly, to)
	if errFrom != nil || errTo != nil {
		return 1
	}
	return b.Sub(a).Hours() / 24
}

// absurd reports a size that no plant has, such as a logger's mark for "no data".
func (f Figure) absurd() bool { return f.value > 1e12 || f.value > 0 && f.value < 1e-9 }

// positive and atLeastZero turn an impossible figure into NaN, which then
// spreads through the arithmetic.
func positive(f Figure) float64 {
	if f.value <= 0 || f.absurd() {
		return math.NaN()
	}
	return f.value
}

func atLeastZero(f Figure) float64 {
	if f.value < 0 || f.absurd() {
		return math.NaN()
	}
	return f.Float()
}
