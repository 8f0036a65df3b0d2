package srt

import (
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/internal/clarifier"
	"github.com/rotifer-scada/rotifer/control/srt/methods"
)

// What an instrument can physically read. These are a last defence: sensor
// validation runs ahead of the law and is far stricter.
var (
	possibleMLSS     = span{100, 50_000}
	possibleWasteTSS = span{100, 200_000}
	possibleEffluent = span{0, 10_000}
	possibleFlow     = span{0, 1e7}
	possibleMass     = span{0, 1e9}
	possibleWater    = span{-2, 60}
)

const (
	probeMemory  = 6 * time.Hour // over which each probe's offset from the others is learnt
	settlerLag   = time.Hour     // of the underflow behind the flows that thicken it
	holdPlantQ   = 6 * time.Hour
	meterCutOff  = 0.02 // of the highest flow: an idle meter's zero error
	largestRatio = 2    // between probes, or between methods, that is still learnt
)

// signals is what the law remembers of its inputs.
type signals struct {
	MLSS         probeRatios  `json:"mlss"`
	Waste        probeRatios  `json:"waste"`
	TSS          lastGood     `json:"tss"`
	Flow         lastGood     `json:"flow"`
	Thickening   lastGood     `json:"thickening"`
	FilteredTSS  block.Filter `json:"filtered_tss"`
	FilteredFlow block.Filter `json:"filtered_flow"`
}

// lastGood counts its own age, so that a stepped clock cannot lengthen a hold.
type lastGood struct {
	Value methods.Figure `json:"value"`
	Age   time.Duration  `json:"age"`
}

func (g *lastGood) update(value float64, dt time.Duration) {
	if block.Finite(value) {
		*g = lastGood{Value: methods.Of(value)}
	} else {
		g.Age += dt
	}
}

func (g lastGood) within(hold time.Duration) float64 {
	if g.Age > hold {
		return math.NaN()
	}
	return g.Value.Float()
}

// expire ages the memory by a gap. After a long one, filters start afresh.
func (m *signals) expire(gap time.Duration) {
	m.TSS.Age, m.Flow.Age, m.Thickening.Age = m.TSS.Age+gap, m.Flow.Age+gap, m.Thickening.Age+gap
	if gap > longestStep {
		m.FilteredTSS, m.FilteredFlow = block.Filter{}, block.Filter{}
	}
}

// probeRatios holds how far each probe usually reads from the mean of all, as a
// fraction, so that losing one does not move the mean.
type probeRatios [maxProbes]float64

func (r *probeRatios) combine(probes []control.Reading, weights []float64, possible span, dt time.Duration) (value float64, missing int) {
	var plain, corrected block.Mean
	for i, probe := range probes {
		weight := 1.0
		if i < len(weights) {
			weight = weights[i]
		}
		reading := within(probe, possible)
		if math.IsNaN(reading) {
			missing++
		}
		plain, corrected = plain.Add(reading, weight), corrected.Add(reading/(1+r[i]), weight)
	}
	if missing > 0 {
		return corrected.Value(), missing
	}
	for i, probe := range probes {
		offset := block.Clamp(probe.Value/plain.Value(), 1.0/largestRatio, largestRatio) - 1
		r[i] += (offset - r[i]) * min(dt.Seconds()/probeMemory.Seconds(), 1)
	}
	return plain.Value(), 0
}

// within returns a usable reading's value if it is possible, and NaN otherwise.
func within(r control.Reading, possible span) float64 {
	if !r.Usable() || r.Value < possible.min || r.Value > possible.max {
		return math.NaN()
	}
	return r.Value
}

// source is where a value in use comes from.
type source uint8

const (
	fromNowhere source = iota
	fromProbe
	fromOtherProbes
	fromPresent
	fromLastGood
	fromLab
	fromHydraulics
	fromNewVolume // the probes, since the volume in service changed
)

// sensed is one step's inputs. NaN is unknown. Flows are in m3/h.
type sensed struct {
	mlss, probeTSS, meterFlow                   float64 // measured now
	influent, returned, effluent, effluentMeter float64
	effluentTSS, settler, temperature, steered  float64
	lab                                         struct{ mlss, wasteTSS, effluentTSS float64 }
	labMLSSAt                                   time.Time
	flowBefore                                  float64       // the last good one before this step
	blindFor                                    time.Duration // since then
	mlssMissing                                 int
	unasked                                     bool // the pump delivers although it was told to stop
	denied                                      denial
	clarifier                                   clarifier.Limit

	tss, flow, thickening float64 // in use, after fallbacks
	tssFrom               source
}

