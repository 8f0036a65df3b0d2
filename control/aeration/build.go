package aeration

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
)

// builder reads a setup and gathers its faults.
type builder struct {
	control.Setup
	line     *line
	problems []control.Problem
}

func (b *builder) problem(key, format string, args ...any) {
	b.problems = append(b.problems, control.Problem{Key: key, Message: fmt.Sprintf(format, args...)})
}

func (b *builder) reads(port string) bool { return len(b.Inputs[port]) > 0 }

// zoned returns a parameter's value for every zone, zero where it is unset.
func (b *builder) zoned(key string) []float64 {
	values, n := b.Params.Numbers(key), len(b.Inputs[inOxygen])
	switch len(values) {
	case n:
		return values
	case 1:
		return slices.Repeat(values, n)
	case 0:
	default:
		b.problem(key, "%d values for %d zones; give one for all, or one for each DO probe", len(values), n)
	}
	return make([]float64, n)
}

func buildLine(setup control.Setup, plan func(*builder) planner) (control.Law, []control.Problem) {
	p := setup.Params
	l := &line{
		floor: p.Number("oxygen.floor"), highest: p.Number("oxygen.max"), setpointRate: p.Number("oxygen.rate"),
		airRate: 60 * p.Number("air.rate"), ceiling: p.Number("mlss_ceiling"),
		valveLoop:   block.PID{Gain: p.Number("air.gain"), Ti: p.Number("air.integral_time") / 60, Max: p.Number("air.max")},
		movesValves: len(setup.Outputs[outValve]) > 0,
		setsLeast:   len(setup.Outputs[outLeastAir]) > 0,
		inputs:      setup.Inputs,
	}
	b := &builder{Setup: setup, line: l}
	seconds := 60.0
	if l.movesValves {
		seconds = 5
	}
	l.period = time.Duration(cmp.Or(p.Number("period"), seconds) * float64(time.Second))
	if l.movesValves && l.period.Hours() > l.valveLoop.Ti/2 {
		b.problem("period", "too slow for the DO loops; keep it under half of air.integral_time")
	}
	if l.floor > l.highest {
		b.problem("oxygen.floor", "the floor is above oxygen.max")
	}
	if b.checkPorts(); b.problems != nil {
		return nil, b.problems
	}
	b.buildZones()
	b.buildFlows()
	b.buildPermit()
	if l.planner = plan(b); b.problems != nil {
		return nil, b.problems
	}
	return l, nil
}

func (b *builder) checkPorts() {
	n := len(b.Inputs[inOxygen])
	for _, port := range []struct {
		key   string
		count int
	}{
		{"inputs." + inValve, len(b.Inputs[inValve])},
		{"outputs." + outSetpoint, len(b.Outputs[outSetpoint])},
		{"outputs." + outLeastAir, len(b.Outputs[outLeastAir])},
		{"outputs." + outValve, len(b.Outputs[outValve])},
	} {
		if port.count != 0 && port.count != n {
			b.problem(port.key, "%d tags for %d zones; give one for each DO probe, in the same order", port.count, n)
		}
	}
	if b.line.movesValves && b.line.setsLeast {
		b.problem("outputs."+outLeastAir, "it is for valves that the PLC moves; leave out either it or outputs.valve")
	}
}

