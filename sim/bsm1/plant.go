package bsm1

import "sync"

// Tanks is the number of tanks in series. Tank 0 receives the influent and both recycles.
const Tanks = 5

// The ranges of the benchmark's handles. The model itself accepts more.
const (
	MaxKLa      = 360
	MaxInternal = 92230
	MaxReturn   = 36892
	MaxWaste    = 1844.6
)

// Handles are what control can move.
type Handles struct {
	KLa      [Tanks]float64 // oxygen transfer at 15 degrees, 1/d
	Internal float64        // from the last tank to the first
	Return   float64        // from the settler's bottom to the first tank
	Waste    float64        // from the settler's bottom
}

// OpenLoop gives the benchmark's fixed handles.
func OpenLoop() Handles {
	return Handles{KLa: [Tanks]float64{0, 0, 240, 240, 84}, Internal: 55338, Return: 18446, Waste: 385}
}

// Layout is the size of the plant.
type Layout struct {
	Volumes      [Tanks]float64
	SettlerArea  float64
	SettlerDepth float64
}

// BenchmarkLayout is the plant of the benchmark.
func BenchmarkLayout() Layout {
	return Layout{Volumes: [Tanks]float64{1000, 1000, 1333, 1333, 1333}, SettlerArea: 1500, SettlerDepth: 4}
}

// Volume is that of all tanks, without the settler.
func (l Layout) Volume() (total float64) {
	for _, v := range l.Volumes {
		total += v
	}
	return total
}

// State is all that changes in the plant.
type State struct {
	Tank        [Tanks]Mix
	Solids      [Layers]float64                // TSS in the settler, from the top
	Dissolved   [len(solubles)][Layers]float64 // SI, SS, SO, SNO, SNH, SND and SALK in the settler
	Temperature float64                        // the tanks mix it as one volume
}

// Plant is a layout and its state. It is a value: assignment copies the whole
// simulation, and it encodes as JSON.
type Plant struct {
	Layout
	State
	// NitrifierGrowth multiplies the benchmark's growth rate of the nitrifiers. Zero stands for 1.
	NitrifierGrowth float64 `json:",omitzero"`

	rates     kinetics
	hindering float64 // zero except inside Settle
}

// New returns a plant seeded with a plausible sludge, which still has to settle.
func New(layout Layout) Plant {
	p := Plant{Layout: layout}
	seed := Mix{SI: 30, SS: 2, XI: 1100, XS: 60, XBH: 2500, XBA: 150, XP: 450, SO: 1, SNO: 7, SNH: 4, SND: 1, XND: 4, SALK: 4.5}
	for k := range p.Tank {
		p.Tank[k] = seed
	}
	p.Solids = column{12, 18, 30, 70, 350, 350, 350, 350, 350, 6300}
	for j, component := range solubles {
		for i := range Layers {
			p.Dissolved[j][i] = seed[component]
		}
	}
	p.Temperature = 15
	return p
}

var steady = sync.OnceValue(func() Plant {
	p := New(BenchmarkLayout())
	p.Advance(120, ConstantInfluent(), OpenLoop())
	return p
})

// Steady returns the benchmark plant at rest under ConstantInfluent and OpenLoop.
func Steady() Plant { return steady() }

// Effluent is the water that leaves the top of the settler, at EffluentFlow.
func (p *Plant) Effluent() Mix { return p.layer(0) }

// Underflow is the return and waste sludge.
func (p *Plant) Underflow() Mix { return p.layer(Layers - 1) }

// EffluentFlow is what wasting leaves of the influent.
func EffluentFlow(in Influent, h Handles) float64 { return positive(in.Flow - h.Waste) }

func (s *State) layer(i int) (m Mix) {
	s.fillLayer(i, &m)
	return m
}

func (s *State) fillLayer(i int, m *Mix) {
	feed := &s.Tank[Tanks-1]
	thickening := s.Solids[i] / (solidsOf(feed) + 1e-12)
	for _, c := range particulates {
		m[c] = feed[c] * thickening
	}
	for j, c := range solubles {
		m[c] = s.Dissolved[j][i]
	}
}

// TankMass is the solids in all tanks, in kg.
func (p *Plant) TankMass() (kg float64) {
	for k := range p.Tank {
		kg += p.Volumes[k] * solidsOf(&p.Tank[k]) / 1000
	}
	return kg
}

// SettlerMass is the solids in the settler, in kg.
func (p *Plant) SettlerMass() (kg float64) {
	for _, x := range p.Solids {
		kg += x * p.SettlerArea * p.SettlerDepth / Layers / 1000
	}
	return kg
}

// MLSS is the volume mean of the tanks' solids.
func (p *Plant) MLSS() float64 { return 1000 * p.TankMass() / p.Volume() }

// WasteSolids is the rate at which wasting removes solids, in kg/d.
func (p *Plant) WasteSolids(h Handles) float64 { return p.Solids[Layers-1] * h.Waste / 1000 }

// EffluentSolids is the rate at which solids escape, in kg/d.
func (p *Plant) EffluentSolids(in Influent, h Handles) float64 {
	return p.Solids[0] * EffluentFlow(in, h) / 1000
}

// Power is the benchmark's electricity use, in kWh/d.
type Power struct{ Aeration, Pumping, Mixing float64 }

// MixingKLa is the least aeration that keeps a tank mixed without its mixer.
const MixingKLa = 20

// Power gives what the handles cost to hold.
func (l Layout) Power(h Handles) Power {
	power := Power{Pumping: 0.004*h.Internal + 0.008*h.Return + 0.05*h.Waste}
	for k, v := range l.Volumes {
		power.Aeration += 8.0 / 1800 * v * h.KLa[k]
		if h.KLa[k] < MixingKLa {
			power.Mixing += 24 * 0.005 * v
		}
	}
	return power
}
