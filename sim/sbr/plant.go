package sbr

import (
	"math"

	"github.com/rotifer-scada/rotifer/control/sbr"
	"github.com/rotifer-scada/rotifer/sim/asm2d"
)

// Equipment is a set of commands, or the state of what they switch.
type Equipment struct {
	Inlet, Mixer, Air, Decanter, WastePump bool

	Blower [2]bool
	Speed  [2]float64 // per cent
}

// Orders is what a supervisor has written for one reactor.
type Orders struct {
	Equipment
	Phase, Sequence, Oxygen float64
}

// Totals are a reactor's true running sums.
type Totals struct {
	Days                      float64
	Influent, Effluent, Waste Layer   // each with its mean composition
	Energy                    float64 // kWh
	SolidsDays                float64 // kg in the tank, times days
	BlowerStarts              int
	// Trips counts the steps in which a level switch had to overrule an order.
	Trips int
}

// Reactor is one tank with its equipment and its part of the PLC.
type Reactor struct {
	Tank    Tank
	Blowers Blowers
	Orders  Orders
	Running Equipment
	Phase   sbr.Phase // as the PLC reports it
	Program Program
	Oxygen  float64 // at the probe, which lags
	Inflow  float64 // m3/h
	Totals  Totals
}

// Plant is reactors that share an inlet. It encodes as JSON.
type Plant struct {
	Reactors []Reactor
	Model    asm2d.Model
	// Supervised makes the PLC obey the orders. Otherwise it runs its own
	// fixed-time cycle, carrying on from the phase that it is in.
	Supervised bool
	// OwnBlowers leaves the blowers to the PLC's oxygen loop even then.
	OwnBlowers bool
}

// NewPlant returns idle reactors at 20 °C that hold the given sludge.
func NewPlant(reactors int, sludge asm2d.State) *Plant {
	p := &Plant{Model: asm2d.At(20), Reactors: make([]Reactor, reactors)}
	for i := range p.Reactors {
		p.Reactors[i] = Reactor{Tank: NewTank(MinVolume, sludge), Orders: Orders{Oxygen: ownSetpoint}}
	}
	return p
}

// Sludge returns mixed liquor near what the given sewage grows at a sludge age
// of a month. It is a starting point, not a steady state.
func Sludge(sewage asm2d.State) asm2d.State {
	cod := sewage.COD()
	k := 1070 * math.Pow(cod/1070, 0.6)
	s := asm2d.State{
		asm2d.SNH4: 0.3, asm2d.SNO3: 3, asm2d.SPO4: 1, asm2d.SI: sewage[asm2d.SI], asm2d.SALK: sewage[asm2d.SALK] / 2,
		asm2d.XI: 3.3 * k, asm2d.XS: 0.05 * k, asm2d.XH: 1.1 * k, asm2d.XAUT: 0.06 * k,
		asm2d.XPAO: 0.25 * k, asm2d.XPP: 0.07 * k, asm2d.XPHA: 0.005 * k,
	}
	s[asm2d.XTSS] = s.Solids()
	return s
}

// Advance runs the plant for some seconds. The flow, in m3/h, is what enters
// while an inlet is open.
func (p *Plant) Advance(seconds, flow float64, sewage *asm2d.State) {
	// The PLC's own logic needs a scan every few seconds.
	steps := 1
	if !p.Supervised || p.OwnBlowers {
		steps = int(math.Ceil(seconds / mixedStep))
	}
	for range steps {
		dt := seconds / float64(steps)
		open := 0.0
		for i := range p.Reactors {
			if p.scan(i, dt); p.Reactors[i].Running.Inlet {
				open++
			}
		}
		for i := range p.Reactors {
			p.Reactors[i].advance(&p.Model, dt, flow/max(open, 1), sewage)
		}
	}
}

// Inflow returns the m3/h that are entering the reactors.
func (p *Plant) Inflow() (flow float64) {
	for i := range p.Reactors {
		flow += p.Reactors[i].Inflow
	}
	return flow
}

func (r *Reactor) advance(model *asm2d.Model, seconds, flow float64, sewage *asm2d.State) {
	on := &r.Running
	var speeds [2]float64
	for i := range speeds {
		if on.Blower[i] {
			speeds[i] = min(max(on.Speed[i]/100, minSpeed), 1)
		}
	}
	stirred := on.Inlet || on.Mixer || on.Blower[0] || on.Blower[1]
	longest := float64(layeredStep)
	if r.Inflow = 0; on.Inlet {
		r.Inflow = flow
	}
	if stirred {
		longest = mixedStep
		r.Tank.stir()
	} else {
		r.Tank.stand()
	}
	steps := math.Ceil(seconds / longest)
	dt := seconds / steps
	days, hours, fade := dt/secondsPerDay, dt/3600, -math.Expm1(-dt/lag)
	for range int(steps) {
		r.Blowers.run(speeds, r.Tank.Volume()/Area, fade)
		if stirred {
			r.Tank.Layers[0].add(r.Inflow*hours, sewage)
			r.Totals.Influent.add(r.Inflow*hours, sewage)
			r.Tank.aerate(r.Blowers.kla(), days)
		} else {
			r.Tank.settle(days)
		}
		r.Tank.react(model, days)
		if on.Decanter {
			r.Tank.decant(DecantFlow*hours, &r.Totals.Effluent)
		}
		if on.WastePump {
			r.Tank.waste(WasteFlow*hours, &r.Totals.Waste)
		}
		if r.Oxygen += fade * (r.Tank.Middle()[asm2d.SO2] - r.Oxygen); r.Oxygen < 1e-9 {
			r.Oxygen = 0
		}
		r.Totals.Energy += r.Blowers.Power * hours
	}
	r.Totals.Days += seconds / secondsPerDay
	for i := range r.Tank.Count {
		layer := &r.Tank.Layers[i]
		r.Totals.SolidsDays += layer.Volume * layer.Water[asm2d.XTSS] / 1000 * seconds / secondsPerDay
	}
}
