// Package aeration controls the air and the recycles of a continuous
// activated-sludge line.
//
// Four strategies choose the DO set-points of the zones. They share all that
// follows: limits, fallbacks, the optional valve loops, and the pumped flows.
// A supervisor trades air against sludge age, and a meter keeps the accounts.
package aeration

import (
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/control"
)

// The ports of the strategies.
const (
	inOxygen        = "oxygen"
	inValve         = "valve"
	inNitrate       = "nitrate"
	inMLSS          = "mlss"
	inInflow        = "influent_flow"
	inAmmonium      = "ammonium"
	inEarlyAmmonium = "early_ammonium"
	inInletAmmonium = "influent_ammonium"

	outSetpoint = "oxygen_setpoint"
	outLeastAir = "least_air"
	outValve    = "valve"
	outRecycle  = "internal_recycle"
	outReturn   = "return_flow"
	outWaste    = "waste_flow"
)

// Types returns every controller type of this package.
func Types() []control.Type { return append(Strategies(), Supervisor(), Meter()) }

// Strategies returns the types that set a line's air.
func Strategies() []control.Type {
	return []control.Type{ConstantDO(), Volume(), SelfOptimising(), Ammonia()}
}

// ConstantDO describes the `constant_do` controller.
func ConstantDO() control.Type {
	return strategy("constant_do", "Constant DO", "Holds each zone at its own DO set-point.", nil, watchedAmmonium(),
		func(*builder) planner { return constant{} })
}

// SelfOptimising describes the `self_optimising` controller: the structure of
// Mulas, de Araújo, Baratti and Skogestad, with the set-points of their Table 6.
func SelfOptimising() control.Type {
	t := strategy("self_optimising", "Self-optimising",
		"Holds the variables whose best values hardly move with the load: DO, nitrate, MLSS by return flow, and waste as a share of the influent.",
		[]control.Param{
			operating(number("return.mlss", "MLSS set-point", "mg/L", 500, 15000, 4300.0, "Held by the return flow.")),
			number("return.gain", "MLSS loop gain", "(m3/h)/(mg/L)", 1e-6, 1e3, nil, "Left out: the highest return flow for each 3,700 mg/L."),
			number("return.integral_time", "MLSS loop integral time", "h", 1, 500, 24.0, ""),
		}, watchedAmmonium(), func(*builder) planner { return constant{} })
	t.Params = slices.DeleteFunc(t.Params, func(p control.Param) bool { return p.Key == "return.flow" || p.Key == "return.share" })
	for i, p := range t.Params {
		switch p.Key {
		case "oxygen.setpoints":
			t.Params[i].Default = []float64{1.5}
		case "waste.share":
			t.Params[i].Default = 1.2
		}
	}
	return t
}

