package benchmark

import (
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/sim/bsm1"
)

// Strategy decides the plant's handles from its instruments.
type Strategy interface {
	// Period is the longest time between calls of Decide, in days.
	Period() float64
	// Decide gives the handles for the next dt days.
	Decide(r *Rig, dt float64) bsm1.Handles
	// Clone returns a copy that runs independently.
	Clone() Strategy
}

// Fixed holds the handles still.
type Fixed bsm1.Handles

// Period implements Strategy.
func (Fixed) Period() float64 { return bsm1.Minute }

// Decide implements Strategy.
func (f Fixed) Decide(*Rig, float64) bsm1.Handles { return bsm1.Handles(f) }

// Clone implements Strategy.
func (f Fixed) Clone() Strategy { return f }

// OxygenLoop is the benchmark's PI controller from DO to KLa, timed in days.
func OxygenLoop() block.PID { return block.PID{Gain: 25, Ti: 0.002, Tt: 0.001, Max: bsm1.MaxKLa} }

// NitrateLoop is the benchmark's PI controller from nitrate to internal recycle.
func NitrateLoop() block.PID {
	return block.PID{Gain: 10000, Ti: 0.025, Tt: 0.015, Max: bsm1.MaxInternal}
}

// Default is the benchmark's own control: DO 2 in the last tank and nitrate 1
// in the second, with all else as in open loop. The zero Default is ready.
type Default struct{ oxygen, nitrate block.PIDState }

// Period implements Strategy. The benchmark's controllers are continuous.
func (*Default) Period() float64 { return 10 * bsm1.Second }

// Decide implements Strategy.
func (d *Default) Decide(r *Rig, dt float64) bsm1.Handles {
	h := bsm1.OpenLoop()
	d.oxygen, h.KLa[4] = OxygenLoop().Step(d.oxygen, 2, r.Oxygen(4), 144, dt)
	d.nitrate, h.Internal = NitrateLoop().Step(d.nitrate, 1, r.Nitrate(1), 18500, dt)
	return h
}

// Clone implements Strategy.
func (d *Default) Clone() Strategy { return new(*d) }
