package asm2d

import "math"

// The processes, as indexes of Rates, in the order of the published matrix.
const (
	aerobicHydrolysis = iota
	anoxicHydrolysis
	anaerobicHydrolysis
	aerobicGrowthOnSF
	aerobicGrowthOnSA
	anoxicGrowthOnSF
	anoxicGrowthOnSA
	fermentation
	lysisOfXH
	storageOfPHA
	aerobicStorageOfPP
	anoxicStorageOfPP
	aerobicGrowthOfPAO
	anoxicGrowthOfPAO
	lysisOfPAO
	lysisOfPP
	lysisOfPHA
	nitrification
	lysisOfAUT
	precipitation
	redissolution
	processes
)

type rates [processes]float64

// Model holds the rate constants that depend on temperature, in 1/d.
type Model struct {
	Kh               float64 // hydrolysis
	MuH, Qfe, BH     float64 // heterotrophs: growth, fermentation, lysis
	QPHA, QPP, MuPAO float64 // phosphate accumulators: storage and growth
	BPAO             float64 // lysis of the accumulators and of what they store
	MuAUT, BAUT      float64 // nitrifiers: growth, lysis
}

// At returns the model at a temperature in °C, from the published constants at
// 10 and 20 °C.
func At(celsius float64) Model {
	k := func(at20, at10 float64) float64 { return at20 * math.Pow(at20/at10, (celsius-20)/10) }
	return Model{
		Kh:  k(3, 2),
		MuH: k(6, 3), Qfe: k(3, 1.5), BH: k(0.4, 0.2),
		QPHA: k(3, 2), QPP: k(1.5, 1), MuPAO: k(1, 0.67), BPAO: k(0.2, 0.1),
		MuAUT: k(1, 0.35), BAUT: k(0.15, 0.05),
	}
}

// Constants that do not depend on temperature. Hydrolysis, heterotrophs and
// phosphate accumulators have the same switching constants.
const (
	kO2, kNO3, kNH4, kP, kALK               = 0.2, 0.5, 0.05, 0.01, 0.1
	kO2Aut, kNH4Aut, kALKAut                = 0.5, 1.0, 0.5
	kX, kF, kA                              = 0.1, 4.0, 4.0
	kPS, kPP, kMax, kIPP, kPHA              = 0.2, 0.01, 0.34, 0.02, 0.01
	etaHydrolysis, etaFe, etaHetero, etaPAO = 0.6, 0.4, 0.8, 0.6
	kPre, kRed                              = 1.0, 0.6
)

// tiny makes 0/0 zero without a branch.
const tiny = 1e-30

func monod(s, k float64) float64 { return s / (k + s) }

// rates evaluates every process. No concentration may be negative.
func (m *Model) rates(s *State, r *rates) {
	aerobic := monod(s[SO2], kO2)
	anoxic := (1 - aerobic) * monod(s[SNO3], kNO3)
	anaerobic := max(1-aerobic-anoxic, 0)
	alkalinity := monod(s[SALK], kALK)
	phosphate := monod(s[SPO4], kP)
	nutrients := monod(s[SNH4], kNH4) * phosphate * alkalinity

	hydrolysis := m.Kh * s[XS] * s[XH] / (kX*s[XH] + s[XS] + tiny)
	r[aerobicHydrolysis] = hydrolysis * aerobic
	r[anoxicHydrolysis] = hydrolysis * etaHydrolysis * anoxic
	r[anaerobicHydrolysis] = hydrolysis * etaFe * anaerobic

	fermentable, acetate := monod(s[SF], kF), monod(s[SA], kA)
	growth := m.MuH * nutrients * s[XH] / (s[SF] + s[SA] + tiny)
	onSF, onSA := growth*fermentable*s[SF], growth*acetate*s[SA]
	r[aerobicGrowthOnSF], r[anoxicGrowthOnSF] = onSF*aerobic, onSF*etaHetero*anoxic
	r[aerobicGrowthOnSA], r[anoxicGrowthOnSA] = onSA*aerobic, onSA*etaHetero*anoxic
	r[fermentation] = m.Qfe * anaerobic * fermentable * alkalinity * s[XH]
	r[lysisOfXH] = m.BH * s[XH]

	pao := s[XPAO]
	stored := s[XPHA] / (kPHA*pao + s[XPHA] + tiny)
	// The published rate has a pole beyond a full store, hence the max.
	room := max(kMax*pao-s[XPP], 0)
	uptake := m.QPP * monod(s[SPO4], kPS) * alkalinity * stored * room / (kIPP*pao + room + tiny) * pao
	paoGrowth := m.MuPAO * nutrients * stored * pao
	r[storageOfPHA] = m.QPHA * acetate * alkalinity * s[XPP] / (kPP*pao + s[XPP] + tiny) * pao
	r[aerobicStorageOfPP], r[anoxicStorageOfPP] = uptake*aerobic, uptake*etaPAO*anoxic
	r[aerobicGrowthOfPAO], r[anoxicGrowthOfPAO] = paoGrowth*aerobic, paoGrowth*etaPAO*anoxic
	lysis := m.BPAO * alkalinity
	r[lysisOfPAO], r[lysisOfPP], r[lysisOfPHA] = lysis*pao, lysis*s[XPP], lysis*s[XPHA]

	buffered := monod(s[SALK], kALKAut)
	r[nitrification] = m.MuAUT * monod(s[SO2], kO2Aut) * monod(s[SNH4], kNH4Aut) * phosphate * buffered * s[XAUT]
	r[lysisOfAUT] = m.BAUT * s[XAUT]

	r[precipitation] = kPre * s[SPO4] * s[XMeOH]
	r[redissolution] = kRed * s[XMeP] * buffered
}
