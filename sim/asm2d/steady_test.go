package asm2d

import (
	"math"
	"testing"
)

// sevenTanks is the plant of the Simulink ASM2d whose steady state is published
// with QSD-Group/EXPOsan: four unaerated tanks, three aerated, and the settler
// of the IWA benchmark plant.
type sevenTanks struct {
	tanks  [7]State
	solids [10]float64 // settler layers, from the top
}

const inflow, returned, recycled, wasted = 18446.0, 18446.0, 55338.0, 385.0

func (p *sevenTanks) step(model *Model, influent *State, days float64) {
	old := p.tanks
	// The settler holds no reactions, so at steady state its solubles are the last tank's.
	underflow := old[6]
	for i := XI; i < Components; i++ {
		underflow[i] *= p.solids[9] / old[6][XTSS]
	}
	for k := range p.tanks {
		feed, flow, volume := underflow, inflow+returned, 1000.0
		if k == 0 {
			feed.Blend(influent, inflow/flow)
		} else {
			feed = old[k-1]
		}
		if k >= 2 {
			flow += recycled
		}
		if k == 2 {
			feed.Blend(&old[6], recycled/flow)
		}
		d := model.Derivative(&old[k])
		if k >= 4 {
			volume = 1333
			d[SO2] += 240 * (8 - old[k][SO2])
		}
		for i := range d {
			p.tanks[k][i] = max(old[k][i]+days*(d[i]+flow/volume*(feed[i]-old[k][i])), 0)
		}
	}
	p.settle(old[6][XTSS], days)
}

func (p *sevenTanks) settle(feed, days float64) {
	const area, thickness = 1500.0, 0.4
	const up, down = (inflow - wasted) / area, (returned + wasted) / area
	x := p.solids
	var gravity [10]float64
	for i := range x {
		a := x[i] - 0.00228*feed
		gravity[i] = x[i] * min(max(474*(math.Exp(-0.000576*a)-math.Exp(-0.00286*a)), 0), 250)
	}
	for i := range 9 {
		flux := min(gravity[i], gravity[i+1])
		if i < 4 && x[i+1] <= 3000 {
			flux = gravity[i]
		}
		if i < 4 {
			flux -= up * x[i+1]
		} else {
			flux += down * x[i]
		}
		p.solids[i] -= flux * days / thickness
		p.solids[i+1] += flux * days / thickness
	}
	p.solids[0] -= up * x[0] * days / thickness
	p.solids[4] += (up + down) * feed * days / thickness
	p.solids[9] -= down * x[9] * days / thickness
}

func TestPublishedSteadyState(t *testing.T) {
	if testing.Short() {
		t.Skip("only arithmetic")
	}
	model := Model{Kh: 2.46, MuH: 4.23, Qfe: 2.11, BH: 0.28, QPHA: 2.46, QPP: 1.23, MuPAO: 0.82, BPAO: 0.14, MuAUT: 0.61, BAUT: 0.09}
	influent := State{SF: 41.7, SA: 27.8, SI: 30, XI: 51.2, XS: 202.32, XH: 28.17, SNH4: 40.04, SPO4: 9.01, SALK: 7, XTSS: 215.493}
	seed := State{SNH4: 10, SPO4: 8, SALK: 5, XI: 1500, XS: 100, XH: 2000, XPAO: 200, XPP: 50, XPHA: 10, XAUT: 100}
	seed[XTSS] = seed.Solids()
	plant := sevenTanks{solids: [10]float64{10, 20, 30, 70, 350, 350, 350, 350, 2000, 7000}}
	for k := range plant.tanks {
		plant.tanks[k] = seed
	}
	const step = 6.0 / 86400
	for range int(110 / step) {
		plant.step(&model, &influent, step)
	}
	for tank, want := range map[int]State{
		1: {0.0041, 2.9275, 4.9273, 21.483, 0.2331, 10.383, 30, 5.9802, 20.293, 1686.8, 141.19, 1846.2, 210.12, 60.694, 6.4832, 115.46},
		2: {0, 1.1289, 15.32, 22.769, 0.0043, 15.12, 30, 5.8382, 20.522, 1688.3, 133.93, 1833.3, 209.36, 56.31, 16.875, 115.18},
		4: {0.0006, 0.5047, 0.1455, 10.728, 4.0583, 9.093, 30, 5.0229, 28.882, 1695, 78.092, 1852.3, 213.63, 62.336, 5.0784, 116.9},
		7: {3.1517, 0.3715, 0.0071, 3.0099, 11.662, 6.9291, 30, 3.9644, 29.275, 1697.4, 52.941, 1859.2, 214.97, 64.534, 0.4642, 118.36},
	} {
		for i := range XTSS {
			if got := plant.tanks[tank-1][i]; math.Abs(got-want[i]) > 0.003*want[i]+0.0002 {
				t.Errorf("tank %d, component %d: %.5g, published %g", tank, i, got, want[i])
			}
		}
	}
}
