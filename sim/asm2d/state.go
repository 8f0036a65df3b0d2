// Package asm2d is the Activated Sludge Model no. 2d of Henze et al. (1999):
// 19 components and 21 processes, with biological phosphorus removal.
//
// Time is in days and concentrations in g/m3; alkalinity is in mol/m3.
package asm2d

// The components, as indexes of a State. Those from XI on are particulate.
const (
	SO2   = iota // dissolved oxygen
	SF           // fermentable substrate
	SA           // acetate
	SNH4         // ammonium
	SNO3         // nitrate and nitrite
	SPO4         // phosphate
	SI           // soluble inerts
	SALK         // alkalinity
	SN2          // dinitrogen
	XI           // particulate inerts
	XS           // slowly degradable substrate
	XH           // heterotrophs
	XPAO         // phosphate-accumulating organisms
	XPP          // polyphosphate
	XPHA         // stored organics
	XAUT         // nitrifiers
	XTSS         // suspended solids: the sum of the other particulates, by mass
	XMeOH        // ferric hydroxide
	XMeP         // ferric phosphate
	Components
)

// State holds the concentration of each component.
type State [Components]float64

// Composition of the organic components.
const (
	nSF, nSI, nXI, nXS, nBiomass = 0.03, 0.01, 0.02, 0.04, 0.07
	pSF, pXI, pXS, pBiomass      = 0.01, 0.01, 0.01, 0.02
	pMeP                         = 1 / 4.87
)

func (s *State) biomass() float64 { return s[XH] + s[XPAO] + s[XAUT] }

func (s *State) organicN() float64 {
	return nSF*s[SF] + nSI*s[SI] + nXI*s[XI] + nXS*s[XS] + nBiomass*s.biomass()
}

func (s *State) boundP() float64 {
	return pSF*s[SF] + pXI*s[XI] + pXS*s[XS] + pBiomass*s.biomass() + s[XPP] + pMeP*s[XMeP]
}

// COD returns the chemical oxygen demand as a laboratory measures it: organic
// matter only, with no credit for oxygen or nitrate.
func (s *State) COD() float64 {
	return s[SF] + s[SA] + s[SI] + s[XI] + s[XS] + s[XPHA] + s.biomass()
}

// TotalN returns total nitrogen, which leaves out dissolved dinitrogen.
func (s *State) TotalN() float64 { return s[SNH4] + s[SNO3] + s.organicN() }

// TotalP returns total phosphorus.
func (s *State) TotalP() float64 { return s[SPO4] + s.boundP() }

// Solids returns the suspended solids that the particulates imply, which is the
// value that XTSS must start with.
func (s *State) Solids() float64 {
	return 0.75*(s[XI]+s[XS]) + 0.9*s.biomass() + 3.23*s[XPP] + 0.6*s[XPHA] + s[XMeOH] + s[XMeP]
}

// Blend replaces a share of the water, from 0 to 1, with other water.
func (s *State) Blend(other *State, share float64) {
	for i := range s {
		s[i] += share * (other[i] - s[i])
	}
}

// Sewage returns municipal wastewater with the given totals. Its COD is split
// as in the constant influent of the IWA benchmark plant; ammonium and
// phosphate make up what the organic matter does not carry.
func Sewage(cod, totalN, totalP, alkalinity float64) State {
	k := cod / 381.19
	s := State{SF: 41.7 * k, SA: 27.8 * k, SI: 30 * k, XI: 51.2 * k, XS: 202.32 * k, XH: 28.17 * k, SALK: alkalinity}
	s[SNH4] = max(totalN-s.organicN(), 0)
	s[SPO4] = max(totalP-s.boundP(), 0)
	s[XTSS] = s.Solids()
	return s
}
