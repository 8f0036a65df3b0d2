// Package srt controls the sludge age (solids retention time) by daily wasting,
// after Vrečko, Hvala and Babič (2025), whose equation numbers it uses.
//
// Each day it sets a target from the solids in the reactors, measures what
// leaves, and runs the waste pump until the target is out.
package srt

import (
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/internal/clarifier"
)

// The values of the `strategy` parameter.
const (
	byMass       = "mass"
	byDynamicAge = "dynamic"
	byHydraulics = "hydraulic"
	byGarrett    = "garrett"
	byLab        = "lab"
	byFilteredPI = "filtered_pi"
	byMLSS       = "constant_mlss"
)

// The ports that the law itself uses.
const (
	inMLSS         = "mlss"
	inWasteTSS     = "waste_tss"
	inWasteFlow    = "waste_flow"
	inInfluentFlow = "influent_flow"
	inReturnFlow   = "return_flow"
	inEffluentFlow = "effluent_flow"
	inEffluentTSS  = "effluent_tss"
	inSettlerMass  = "settler_mass"
	inTemperature  = "temperature"
	inSetpoint     = "setpoint"
	inLabMLSS      = "lab_mlss"
	inLabWasteTSS  = "lab_waste_tss"
	inLabEffluent  = "lab_effluent_tss"
	inPermissive   = "permissive"
	inInhibit      = "inhibit"

	outFlow  = "waste_flow_setpoint"
	outSpeed = "pump_speed"
	outRun   = "waste_run"
)

const shortestAge, longestAge = 1, 100 // days

// TypeName is the controller's `type` in the plant file.
const TypeName = "srt"

// Type describes the `srt` controller.
func Type() control.Type {
	return control.Type{
		Name:      TypeName,
		Title:     "Sludge age",
		Help:      "Holds the sludge age by wasting a set share of the reactors' solids each day.",
		Equipment: "the waste pump",
		Stop:      "Stop wasting",
		Params:    params(),
		Inputs:    inputs(),
		Outputs: []control.Output{
			{Key: outFlow, Label: "Waste flow set-point", Unit: "m3/h", Resolution: 0.01, Feedback: inWasteFlow},
			{Key: outSpeed, Label: "Waste pump speed", Unit: "%", Resolution: 0.05, Feedback: inWasteFlow},
			{Key: outRun, Label: "Waste pump", Switch: true, Feedback: inWasteFlow},
		},
		Actions: []control.Action{
			{Key: actionPause, Label: "Pause wasting", Help: "Stops the waste pump from now for the set length of a pause. What is missed is made up afterwards, within the limits."},
			{Key: actionResume, Label: "End the pause", Help: "Lets wasting go on now."},
		},
		Build: build,
	}
}

func params() []control.Param {
	needs := map[string]string{"pump": "outputs." + outSpeed, "cold": "inputs." + inTemperature, "steering": "inputs." + inSetpoint}
	all := slices.Concat(targetParams(), pumpParams(), clarifier.Params(), tuningParams())
	for i := range all {
		if group, _, _ := strings.Cut(all[i].Key, "."); needs[group] != "" {
			all[i].Needs = []string{needs[group]}
		}
	}
	return all
}

func number(key, label, unit string, low, high float64, standard any, help string) control.Param {
	return control.Param{Key: key, Label: label, Help: help, Kind: control.Number, Unit: unit, Min: low, Max: high, Default: standard}
}

func required(p control.Param) control.Param { p.Required = true; return p }

func with(access control.Access, p control.Param) control.Param { p.Access = access; return p }

func condition(p control.Param) control.Param { p.Condition = true; return with(control.Operating, p) }

func age(key, label, help string) control.Param {
	return with(control.Operating, number(key, label, "d", shortestAge, longestAge, nil, help))
}

