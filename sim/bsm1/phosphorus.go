package bsm1

// SolubleP is the phosphorus that stays dissolved, in mg/L.
const SolubleP = 0.5

// Phosphorus is the kg bound in all of a plant's sludge. BSM1 has none: this is
// a tracer that the sludge takes up from the influent, down to SolubleP.
type Phosphorus float64

// TotalP is the influent's phosphorus in mg/L, in proportion to its organic nitrogen.
func (in Influent) TotalP() float64 { return 0.4 * (in.Mix[SND] + in.Mix[XND]) }

// AllSolids is the kg in the tanks and the settler.
func (p *Plant) AllSolids() float64 { return p.TankMass() + p.SettlerMass() }

// UsualPhosphorus is a starting value for the plant's sludge.
func UsualPhosphorus(p *Plant) Phosphorus { return Phosphorus(0.03 * p.AllSolids()) }

// Content is the phosphorus per solids.
func (b Phosphorus) Content(p *Plant) float64 { return float64(b) / p.AllSolids() }

// After returns what is bound some days later, in which a share of all solids has left.
func (b Phosphorus) After(in Influent, days, shareLeft float64) Phosphorus {
	return b + Phosphorus(in.Flow*(in.TotalP()-SolubleP)/1000*days-float64(b)*shareLeft)
}
