package aeration

import (
	"math"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/internal/drive"
	"github.com/rotifer-scada/rotifer/control/internal/follow"
)

const (
	// ceilingBand is the share of the MLSS ceiling from which it is resisted.
	ceilingBand = 0.95
	mlssHours   = 1
	inflowHours = 0.25
)

// pump is a flow that either holds a measurement or follows the influent.
type pump struct {
	port, key, label string
	bound            bool
	tag              control.Binding
	rate             float64
	pid              block.PID // its limits hold in both cases
	holds            string    // the input
	setpoint         float64
	fixed, share     float64
}

type pumpState struct {
	Output drive.Output `json:"output"`
	Loop   drive.Loop   `json:"loop"`
	Mean   block.Filter `json:"mean"`
	Watch  follow.Pump  `json:"watch,omitzero"`
	resumption
}

// pumping is a flow with its memory.
type pumping struct {
	*pump
	*pumpState
}

func (s *step) pumps() [3]pumping {
	return [...]pumping{{&s.recycle, &s.state.Recycle}, {&s.returned, &s.state.Return}, {&s.waste, &s.state.Waste}}
}

func (s *step) senseSludge() {
	s.nitrate, s.mlss = s.read(inNitrate, mostNitrogen), s.read(inMLSS, mostSolids)
	if s.Gap || !s.mlss.ok() {
		s.state.MLSS = block.Filter{}
	}
	s.state.MLSS = s.state.MLSS.Step(s.mlss.value, mlssHours, s.Hours)
	s.mlss.value = s.state.MLSS.Output()
	s.state.Thick = s.mlss.ok() && block.Hysteresis(s.state.Thick, s.mlss.value, 0.98*s.ceiling, s.ceiling)
	if s.state.Thick {
		s.limit("MLSS, %v, has reached its ceiling of %v.", mgL(s.mlss.value), mgL(s.ceiling))
		s.alerts = append(s.alerts, control.Alert{
			Key: "mlss-ceiling", Message: "MLSS is above its ceiling",
			Response: "Waste more, or lower the sludge age: in rain the settlers may lose sludge.",
		})
	}
	if !s.mlss.ok() && s.bound(inMLSS) && s.returned.holds == "" {
		s.without(s.mlss, control.Textf("nothing: the MLSS ceiling is not watched"))
	}

	inflow := s.read(inInflow, mostFlow)
	s.state.Daily = s.state.Daily.Step(inflow.value, dayHours, s.Hours)
	if !inflow.ok() {
		if inflow.value = s.state.Daily.Output(); s.returned.share > 0 || s.waste.share > 0 {
			s.without(inflow, control.Textf("its mean of the last day, %v", control.PlantFlow(inflow.value)))
		}
	}
	s.state.Inflow = s.state.Inflow.Step(inflow.value, inflowHours, s.Hours)
	s.inflow = s.state.Inflow.Output()
}

func (s *step) setFlows() {
	s.setPump(&s.recycle, &s.state.Recycle, s.nitrate)
	s.setPump(&s.returned, &s.state.Return, s.mlss)
	s.setPump(&s.waste, &s.state.Waste, signal{})
}

func (s *step) setPump(f *pump, state *pumpState, measured signal) {
	if !f.bound {
		return
	}
	out := &state.Output
	out.Sync(s.Turn, s.frame.Actual.One(f.port))
	state.keep(s, state.Loop)
	var target float64
	switch {
	case f.holds == "":
		if target = f.fixed; f.share > 0 {
			target += f.share * s.inflow
		}
	case measured.ok():
		resumed := state.resume(s, &state.Loop)
		target = state.Loop.Step(s.Turn, out.Within(s.Turn, f.pid, f.rate), drive.Signals{
			Setpoint: f.setpoint, Measured: measured.value, Present: out.Present(), Adopted: out.Adopted && !resumed,
		})
		state.Mean = state.Mean.Step(out.Present(), dayHours, s.Hours)
	default:
		target, state.Loop.Closed = state.Mean.Output(), false
		s.without(measured, control.Textf("the flow's mean of the last day, or else its present value"))
	}
	if over := (s.mlss.value/s.ceiling - ceilingBand) / (1 - ceilingBand); f.port == outWaste && over > 0 {
		target += min(over, 1) * max(f.pid.Max-target, 0)
		s.limit("Wasting is raised, because MLSS, %v, is within 5 %% of its ceiling.", mgL(s.mlss.value))
	}
	value := out.Move(s.Turn, block.Clamp(target, f.pid.Min, f.pid.Max), f.rate, f.tag)
	s.decision.Outputs[f.port], s.decision.Results[f.port] = []float64{value}, value
}

func (s *step) explainPump(f *pump, state *pumpState) control.Text {
	value := flow(s.decision.Results[f.port])
	name, measured := "Nitrate", s.nitrate
	if f.holds == inMLSS {
		name, measured = "MLSS", s.mlss
	}
	switch {
	case f.holds == "" && f.share == 0:
		return control.Textf("%v; it is set to %v.", value, flow(f.fixed))
	case f.holds == "":
		return control.Textf("%v, from %v + %v of the influent's %v.", value, flow(f.fixed), percent(100*f.share), control.PlantFlow(s.inflow))
	case !measured.ok():
		return control.Textf("%v, while %s cannot be measured.", value, name)
	}
	return control.Textf("%v = %v for the error + %v of integral. %s is %v against %v.", value,
		flow(f.pid.Gain*(f.setpoint-measured.value)), flow(state.Loop.Integral), name, mgL(measured.value), mgL(f.setpoint))
}

func (s *step) pumpLimit(f *pump) (control.Text, bool) {
	switch value := s.decision.Results[f.port]; {
	case math.IsNaN(value):
	case value <= f.pid.Min:
		return control.Textf("%s is at its lowest, %v.", f.label, flow(f.pid.Min)), true
	case value >= f.pid.Max:
		return control.Textf("%s is at its highest, %v.", f.label, flow(f.pid.Max)), true
	}
	return control.Text{}, false
}
