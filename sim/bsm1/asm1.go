package bsm1

import "math"

// Stoichiometry and half-saturation constants of ASM1, as the benchmark sets them.
const (
	yieldH     = 0.67
	yieldA     = 0.24
	inertShare = 0.08
	nInBiomass = 0.08
	nInInerts  = 0.06

	halfSubstrate  = 10
	halfOxygenH    = 0.2
	halfNitrate    = 0.5
	halfAmmonium   = 1
	halfOxygenA    = 0.4
	halfHydrolysis = 0.1

	anoxicGrowth     = 0.8
	anoxicHydrolysis = 0.8

	oxygenPerGrowthH = (1 - yieldH) / yieldH
	oxygenPerGrowthA = (4.57 - yieldA) / yieldA
	nitratePerGrowth = (1 - yieldH) / (2.86 * yieldH)
)

// kinetics holds all that depends on temperature and on Plant.NitrifierGrowth.
type kinetics struct {
	temperature, growth  float64
	muH, bH, muA, bA     float64
	hydrolysis, ammonify float64
	transfer, saturation float64
}

func kineticsAt(celsius float64) kinetics {
	scaled := func(at15, at10 float64) float64 { return at15 * math.Pow(at15/at10, (celsius-15)/5) }
	return kinetics{
		temperature: celsius,
		muH:         scaled(4, 3), bH: scaled(0.3, 0.2),
		muA: scaled(0.5, 0.3), bA: scaled(0.05, 0.03),
		hydrolysis: scaled(3, 2.5), ammonify: scaled(0.05, 0.04),
		transfer:   math.Pow(1.024, celsius-15),
		saturation: OxygenSaturation(celsius),
	}
}

// OxygenSaturation is the most oxygen that the water holds: 8 g/m3 at 15 degrees.
func OxygenSaturation(celsius float64) float64 {
	u := (celsius + 273.15) / 100
	return 0.9997743214 * (8 / 10.5) * 56.12 * 6791.5 * math.Exp(-66.7354+87.4755/u+24.4526*math.Log(u))
}

// uptake is the consumption of each fast component per unit of itself, in 1/d.
type uptake struct{ oxygen, substrate, nitrate, ammonium, organicN float64 }

func positive(x float64) float64 {
	if x > 0 {
		return x
	}
	return 0
}

// react sets rate to the conversion rates in a tank.
func (k *kinetics) react(m, rate *Mix, fast *uptake) {
	ss, xs, xbh, xba := positive(m[SS]), positive(m[XS]), positive(m[XBH]), positive(m[XBA])
	so, sno, snh := positive(m[SO]), positive(m[SNO]), positive(m[SNH])

	perSubstrate, perOxygen, perNitrate := 1/(halfSubstrate+ss), 1/(halfOxygenH+so), 1/(halfNitrate+sno)
	aerobic := so * perOxygen
	unaerated := halfOxygenH * perOxygen * perNitrate
	anoxic := unaerated * sno

	capacityH := k.muH * xbh * perSubstrate
	capacityA := k.muA * xba / ((halfAmmonium + snh) * (halfOxygenA + so))
	growthO := capacityH * ss * aerobic
	growthN := capacityH * ss * anoxic * anoxicGrowth
	growthH := growthO + growthN
	growthA := capacityA * snh * so
	decay := k.bH*xbh + k.bA*xba
	ammonified := k.ammonify * positive(m[SND]) * xbh
	hydrolysis := k.hydrolysis * xbh / (halfHydrolysis*xbh + xs + 1e-12) * (aerobic + anoxicHydrolysis*anoxic)
	hydrolysedN := hydrolysis * positive(m[XND])

	rate[SI], rate[XI] = 0, 0
	rate[SS] = hydrolysis*xs - growthH*(1/yieldH)
	rate[XS] = (1-inertShare)*decay - hydrolysis*xs
	rate[XBH] = growthH - k.bH*xbh
	rate[XBA] = growthA - k.bA*xba
	rate[XP] = inertShare * decay
	rate[SO] = -oxygenPerGrowthH*growthO - oxygenPerGrowthA*growthA
	rate[SNO] = growthA*(1/yieldA) - nitratePerGrowth*growthN
	rate[SNH] = ammonified - nInBiomass*growthH - (nInBiomass+1/yieldA)*growthA
	rate[SND] = hydrolysedN - ammonified
	rate[XND] = (nInBiomass-inertShare*nInInerts)*decay - hydrolysedN
	rate[SALK] = (rate[SNH] - rate[SNO]) * (1.0 / 14)

	fast.oxygen = oxygenPerGrowthH*capacityH*ss*perOxygen + oxygenPerGrowthA*capacityA*snh
	fast.substrate = capacityH * (aerobic + anoxicGrowth*anoxic) * (1 / yieldH)
	fast.nitrate = nitratePerGrowth * anoxicGrowth * capacityH * ss * unaerated
	fast.ammonium = (nInBiomass + 1/yieldA) * capacityA * so
	fast.organicN = k.ammonify * xbh
}
