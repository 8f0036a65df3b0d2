package benchmark

import (
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/sim/bsm1"
)

// AirLoops is a PLC's DO control, with the benchmark's tuning. It is a value.
type AirLoops struct {
	FullKLa float64 // what an open valve gives
	Loops   [bsm1.Tanks]block.PIDState
}

// Step returns a tank's KLa for the next dt days, which should be a minute or
// less. The valve never closes beyond leastAir, in per cent, and with a
// set-point of zero it stays there.
func (a *AirLoops) Step(tank int, setpoint, oxygen, leastAir, dt float64) (kla float64) {
	pid := OxygenLoop()
	pid.Min, pid.Max = block.Clamp(leastAir, 0, 100)/100*a.FullKLa, a.FullKLa
	if !(setpoint > 0) {
		a.Loops[tank] = block.PIDState{Integral: pid.Min, Output: pid.Min}
		return pid.Min
	}
	a.Loops[tank], kla = pid.Step(a.Loops[tank], setpoint, oxygen, 0, dt)
	return kla
}

// Valve is a tank's valve position, in per cent.
func (a *AirLoops) Valve(tank int) float64 { return 100 * a.Loops[tank].Output / a.FullKLa }