func targetParams() []control.Param {
	cold := age("cold.setpoint", "Set-point in cold water", "Applies, ahead of any season, while the water is cold.")
	cold.With = "cold.below"
	return []control.Param{
		required(age("setpoint", "Sludge age set-point", "Total SRT over the reactor volume, where no season applies.")),
		{Key: "seasons", Label: "Seasons", Kind: control.Table, Access: control.Operating,
			Help: "Set-points for parts of the year. The first row that covers the date applies.",
			Columns: []control.Param{
				{Key: "from", Label: "First day", Kind: control.MonthDay, Required: true},
				{Key: "until", Label: "Last day", Kind: control.MonthDay, Required: true},
				required(age("setpoint", "Set-point", "")),
			}},
		cold,
		number("cold.below", "Water is cold below", "degC", 1, 40, nil, "Compared with yesterday's mean; it is warm again one degree higher."),
		{Key: "strategy", Label: "Strategy", Kind: control.Choice, Default: byMass,
			Choices: []string{byMass, byDynamicAge, byHydraulics, byGarrett, byLab, byFilteredPI, byMLSS},
			Help:    "How the daily target is set. Mass: solids over set-point. Dynamic: the same, with feedback on the sludge's real age. Hydraulic, Garrett: from flows alone. Lab: from lab results. Filtered PI, constant MLSS: conventional feedback."},
		required(with(control.Fixed, number("volume", "Reactor volume", "m3", 0.01, 1e7, nil, "All the tanks whose solids count towards the sludge age."))),
		with(control.Fixed, number("aerobic_volume", "Aerobic volume", "m3", 0.01, 1e7, nil, "The aerated part of the volume, to show the aerobic SRT as well.")),
		condition(number("out_of_service.volume", "Volume out of service", "m3", 0, 1e7, nil, "The tanks that are out of service now. Past days keep the volume that they had.")),
		condition(number("out_of_service.aerobic", "Aerobic volume out of service", "m3", 0, 1e7, nil, "The aerated part of those tanks. Left out, it is the same share as in the whole plant.")),
		condition(control.Param{Key: "out_of_service.since", Label: "When the tanks last changed", Kind: control.PastTime,
			Help: "For a change that was entered late. It corrects the days in between."}),
		number("nitrifiers.safety_factor", "Safety factor for nitrifiers", "", 0, 5, 1.25, "Times the least aerobic sludge age of ATV-DVWK-A 131. The clarifiers never take the sludge below that age, and an alarm comes a tenth below it. 0 is for a plant that need not nitrify."),
		{Key: "reactor_volumes", Label: "Volume at each MLSS probe", Kind: control.Numbers, Unit: "m3", Min: 0.01, Max: 1e7, Access: control.Fixed,
			Help: "One for each MLSS probe, adding up to the volume. Left out, the probes count equally."},
		number("waste_per_day.min", "Least daily wasting", "kg/d", 0, 1e7, nil, "What the sludge line needs to keep running."),
		number("waste_per_day.max", "Most daily wasting", "kg/d", 0.001, 1e7, nil, "What the sludge line can take."),
		number("mlss_mass.min", "Least solids in the reactors", "t", 0, 1e5, nil, "Below this the set-point is raised."),
		number("mlss_mass.max", "Most solids in the reactors", "t", 0.0001, 1e5, nil, "Above this the set-point is lowered."),
		number("mlss_mass.gain", "Set-point shift beyond those limits", "d/t", 0, 1e5, nil, "Days for each tonne outside the limits. Left out: 2.8 d over the upper limit, or the lower if it stands alone."),
	}
}

