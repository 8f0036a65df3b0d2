package methods

import "strings"

// Method names a way to compute the sludge age.
type Method string

// The methods. Equation numbers are those of Balbierz & Knap.
const (
	Classical          Method = "classical"           // eq. 4
	Simplified         Method = "simplified"          // eq. 5
	Garrett            Method = "garrett"             // eq. 6
	Hydraulic          Method = "hydraulic"           // eq. 7
	PhosphorusOut      Method = "phosphorus_out"      // eq. 8
	PhosphorusIn       Method = "phosphorus_in"       // eq. 9
	PhosphorusEffluent Method = "phosphorus_effluent" // eq. 10
	Filtered           Method = "filtered"            // eq. 4 and 5 of Vrečko et al. (2025)
	Dynamic            Method = "dynamic"             // eq. 3
)

// All lists the methods in the order in which to show them.
func All() []Method {
	return []Method{Classical, Simplified, Garrett, Hydraulic, PhosphorusOut, PhosphorusIn, PhosphorusEffluent, Filtered, Dynamic}
}

var descriptions = map[Method]struct{ title, formula string }{
	Classical:          {"Classical", "(reactor + settler solids) / (wasted + effluent solids)"},
	Simplified:         {"Simplified", "reactor solids / wasted solids"},
	Garrett:            {"Garrett", "reactor volume / waste flow"},
	Hydraulic:          {"Hydraulic", "volume × (return + waste flow) / (waste flow × (influent + return flow))"},
	PhosphorusOut:      {"Phosphorus out", "P in the reactor's sludge / P leaving in solids"},
	PhosphorusIn:       {"Phosphorus in", "P in the reactor's sludge / P taken from the influent"},
	PhosphorusEffluent: {"Phosphorus, effluent", "as phosphorus in, with the sludge's P content taken from effluent solids"},
	Filtered:           {"Filtered", "reactor solids / solids leaving, smoothed over about one sludge age"},
	Dynamic:            {"Dynamic", "ages by a day each day, and is made younger by new sludge"},
}

// Title is the method's name for people.
func (m Method) Title() string { return descriptions[m].title }

// Formula says in words what the method computes.
func (m Method) Formula() string { return descriptions[m].formula }

// UsesSolids reports whether the result depends on the Source.
func (m Method) UsesSolids() bool {
	return m != Garrett && m != Hydraulic && m != PhosphorusOut && m != PhosphorusIn
}

// Age is one method's total SRT for a day or a period.
type Age struct {
	Days Figure `json:"days"`           // positive and finite, or unknown
	Why  string `json:"why,omitempty"`  // why it is unknown
	Note string `json:"note,omitempty"` // what to bear in mind about a known one
	// Held over Leaving is the age, in the method's own measure (solids,
	// phosphorus or volume). A day without wasting has no age but has both.
	Held    Figure `json:"held,omitzero"`
	Leaving Figure `json:"leaving,omitzero"`
}

// Result is every method's answer for one day.
type Result struct {
	Date       string         `json:"date"`
	Hours      float64        `json:"hours"`
	Ages       map[Method]Age `json:"ages"`
	Production Figure         `json:"production"` // net new sludge, kg/d
	Closures   Closures       `json:"closures"`
	Regime     Regime         `json:"regime"`
}

// Compute returns a Result for each day. Days are in order of date; dates may be skipped.
func Compute(p Plant, days []Day, source Source) []Result {
	results := make([]Result, len(days))
	var memory Memory
	for i, day := range days {
		p := p.On(day)
		memory = memory.Next(p, day, source)
		ages := staticAges(p, day, source)
		ages[Filtered], ages[Dynamic] = memory.ages(p, day, source)
		results[i] = Result{Date: day.Date, Hours: 24 * day.length(), Ages: ages, Closures: day.Closures(source)}
		if ages[Dynamic].Days.known {
			results[i].Production = memory.Production
		}
		results[i].Regime = regimeOf(days[:i+1], results[:i+1], source)
	}
	return results
}

// Period returns each method's age over all the results: the sum of what was
// held over the sum of what left. A mean of daily ages would be dominated by
// the days of least wasting.
func Period(results []Result) map[Method]Age {
	ages := map[Method]Age{}
	for _, method := range All() {
		var held, leaving, days float64
		why, note := "no days", ""
		for _, result := range results {
			age := result.Ages[method]
			if !age.Held.known || !age.Leaving.known {
				why = age.Why
				continue
			}
			length := result.Hours / 24
			held, leaving, days = held+age.Held.value*length, leaving+age.Leaving.value*length, days+length
			if age.Note != "" {
				note = age.Note
			}
		}
		if days == 0 {
			ages[method] = Age{Why: why}
			continue
		}
		ages[method] = ratio(held/days, leaving/days, nothingWasted).noting(note != "", note)
	}
	return ages
}

const (
	nothingWasted = "nothing was wasted"
	// thickened is the ratio of waste TSS to MLSS above which the waste cannot be mixed liquor.
	thickened = 1.2
)

