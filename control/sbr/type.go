// Package sbr runs sequencing batch reactors: the adaptive work cycle, sludge
// age control and aeration cascade of Hirsch, Piotrowski, Duzinkiewicz and
// Grochowski, with the guards and fallbacks that a real plant needs.
//
// One controller runs all the reactors that share an inlet.
package sbr

import (
	"strings"

	"github.com/rotifer-scada/rotifer/control"
)

// The keys of the actions.
const (
	ActionHold    = "hold"
	ActionResume  = "resume"
	ActionAdvance = "advance"
)

// Type describes the `sbr` controller.
func Type() control.Type {
	return control.Type{
		Name:    "sbr",
		Title:   "SBR work cycle",
		Help:    "Runs the batch reactors that share an inlet. The number of fills follows the inflow, and each phase ends when its reaction is done.",
		Params:  params(),
		Inputs:  inputs(),
		Outputs: outputs(),
		Actions: []control.Action{
			{Key: ActionHold, Label: "Hold", Help: "Stay in this phase. Filling, decanting and wasting stop; mixing and aeration go on. It is no lock-out: the PLC does not know of it, and moves water again whenever it has the cycle."},
			{Key: ActionResume, Label: "Resume", Help: "Carry on from the present phase."},
			{Key: ActionAdvance, Label: "Advance", Help: "End this phase now. Settling cannot be cut below its minimum."},
		},
		Parts:     []string{"outputs.phase"},
		PartNames: reactorNames,
		States:    map[string][]string{"phase": PhaseNames()},
		Equipment: "the reactors",
		NoManual:  true,
		Build:     build,
	}
}

func reactorNames(setup control.Setup) []string {
	names := make([]string, len(setup.Outputs["phase"]))
	for i := range names {
		names[i] = StatusLabel(i)
	}
	return names
}

// device is one of a reactor's switched pieces of equipment.
type device int

const (
	inlet device = iota
	mixer
	air
	decanter
	wastePump
	blowerA
	blowerB
	devices
)

var equipment = [devices]struct{ command, feedback, name string }{
	inlet:     {"inlet", "inlet_open", "inlet valve"},
	mixer:     {"mixer", "mixer_running", "mixer"},
	air:       {"air", "air_on", "aeration"},
	decanter:  {"decanter", "decanter_running", "decanter"},
	wastePump: {"waste_pump", "waste_pump_running", "waste pump"},
	blowerA:   {"blower_a", "blower_a_running", "blower A"},
	blowerB:   {"blower_b", "blower_b_running", "blower B"},
}

// probe is one of a reactor's measurements.
type probe int

const (
	level probe = iota
	oxygen
	ammonium
	nitrate
	topSolids
	middleSolids
	bottomSolids
	wasteFlow
	airFlow
	pressure
	power
	probes
)

var instruments = [probes]control.Input{
	level:        {Key: "level", Label: "Level", Unit: "m", Required: true, Signal: control.Level, Fallback: "no filling, decanting or wasting"},
	oxygen:       {Key: "oxygen", Label: "Dissolved oxygen", Unit: "mg/L", Signal: control.BatchAnalyte, Fallback: "the mean air flow of the same phase in the last cycle"},
	ammonium:     {Key: "ammonium", Label: "Ammonium", Unit: "mg/L", Signal: control.BatchAnalyte, Fallback: "the fixed aerobic time"},
	nitrate:      {Key: "nitrate", Label: "Nitrate", Unit: "mg/L", Signal: control.BatchAnalyte, Fallback: "the fixed anoxic time"},
	topSolids:    {Key: "tss_top", Label: "Solids at the decanter", Unit: "mg/L", Signal: control.BatchSolids, Fallback: "the full settling time, and no pause for solids"},
	middleSolids: {Key: "tss_middle", Label: "Solids at mid-depth", Unit: "mg/L", Signal: control.BatchSolids, Fallback: "the full settling time, and the last known sludge mass"},
	bottomSolids: {Key: "tss_bottom", Label: "Solids at the bottom", Unit: "mg/L", Signal: control.BatchSolids, Fallback: "the last known thickening of the sludge"},
	wasteFlow:    {Key: "waste_flow", Label: "Waste flow", Unit: "m3/h", Signal: control.PumpedFlow, Fallback: "the pump's rated flow"},
	airFlow:      {Key: "air_flow", Label: "Air flow", Unit: "m3/h", Signal: control.PumpedFlow, Fallback: "the blower curve, uncorrected"},
	pressure:     {Key: "air_pressure", Label: "Air pressure", Unit: "kPa", Signal: control.Other, Fallback: "the pressure of the water's depth"},
	power:        {Key: "power", Label: "Blower power", Unit: "kW", Signal: control.Other, Fallback: "no energy in the cycle record"},
}

// The two inputs that belong to the inlet, not to a reactor.
const (
	inflowKey = "inflow"
	bufferKey = "buffer_level"
)

var speedKeys = [2]string{"blower_a_speed", "blower_b_speed"}

func inputs() []control.Input {
	ports := []control.Input{{Key: "phase", Label: "Phase in the PLC", Required: true, Many: true, Fallback: "the PLC gets the cycle back"}}
	for _, port := range instruments {
		port.Many = true
		ports = append(ports, port)
	}
	for _, e := range equipment {
		ports = append(ports, control.Input{Key: e.feedback, Label: "Feedback of the " + e.name, Many: true, Fallback: "the command as read back from the PLC"})
	}
	return append(ports,
		control.Input{Key: inflowKey, Label: "Flow through the inlet", Unit: "m3/h", Signal: control.PumpedFlow, Fallback: "no check that the level rises with it"},
		control.Input{Key: bufferKey, Label: "Level upstream of the inlet", Unit: "m", Signal: control.Other, Fallback: "water is taken to be waiting whenever the inlet is shut"},
	)
}

func outputs() []control.Output {
	ports := []control.Output{
		{Key: "phase", Label: "Phase", Many: true, Required: true, Feedback: "phase"},
		{Key: "sequence", Label: "Sequence count", Many: true},
		{Key: "oxygen_setpoint", Label: "Oxygen set-point", Unit: "mg/L", Many: true, Resolution: 0.01, Feedback: instruments[oxygen].Key},
		{Key: speedKeys[0], Label: "Speed of blower A", Unit: "%", Many: true, Resolution: 0.2},
		{Key: speedKeys[1], Label: "Speed of blower B", Unit: "%", Many: true, Resolution: 0.2},
	}
	for d, e := range equipment {
		ports = append(ports, control.Output{Key: e.command, Label: strings.ToUpper(e.name[:1]) + e.name[1:], Many: true, Switch: true, Feedback: e.feedback, Required: device(d) < blowerA})
	}
	return ports
}
