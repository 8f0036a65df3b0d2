package sbr

import "github.com/rotifer-scada/rotifer/control"

// maxSequences bounds the fills of one cycle.
const maxSequences = 24

func number(key, label, unit string, low, high float64, standard any, help string) control.Param {
	return control.Param{Key: key, Label: label, Help: help, Kind: control.Number, Unit: unit, Min: low, Max: high, Default: standard}
}

// perSequence is a list with a value for each sequence; the last one repeats.
func perSequence(key, label, unit string, low, high, standard float64, help string) control.Param {
	p := number(key, label, unit, low, high, []float64{standard}, help+" One value, or one for each sequence.")
	p.Kind = control.Numbers
	return p
}

func choice(key, label, help string, choices ...string) control.Param {
	return control.Param{Key: key, Label: label, Help: help, Kind: control.Choice, Choices: choices, Default: choices[0]}
}

func operating(p control.Param) control.Param { p.Access = control.Operating; return p }
func fixed(p control.Param) control.Param     { p.Access = control.Fixed; return p }
func required(p control.Param) control.Param  { p.Required = true; return p }

func perReactor(key, label, unit, help string) control.Param {
	return control.Param{Key: key, Label: label, Help: help + " One value, or one for each reactor.", Kind: control.Numbers, Unit: unit, Min: 0.001, Max: 1e6, Required: true, PerPart: true}
}

