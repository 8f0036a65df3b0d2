package aeration

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/internal/drive"
	"github.com/rotifer-scada/rotifer/control/internal/follow"
)

// Zone names the tags and results of one of a strategy's zones. A tag that is not bound is empty.
type Zone struct {
	Number                      int
	Label                       string // also that of its line in the explanation
	Oxygen, Valve, Setpoint     string
	SetpointResult, StateResult string
}

// Zones lists the zones of a strategy, in the direction of flow.
func Zones(setup control.Setup) []Zone {
	zones := make([]Zone, len(setup.Inputs[inOxygen]))
	for i := range zones {
		tag := func(bound []control.Binding) string {
			if i < len(bound) {
				return bound[i].Tag
			}
			return ""
		}
		n := int(setup.Params.Number("first_zone")) + i
		zones[i] = Zone{
			Number: n, Label: fmt.Sprint("Zone ", n), Oxygen: tag(setup.Inputs[inOxygen]),
			Valve: cmp.Or(tag(setup.Inputs[inValve]), tag(setup.Outputs[outValve])), Setpoint: tag(setup.Outputs[outSetpoint]),
			SetpointResult: fmt.Sprintf("zone%d.setpoint", n), StateResult: fmt.Sprintf("zone%d.state", n),
		}
	}
	return zones
}

// Aerated reports, from the state of a strategy in auto, whether a zone has a DO
// set-point and whether its probe works.
func Aerated(state control.State, zone int) (aerated, probed bool) {
	s, _ := state.(lineState)
	if zone < 0 || zone >= len(s.Zones) {
		return false, false
	}
	return s.Zones[zone].Setpoint.Value > 0, s.Zones[zone].Probed
}

type zone struct {
	label                  string
	setpointKey, stateKey  string
	constant               float64
	least, unaerated, safe float64
	setpointTag, airTag    control.Binding
}

type zoneState struct {
	Setpoint drive.Output  `json:"setpoint"`
	Air      drive.Output  `json:"air"` // the valve, or the least air
	Loop     drive.Loop    `json:"loop"`
	MeanAir  block.Filter  `json:"mean_air"` // while aerated under its own probe
	On       bool          `json:"on"`       // by the planner's last wish
	Valve    follow.Watch  `json:"valve,omitzero"`
	Oxygen   follow.Oxygen `json:"oxygen,omitzero"`
	Starting time.Duration `json:"starting,omitzero"` // what is left of startPatience
	Probed   bool          `json:"-"`
}

type zoneWork struct {
	oxygen, valve signal
	wish          float64 // a DO set-point; zero for no aeration
	most          float64 // the set-point that the strategy would go up to, if that is more
	boost         float64 // more air while unaerated
	why           reason
	setpoint, air float64
}

func actual(f control.Frame, port string, i int) control.Reading {
	if i < len(f.Actual[port]) {
		return f.Actual[port][i]
	}
	return control.Reading{}
}

func (l *line) airPort() string {
	if l.movesValves {
		return outValve
	}
	return outLeastAir
}

func (s *step) senseZones() {
	for i := range s.zones {
		w, z := &s.work[i], &s.state.Zones[i]
		w.oxygen, w.valve = sense(s.frame.Inputs, inOxygen, i, mostOxygen), sense(s.frame.Inputs, inValve, i, mostPercent)
		z.Probed = w.oxygen.ok()
		z.Air.Sync(s.Turn, actual(s.frame, s.airPort(), i))
		if !w.valve.ok() && s.movesValves {
			w.valve.value = block.Clamp(z.Air.Present(), 0, 100)
		}
		held := actual(s.frame, outSetpoint, i)
		if s.zones[i].setpointTag.Tag == "" {
			// With no set-point in the PLC, the DO that the zone has is the place to start from.
			held = control.Reading{Value: w.oxygen.value, Good: true}
		}
		if z.Setpoint.Sync(s.Turn, held); z.Setpoint.Adopted {
			z.Setpoint.Value = block.Clamp(z.Setpoint.Value, 0, mostOxygen)
			if z.Setpoint.Value <= s.zones[i].setpointTag.Min || s.zones[i].setpointTag.Tag == "" && z.Setpoint.Value < s.floor/2 {
				z.Setpoint.Value = 0
			}
			z.On = z.Setpoint.Value > 0
		}
	}
}

func (s *step) setZones() {
	n := len(s.zones)
	values := make([]float64, 2*n)
	for i := range s.zones {
		s.work[i].setpoint = s.moveSetpoint(i)
	}
	// Zones with a probe go first, since the others follow them.
	for _, probed := range [...]bool{true, false} {
		for i := range s.zones {
			if s.work[i].oxygen.ok() == probed {
				s.work[i].air = s.moveAir(i)
			}
		}
	}
	for i := range s.zones {
		z, w := &s.zones[i], &s.work[i]
		values[i], values[n+i] = max(w.setpoint, z.setpointTag.Min), w.air
		s.decision.Results[z.setpointKey] = hundredths(w.setpoint)
		s.decision.Results[z.stateKey] = indicator(w.setpoint > 0) * (1 + indicator(!w.oxygen.ok()))
	}
	s.decision.Outputs[outSetpoint], s.decision.Outputs[s.airPort()] = values[:n:n], values[n:]
}