func staticAges(p Plant, d Day, source Source) map[Method]Age {
	solids, phosphorus := d.Solids(source), d.Phosphorus
	var (
		volume       = input{"reactor volume", Of(p.Volume), false}
		mlss         = input{"MLSS", solids.MLSS, false}
		wasteFlow    = input{"waste flow", d.WasteFlow, true}
		wasteTSS     = input{"waste TSS", solids.WasteTSS, false}
		influent     = input{"influent flow", d.InfluentFlow, false}
		returned     = input{"return flow", d.ReturnFlow, false}
		effluent     = input{"effluent or influent flow", d.effluentFlow(), true}
		effluentTSS  = input{"effluent TSS", solids.EffluentTSS, true}
		reactorP     = input{"particulate P in the reactor", phosphorus.ReactorParticulate, false}
		wasteP       = input{"particulate P in the waste", phosphorus.WasteParticulate, false}
		influentP    = input{"influent total P", phosphorus.InfluentTotal, false}
		effluentP    = input{"effluent total P", phosphorus.EffluentTotal, true}
		solubleP     = input{"effluent soluble P", phosphorus.EffluentSoluble, true}
		settler      = input{"settler mass", Of(d.SettlerMass.Or(0)), true}
		someEffluent = input{"effluent TSS", solids.EffluentTSS, false}
	)
	if d.WasteFlow == Of(0) { // what did not flow needs no analysis
		wasteTSS.Figure, wasteP.Figure = Of(1), Of(1)
	}
	mass, wasted := d.ReactorMass(p, source).value, d.Wasted(source).value
	escapingP := effluentP.value - solubleP.value
	takenP := influent.value * (influentP.value - solubleP.value) / gramsPerKg
	heldP := p.Volume * reactorP.value / gramsPerKg
	const noUptake = "effluent soluble P is not below influent total P"

	ages := map[Method]Age{
		Classical: ratio(mass+settler.value, wasted+d.EffluentSolids(source).value, nothingWasted).
			noting(!d.SettlerMass.known, "settler solids are not measured and count as none").
			needing(volume, mlss, wasteFlow, wasteTSS, effluent, effluentTSS, settler),
		Simplified: ratio(mass, wasted, nothingWasted).needing(volume, mlss, wasteFlow, wasteTSS),
		Garrett: ratio(p.Volume, wasteFlow.value, nothingWasted).
			noting(solids.WasteTSS.Float() > thickened*solids.MLSS.Float(), "holds only for wasting from the reactor; this waste is thickened").
			needing(volume, wasteFlow),
		Hydraulic: ratio(p.Volume, wasteFlow.value*Thickening(influent.value, returned.value, wasteFlow.value), nothingWasted).
			needing(volume, wasteFlow, influent, returned),
		PhosphorusOut: ratio(heldP, (wasteFlow.value*wasteP.value+effluent.value*max(escapingP, 0))/gramsPerKg, nothingWasted).
			needing(volume, reactorP, wasteFlow, wasteP, effluent, effluentP, solubleP),
		PhosphorusIn: ratio(heldP, takenP, noUptake).needing(volume, reactorP, influent, influentP, solubleP),
	}
	fromEffluent := ratio(mass*escapingP/someEffluent.value, takenP, noUptake)
	if escapingP <= 0 {
		fromEffluent = Age{Why: "effluent total P is not above soluble P"}
	}
	ages[PhosphorusEffluent] = fromEffluent.needing(volume, mlss, someEffluent, influent, influentP, effluentP, solubleP)
	return ages
}

// Thickening returns the ratio of underflow to mixed liquor solids that a
// settler's balance implies, from three flows in one unit.
func Thickening(influent, returned, waste float64) float64 {
	return (influent + returned) / (returned + waste)
}

type input struct {
	name string
	Figure
	mayBeZero bool
}

func ratio(held, leaving float64, whyNone string) Age {
	age := Age{Held: Of(held), Leaving: Of(leaving)}
	switch days := Of(held / leaving); {
	case leaving <= 0:
		age.Why = whyNone
	case days.value > 0:
		age.Days = days
	default:
		age = Age{Why: "the figures are out of range"}
	}
	return age
}

func (a Age) noting(applies bool, note string) Age {
	if applies && a.Days.known {
		a.Note = note
	}
	return a
}

// needing replaces the age by the reason why it cannot be had, if an input is missing or impossible.
func (a Age) needing(inputs ...input) Age {
	var missing, faults []string
	for _, in := range inputs {
		switch {
		case !in.known:
			missing = append(missing, in.name)
		case in.value < 0:
			faults = append(faults, in.name+" is negative")
		case in.absurd():
			faults = append(faults, in.name+" is out of range")
		case in.value == 0 && !in.mayBeZero:
			faults = append(faults, in.name+" is zero")
		}
	}
	if len(missing) > 0 {
		faults = append(faults, "no "+strings.Join(missing, ", "))
	}
	if len(faults) > 0 {
		return Age{Why: strings.Join(faults, "; ")}
	}
	return a
}