func pumpParams() []control.Param {
	return []control.Param{
		{Key: "day_starts", Label: "Day starts", Kind: control.TimeOfDay, Default: "00:00", Access: control.Fixed, Help: "When the daily total starts again from zero."},
		{Key: "wasting", Label: "Wasting", Kind: control.Choice, Choices: []string{"batch", "continuous"}, Default: "batch",
			Help: "batch: at full flow until the day's target is out. continuous: spread over the day."},
		{Key: "batch_starts", Label: "Batch starts", Kind: control.TimeOfDay, Access: control.Operating, Help: "Left out, the batch starts with the day."},
		with(control.Operating, number("pause_for", "Length of a pause", "h", 0.1, 168, 4.0, "For the next pause of wasting; one that has begun keeps its end.")),
		required(number("max_flow", "Highest waste flow", "m3/h", 0.001, 1e5, nil, "The flow of a batch, unless the mass flow limit is reached first.")),
		number("min_flow", "Lowest waste flow", "m3/h", 0, 1e5, 0.0, "The pump either runs at this flow or more, or stands still."),
		number("flow_rate", "Fastest change of the waste flow", "%/min", 0.01, 600, nil, "As a share of the highest flow. Left out, the flow steps. A stop is always at once."),
		number("max_mass_flow", "Highest waste mass flow", "kg/h", 0.001, 1e6, nil, "The flow is reduced when the sludge is thick."),
		number("waste_tss_filter", "Waste TSS filter", "min", 0, 600, 15.0, "Time constant, for the flow set-point only."),
		number("pump.gain", "Flow loop gain", "%/(m3/h)", 0.0001, 1000, 0.25, "Used where a pump speed is bound."),
		number("pump.integral_time", "Flow loop integral time", "s", 1, 3600, 20.0, "Used where a pump speed is bound."),
		number("pump.flow_filter", "Flow loop filter", "s", 0, 600, 10.0, "Time constant on the measured flow."),
		number("pump.min_speed", "Lowest pump speed", "%", 0, 1000, 0.0, "While the pump runs."),
		number("pump.max_speed", "Highest pump speed", "%", 1, 1000, 200.0, "100 % for each pump that shares the signal; the tag's range also applies."),
	}
}

func tuningParams() []control.Param {
	return []control.Param{
		number("estimate_filter", "Estimate filter", "d", 1, 100, 7.5, "Time constant of the estimate; about one sludge age."),
		number("max_mass_change", "Largest believed change of solids", "%/d", 1, 1000, 10.0, "A daily mean is believed only this far from the one before."),
		number("hold.mlss", "Keep the last daily MLSS for", "d", 0, 14, 2.0, "Also the effluent solids, when their probe has failed."),
		number("hold.waste", "Ride out a waste signal fault for", "s", 0, 86400, 15.0, "How long the last good waste TSS or flow stands in."),
		number("hold.lab", "Lab results last for", "d", 0.1, 31, 4.0, "Counted from the time of sampling."),
		number("steering.min", "Lowest steered set-point", "d", shortestAge, longestAge, 3.0, "Bounds what another controller may ask for."),
		number("steering.max", "Highest steered set-point", "d", shortestAge, longestAge, 30.0, "Bounds what another controller may ask for."),
		number("dynamic.gain", "Feedback gain", "", 0, 20, 2.0, "Strategy dynamic: per cent more wasting for each per cent that the sludge is too old."),
		number("dynamic.damping", "Feedback damping", "", 0, 10, 1.5, "Strategy dynamic: eases off as the solids near the mass that the set-point needs, so that the age does not overshoot."),
		number("dynamic.limit", "Most extra wasting by feedback", "%", 0, 200, 30.0, "Strategy dynamic: as a share of solids over set-point."),
		number("dynamic.lead", "Begin a season early by", "d", 0, 30, 6.0, "Strategy dynamic: the sludge needs days to reach a new age, so it sets out before the date."),
		number("filtered_pi.gain", "Filtered SRT gain", "m3/d2", 0.0001, 1e6, nil, "Strategy filtered PI: more daily waste volume for each day too old."),
		number("filtered_pi.integral_time", "Filtered SRT integral time", "d", 1, 100, 14.0, "Strategy filtered PI."),
		number("constant_mlss.setpoint", "MLSS set-point", "mg/L", 200, 20000, nil, "Strategy constant MLSS."),
		number("constant_mlss.gain", "MLSS gain", "(m3/d)/(mg/L)", 1e-6, 1e4, nil, "Strategy constant MLSS: more daily waste volume for each mg/L too much."),
		number("constant_mlss.integral_time", "MLSS integral time", "d", 1, 100, 8.0, "Strategy constant MLSS."),
	}
}

