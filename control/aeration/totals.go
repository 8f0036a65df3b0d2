package aeration

import (
	"maps"

	"github.com/rotifer-scada/rotifer/control/block"
)

// Totals sum a period. Each mean leaves out the time in which one of its signals was bad.
type Totals struct {
	Hours float64 `json:"hours"`

	// The weights are hours, so Sum is the amount and Value the hourly rate.
	Water    block.Mean `json:"water"`    // m3
	Air      block.Mean `json:"air"`      // Nm3
	Aeration block.Mean `json:"aeration"` // kWh
	Energy   block.Mean `json:"energy"`   // kWh, with pumping and mixing
	Cost     block.Mean `json:"cost"`
	Nitrogen block.Mean `json:"nitrogen"` // kg removed

	PerWater    Intensity `json:"per_water"`    // for each m3
	PerNitrogen Intensity `json:"per_nitrogen"` // for each kg removed

	Effluent map[string]Discharge `json:"effluent"` // by the key of its Constraint
}

// Intensity is what was used for each unit of something, over the time when both were known.
type Intensity struct {
	Air    block.Mean `json:"air"`
	Energy block.Mean `json:"energy"`
	Cost   block.Mean `json:"cost"`
}

// Discharge is one effluent concentration over a period.
type Discharge struct {
	Mean block.Mean `json:"mean"` // weighted by flow
	Over block.Mean `json:"over"` // Sum is the hours above the limit, Value their share
	// Doubted is the hours that count although the checks doubted the reading, and
	// LeftOut those that are missing from Mean, for want of the reading or the flow.
	Doubted float64 `json:"doubted,omitempty"`
	LeftOut float64 `json:"left_out,omitempty"`
}

func join(a, b block.Mean) block.Mean {
	return block.Mean{Sum: a.Sum + b.Sum, Weight: a.Weight + b.Weight}
}

func (a Intensity) plus(b Intensity) Intensity {
	return Intensity{join(a.Air, b.Air), join(a.Energy, b.Energy), join(a.Cost, b.Cost)}
}

// Plus returns the totals of both periods.
func (t Totals) Plus(u Totals) Totals {
	effluent := make(map[string]Discharge, len(u.Effluent))
	maps.Copy(effluent, t.Effluent)
	for key, d := range u.Effluent {
		e := effluent[key]
		effluent[key] = Discharge{join(e.Mean, d.Mean), join(e.Over, d.Over), e.Doubted + d.Doubted, e.LeftOut + d.LeftOut}
	}
	return Totals{
		Hours: t.Hours + u.Hours, Water: join(t.Water, u.Water), Air: join(t.Air, u.Air), Aeration: join(t.Aeration, u.Aeration),
		Energy: join(t.Energy, u.Energy), Cost: join(t.Cost, u.Cost), Nitrogen: join(t.Nitrogen, u.Nitrogen),
		PerWater: t.PerWater.plus(u.PerWater), PerNitrogen: t.PerNitrogen.plus(u.PerNitrogen), Effluent: effluent,
	}
}

func totalsOf(r rates, limits []Constraint, hours float64) Totals {
	energy := r.aeration + r.pumping + r.mixing
	over := func(rate float64) block.Mean { return block.Mean{}.Add(rate, hours) }
	ratio := func(used, per float64) block.Mean {
		if !block.Finite(used, per) {
			return block.Mean{}
		}
		return block.Mean{Sum: used * hours, Weight: per * hours}
	}
	per := func(unit float64) Intensity {
		return Intensity{ratio(r.air, unit), ratio(energy, unit), ratio(r.cost, unit)}
	}
	t := Totals{
		Hours: hours, Water: over(r.inflow), Air: over(r.air), Aeration: over(r.aeration), Energy: over(energy),
		Cost: over(r.cost), Nitrogen: over(r.nitrogen), PerWater: per(r.inflow), PerNitrogen: per(r.nitrogen),
		Effluent: map[string]Discharge{},
	}
	for _, c := range limits {
		if !c.Permit {
			continue
		}
		var d Discharge
		if c.doubted > 0 {
			c.Value, c.Violated, d.Doubted = c.doubted, c.doubted > c.Max, hours
		}
		if block.Finite(c.Value) {
			d.Mean, d.Over = ratio(c.Value*r.inflow, r.inflow), over(indicator(c.Violated))
		}
		d.LeftOut = hours * indicator(!block.Finite(c.Value, r.inflow))
		t.Effluent[c.Key] = d
	}
	return t
}
