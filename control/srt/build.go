package srt

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/internal/clarifier"
	"github.com/rotifer-scada/rotifer/control/srt/methods"
)

const (
	maxProbes  = 12
	kgPerTonne = 1000
	gramsPerKg = 1000
	oneDay     = 24 * time.Hour
	// paperMassGain is the paper's 0.02 d/t times its 140 t, to scale to other plants.
	paperMassGain = 2.8
)

// span is a closed range; an absent limit is zero or infinite.
type span struct{ min, max float64 }

func (s span) clamp(value float64) float64 { return block.Clamp(value, s.min, s.max) }

type season struct {
	from, until string
	setpoint    float64
}

// law holds the parameters in kg, m3, hours (flows) and days (ages, daily rates).
type law struct {
	setup    control.Setup
	plant    methods.Plant // as in service
	calendar block.Calendar
	strategy string
	weights  []float64 // of the MLSS probes

	setpoint                float64
	seasons                 []season
	coldSetpoint, coldBelow float64
	steering                span

	daily, mass            span
	massGain               float64
	maxMassChange          float64
	damping, feedbackLimit float64
	feedbackGain           float64
	leadDays               int
	volumePI               block.PID
	mlssSetpoint           float64

	clarifier    clarifier.Clarifier
	safetyFactor float64

	pauseFor    time.Duration
	continuous  bool
	batchStarts block.TimeOfDay
	flow        span
	idleFlow    float64 // the set-point while the pump stands still
	flowRate    float64 // the most that the flow changes in an hour; zero for no limit
	maxMassFlow float64
	tssFilter   float64 // seconds, as are the flow loop's times
	flowFilter  float64
	speedPI     block.PID
	idleSpeed   float64

	holdMLSS, holdWaste, holdLab time.Duration
}

func (l *law) has(input string) bool     { return len(l.setup.Inputs[input]) > 0 }
func (l *law) drives(output string) bool { return len(l.setup.Outputs[output]) > 0 }

// outputRange is the part of an output tag's range that is not negative.
func (l *law) outputRange(output string) span {
	if !l.drives(output) {
		return span{0, math.Inf(1)}
	}
	binding := l.setup.Outputs[output][0]
	if binding.Min == 0 && binding.Max == 0 {
		return span{0, math.Inf(1)}
	}
	return span{max(binding.Min, 0), binding.Max}
}

// CalendarOf returns an srt controller's plant days.
func CalendarOf(setup control.Setup) block.Calendar {
	starts, _ := block.ParseTimeOfDay(setup.Params.Text("day_starts")) // unset means midnight
	return block.Calendar{Zone: cmp.Or(setup.Zone, time.UTC), Starts: starts}
}

func build(setup control.Setup) (control.Law, []control.Problem) {
	l := newLaw(setup)
	var problems []control.Problem
	l.clarifier, problems = clarifier.New(setup)
	if problems = append(problems, l.check()...); len(problems) > 0 {
		return nil, problems
	}
	return l, nil
}

func newLaw(setup control.Setup) *law {
	setup.Params = setup.Params.WithDefaults(Type().Params)
	v := setup.Params
	upper := func(key string) float64 { return cmp.Or(v.Number(key), math.Inf(1)) }
	duration := func(key string, unit time.Duration) time.Duration {
		return time.Duration(v.Number(key) * float64(unit))
	}
	l := &law{
		setup: setup, plant: PlantOf(setup), calendar: CalendarOf(setup),
		strategy: v.Text("strategy"), weights: v.Numbers("reactor_volumes"),

		setpoint: v.Number("setpoint"), coldSetpoint: v.Number("cold.setpoint"), coldBelow: v.Number("cold.below"),
		steering: span{v.Number("steering.min"), v.Number("steering.max")},

		daily:         span{v.Number("waste_per_day.min"), upper("waste_per_day.max")},
		mass:          span{v.Number("mlss_mass.min") * kgPerTonne, upper("mlss_mass.max") * kgPerTonne},
		massGain:      v.Number("mlss_mass.gain") / kgPerTonne,
		maxMassChange: v.Number("max_mass_change") / 100,
		feedbackGain:  v.Number("dynamic.gain"),
		leadDays:      int(math.Round(v.Number("dynamic.lead"))),
		damping:       v.Number("dynamic.damping"), feedbackLimit: v.Number("dynamic.limit") / 100,
		mlssSetpoint: v.Number("constant_mlss.setpoint"),

		continuous:  v.Text("wasting") == "continuous",
		maxMassFlow: upper("max_mass_flow"),
		tssFilter:   v.Number("waste_tss_filter") * 60,
		flowFilter:  v.Number("pump.flow_filter"),

		holdMLSS: duration("hold.mlss", oneDay), holdWaste: duration("hold.waste", time.Second), holdLab: duration("hold.lab", oneDay),
		pauseFor: duration("pause_for", time.Hour), safetyFactor: v.Number("nitrifiers.safety_factor"),
	}
	for _, row := range v.Rows("seasons") {
		l.seasons = append(l.seasons, season{row.Text("from"), row.Text("until"), row.Number("setpoint")})
	}
	if limit := cmp.Or(v.Number("mlss_mass.max"), v.Number("mlss_mass.min")); !v.Has("mlss_mass.gain") && limit > 0 {
		l.massGain = paperMassGain / (limit * kgPerTonne)
	}
	if share := l.plant.Volume / v.Number("volume"); share < 1 && l.mass.min <= l.mass.max {
		l.mass.max = max(share*l.mass.max, l.mass.min) // it stands for the MLSS that the clarifiers can take
	}
	l.batchStarts = l.calendar.Starts
	if starts, err := block.ParseTimeOfDay(v.Text("batch_starts")); err == nil {
		l.batchStarts = starts
	}

	flows, speeds := l.outputRange(outFlow), l.outputRange(outSpeed)
	l.flow = span{max(v.Number("min_flow"), flows.min), min(v.Number("max_flow"), flows.max)}
	l.flowRate = v.Number("flow_rate") / 100 * 60 * l.flow.max
	l.idleFlow, l.idleSpeed = flows.min, speeds.min
	l.speedPI = block.PID{
		Gain: v.Number("pump.gain"), Ti: v.Number("pump.integral_time"),
		Min: max(v.Number("pump.min_speed"), speeds.min), Max: min(v.Number("pump.max_speed"), speeds.max),
	}
	l.volumePI = block.PID{Gain: -v.Number(l.strategy + ".gain"), Ti: v.Number(l.strategy + ".integral_time"), Max: 24 * l.flow.max}
	return l
}

