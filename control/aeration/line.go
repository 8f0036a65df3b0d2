package aeration

import (
	"math"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/internal/drive"
	"github.com/rotifer-scada/rotifer/control/internal/parts"
)

const dayHours = 24

// planner is what differs between the strategies.
type planner interface {
	// plan sets each zone's wish. It may keep memory in the step's state.
	plan(*step)
	results() []control.Result
}

// line is the law of every strategy. Its times are in hours.
type line struct {
	planner                      planner
	period                       time.Duration
	inputs                       map[string][]control.Binding
	zones                        []zone
	floor, highest, setpointRate float64
	valveLoop                    block.PID
	airRate, ceiling             float64
	movesValves, setsLeast       bool
	recycle, returned, waste     pump
	permit                       permitLimits
	ammoniumLimit                float64
	nitrifiers                   nitrifiers
}

type lineState struct {
	drive.Memory
	Zones   []zoneState  `json:"zones"`
	Recycle pumpState    `json:"recycle"`
	Return  pumpState    `json:"return"`
	Waste   pumpState    `json:"waste"`
	MLSS    block.Filter `json:"mlss"`
	Thick   bool         `json:"thick"`
	Inflow  block.Filter `json:"inflow"`
	Daily   block.Filter `json:"daily_inflow"`
	Ammonia ammoniaState `json:"ammonia,omitzero"`
	Volume  volumeState  `json:"volume,omitzero"`
	Permit  permitState  `json:"permit,omitzero"`
}

// step is the working of one Step, which the explanation reads later.
type step struct {
	*line
	notes
	drive.Turn
	frame         control.Frame
	state         lineState
	work          []zoneWork
	mlss, nitrate signal
	inflow        float64
	decision      control.Decision
	basis         string // what decides the set-points now
	airToSpare    bool   // the strategy would ask for more air if ammonium rose
}

func (l *line) Period() time.Duration { return l.period }

func (l *line) Results() []control.Result {
	results := []control.Result{{Key: "active", Label: "In control", States: []string{"no", "yes"}}}
	for _, z := range l.zones {
		results = append(results,
			control.Result{Key: z.setpointKey, Label: z.label + " DO set-point", Unit: "mg/L"},
			control.Result{Key: z.stateKey, Label: z.label, States: []string{"unaerated", "aerated", "aerated without its probe"}})
	}
	for _, f := range []*pump{&l.recycle, &l.returned, &l.waste} {
		if f.bound {
			results = append(results, control.Result{Key: f.port, Label: f.label, Unit: "m3/h"})
		}
	}
	return append(results, l.planner.results()...)
}

func (l *line) Restore(saved []byte) (control.State, error) {
	return drive.Restore[lineState](saved)
}

// Rearrange implements control.Rearranger. A zone that starts afresh takes over
// from what the PLC holds.
func (l *line) Rearrange(saved control.State, from []int) control.State {
	s, _ := saved.(lineState)
	return s.rearranged(from)
}

func (s lineState) rearranged(from []int) lineState {
	// sameEnd counts the zones at the end of the line that have kept their places.
	sameEnd := 0
	for sameEnd < min(len(from), len(s.Zones)) && from[len(from)-1-sameEnd] == len(s.Zones)-1-sameEnd {
		sameEnd++
	}
	if sameEnd < volumeZones {
		s.Volume = volumeState{}
	}
	if sameEnd < max(len(from), len(s.Zones)) {
		s.Ammonia.Loop.Closed, s.Ammonia.Resumable = false, false // it closes again on the set-points of the zones that it now has
	}
	s.Zones = parts.Rearranged(s.Zones, from)
	return s
}

