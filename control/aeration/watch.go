package aeration

import (
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/internal/drive"
	"github.com/rotifer-scada/rotifer/control/internal/follow"
)

const (
	// valveBand, in points of opening, and valvePatience allow for a slow actuator's full stroke.
	valveBand     = 10
	valvePatience = 3 * time.Minute
	// startPatience is what a DO loop may take to open the valve of a zone that has rested.
	startPatience = 45 * time.Minute
	// A DO is too high from these mg/L above its set-point: the first while the
	// valve could close further, the second where its position is not known.
	excessOxygen, blindExcess = 1, 2
)

// watch compares each zone and flow with its commands, and returns the alerts.
// It runs before this step's commands replace those that the plant has had.
func (s *step) watch() (alerts []control.Alert) {
	dt, writes := s.Elapsed(), s.frame.Mode.Writes()
	for i := range s.zones {
		z := &s.state.Zones[i]
		if !writes {
			z.Valve, z.Oxygen = follow.Watch{}, follow.Oxygen{} // the PLC is on its own set-points
			continue
		}
		s.watchValve(i, dt)
		s.watchOxygen(i, dt)
		if z.Valve.Alarm || z.Oxygen.Alarm {
			alerts = append(alerts, s.zones[i].alerts(z)...)
		}
	}
	for _, f := range s.pumps() {
		if !writes || !f.bound || !s.bound(f.port) {
			f.Watch = follow.Pump{}
			continue
		}
		// An idle meter may read well below zero, which sense would refuse.
		measured := math.NaN()
		if r := s.frame.Inputs.One(f.port); r.Usable() {
			measured = r.Value
		}
		order := follow.Order{Flow: math.NaN(), Highest: f.pid.Max, Regulated: true}
		if held := s.frame.Actual.One(f.port); held.Usable() {
			order.Flow = held.Value
		}
		f.Watch = f.Watch.Step(order, measured, dt)
		alerts = append(alerts, f.Watch.Alerts(f.key+".", "The "+f.key+" pump")...)
	}
	return alerts
}

// commanded is what the PLC has been told, or NaN while that cannot be seen.
func commanded(out *drive.Output) float64 {
	if out.Lost {
		return math.NaN()
	}
	return out.Present()
}

// position is a valve's own report, never the command that stands in for it.
func (w *zoneWork) position() float64 {
	if w.valve.fault != "" {
		return math.NaN()
	}
	return w.valve.value
}

func (s *step) checksValves() bool { return s.bound(inValve) && (s.movesValves || s.setsLeast) }

func (s *step) watchValve(i int, dt time.Duration) {
	z := &s.state.Zones[i]
	if !s.checksValves() {
		z.Valve = follow.Watch{}
		return
	}
	air, most := commanded(&z.Air), math.Inf(1)
	if s.movesValves {
		most = air + valveBand
	}
	z.Valve = z.Valve.Step(follow.Compare(s.work[i].position(), air-valveBand, most), dt, valvePatience)
}

func (s *step) watchOxygen(i int, dt time.Duration) {
	z, w := &s.state.Zones[i], &s.work[i]
	if s.movesValves && !s.Auto || !s.movesValves && s.zones[i].setpointTag.Tag == "" {
		z.Oxygen = follow.Oxygen{} // no loop works towards a set-point of ours
		return
	}
	setpoint, least := z.Setpoint.Present(), s.zones[i].least
	if !s.movesValves {
		setpoint = commanded(&z.Setpoint)
	}
	if s.setsLeast {
		least = z.Air.Present()
	} else if setpoint == 0 {
		least = max(z.Air.Value, s.zones[i].unaerated)
	}
	excess := math.Inf(1) // mixing air, or the zone upstream, may give more oxygen than is wanted
	switch {
	case w.valve.value > least+valveBand:
		excess = excessOxygen
	case !w.valve.ok() && setpoint > 0:
		excess = blindExcess
	}
	if z.Starting = max(z.Starting-dt, 0); setpoint == 0 {
		z.Starting = startPatience
	} else if z.Starting > 0 && w.oxygen.value < setpoint {
		return
	}
	z.Oxygen = z.Oxygen.Step(setpoint, w.oxygen.value, excess, dt)
}

// alerts leaves out the DO where the valve explains it.
func (z *zone) alerts(state *zoneState) []control.Alert {
	name := strings.ToLower(z.label)
	prefix := strings.TrimSuffix(z.stateKey, "state")
	if !state.Valve.Alarm {
		return state.Oxygen.Alerts(prefix, name)
	}
	return []control.Alert{{
		Key: prefix + "valve", Message: fmt.Sprintf("The air valve of %s does not follow its command", name),
		Response: "Check whether the valve is on local, then its actuator and its position signal.",
	}}
}

// unchecked names what cannot be compared with its command in this step.
func (s *step) unchecked() (lines []control.Line) {
	if !s.frame.Mode.Writes() {
		return nil
	}
	for i, z := range s.zones {
		if s.checksValves() && math.IsNaN(s.work[i].position()) {
			lines = append(lines, follow.Unchecked("the air valve of "+strings.ToLower(z.label)))
		}
	}
	for _, f := range s.pumps() {
		if f.Watch.Blind {
			lines = append(lines, follow.Unchecked("the "+f.key+" pump"))
		}
	}
	return lines
}
