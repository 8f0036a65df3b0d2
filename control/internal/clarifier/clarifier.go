// Package clarifier finds the highest MLSS that a plant's clarifiers can hold,
// for the laws that choose a sludge age.
//
// Where their area is known, a state point gives the limit before anything is
// lost. Rising effluent solids give one too, with or without an area.
package clarifier

import (
	"math"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
)

// The keys of the Inputs.
const (
	InInfluentFlow = "influent_flow"
	InReturnFlow   = "return_flow"
	InEffluentTSS  = "effluent_tss"
	InSVI          = "svi"
)

const (
	// rating is the share of the theoretical area that a real tank achieves.
	rating = 0.8
	// flowHours smooths the flows, since the blanket stores a short peak.
	flowHours = 12
	// peakHours is how slowly wet weather is forgotten.
	peakHours = 20 * 24
	// solidsHours smooths MLSS and effluent solids.
	solidsHours = 24
	// staleHours is how long flows and effluent solids are held without a reading.
	staleHours = 48
	// stepDown is the share of the MLSS that is allowed once effluent solids have risen.
	stepDown = 0.9
	// recovery is how fast that limit rises again while the effluent is clear, per hour.
	recovery = 0.005 / 24
	// forgotten is how far above the MLSS it has to rise to be dropped.
	forgotten = 1.5
)

// Params are the parameters that New reads.
func Params() []control.Param {
	flows := []string{"inputs." + InReturnFlow}
	return []control.Param{
		{Key: "clarifier.area", Label: "Clarifier area in service", Kind: control.Number, Unit: "m2", Min: 0.1, Max: 1e6, Needs: flows,
			Help: "The surface of all final clarifiers in service. With it, MLSS is kept below what they can settle."},
		{Key: "clarifier.svi", Label: "Sludge volume index", Kind: control.Number, Unit: "mL/g", Min: 30, Max: 500, Default: 150.0, Needs: flows,
			Help: "Unstirred. It applies where the input svi has no value."},
		{Key: "clarifier.peak_flow", Label: "Wet weather flow to plan for", Kind: control.Number, Unit: "m3/h", Min: 0.001, Max: 1e6, Needs: flows,
			Help: "An inflow that lasts half a day or more. Left out, the highest of recent weeks applies."},
		{Key: "clarifier.max_tss", Label: "Effluent solids that mean overload", Kind: control.Number, Unit: "mg/L", Min: 1, Max: 1000, Default: 25.0,
			Needs: []string{"inputs." + InEffluentTSS, "inputs.lab_" + InEffluentTSS},
			Help:  "While the daily mean is above this, the clarifiers count as overloaded and less sludge is kept."},
	}
}

// Inputs are the ports that Read reads.
func Inputs() []control.Input {
	const held = "The clarifiers' state point uses the last flows for two days, and is then unknown."
	return []control.Input{
		{Key: InInfluentFlow, Label: "Influent flow", Unit: "m3/h", Signal: control.Inflow, Fallback: held},
		{Key: InReturnFlow, Label: "Return sludge flow", Unit: "m3/h", Signal: control.PumpedFlow, Fallback: held},
		{Key: InEffluentTSS, Label: "Effluent TSS", Unit: "mg/L", Signal: control.EffluentSolids, Fallback: "A limit that effluent solids have set stays as it is."},
		{Key: InSVI, Label: "Sludge volume index", Unit: "mL/g", Fallback: "The index that is set as a parameter."},
	}
}

// Clarifier is the settings. An area or a peak flow of zero is not known.
type Clarifier struct{ Area, SVI, PeakFlow, MaxTSS float64 }