func (l *law) sense(s *state, f control.Frame, dt time.Duration) sensed {
	var in sensed
	var tssMissing int
	memory, one := &s.Signals, f.Inputs.One
	in.mlss, in.mlssMissing = memory.MLSS.combine(f.Inputs[inMLSS], l.weights, possibleMLSS, dt)
	in.probeTSS, tssMissing = memory.Waste.combine(f.Inputs[inWasteTSS], nil, possibleWasteTSS, dt)
	in.effluentTSS, in.settler = within(one(inEffluentTSS), possibleEffluent), within(one(inSettlerMass), possibleMass)
	in.temperature, in.steered = within(one(inTemperature), possibleWater), within(one(inSetpoint), span{0, math.MaxFloat64})

	in.denied = l.permission(f.Inputs)

	lab := func(key string, possible span) float64 {
		// Where the two clocks differ, the result may be dated by either.
		if r := one(key); r.Time.IsZero() || s.Clock.Now.Sub(r.Time) <= l.holdLab || f.Now.Sub(r.Time).Abs() <= l.holdLab {
			return within(r, possible)
		}
		return math.NaN()
	}
	in.lab.mlss, in.labMLSSAt = lab(inLabMLSS, possibleMLSS), one(inLabMLSS).Time
	in.lab.wasteTSS, in.lab.effluentTSS = lab(inLabWasteTSS, possibleWasteTSS), lab(inLabEffluent, possibleEffluent)

	cutOff := meterCutOff * l.flow.max
	in.meterFlow = within(one(inWasteFlow), span{-5 * cutOff, possibleFlow.max})
	if in.meterFlow < 0 || in.meterFlow < cutOff && !s.Pump.Running {
		in.meterFlow = 0
	}
	in.flowBefore, in.blindFor = memory.Flow.Value.Or(0), memory.Flow.Age
	memory.Flow.update(in.meterFlow, dt)
	memory.FilteredFlow = memory.FilteredFlow.Step(in.meterFlow, l.flowFilter, dt.Seconds())
	in.flow = memory.Flow.within(l.holdWaste)
	l.sensePlantFlows(memory, &in, f, dt)

	memory.TSS.update(in.probeTSS, dt)
	in.tss, in.tssFrom = l.wasteConcentration(s, in, tssMissing)
	memory.FilteredTSS = memory.FilteredTSS.Step(in.tss, l.tssFilter, dt.Seconds())
	return in
}

func (l *law) sensePlantFlows(memory *signals, in *sensed, f control.Frame, dt time.Duration) {
	waste := first(in.flow, 0)
	in.influent, in.returned = within(f.Inputs.One(inInfluentFlow), possibleFlow), within(f.Inputs.One(inReturnFlow), possibleFlow)
	in.effluentMeter = within(f.Inputs.One(inEffluentFlow), possibleFlow)
	in.effluent = first(in.effluentMeter, max(in.influent-waste, 0))

	thickening := math.NaN()
	if in.returned > 0 {
		const thickest = 10 // a settler cannot follow the balance further
		now := block.Clamp(methods.Thickening(first(in.influent, in.effluent+waste), in.returned, waste), 1, thickest)
		lagged := block.Filter{Value: memory.Thickening.Value.Or(0), Primed: memory.Thickening.Value.Known()}
		if block.Finite(now) {
			thickening = lagged.Step(now, settlerLag.Seconds(), dt.Seconds()).Value
		}
	}
	memory.Thickening.update(thickening, dt)
	in.thickening = memory.Thickening.within(holdPlantQ)
}

func (l *law) wasteConcentration(s *state, in sensed, missing int) (float64, source) {
	if l.strategy != byLab {
		switch held := s.Signals.TSS.within(l.holdWaste); {
		case block.Finite(in.probeTSS) && missing == 0:
			return in.probeTSS, fromProbe
		case block.Finite(in.probeTSS):
			return in.probeTSS, fromOtherProbes
		case block.Finite(held):
			return held, fromLastGood
		}
		// The MLSS here is the one behind the target, so an error in it cancels.
		mlss, _ := l.basisMLSS(s, in)
		if implied := mlss * in.thickening * s.yield(); block.Finite(implied) {
			return implied, fromHydraulics
		}
	}
	if block.Finite(in.lab.wasteTSS) {
		return in.lab.wasteTSS, fromLab
	}
	return math.NaN(), fromNowhere
}

// basisMLSS returns the concentration that today's target rests on.
func (l *law) basisMLSS(s *state, in sensed) (float64, source) {
	hasLab := block.Finite(in.lab.mlss)
	switch {
	case l.strategy == byLab && hasLab:
		return in.lab.mlss, fromLab
	case l.strategy == byLab:
		return math.NaN(), fromNowhere
	case s.InService.MLSS.Primed:
		return s.InService.MLSS.Value, fromNewVolume
	case s.MLSS.lasts(s.Today.Day, 0):
		return s.MLSS.Value, fromProbe
	case s.Today.Present.Known():
		return s.Today.Present.Float(), fromPresent
	case s.MLSS.lasts(s.Today.Day, l.holdMLSS) && (!hasLab || in.labMLSSAt.Before(s.MLSS.Until)):
		return s.MLSS.Value, fromLastGood
	case hasLab:
		return in.lab.mlss, fromLab
	}
	return math.NaN(), fromNowhere
}

func (s *state) yield() float64 { return first(s.Yield.Output(), 1) }

// first returns the first finite value, or NaN.
func first(values ...float64) float64 {
	for _, value := range values {
		if block.Finite(value) {
			return value
		}
	}
	return math.NaN()
}