func inputs() []control.Input {
	const (
		noHydraulics = "The hydraulic method and fallback use the last good flows for six hours, and are then unavailable."
		noMethod     = "The methods that need it show no value; control is not affected."
		noLab        = "The last result, until it is too old; then the next fallback applies."
	)
	const noPermission = "Wasting stops: a signal that cannot be read is no permission."
	own := []control.Input{
		{Key: inMLSS, Label: "MLSS", Unit: "mg/L", Many: true, Signal: control.MixedLiquor,
			Fallback: "The other probes; a newer lab result; the last daily mean, for a set time; the hydraulic method; the least daily wasting."},
		{Key: inWasteTSS, Label: "Waste TSS", Unit: "mg/L", Many: true, Signal: control.SludgeSolids,
			Fallback: "The other probes; the last good value, for a set time; the hydraulic method; a lab result; the pump stops."},
		{Key: inWasteFlow, Label: "Waste flow", Unit: "m3/h", Required: true, Signal: control.PumpedFlow,
			Fallback: "The last good value, for a set time; then the pump stops."},
		{Key: inInfluentFlow, Label: "Influent flow", Unit: "m3/h", Signal: control.Inflow, Fallback: "The effluent flow. " + noHydraulics},
		{Key: inReturnFlow, Label: "Return sludge flow", Unit: "m3/h", Signal: control.PumpedFlow, Fallback: noHydraulics},
		{Key: inEffluentFlow, Label: "Effluent flow", Unit: "m3/h", Signal: control.Inflow, Fallback: "Influent less waste flow."},
		{Key: inEffluentTSS, Label: "Effluent TSS", Unit: "mg/L", Signal: control.EffluentSolids,
			Fallback: "A lab result; the last daily load, for a set time; then nothing is subtracted."},
		{Key: inSettlerMass, Label: "Solids in the settlers", Unit: "kg", Fallback: "Counted as unchanged."},
		{Key: inTemperature, Label: "Water temperature", Unit: "degC", Signal: control.Temperature, Fallback: "The water counts as cold or warm as it last was."},
		{Key: inSetpoint, Label: "Steered set-point", Unit: "d", Fallback: "The operator's set-point."},
		{Key: inPermissive, Label: "Wasting is permitted", Many: true, Fallback: noPermission},
		{Key: inInhibit, Label: "Wasting is forbidden", Many: true, Fallback: noPermission},
		{Key: inLabMLSS, Label: "Lab MLSS", Unit: "mg/L", Fallback: noLab},
		{Key: inLabWasteTSS, Label: "Lab waste TSS", Unit: "mg/L", Fallback: noLab},
		{Key: inLabEffluent, Label: "Lab effluent TSS", Unit: "mg/L", Fallback: noLab},
		{Key: "influent_bod", Label: "Influent BOD", Unit: "mg/L", Fallback: noMethod},
		{Key: "influent_p", Label: "Influent total P", Unit: "mg/L", Fallback: noMethod},
		{Key: "effluent_p", Label: "Effluent total P", Unit: "mg/L", Fallback: noMethod},
		{Key: "effluent_soluble_p", Label: "Effluent soluble P", Unit: "mg/L", Fallback: noMethod},
		{Key: "reactor_p", Label: "Particulate P in the reactor", Unit: "mg/L", Fallback: noMethod},
		{Key: "waste_p", Label: "Particulate P in the waste", Unit: "mg/L", Fallback: noMethod},
	}
	for _, shared := range clarifier.Inputs() {
		if !slices.ContainsFunc(own, func(in control.Input) bool { return in.Key == shared.Key }) {
			own = append(own, shared)
		}
	}
	return own
}