func params() []control.Param {
	const day = 1440
	return []control.Param{
		fixed(perReactor("area", "Surface area", "m2", "Volume is level times area.")),
		fixed(perReactor("volume.max", "Maximum volume", "m3", "Never exceeded.")),
		perReactor("volume.min", "Minimum volume", "m3", "Decanting ends here; wasting goes a little lower."),
		fixed(number("volume.margin", "Filling margin", "%", 0, 10, 0.2, "Filling stops this share short of the maximum volume, for what flows in while the valve closes.")),
		operating(choice("recipe", "Recipe", "Adaptive ends phases by measurement; fixed ends them by the clock.", "adaptive", "fixed")),

		number("fill.time", "Fill time", "min", 1, day, 120.0, "Each fill but the last ends after this time, so a low inflow gives more sequences."),
		number("fill.last", "Last fill", "m3", 0.001, 1e6, nil, "A smaller last fill leaves less nitrate but takes longer. Unset: a quarter of the batch."),
		number("fill.merge", "Smallest fill", "%", 0, 100, 25.0, "A fill smaller than this share of the last fill is joined to it, which saves a sequence."),
		number("fill.last_max", "Longest last fill", "min", 1, 7*day, 720.0, "After this the reactor treats what it has, and alarms."),
		number("fill.max_count", "Most fills", "", 1, maxSequences, 12.0, "The fill with this number is the last, however little has come in."),

		number("anoxic.nitrate", "Nitrate limit", "mg/L", 0, 50, 0.2, "The anoxic phase ends below this."),
		number("anoxic.min", "Shortest anoxic phase", "min", 0, day, 0.0, "Counted from the end of the fill."),
		number("anoxic.max", "Longest anoxic phase", "min", 1, day, 240.0, "The phase ends here, with an alarm."),
		number("anoxic.flat.below", "Flat nitrate counts below", "mg/L", 0, 50, 1.0, "Under this, the phase also ends when nitrate stops falling, as it does on a probe that reads high, and that reading is taken as the probe's zero. Zero turns that off."),
		number("anoxic.flat.drop", "Flat means a fall under", "mg/L", 0.001, 10, 0.05, "Set it above the probe's noise."),
		number("anoxic.flat.time", "Flat for", "min", 1, 240, 8.0, "Set it above the time between the analyser's readings."),
		perSequence("anaerobic.time", "Anaerobic hold", "min", 0, day, 0, "Mixing after nitrate is gone, which favours phosphorus removal and costs capacity."),
		operating(number("aerobic.ammonium", "Ammonium limit", "mg/L", 0, 50, 0.5, "The aerobic phase ends below this.")),
		number("aerobic.between", "Ammonium limit between fills", "mg/L", 0, 50, nil, "For every aerobic phase but the last. The last gram is the slowest to go, and a later phase can remove it. Unset: the same limit."),
		number("aerobic.min", "Shortest aerobic phase", "min", 0, day, 15.0, "Covers the analyser's delay."),
		number("aerobic.confirm", "Ammonium low for", "min", 0, 60, 0.5, "So that one stray reading does not end the phase. Raise it for a noisy probe."),
		number("aerobic.max", "Longest aerobic phase", "min", 1, day, 360.0, "The phase ends here, with an alarm."),
		perSequence("fixed.anoxic", "Fixed anoxic time", "min", 0, day, 45, "For the fixed recipe, and without a nitrate probe."),
		perSequence("fixed.aerobic", "Fixed aerobic time", "min", 1, day, 150, "For the fixed recipe, and without an ammonium probe."),

		number("settle.time", "Settling time", "min", 5, day, 75.0, "Settling ends here at the latest."),
		number("settle.min", "Shortest settling", "min", 5, day, 45.0, "The decanter never runs until the tank has been still this long."),
		number("settle.top_tss", "Clear at the top", "mg/L", 0, 1000, 20.0, "Settling ends early when the top is this clear and the blanket has passed mid-depth. Zero turns that off."),
		number("settle.middle_tss", "Blanket has passed at", "%", 1, 100, 50.0, "Solids at mid-depth, as a share of the mixed liquor's."),
		number("decant.max_tss", "Solids that pause decanting", "mg/L", 1, 5000, 40.0, "Decanting goes on at 80 % of this."),
		number("decant.max", "Longest decanting", "min", 1, day, 240.0, "The phase ends here, with an alarm. Pauses for solids count."),

		operating(number("sludge_age", "Sludge age", "d", 1, 200, 32.0, "The set-point for wasting.")),
		required(number("waste.flow", "Waste pump flow", "m3/h", 0.001, 1e5, nil, "Stands in for a flow meter.")),
		choice("waste.method", "Wasting ends by", "Booked: the mass that really left. Planned: the volume calculated as decanting starts.", "booked", "planned"),
		number("waste.max", "Longest wasting", "min", 0.1, 240, 20.0, "The phase ends here, with an alarm."),
		number("waste.cycles_per_day", "Cycles a day", "", 0.1, 24, 2.0, "Used until a cycle has been timed."),
		number("waste.thickening", "Thickening", "", 1, 10, 2.5, "Solids at the bottom over the mixed liquor's, until both have been measured."),
		number("idle.min", "Shortest idle time", "min", 0, day, 0.0, "A rest between cycles."),

		operating(perSequence("oxygen.setpoint", "Oxygen set-point", "mg/L", 0.3, 6, 2, "More oxygen shortens the cycle and costs energy.")),
		choice("oxygen.law", "Oxygen law", "Direct model reference adaptive control, or PI.", "adaptive", "pi"),
		perSequence("oxygen.gain", "Oxygen gain", "", 1, 500, 50, "Per cent of one blower's swept flow for each mg/L: the PI's gain, and where the adaptive law starts."),
		perSequence("oxygen.learning", "Learning rate", "", 0.01, 20, 1.9, "How fast the adaptive law changes its gains."),
		perSequence("oxygen.tracking_time", "Anti-windup time", "min", 0.1, 60, 1, "How fast the law gives up air that the blowers cannot deliver."),
		number("oxygen.integral_time", "Integral time", "min", 0.5, 120, 3.0, "For the PI."),
		number("oxygen.model_time", "Reference model", "min", 0.1, 60, 2.0, "The lag with which oxygen should reach its set-point."),
		number("oxygen.filter", "Oxygen filter", "min", 0, 10, 0.25, "Raise it for a noisy probe, which otherwise starts the blowers often."),

		fixed(number("blowers.flow", "Swept flow of one blower", "m3/h", 1, 1e6, nil, "At full speed and no pressure. Needed when the blowers are outputs.")),
		fixed(number("blowers.min_speed", "Lowest speed", "%", 10, 80, 35.0, "The lowest speed at which a blower may run.")),
		number("blowers.slip", "Slip at 70 kPa", "%", 0, 25, 10.0, "The share of the swept flow that leaks back. It grows with the root of the pressure."),
		number("blowers.auxiliary_off", "Auxiliary stops under", "%", 40, 100, 86.0, "The speed that the main blower would need alone."),
		number("blowers.main_off", "Main stops under", "%", 0, 100, 200.0/3, "Air demand, as a share of one blower's lowest flow."),
		fixed(number("blowers.restart", "Restart wait", "min", 0, 120, 5.0, "A stopped blower rests this long.")),

		operating(choice("storm.rule", "Storm rule", "When no reactor is ready for water. Step-feed: a reacting one with room takes its next fill early. Store: the inlet stays shut.", "step-feed", "store")),
		number("storm.delay", "Storm delay", "min", 0, day, 5.0, "How long water may wait before the alarm and the rule."),
		number("storm.buffer_level", "Storm level", "m", 0, 100, nil, "Water counts as waiting only above this level upstream."),

		number("plc.feedback_time", "Feedback time", "min", 0.1, 60, 2.0, "How long the PLC may take to report a phase, or equipment to follow a command."),
		number("plc.gap", "Longest gap", "min", 0.5, 60, 10.0, "After being out of touch for longer, settling is counted again before decanting."),
		number("plc.slowest_step", "Slowest step", "min", 0.2, 10, 1.5, "While the controller's steps are further apart than this, the PLC gets the cycle back."),
		choice("plc.mismatch", "If the PLC is in another phase", "After a restart or a lost link, take the PLC's phase and hold for an operator, or carry on from it.", "hold", "follow"),
		number("hold.max", "Longest hold", "min", 1, 30*day, 120.0, "An operator's hold alarms after this, so that it is not forgotten."),
	}
}