func strategy(name, title, help string, params []control.Param, inputs []control.Input, plan func(*builder) planner) control.Type {
	return control.Type{
		Name: name, Title: title, Help: help, Equipment: "the aeration and its pumps", PartNames: zoneNames,
		Params: withNeeds(slices.Concat(params, airParams(), flowParams(), permitParams())),
		Inputs: slices.Concat(inputs, []control.Input{
			{Key: inOxygen, Label: "DO", Unit: "mg/L", Required: true, Many: true, Signal: control.Oxygen,
				Fallback: "The zone's air follows its nearest aerated neighbour; without one it gets the safe air."},
			{Key: inValve, Label: "Air valve position", Unit: "%", Many: true, Signal: control.Position,
				Fallback: "The position that Rotifer commands, if it does; otherwise what needs it falls back."},
			{Key: inNitrate, Label: "Nitrate after the anoxic zones", Unit: "mg/L", Signal: control.Nitrate,
				Fallback: "The internal recycle goes to its mean of the last day."},
			{Key: inMLSS, Label: "MLSS", Unit: "mg/L", Signal: control.MixedLiquor,
				Fallback: "The ceiling is not watched; a return flow that holds MLSS goes to its mean of the last day."},
			{Key: inInflow, Label: "Influent flow", Unit: "m3/h", Signal: control.Inflow, Fallback: "Its mean of the last day."},
			meterOf(outRecycle, "Measured internal recycle"), meterOf(outReturn, "Measured return flow"), meterOf(outWaste, "Measured waste flow"),
		}, permitInputs()),
		Outputs: []control.Output{
			{Key: outLeastAir, Label: "Least air", Unit: "%", Many: true, Resolution: 0.1},
			{Key: outSetpoint, Label: "DO set-point", Unit: "mg/L", Many: true, Resolution: 0.005, Feedback: inOxygen},
			{Key: outValve, Label: "Air valve", Unit: "%", Many: true, Resolution: 0.1, Feedback: inValve},
			{Key: outRecycle, Label: "Internal recycle", Unit: "m3/h", Resolution: 0.5, Feedback: outRecycle},
			{Key: outReturn, Label: "Return flow", Unit: "m3/h", Resolution: 0.5, Feedback: outReturn},
			{Key: outWaste, Label: "Waste flow", Unit: "m3/h", Resolution: 0.01, Feedback: outWaste},
		},
		Parts: []string{"outputs." + outSetpoint, "outputs." + outValve, "outputs." + outLeastAir, "inputs." + inOxygen},
		Build: func(setup control.Setup) (control.Law, []control.Problem) { return buildLine(setup, plan) },
	}
}

func zoneNames(setup control.Setup) (names []string) {
	for _, z := range Zones(setup) {
		names = append(names, z.Label)
	}
	return names
}

// watchedAmmonium is the input of a strategy that does not control by it.
func watchedAmmonium() []control.Input {
	return ammoniumInputs(false, "The ammonium limit is not watched.")[:1]
}

// meterOf is the flow meter of the output with the same key.
func meterOf(key, label string) control.Input {
	return control.Input{Key: key, Label: label, Unit: "m3/h", Signal: control.PumpedFlow, Fallback: "Whether the pump follows its set-point is not checked."}
}

// withNeeds notes, by a parameter's key or its first word, the ports without which it does nothing.
func withNeeds(params []control.Param) []control.Param {
	ammonium, early, valve := []string{"inputs." + inAmmonium}, []string{"inputs." + inEarlyAmmonium}, []string{"outputs." + outValve}
	needs := map[string][]string{
		"ammonium": ammonium, "demand": ammonium, "reserve": ammonium, "permit": ammonium, "feed_forward": ammonium, "early": early, "zones.boost": early,
		"zones.nitrate_gain": {"inputs." + inNitrate}, "zones.nitrate_above": {"inputs." + inNitrate},
		"air": {"outputs." + outValve, "outputs." + outLeastAir}, "air.gain": valve, "air.integral_time": valve,
		"recycle": {"outputs." + outRecycle}, "return": {"outputs." + outReturn}, "waste": {"outputs." + outWaste},
		"flow_rate": {"outputs." + outRecycle, "outputs." + outReturn, "outputs." + outWaste}, "mlss_ceiling": {"inputs." + inMLSS},
		"aerated_share": {"inputs." + inSludgeAge}, "nitrifiers": {"inputs." + inSludgeAge},
	}
	for i, p := range params {
		word, _, _ := strings.Cut(p.Key, ".")
		if params[i].Needs = needs[p.Key]; params[i].Needs == nil {
			params[i].Needs = needs[word]
		}
	}
	return params
}

func number(key, label, unit string, low, high float64, standard any, help string) control.Param {
	return control.Param{Key: key, Label: label, Help: help, Kind: control.Number, Unit: unit, Min: low, Max: high, Default: standard}
}

func perZone(key, label, unit string, low, high float64, standard any, help string) control.Param {
	p := number(key, label, unit, low, high, nil, help+" One value for all zones, or one for each.")
	if p.Kind, p.PerPart = control.Numbers, true; standard != nil {
		p.Default = []float64{standard.(float64)} //nolint:forcetypeassert // a constant of this package
	}
	return p
}

