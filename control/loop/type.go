package loop

import (
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
)

const (
	inMeasurement = "measurement"
	inSetpoint    = "setpoint"
	inFeedForward = "feed_forward"
	inTrack       = "track"
	inFollowing   = "following"
	outOutput     = "output"
)

// Type describes the `pid` controller. Its bare numbers are in the units of the bound tags.
func Type() control.Type {
	const large = 1e9
	bare := func(key, label string, standard any, help string) control.Param {
		return control.Param{Key: key, Label: label, Help: help, Kind: control.Number, Min: -large, Max: large, Default: standard}
	}
	minutes := func(key, label, help string) control.Param {
		return control.Param{Key: key, Label: label, Help: help, Kind: control.Number, Unit: "min", Max: 1e5, Default: 0.0}
	}
	inOutputUnit := func(key, label, help string) control.Param {
		p := bare(key, label, nil, help)
		p.UnitOf = "outputs." + outOutput
		return p
	}
	setpoint := bare("setpoint", "Set-point", nil, "In the measurement's unit. A good cascade input overrides it.")
	setpoint.UnitOf = "inputs." + inMeasurement
	gain := bare("gain", "Gain", nil, "Output for each unit of error, in the plant file's units. Negative where more output lowers the measurement.")
	setpoint.Required, setpoint.Access, gain.Required = true, control.Operating, true
	return control.Type{
		Name: "pid", Title: "PID loop", Help: "Holds a measurement at a set-point, alone or in a cascade.",
		Params: []control.Param{
			setpoint, gain,
			minutes("integral_time", "Integral time", "0 for none."),
			minutes("derivative_time", "Derivative time", "0 for none. It acts on the measurement alone."),
			minutes("tracking_time", "Anti-windup tracking time", "0 stops the integral at the output's limits instead."),
			minutes("filter", "Measurement filter", "Time constant."),
			inOutputUnit("output.min", "Lowest output", "Left out: the bottom of the tag's range."),
			inOutputUnit("output.max", "Highest output", "Left out: the top of the tag's range."),
			{Key: "output.rate", Label: "Fastest change", Help: "As a share of the output's span.", Kind: control.Number, Unit: "%/min", Min: 0.001, Max: 1e5, Default: 100.0},
			inOutputUnit("output.safe", "Safe output", "Used while the measurement has failed. Left out, the output is held."),
			bare("feed_forward.gain", "Feed-forward gain", 1.0, "Output for each unit of that input."),
			bare("feed_forward.from", "Feed-forward zero", 0.0, "The value of that input which adds nothing."),
			minutes("feed_forward.filter", "Feed-forward lag", "Time constant."),
			{Key: "deviation.limit", Label: "Deviation that alarms", Kind: control.Number, Unit: "%", Max: 100, Default: 10.0,
				Help: "As a share of the measurement's range, or of the set-point where it has none. 0 for no alarm."},
			{Key: "deviation.time", Label: "Deviation alarms after", Kind: control.Number, Unit: "min", Min: 0.1, Max: 1e5,
				Help: "Left out: five integral times, and at least 10 min."},
			{Key: "period", Label: "Step period", Kind: control.Number, Unit: "s", Min: 0.1, Max: 900, Default: 1.0},
		},
		Inputs: []control.Input{
			{Key: inMeasurement, Label: "Measurement", Unit: control.AnyUnit, Required: true, Signal: control.Controlled, Fallback: "The safe output, or the last one."},
			{Key: inSetpoint, Label: "Cascade set-point", Unit: control.AnyUnit, Fallback: "The operator's set-point."},
			{Key: inFeedForward, Label: "Feed-forward", Unit: control.AnyUnit, Fallback: "Its last good value."},
			{Key: inTrack, Label: "Inner loop's measurement, or the actuator's feedback", Unit: control.AnyUnit, Fallback: "The last output; the actuator is not checked."},
			{Key: inFollowing, Label: "Inner loop is following", Fallback: "The output tracks the inner loop."},
		},
		Outputs: []control.Output{{Key: outOutput, Label: "Output", Unit: control.AnyUnit, Feedback: inTrack}},
		Build:   build,
	}
}

func build(setup control.Setup) (control.Law, []control.Problem) {
	p := setup.Params
	var problems []control.Problem
	check := func(faulty bool, key, message string) {
		if faulty {
			problems = append(problems, control.Problem{Key: key, Message: message})
		}
	}
	first := func(bindings []control.Binding) control.Binding {
		if len(bindings) == 0 {
			return control.Binding{Min: math.Inf(-1), Max: math.Inf(1)}
		}
		return bindings[0]
	}
	optional := func(key string, otherwise float64) float64 {
		if p.Has(key) {
			return p.Number(key)
		}
		return otherwise
	}
	measurement, outer, track := first(setup.Inputs[inMeasurement]), first(setup.Inputs[inSetpoint]), first(setup.Inputs[inTrack])
	l := &law{
		period: time.Duration(p.Number("period") * float64(time.Second)), out: first(setup.Outputs[outOutput]),
		setpoint: p.Number("setpoint"), measurement: measurement,
		filter: p.Number("filter") / 60, safe: optional("output.safe", math.NaN()),
		aheadGain: p.Number("feed_forward.gain"), aheadFrom: p.Number("feed_forward.from"), aheadLag: p.Number("feed_forward.filter") / 60,
		cascaded: outer.Tag != "", aheadTag: first(setup.Inputs[inFeedForward]), checksInner: len(setup.Inputs[inFollowing]) > 0,
	}
	l.checksActuator = l.out.Tag != "" && track.Tag != "" && track.Unit == l.out.Unit
	if l.out.Tag == "" {
		l.out.Unit, l.out.Min, l.out.Max = track.Unit, track.Min, track.Max
	}
	l.pid = block.PID{
		Gain: p.Number("gain"), Ti: p.Number("integral_time") / 60, Td: p.Number("derivative_time") / 60, Tt: p.Number("tracking_time") / 60,
		Min: max(optional("output.min", l.out.Min), l.out.Min), Max: min(optional("output.max", l.out.Max), l.out.Max),
	}
	l.band = p.Number("deviation.limit") / 100
	l.patience = time.Duration(optional("deviation.time", max(5*p.Number("integral_time"), 10)) * float64(time.Minute))
	l.rate = 0.6 * p.Number("output.rate") * (l.pid.Max - l.pid.Min)

	check(l.out.Tag == "" && track.Tag == "", "outputs."+outOutput, "bind it, or for the outer loop of a cascade bind inputs.track to the inner loop's measurement")
	check(!block.Finite(l.pid.Min, l.pid.Max), "output.max", "give output.min and output.max, or a range for the tag")
	check(l.pid.Min >= l.pid.Max, "output.min", "the lowest output must be below the highest, within the tag's range")
	check(l.safe < l.pid.Min || l.safe > l.pid.Max, "output.safe", "it is outside the output's limits")
	check(l.pid.Gain == 0, "gain", "a gain of 0 controls nothing")
	check(l.pid.Ti > 0 && l.pid.Ti < l.period.Hours(), "integral_time", "it is shorter than the period")
	check(l.setpoint < measurement.Min || l.setpoint > measurement.Max, "setpoint", "it is outside the range of "+measurement.Tag)
	check(outer.Unit != "" && outer.Unit != measurement.Unit, "inputs."+inSetpoint, "it is in "+outer.Unit+", but the measurement is in "+measurement.Unit)
	if problems != nil {
		return nil, problems
	}
	return l, nil
}
