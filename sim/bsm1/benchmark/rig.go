// Package benchmark runs a control strategy on the BSM1 plant by the
// benchmark's protocol, and scores it.
package benchmark

import (
	"github.com/rotifer-scada/rotifer/sim/bsm1"
	"github.com/rotifer-scada/rotifer/sim/instrument"
	"github.com/rotifer-scada/rotifer/sim/internal/noise"
)

// Rig is the plant with the benchmark's sensors and blowers. It is a value.
// A sensor's lag moves only when it is read, so read each at every step.
type Rig struct {
	Plant    bsm1.Plant
	Day      float64
	Influent bsm1.Influent
	Handles  bsm1.Handles // after the blowers' lag
	Noisy    bool
	Precise  bool // integrate by Runge-Kutta

	oxygen, nitrate, ammonium   [bsm1.Tanks]instrument.Sensor
	mlss, inflow, inletAmmonium instrument.Sensor
	blowers                     [bsm1.Tanks]instrument.Lag
}

// NewRig fits instruments to a plant that has been running in open loop. The
// seed chooses their noise.
func NewRig(plant bsm1.Plant, seed uint64) Rig {
	r := Rig{Plant: plant, Influent: bsm1.ConstantInfluent(), Handles: bsm1.OpenLoop()}
	var count int64
	next := func() uint64 {
		count++
		return noise.Key(seed, count)
	}
	for k := range bsm1.Tanks {
		r.oxygen[k], r.nitrate[k], r.ammonium[k] = instrument.Oxygen(next()), instrument.Nitrogen(next()), instrument.Nitrogen(next())
		r.blowers[k] = instrument.Blower()
	}
	r.mlss, r.inflow, r.inletAmmonium = instrument.Solids(next()), instrument.Flow(next()), instrument.HighAmmonium(next())
	return r
}

func (r *Rig) read(s *instrument.Sensor, value float64) float64 {
	s.Noise = 0
	if r.Noisy {
		s.Noise = instrument.NoiseShare * s.Max
	}
	return s.Read(value, r.Day)
}

// Oxygen reads a tank's DO probe.
func (r *Rig) Oxygen(tank int) float64 { return r.read(&r.oxygen[tank], r.Plant.Tank[tank][bsm1.SO]) }

// Nitrate reads a tank's nitrate sensor.
func (r *Rig) Nitrate(tank int) float64 {
	return r.read(&r.nitrate[tank], r.Plant.Tank[tank][bsm1.SNO])
}

// Ammonium reads a tank's ammonium sensor.
func (r *Rig) Ammonium(tank int) float64 {
	return r.read(&r.ammonium[tank], r.Plant.Tank[tank][bsm1.SNH])
}

// MLSS reads the solids probe in the last tank.
func (r *Rig) MLSS() float64 { return r.read(&r.mlss, r.Plant.Tank[bsm1.Tanks-1].TSS()) }

// Inflow reads the influent flow meter.
func (r *Rig) Inflow() float64 { return r.read(&r.inflow, r.Influent.Flow) }

// InletAmmonium reads the influent's ammonium sensor.
func (r *Rig) InletAmmonium() float64 { return r.read(&r.inletAmmonium, r.Influent.Mix[bsm1.SNH]) }

// Step holds a command and an influent for dt days.
func (r *Rig) Step(command bsm1.Handles, in bsm1.Influent, dt float64) {
	r.Influent, r.Handles = in, command
	for k := range r.blowers {
		blower := &r.blowers[k]
		r.Handles.KLa[k] = blower.Step(command.KLa[k], dt/2)
		blower.Step(command.KLa[k], dt/2)
	}
	if r.Precise {
		r.Plant.AdvancePrecisely(dt, in, r.Handles)
	} else {
		r.Plant.Advance(dt, in, r.Handles)
	}
	r.Day += dt
}