func (b *builder) buildZones() {
	l := b.line
	constant, least, safe := b.zoned("oxygen.setpoints"), b.zoned("air.min"), b.zoned("air.safe")
	unaerated := least
	if b.Params.Has("air.unaerated") {
		unaerated = b.zoned("air.unaerated")
	}
	airPort := outLeastAir
	if l.movesValves {
		airPort = outValve
	}
	for i, about := range Zones(b.Setup) {
		n := about.Number
		z := zone{
			label: about.Label, setpointKey: about.SetpointResult, stateKey: about.StateResult,
			constant: constant[i], least: least[i], unaerated: unaerated[i], safe: safe[i],
			setpointTag: b.output(outSetpoint, i), airTag: b.output(airPort, i),
		}
		z.airTag.Max = min(z.airTag.Max, 100)
		switch {
		case z.constant > 0 && z.constant < l.floor, z.constant > l.highest:
			b.problem("oxygen.setpoints", "%g mg/L in zone %d is outside oxygen.floor to oxygen.max (%g to %g mg/L); 0 leaves it unaerated", z.constant, n, l.floor, l.highest)
		case z.setpointTag.Max < max(l.floor, z.constant):
			b.problem("outputs."+outSetpoint, "the range of %s ends below the set-point of zone %d", z.setpointTag.Tag, n)
		case max(z.least, z.unaerated) > min(l.valveLoop.Max, z.airTag.Max):
			b.problem("air.min", "zone %d cannot get its least air within air.max and its tag's range", n)
		}
		l.zones = append(l.zones, z)
	}
	if !slices.ContainsFunc(constant, func(x float64) bool { return x > 0 }) {
		b.problem("oxygen.setpoints", "no zone is aerated; give at least one a set-point above 0")
	}
}

// output gives a port's tag, or one without an upper limit where none is bound. None goes below zero.
func (b *builder) output(port string, i int) control.Binding {
	tag := control.Binding{Max: math.Inf(1)}
	if i < len(b.Outputs[port]) {
		tag = b.Outputs[port][i]
	}
	tag.Min = max(tag.Min, 0)
	return tag
}

func (b *builder) buildFlows() {
	l, p := b.line, b.Params
	l.recycle = b.pump(outRecycle, "recycle", "Internal recycle")
	l.returned = b.pump(outReturn, "return", "Return flow")
	l.waste = b.pump(outWaste, "waste", "Waste flow")
	if r := &l.recycle; r.bound {
		b.closeLoop(r, inNitrate, p.Number("recycle.nitrate"), cmp.Or(p.Number("recycle.gain"), r.pid.Max/9), p.Number("recycle.integral_time")/60)
	}
	if r := &l.returned; r.bound && p.Has("return.mlss") {
		b.closeLoop(r, inMLSS, p.Number("return.mlss"), cmp.Or(p.Number("return.gain"), r.pid.Max/3700), p.Number("return.integral_time"))
		if r.setpoint > ceilingBand*l.ceiling {
			b.problem("return.mlss", "keep the set-point 5 %% or more below mlss_ceiling, %g mg/L", l.ceiling)
		}
	}
	for _, f := range []*pump{&l.returned, &l.waste} {
		switch {
		case !f.bound || f.holds != "":
		case !p.Has(f.key+".flow") && !p.Has(f.key+".share"):
			b.problem("outputs."+f.port, "give %s.flow or %s.share", f.key, f.key)
		case f.share > 0 && !b.reads(inInflow):
			b.problem(f.key+".share", "a share of the influent needs inputs.%s", inInflow)
		}
	}
}

func (b *builder) pump(port, key, label string) pump {
	f := pump{port: port, key: key, label: label, bound: len(b.Outputs[port]) > 0, tag: b.output(port, 0)}
	if !f.bound {
		return f
	}
	f.fixed, f.share = b.Params.Number(key+".flow"), b.Params.Number(key+".share")/100
	f.pid.Min = max(b.Params.Number(key+".min"), f.tag.Min)
	f.pid.Max = min(cmp.Or(b.Params.Number(key+".max"), f.tag.Max), f.tag.Max)
	f.rate = 0.6 * b.Params.Number("flow_rate") * f.pid.Max
	if math.IsInf(f.pid.Max, 0) {
		b.problem("outputs."+port, "give %s.max, or a range for %s", key, f.tag.Tag)
	} else if f.pid.Min > f.pid.Max {
		b.problem(key+".min", "above the highest flow, %g m3/h", f.pid.Max)
	}
	return f
}

func (b *builder) closeLoop(f *pump, input string, setpoint, gain, hours float64) {
	f.holds, f.setpoint, f.pid.Gain, f.pid.Ti = input, setpoint, gain, hours
	if !b.reads(input) {
		b.problem("outputs."+f.port, "its loop needs inputs.%s", input)
	}
}
