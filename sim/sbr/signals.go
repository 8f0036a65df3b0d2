package sbr

import "github.com/rotifer-scada/rotifer/sim/asm2d"

// Signal is a value that a reactor's PLC shows or takes.
type Signal struct {
	Port        string // of the `sbr` controller
	Description string
	Unit        string
	Max         float64 // its range starts at zero; 1 with no unit is a switch
	Get         func(*Reactor) float64
	Set         func(*Reactor, float64) // nil for a measurement
}

func flag(on bool) float64 {
	if on {
		return 1
	}
	return 0
}

func probe(port, description string, top float64, at func(*Tank) *asm2d.State, component int) Signal {
	return Signal{Port: port, Description: description, Unit: "g/m3", Max: top, Get: func(r *Reactor) float64 { return min(at(&r.Tank)[component], top) }}
}

var switches = []struct {
	command, feedback, name string
	in                      func(*Equipment) *bool
}{
	{"inlet", "inlet_open", "inlet valve", func(e *Equipment) *bool { return &e.Inlet }},
	{"mixer", "mixer_running", "mixer", func(e *Equipment) *bool { return &e.Mixer }},
	{"air", "air_on", "aeration", func(e *Equipment) *bool { return &e.Air }},
	{"decanter", "decanter_running", "decanter", func(e *Equipment) *bool { return &e.Decanter }},
	{"waste_pump", "waste_pump_running", "waste pump", func(e *Equipment) *bool { return &e.WastePump }},
	{"blower_a", "blower_a_running", "blower A", func(e *Equipment) *bool { return &e.Blower[0] }},
	{"blower_b", "blower_b_running", "blower B", func(e *Equipment) *bool { return &e.Blower[1] }},
}

// Measurements lists what the PLC shows of each reactor, without noise.
func Measurements() []Signal {
	list := []Signal{
		{Port: "phase", Description: "phase in the PLC", Max: 8, Get: func(r *Reactor) float64 { return float64(r.Phase) }},
		{Port: "level", Description: "level", Unit: "m", Max: 8, Get: func(r *Reactor) float64 { return r.Tank.Volume() / Area }},
		{Port: "oxygen", Description: "dissolved oxygen", Unit: "g/m3", Max: 10, Get: func(r *Reactor) float64 { return r.Oxygen }},
		probe("ammonium", "ammonium", 100, (*Tank).Middle, asm2d.SNH4),
		probe("nitrate", "nitrate", 100, (*Tank).Middle, asm2d.SNO3),
		probe("tss_top", "solids at the decanter", 20000, (*Tank).Top, asm2d.XTSS),
		probe("tss_middle", "solids at mid-depth", 20000, (*Tank).Middle, asm2d.XTSS),
		probe("tss_bottom", "solids at the bottom", 50000, (*Tank).Bottom, asm2d.XTSS),
		{Port: "waste_flow", Description: "waste flow", Unit: "m3/h", Max: 600, Get: func(r *Reactor) float64 { return WasteFlow * flag(r.Running.WastePump) }},
		{Port: "air_flow", Description: "air flow", Unit: "m3/h", Max: 8000, Get: func(r *Reactor) float64 { return r.Blowers.Flow }},
		{Port: "air_pressure", Description: "air pressure", Unit: "kPa", Max: 100, Get: func(r *Reactor) float64 { return r.Blowers.Pressure }},
		{Port: "power", Description: "blower power", Unit: "kW", Max: 300, Get: func(r *Reactor) float64 { return r.Blowers.Power }},
	}
	for _, s := range switches {
		list = append(list, Signal{Port: s.feedback, Description: s.name + " feedback", Max: 1, Get: func(r *Reactor) float64 { return flag(*s.in(&r.Running)) }})
	}
	return list
}

// Commands lists what a supervisor may write for each reactor. The blowers'
// ports all begin with "blower".
func Commands() []Signal {
	number := func(port, description, unit string, top float64, in func(*Orders) *float64) Signal {
		return Signal{port, description, unit, top, func(r *Reactor) float64 { return *in(&r.Orders) }, func(r *Reactor, v float64) { *in(&r.Orders) = v }}
	}
	list := []Signal{
		number("phase", "phase command", "", 8, func(o *Orders) *float64 { return &o.Phase }),
		number("sequence", "sequence count", "", 24, func(o *Orders) *float64 { return &o.Sequence }),
		number("oxygen_setpoint", "oxygen set-point", "g/m3", 6, func(o *Orders) *float64 { return &o.Oxygen }),
		number("blower_a_speed", "blower A speed", "%", 100, func(o *Orders) *float64 { return &o.Speed[0] }),
		number("blower_b_speed", "blower B speed", "%", 100, func(o *Orders) *float64 { return &o.Speed[1] }),
	}
	for _, s := range switches {
		list = append(list, Signal{
			Port: s.command, Description: s.name + " command", Max: 1,
			Get: func(r *Reactor) float64 { return flag(*s.in(&r.Orders.Equipment)) },
			Set: func(r *Reactor, v float64) { *s.in(&r.Orders.Equipment) = v != 0 },
		})
	}
	return list
}