// moveSetpoint ramps between the floor and the wish, and steps between the floor and zero.
func (s *step) moveSetpoint(i int) float64 {
	w, z := &s.work[i], &s.state.Zones[i]
	z.On = w.wish > 0
	out, atFloor := &z.Setpoint, z.Setpoint.Value <= s.floor
	if !z.On && (!s.Auto || atFloor || !out.Known) {
		if s.Auto {
			out.Value, out.Known = 0, true
		}
		return 0
	}
	if s.Auto && out.Known && atFloor {
		out.Value = s.floor
	}
	return out.Move(s.Turn, block.Clamp(w.wish, s.floor, s.highest), s.setpointRate, control.Binding{Max: s.zones[i].setpointTag.Max})
}

func (s *step) moveAir(i int) float64 {
	z, w, state := &s.zones[i], &s.work[i], &s.state.Zones[i]
	target, closed := z.least, false
	switch {
	case w.setpoint == 0:
		target = z.unaerated + w.boost
	case !w.oxygen.ok():
		target = max(s.airWithoutProbe(i), z.least)
	case s.movesValves:
		pid, turn := s.valveLoop, s.Turn
		pid.Min = z.least
		turn.Hours = min(turn.Hours, pid.Ti/2) // a late step must not upset so fast a loop
		target, closed = state.Loop.Step(turn, state.Air.Within(s.Turn, pid, s.airRate), drive.Signals{
			Setpoint: w.setpoint, Measured: w.oxygen.value, Present: state.Air.Present(), Adopted: state.Air.Adopted,
		}), true
	}
	state.Loop.Closed = state.Loop.Closed && closed
	if w.setpoint > 0 && w.oxygen.ok() {
		state.MeanAir = state.MeanAir.Step(w.valve.value, dayHours, s.Hours)
	}
	return state.Air.Move(s.Turn, min(target, s.valveLoop.Max), s.airRate, z.airTag)
}

// airWithoutProbe follows the nearest zone that is aerated under its own probe,
// in the ratio of their usual air.
func (s *step) airWithoutProbe(i int) float64 {
	z, w := &s.zones[i], &s.work[i]
	if !s.movesValves && !s.setsLeast {
		s.without(w.oxygen, control.Textf("the PLC's own fallback, since Rotifer sets neither its least air nor its valve"))
		return z.safe
	}
	for distance := 1; distance < len(s.zones); distance++ {
		for _, j := range [...]int{i - distance, i + distance} {
			if j < 0 || j >= len(s.zones) {
				continue
			}
			if other := &s.work[j]; other.setpoint > 0 && other.oxygen.ok() && other.valve.ok() {
				ratio := block.Clamp(s.state.Zones[i].MeanAir.Output()/s.state.Zones[j].MeanAir.Output(), 0.5, 2)
				if math.IsNaN(ratio) {
					ratio = 1
				}
				s.without(w.oxygen, control.Textf("%v times the air of %s, which is at %v", control.Q(ratio, ""), s.zones[j].label, percent(other.valve.value)))
				return ratio * other.valve.value
			}
		}
	}
	s.without(w.oxygen, control.Textf("the safe air, %v", percent(z.safe)))
	return z.safe
}

func (s *step) explainZone(i int) control.Text {
	w := &s.work[i]
	if w.setpoint == 0 {
		if w.air > 0 && (s.movesValves || s.setsLeast) {
			return control.Textf("Unaerated, with %v air: %v.", percent(w.air), w.why.text())
		}
		return control.Textf("Unaerated: %v.", w.why.text())
	}
	return control.Textf("Aerated to %v: %v.", mgL(w.setpoint), w.why.text())
}

// zoneLimit names the limit that keeps a zone from its wish, if one does.
func (s *step) zoneLimit(i int) (control.Text, bool) {
	z, w := &s.zones[i], &s.work[i]
	target := block.Clamp(w.wish, s.floor, min(s.highest, z.setpointTag.Max))
	switch {
	case w.setpoint == 0:
	case w.wish == 0 || math.Abs(w.setpoint-target) > 1e-9:
		return control.Textf("%s is moving to its new set-point at the rate limit, %v.", z.label, control.Q(s.setpointRate, "mg/L/h")), true
	case w.wish < target:
		return control.Textf("%s is held up by the DO floor, %v.", z.label, mgL(target)), true
	case w.wish > target:
		return control.Textf("%s is at the highest set-point, %v.", z.label, mgL(target)), true
	case w.valve.value <= z.least:
		return control.Textf("%s is at its minimum mixing air, %v.", z.label, percent(z.least)), true
	case w.valve.value >= s.valveLoop.Max:
		return control.Textf("%s has all the air that it can get.", z.label), true
	}
	return control.Text{}, false
}
