package benchmark

import "github.com/rotifer-scada/rotifer/sim/bsm1"

// Sample is the true state of the plant at one moment.
type Sample struct {
	Day                 float64
	Influent            bsm1.Influent
	Handles             bsm1.Handles
	Power               bsm1.Power
	Effluent            bsm1.Mix
	Oxygen              [bsm1.Tanks]float64
	MLSS                float64
	Inventory           float64 // solids in tanks and settler, kg
	Wasted, Escaped     float64 // solids, kg/d
	EffluentFlow        float64
	EffluentQuality     float64 // kg of pollution units a day
	AnoxicNitrate, Temp float64
}

// Observe takes a sample.
func Observe(day float64, p *bsm1.Plant, in bsm1.Influent, h bsm1.Handles) Sample {
	e, flow := p.Effluent(), bsm1.EffluentFlow(in, h)
	s := Sample{
		Day: day, Influent: in, Handles: h, Power: p.Power(h), Effluent: e, EffluentFlow: flow,
		MLSS: p.MLSS(), Inventory: p.TankMass() + p.SettlerMass(),
		Wasted: p.WasteSolids(h), Escaped: p.EffluentSolids(in, h),
		EffluentQuality: (2*e.TSS() + e.COD() + 30*e.TKN() + 10*e[bsm1.SNO] + 2*e.BOD5()) * flow / 1000,
		AnoxicNitrate:   p.Tank[1][bsm1.SNO], Temp: p.Temperature,
	}
	for k := range s.Oxygen {
		s.Oxygen[k] = p.Tank[k][bsm1.SO]
	}
	return s
}

// The benchmark's effluent limits, in g/m3.
const (
	AmmoniumLimit = 4
	NitrogenLimit = 18
)

// Prices turn energy and sludge into money.
type Prices struct{ PerKWh, PerTonne float64 }

// PaperPrices are those of Mulas et al., in euros.
func PaperPrices() Prices { return Prices{PerKWh: 0.09, PerTonne: 80} }

// Cost is the daily cost of electricity and of disposing of wasted solids, in kg/d.
func (p Prices) Cost(power bsm1.Power, wasted float64) float64 {
	return p.PerKWh*(power.Aeration+power.Pumping+power.Mixing) + p.PerTonne*wasted/1000
}

// Score sums up a period. Concentrations are flow-weighted effluent means.
type Score struct {
	EQI, OCI                   float64
	Ammonium, Nitrogen, TSS    float64
	AmmoniumOver, NitrogenOver float64 // per cent of the time
	Power                      bsm1.Power
	Wasted, Stored             float64 // kg/d: solids removed, and the growth of the inventory
	Cost                       float64 // at PaperPrices; it leaves Stored out
	MLSS, PeakMLSS             float64
	SludgeAge                  float64 // tanks and settler over wasted and escaped solids
}

// Evaluate scores samples that are a quarter of an hour apart.
func Evaluate(samples []Sample) (score Score) {
	if len(samples) == 0 {
		return score
	}
	share := 1 / float64(len(samples))
	var flow, inventory, escaped float64
	for i := range samples {
		s := &samples[i]
		ammonium, nitrogen := s.Effluent[bsm1.SNH], s.Effluent.TN()
		flow += s.EffluentFlow
		score.Ammonium += ammonium * s.EffluentFlow
		score.Nitrogen += nitrogen * s.EffluentFlow
		score.TSS += s.Effluent.TSS() * s.EffluentFlow
		if ammonium > AmmoniumLimit {
			score.AmmoniumOver++
		}
		if nitrogen > NitrogenLimit {
			score.NitrogenOver++
		}
		score.EQI += share * s.EffluentQuality
		score.Power.Aeration += share * s.Power.Aeration
		score.Power.Pumping += share * s.Power.Pumping
		score.Power.Mixing += share * s.Power.Mixing
		score.Wasted += share * s.Wasted
		score.MLSS += share * s.MLSS
		score.PeakMLSS = max(score.PeakMLSS, s.MLSS)
		inventory += share * s.Inventory
		escaped += share * s.Escaped
	}
	score.Ammonium, score.Nitrogen, score.TSS = score.Ammonium/flow, score.Nitrogen/flow, score.TSS/flow
	score.AmmoniumOver *= 100 * share
	score.NitrogenOver *= 100 * share
	score.Stored = (samples[len(samples)-1].Inventory - samples[0].Inventory) * share * samplesPerDay
	score.OCI = score.Power.Aeration + score.Power.Pumping + score.Power.Mixing + 5*(score.Wasted+score.Stored)
	score.Cost = PaperPrices().Cost(score.Power, score.Wasted)
	score.SludgeAge = inventory / (score.Wasted + escaped)
	return score
}
