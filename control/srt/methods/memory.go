package methods

import (
	"cmp"
	"math"
)

const (
	defaultFilterDays = 7.5
	// longestBridge is the longest run of days without figures across which an age is carried.
	longestBridge = 14
	// resizingDays is how long sludge is taken to be on the move after the volume has changed.
	resizingDays = 2
)

// Memory carries the filtered and dynamic ages from one day to the next. Both
// count the solids in the reactors, as an SRT set-point does. The zero Memory
// starts from the first day's static age. It encodes as JSON.
type Memory struct {
	Date       string `json:"date"` // of the last day that had figures
	Filtered   Figure `json:"filtered"`
	Dynamic    Figure `json:"dynamic"`
	Production Figure `json:"production"` // kg/d
	Mass       Figure `json:"mass"`
	Settler    Figure `json:"settler"`
	// Owed is production that came out negative, in kg. Sludge cannot age faster
	// than time passes, so it is set against later days instead; dropping it
	// would let noise in MLSS make the sludge look young.
	Owed float64 `json:"owed"`
	// Volume is the last day's; zero if not known. After it has changed, the
	// solids say nothing about production for another Resizing days, and the dynamic age is held.
	Volume   float64 `json:"volume,omitzero"`
	Resizing float64 `json:"resizing,omitzero"`
}

// Next takes in one more day. A day without the needed figures changes nothing.
func (m Memory) Next(p Plant, d Day, source Source) Memory {
	p = p.On(d)
	mass := d.ReactorMass(p, source)
	leaving := Of(d.Wasted(source).Float() + d.EffluentSolids(source).Or(0))
	if !mass.known || !leaving.known {
		return m
	}
	static := Of(positive(Of(mass.value / leaving.value)))
	elapsed := daysBetween(m.Date, d.Date) - 1 + d.length()
	next := Memory{Date: d.Date, Mass: mass, Volume: p.Volume, Settler: Of(atLeastZero(d.SettlerMass))}
	if !m.Dynamic.known || elapsed <= 0 || elapsed > longestBridge+1 {
		if d.Wasted(source).value > 0 {
			next.Filtered, next.Dynamic, next.Production = static, static, leaving
		}
		return next
	}

	oldest := m.Filtered.value + elapsed
	share := min(elapsed/cmp.Or(p.FilterDays, defaultFilterDays), 1)
	next.Filtered = Of(min(Of(m.Filtered.value*(1-share)+static.Float()*share).Or(oldest), oldest))

	stored := mass.value - m.Mass.value + Of(next.Settler.Float()-m.Settler.Float()).Or(0)
	produced := leaving.value*elapsed + stored - m.Owed
	if next.Resizing = max(m.Resizing-elapsed, 0); m.Volume > 0 && math.Abs(p.Volume/m.Volume-1) > 0.001 {
		next.Resizing = resizingDays
	}
	if m.Resizing > 0 || next.Resizing > 0 {
		// Sludge that leaves or comes with a tank is as old as the rest.
		next.Dynamic, next.Production = m.Dynamic, Of(mass.value/m.Dynamic.value)
		return next
	}
	next.Owed = Of(min(max(-produced, 0), mass.value)).value
	next.Production = Of(max(produced, 0) / elapsed)
	next.Dynamic = Of(Of(positive(Of(Aged(m.Dynamic.value, next.Production.value, (mass.value+m.Mass.value)/2, elapsed)))).Or(m.Dynamic.value))
	return next
}

// Aged solves d(age)/dt = 1 - age × production / mass over the given days.
func Aged(age, production, mass, days float64) float64 {
	renewal := production / mass
	if renewal*days < 1e-9 {
		return age + days
	}
	return age - (1/renewal-age)*math.Expm1(-renewal*days)
}

// ages returns the filtered and dynamic ages of the day that Next was last given.
func (m Memory) ages(p Plant, d Day, source Source) (filtered, dynamic Age) {
	solids := d.Solids(source)
	inputs := []input{{"reactor volume", Of(p.Volume), false}, {"MLSS", solids.MLSS, false}, {"waste flow", d.WasteFlow, true}}
	if d.WasteFlow != Of(0) {
		inputs = append(inputs, input{"waste TSS", solids.WasteTSS, false})
	}
	of := func(days Figure) Age {
		age := Age{Why: "nothing has been wasted yet"}
		if days.value > 0 && m.Date == d.Date {
			age = Age{Days: days, Held: m.Mass, Leaving: Of(m.Mass.value / days.value)}
		}
		return age.noting(!d.EffluentSolids(source).known, "effluent solids are not measured, so the true age is shorter").needing(inputs...)
	}
	return of(m.Filtered), of(m.Dynamic)
}