// New reads and checks the Params.
func New(setup control.Setup) (Clarifier, []control.Problem) {
	v := setup.Params.WithDefaults(Params())
	c := Clarifier{v.Number("clarifier.area"), v.Number("clarifier.svi"), v.Number("clarifier.peak_flow"), v.Number("clarifier.max_tss")}
	switch {
	case c.Area > 0 && (len(setup.Inputs[InInfluentFlow]) == 0 || len(setup.Inputs[InReturnFlow]) == 0):
		return c, []control.Problem{{Key: "clarifier.area", Message: "a state point needs the inputs `influent_flow` and `return_flow`"}}
	case c.PeakFlow > 0 && c.Area == 0:
		return c, []control.Problem{{Key: "clarifier.peak_flow", Message: "it needs `clarifier.area`"}}
	}
	return c, nil
}

// Signals is one step's readings, in the units of the Inputs. NaN is unknown.
type Signals struct{ MLSS, Influent, Return, EffluentTSS, SVI float64 }

// Read takes the Inputs from a frame. MLSS is the caller's, in mg/L.
func Read(inputs control.Readings, mlss float64) Signals {
	read := func(key string, low, high float64) float64 {
		if r := inputs.One(key); r.Usable() && r.Value >= low && r.Value <= high {
			return r.Value
		}
		return math.NaN()
	}
	return Signals{mlss, read(InInfluentFlow, 0, 1e7), read(InReturnFlow, 0, 1e7), read(InEffluentTSS, 0, 1e4), read(InSVI, 20, 1000)}
}

// Memory belongs in a law's state. It encodes as JSON, and the zero Memory knows nothing.
type Memory struct {
	MLSS       smoothed `json:"mlss,omitzero"`
	Effluent   smoothed `json:"effluent,omitzero"`
	Influent   smoothed `json:"influent,omitzero"`
	Return     smoothed `json:"return,omitzero"`
	PeakFlow   float64  `json:"peak_flow,omitzero"`
	PeakReturn float64  `json:"peak_return,omitzero"`
	Learnt     float64  `json:"learnt,omitzero"` // the limit that effluent solids have set, mg/L
	Losing     bool     `json:"losing,omitzero"`
}

// smoothed is a filtered signal that becomes unknown when readings stay away.
type smoothed struct {
	block.Filter
	Seen    float64 `json:"seen,omitzero"` // hours, up to the filter's own
	Missing float64 `json:"missing,omitzero"`
}

// step is a plain mean at first, so that one odd first reading does not last.
func (s smoothed) step(value, over, hours float64) smoothed {
	if block.Finite(value) {
		return smoothed{Filter: s.Step(value, s.Seen, hours), Seen: min(s.Seen+hours, over)}
	}
	if s.Missing += hours; s.Missing > staleHours || !s.Primed {
		return smoothed{}
	}
	return s
}

// value is NaN until half a day has been seen.
func (s smoothed) value() float64 {
	const leastHours = 12
	if s.Seen < leastHours {
		return math.NaN()
	}
	return s.Output()
}

// Limit is what the clarifiers can hold.
type Limit struct {
	// MLSS is the highest, in mg/L. It is infinite where no limit is known.
	MLSS float64
	// Load is the smoothed MLSS over that limit: above 1 there is too much sludge. NaN without MLSS.
	Load float64
	// Losing says that effluent solids are above clarifier.max_tss.
	Losing bool
	// EffluentTSS is their daily mean, or NaN.
	EffluentTSS float64
	// Blind says that an area is given, but the flows for a state point are not known.
	Blind bool

	byStatePoint              bool
	area, flow, returned, svi float64
}

// Step takes in the hours since the last step.
func (c Clarifier) Step(m Memory, in Signals, hours float64) (Memory, Limit) {
	m.MLSS, m.Effluent = m.MLSS.step(in.MLSS, solidsHours, hours), m.Effluent.step(in.EffluentTSS, solidsHours, hours)
	m.Influent, m.Return = m.Influent.step(in.Influent, flowHours, hours), m.Return.step(in.Return, flowHours, hours)
	m.PeakFlow, m.PeakReturn = peak(m.PeakFlow, m.Influent.value(), hours), peak(m.PeakReturn, m.Return.value(), hours)
	c.learn(&m, hours)

	limit := c.statePoint(m, in.SVI)
	if m.Learnt > 0 && m.Learnt < limit.MLSS {
		limit.MLSS, limit.byStatePoint = m.Learnt, false
	}
	limit.Load, limit.Losing, limit.EffluentTSS = m.MLSS.value()/limit.MLSS, m.Losing, m.Effluent.value()
	return m, limit
}