func (l *line) Step(previous control.State, f control.Frame) (control.State, control.Decision) {
	s := &step{line: l, frame: f, work: make([]zoneWork, len(l.zones)), basis: "constant set-points"}
	s.state, _ = previous.(lineState)
	s.Turn = s.state.Begin(f, l.period)
	if f.Mode == control.Off {
		off := drive.Off()
		off.Results = map[string]float64{"active": 0}
		return lineState{}, off
	}
	if len(s.state.Zones) != len(l.zones) {
		s.state = s.state.rearranged(slices.Repeat([]int{-1}, len(l.zones))) // nothing says which zone is which
	}
	s.state.Zones = slices.Clone(s.state.Zones)
	s.decision.Outputs = make(map[string][]float64, 6)
	s.decision.Results = make(map[string]float64, 2*len(l.zones)+6)

	s.senseZones()
	s.decision.Alerts = s.watch()
	if s.Auto && s.cutOff() {
		// Falling back would only spoil the state that control resumes from.
		for _, f := range s.pumps() {
			f.Output.Sync(s.Turn, control.Reading{})
		}
		return s.state, control.Decision{
			Results: map[string]float64{"active": 0}, Alerts: s.decision.Alerts,
			Explain: drive.Saying("Waiting for the PLC: neither the probes nor the outputs can be read."),
		}
	}
	s.senseSludge()
	l.planner.plan(s)
	s.setZones()
	s.setFlows()
	s.watchPermit()

	s.decision.Explain = s.explain
	if s.Auto {
		// Alternatives that stand by would only repeat the alarms of the one in control.
		s.decision.Alerts = append(s.decision.Alerts, s.alerts...)
	}
	s.decision.Results["active"] = indicator(s.Auto)
	return s.state, s.decision
}

// cutOff reports whether the link to the PLC seems to be down.
func (s *step) cutOff() bool {
	for _, held := range s.frame.Actual {
		if slices.ContainsFunc(held, control.Reading.Usable) {
			return false
		}
	}
	return len(s.frame.Actual) > 0 && !slices.ContainsFunc(s.work, func(w zoneWork) bool { return w.oxygen.ok() || w.valve.fault == "" })
}

// hundredths rounds a result, so that the historian is spared changes that mean nothing.
func hundredths(x float64) float64 { return math.Round(100*x) / 100 }

func indicator(on bool) float64 {
	if on {
		return 1
	}
	return 0
}

func (s *step) read(port string, highest float64) signal {
	return sense(s.frame.Inputs, port, 0, highest)
}

func (s *step) bound(port string) bool { return len(s.inputs[port]) > 0 }

func (s *step) explain() control.Explanation {
	e := s.explanation()
	aerated := 0
	for i, z := range s.zones {
		if s.work[i].setpoint > 0 {
			aerated++
		}
		e.Steps = append(e.Steps, control.Line{Label: z.label, Text: s.explainZone(i)})
		if limit, binds := s.zoneLimit(i); binds {
			e.Limits = append(e.Limits, limit)
		}
	}
	for _, f := range s.pumps() {
		if f.bound {
			e.Steps = append(e.Steps, control.Line{Label: f.label, Text: s.explainPump(f.pump, f.pumpState)})
			if limit, binds := s.pumpLimit(f.pump); binds {
				e.Limits = append(e.Limits, limit)
			}
		}
	}
	e.Steps = append(e.Steps, s.unchecked()...)
	verb := "Would aerate"
	if s.Auto {
		verb = "Aerating"
	}
	e.Summary = control.Textf("%s %d of %d zones, by %s.", verb, aerated, len(s.zones), s.basis)
	return e
}

// constant plans the constant set-points.
type constant struct{}

func (constant) results() []control.Result { return nil }

func (constant) plan(s *step) {
	for i, z := range s.zones {
		s.work[i].wish, s.work[i].why = z.constant, because("its constant set-point is %v mg/L", z.constant)
		if z.constant == 0 {
			s.work[i].why = because("it is set to stay so")
		}
	}
}

// signal is a reading that has been checked: its value is NaN if it cannot be used.
type signal struct {
	value      float64
	tag, fault string
}

func (s signal) ok() bool { return !math.IsNaN(s.value) }

// The highest readings that can be true.
const (
	mostOxygen   = 25
	mostNitrogen = 500
	mostSolids   = 100_000
	mostFlow     = 1e7
	mostPercent  = 110
)

// sense takes a little below zero as zero, since probes drift there.
func sense(from control.Readings, port string, i int, highest float64) signal {
	if i >= len(from[port]) {
		return signal{math.NaN(), port, "it is not bound"}
	}
	r := &from[port][i]
	s := signal{math.NaN(), r.Tag, r.Fault}
	switch {
	case !r.Usable():
		if s.fault == "" {
			s.fault = "it has no good value"
		}
	case r.Value > highest || r.Value < -min(0.05*highest, 100):
		s.fault = "its value cannot be true"
	default:
		s.value = max(r.Value, 0)
	}
	if s.tag == "" {
		s.tag = port
	}
	return s
}