func price(key, label string, high, standard float64, help string) control.Param {
	p := number(key, label, "", 0, high, standard, help)
	p.UnitOf = "currency"
	return p
}

func operating(p control.Param) control.Param { p.Access = control.Operating; return p }
func fixed(p control.Param) control.Param     { p.Access = control.Fixed; return p }
func required(p control.Param) control.Param  { p.Required = true; return p }

func airParams() []control.Param {
	return []control.Param{
		operating(perZone("oxygen.setpoints", "Constant DO set-points", "mg/L", 0, 8, 2.0,
			"Used where the strategy sets no other, and when it falls back. 0 leaves a zone unaerated.")),
		number("oxygen.floor", "DO floor", "mg/L", 0, 4, 0.5, "No aerated zone gets a lower set-point. Low DO favours bulking and N2O."),
		number("oxygen.max", "Highest DO set-point", "mg/L", 0.2, 8, 3.0, ""),
		number("oxygen.rate", "Fastest change of a DO set-point", "mg/L/h", 0.1, 600, 6.0, "A zone switches on and off at the floor."),
		perZone("air.min", "Minimum mixing air", "%", 0, 100, 10.0, "An aerated zone never gets less."),
		perZone("air.unaerated", "Air in an unaerated zone", "%", 0, 100, nil, "Give 0 where a mixer takes over. Left out: the minimum mixing air."),
		perZone("air.safe", "Safe air", "%", 1, 100, 60.0, "For a zone with neither a DO probe nor a neighbour to follow."),
		number("air.max", "Most air", "%", 1, 100, 100.0, ""),
		number("air.rate", "Fastest change of air", "%/min", 0.1, 600, 20.0, ""),
		number("air.gain", "DO loop gain", "%/(mg/L)", 0.01, 200, 7.0, "Used where Rotifer moves the valves."),
		number("air.integral_time", "DO loop integral time", "min", 0.1, 600, 3.0, "Used where Rotifer moves the valves."),
		number("mlss_ceiling", "MLSS ceiling", "mg/L", 500, 20000, 5000.0, "Raises an alarm. A bound waste flow rises to its highest over the last 5 % below it."),
		fixed(number("first_zone", "Number of the first zone", "", 1, 99, 1.0, "For labels and result names.")),
		number("period", "Longest step", "s", 1, 900, nil, "Matters only in fast simulations: the live server steps every second. Left out: 60 s, or 5 s where Rotifer moves the valves."),
	}
}

func flowParams() []control.Param {
	const most = 1e6
	limits := func(key, label string) []control.Param {
		return []control.Param{
			number(key+".min", "Lowest "+label, "m3/h", 0, most, 0.0, ""),
			number(key+".max", "Highest "+label, "m3/h", 0.001, most, nil, "Left out: the top of the tag's range."),
		}
	}
	proportional := func(key, label string, highest float64) []control.Param {
		share := operating(number(key+".share", "Share of influent as "+label, "%", 0, highest, nil, "Added to the fixed flow."))
		share.With = "inputs." + inInflow
		return append([]control.Param{
			operating(number(key+".flow", "Fixed "+label, "m3/h", 0, most, nil, "")),
			share,
		}, limits(key, label)...)
	}
	return slices.Concat([]control.Param{
		operating(number("recycle.nitrate", "Nitrate set-point", "mg/L", 0.1, 20, 1.0, "At the end of the anoxic zones, held by the internal recycle.")),
		number("recycle.gain", "Nitrate loop gain", "(m3/h)/(mg/L)", 0.001, most, nil, "Left out: a ninth of the highest recycle for each mg/L."),
		number("recycle.integral_time", "Nitrate loop integral time", "min", 1, 10000, 36.0, ""),
	}, limits("recycle", "internal recycle"), proportional("return", "return flow", 400), proportional("waste", "waste flow", 20),
		[]control.Param{number("flow_rate", "Fastest change of a flow", "%/min", 0.01, 600, 5.0, "As a share of that flow's highest.")})
}
