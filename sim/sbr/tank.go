// Package sbr simulates sequencing batch reactors: ASM2d in a tank of varying
// volume, layered settling, two blowers each, and the PLC that switches them.
// The geometry is that of reactor 4 at Swarzewo, as Hirsch et al. give it.
package sbr

import (
	"math"

	"github.com/rotifer-scada/rotifer/sim/asm2d"
)

// The reactor, in m2, m3 and m3/h.
const (
	Area       = 707.0
	MinVolume  = 4000.0
	MaxVolume  = 4948.0
	DecantFlow = 948.0
	WasteFlow  = 504.0
)

const (
	layers        = 10
	secondsPerDay = 86400
	saturation    = 9.1 // g/m3 of oxygen
	// The longest steps, in seconds, at which the results have converged.
	mixedStep, layeredStep = 10, 30
)

// Layer is a well-mixed body of water.
type Layer struct {
	Volume float64
	Water  asm2d.State
}

// Tank is the water in a reactor: one layer while it is stirred, and ten once
// it stands. The top one is drawn down and then joined to the next.
type Tank struct {
	Layers [layers]Layer // from the bottom
	Count  int
	// Unsettleable is the solids concentration that never sinks.
	Unsettleable float64
}

// NewTank returns a stirred tank.
func NewTank(volume float64, water asm2d.State) Tank {
	return Tank{Layers: [layers]Layer{{volume, water}}, Count: 1}
}

// Volume returns the m3 in the tank.
func (t *Tank) Volume() (volume float64) {
	for i := range t.Count {
		volume += t.Layers[i].Volume
	}
	return volume
}

// Top returns the water at the floating decanter.
func (t *Tank) Top() *asm2d.State { return &t.Layers[t.Count-1].Water }

// Middle returns the water at half the full depth, where the probes hang.
func (t *Tank) Middle() *asm2d.State { return &t.Layers[min(layers/2, t.Count-1)].Water }

// Bottom returns the water at the waste pump.
func (t *Tank) Bottom() *asm2d.State { return &t.Layers[0].Water }

// Mean returns what the tank would hold if it were stirred.
func (t *Tank) Mean() asm2d.State {
	all := t.Layers[0]
	for i := 1; i < t.Count; i++ {
		all.add(t.Layers[i].Volume, &t.Layers[i].Water)
	}
	return all.Water
}

func (l *Layer) add(volume float64, water *asm2d.State) {
	if volume > 0 {
		l.Volume += volume
		l.Water.Blend(water, volume/l.Volume)
	}
}

func (t *Tank) stir() {
	if t.Count > 1 {
		*t = NewTank(t.Volume(), t.Mean())
	}
}

func (t *Tank) stand() {
	if t.Count > 1 {
		return
	}
	whole := t.Layers[0]
	for i := range t.Layers {
		t.Layers[i] = Layer{whole.Volume / layers, whole.Water}
	}
	t.Count, t.Unsettleable = layers, 0.00228*whole.Water[asm2d.XTSS]
}

// aerate adds oxygen to a stirred tank, at a transfer rate per day.
func (t *Tank) aerate(kla, days float64) {
	oxygen := &t.Layers[0].Water[asm2d.SO2]
	*oxygen += min(kla*days, 1) * (saturation - *oxygen)
}

func (t *Tank) react(model *asm2d.Model, days float64) {
	for i := range t.Count {
		model.React(&t.Layers[i].Water, days)
	}
}

// settle moves solids down by the double-exponential velocity of Takács et al.,
// with the parameters of the IWA benchmark. Every particulate goes with them.
func (t *Tank) settle(days float64) {
	const hindered = 3000 // g/m3 above which a layer holds back the one over it
	var solids, flux [layers]float64
	for i := range t.Count {
		solids[i] = t.Layers[i].Water[asm2d.XTSS]
		x := solids[i] - t.Unsettleable
		flux[i] = solids[i] * min(max(474*(math.Exp(-0.000576*x)-math.Exp(-0.00286*x)), 0), 250)
	}
	for i := 1; i < t.Count; i++ {
		falling := flux[i]
		if solids[i-1] > hindered {
			falling = min(falling, flux[i-1])
		}
		if falling <= 0 {
			continue
		}
		above, below := &t.Layers[i], &t.Layers[i-1]
		share := min(falling*Area*days/(solids[i]*above.Volume), 1)
		ratio := above.Volume / below.Volume
		for c := asm2d.XI; c < asm2d.Components; c++ {
			moved := share * above.Water[c]
			above.Water[c] -= moved
			below.Water[c] += moved * ratio
		}
	}
}

// decant takes water from the top, and adds it to what has left.
func (t *Tank) decant(volume float64, left *Layer) {
	left.add(volume, t.Top())
	t.lower(volume)
}

// waste takes water from the bottom, and everything above sinks to replace it.
func (t *Tank) waste(volume float64, left *Layer) {
	left.add(volume, t.Bottom())
	for i := range t.Count - 1 {
		t.Layers[i].Water.Blend(&t.Layers[i+1].Water, volume/t.Layers[i].Volume)
	}
	t.lower(volume)
}

func (t *Tank) lower(volume float64) {
	top := &t.Layers[t.Count-1]
	top.Volume -= volume
	if t.Count > 2 && top.Volume < t.Layers[0].Volume/2 {
		t.Layers[t.Count-2].add(top.Volume, &top.Water)
		t.Count--
	}
}