// peak follows a flow up at once, and down over weeks.
func peak(before, flow, hours float64) float64 {
	if !block.Finite(flow) {
		return before
	}
	return max(flow, block.Filter{Value: before, Primed: true}.Step(flow, peakHours, hours).Value)
}

// learn sets a limit below the MLSS at which solids were lost, and lower again
// if they are still lost once it has been reached.
func (c Clarifier) learn(m *Memory, hours float64) {
	const clears = 0.9
	effluent, mlss := m.Effluent.value(), m.MLSS.value()
	began := !m.Losing
	m.Losing = block.Finite(effluent) && block.Hysteresis(m.Losing, effluent/c.MaxTSS, clears, 1)
	switch {
	case !block.Finite(effluent, mlss):
	case m.Losing && (m.Learnt == 0 || mlss <= m.Learnt):
		m.Learnt = stepDown * mlss
	case m.Losing && began:
		m.Learnt = min(m.Learnt, stepDown*mlss)
	case !m.Losing:
		if m.Learnt *= 1 + recovery*hours; m.Learnt > forgotten*mlss {
			m.Learnt = 0
		}
	}
}

// statePoint is the lower of the limits at today's flows and in wet weather.
func (c Clarifier) statePoint(m Memory, svi float64) Limit {
	const mgPerLitre, least = 1000, 100 // a limit stays above zero, so that a load can be given
	limit := Limit{MLSS: math.Inf(1), area: c.Area, svi: svi}
	flow, returned := m.Influent.value(), m.Return.value()
	if c.Area == 0 || !block.Finite(flow, returned) {
		limit.Blind = c.Area > 0
		return limit
	}
	if !block.Finite(svi) {
		limit.svi = c.SVI
	}
	sludge, area := settlingAt(limit.svi), rating*c.Area
	for _, q := range [...][2]float64{{flow, returned}, {max(m.PeakFlow, c.PeakFlow), m.PeakReturn}} {
		if most := max(mgPerLitre*sludge.mostSolids(q[0]/area, q[1]/area), least); most < limit.MLSS {
			limit.MLSS, limit.byStatePoint, limit.flow, limit.returned = most, true, q[0], q[1]
		}
	}
	return limit
}

// Known reports whether there is a limit.
func (l Limit) Known() bool { return block.Finite(l.MLSS) }

// Explain says where the limit comes from, for a line labelled "Clarifiers".
func (l Limit) Explain() control.Text {
	most := control.Q(l.MLSS, "mg/L")
	switch {
	case l.byStatePoint:
		return control.Textf("%v, rated at %v, hold an MLSS of up to %v at an inflow of %v, a return flow of %v and an SVI of %v",
			control.Q(l.area, "m2"), control.Q(100*rating, "%"), most, control.PlantFlow(l.flow), control.Q(l.returned, "m3/h"), control.Q(l.svi, "mL/g"))
	case l.Known() && l.Losing:
		return control.Textf("effluent solids are high, at %v, so they are taken to hold an MLSS of up to %v", control.Q(l.EffluentTSS, "mg/L"), most)
	case l.Known():
		return control.Textf("they have lost solids lately, so they are taken to hold an MLSS of up to %v, which rises while the effluent is clear", most)
	case l.Blind:
		return control.Textf("their limit is not known until the inflow and the return flow have been read for half a day")
	case block.Finite(l.EffluentTSS):
		return control.Textf("effluent solids, at %v, show no overload", control.Q(l.EffluentTSS, "mg/L"))
	}
	return control.Textf("nothing is known of their load: that needs their area, or half a day of effluent solids")
}