type problems []control.Problem

func (p *problems) when(faulty bool, key, format string, args ...any) {
	if faulty {
		*p = append(*p, control.Problem{Key: key, Message: fmt.Sprintf(format, args...)})
	}
}

func (l *law) check() problems {
	var p problems
	v := l.setup.Params
	p.when(l.daily.min > l.daily.max, "waste_per_day.min", "the least daily wasting is above the most")
	p.when(l.mass.min > l.mass.max, "mlss_mass.min", "the least solids mass is above the most")
	p.when(l.steering.min > l.steering.max, "steering.min", "the lowest steered set-point is above the highest")
	p.when(l.flow.min > l.flow.max, "max_flow", "no flow is left between the lowest (%v) and the highest (%v); check min_flow and the set-point tag's range",
		control.Q(l.flow.min, "m3/h"), control.Q(l.flow.max, "m3/h"))
	p.when(l.speedPI.Min >= l.speedPI.Max, "pump.min_speed", "the lowest pump speed is not below the highest; check the speed tag's range too")
	l.checkVolumes(&p)
	p.when(l.safetyFactor > 0 && l.safetyFactor < 1, "nitrifiers.safety_factor", "use 1 or more, or 0 for a plant that need not nitrify")
	p.when(v.Has("cold.setpoint") != v.Has("cold.below"), "cold.setpoint", "cold needs both `below` and `setpoint`")
	p.when(v.Has("cold.setpoint") && !l.has(inTemperature), "cold.setpoint", "a cold-water set-point needs the input `temperature`")
	p.when(l.has(inEffluentTSS) && !l.has(inEffluentFlow) && !l.has(inInfluentFlow), "inputs."+inEffluentTSS,
		"effluent solids need a flow too: bind `effluent_flow` or `influent_flow`")
	p.when(l.drives(outFlow) && l.idleFlow > 0 && !l.drives(outRun), "outputs."+outFlow, "its range does not reach zero, so the pump could never stop: bind `waste_run` too")
	p.when(l.drives(outSpeed) && l.idleSpeed > 0 && !l.drives(outRun), "outputs."+outSpeed, "its range does not reach zero, so the pump could never stop: bind `waste_run` too")
	p.when(l.continuous && l.drives(outRun) && !l.drives(outFlow) && !l.drives(outSpeed), "wasting", "continuous wasting needs `waste_flow_setpoint` or `pump_speed`; a pump that is only switched wastes in batches")
	for _, key := range []string{inMLSS, inWasteTSS} {
		p.when(len(l.setup.Inputs[key]) > maxProbes, "inputs."+key, "takes at most %d probes", maxProbes)
	}
	if len(l.weights) > 0 {
		total := 0.0
		for _, volume := range l.weights {
			total += volume
		}
		probes := len(l.setup.Inputs[inMLSS])
		p.when(len(l.weights) != probes, "reactor_volumes", "%d volumes are given for %d MLSS probes", len(l.weights), probes)
		p.when(math.Abs(total/v.Number("volume")-1) > 0.01, "reactor_volumes", "they add up to %v, but the volume is %v", control.Q(total, "m3"), control.Q(v.Number("volume"), "m3"))
	}

	needs := map[string]struct{ inputs, params []string }{
		byMass:       {inputs: []string{inMLSS, inWasteTSS}},
		byDynamicAge: {inputs: []string{inMLSS, inWasteTSS}},
		byHydraulics: {inputs: []string{inInfluentFlow, inReturnFlow}},
		byLab:        {inputs: []string{inLabMLSS, inLabWasteTSS}},
		byFilteredPI: {[]string{inMLSS, inWasteTSS}, []string{"filtered_pi.gain"}},
		byMLSS:       {[]string{inMLSS}, []string{"constant_mlss.setpoint", "constant_mlss.gain"}},
	}[l.strategy]
	for _, key := range needs.inputs {
		p.when(!l.has(key), "inputs."+key, "the strategy %s needs the input `%s`", l.strategy, key)
	}
	for _, key := range needs.params {
		p.when(!v.Has(key), key, "the strategy %s needs `%s`", l.strategy, key)
	}
	return p
}
