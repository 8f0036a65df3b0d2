// Package bsm1 is the IWA Benchmark Simulation Model no. 1 (Alex et al., 2008):
// five mixed tanks with ASM1 biology and a ten-layer settler, extended with
// the temperature dependence of BSM2.
//
// Units are days, m3, g/m3 and degrees Celsius unless a name says otherwise.
package bsm1

// The components of ASM1, as indices of a Mix.
const (
	SI   = iota // inert soluble COD
	SS          // readily degradable COD
	XI          // inert particulate COD
	XS          // slowly degradable COD
	XBH         // heterotrophs
	XBA         // nitrifiers
	XP          // decay products
	SO          // dissolved oxygen
	SNO         // nitrate and nitrite nitrogen
	SNH         // ammonium nitrogen
	SND         // soluble organic nitrogen
	XND         // particulate organic nitrogen
	SALK        // alkalinity, mol/m3
	Components
)

// ComponentNames gives the usual symbol of each component.
func ComponentNames() [Components]string {
	return [...]string{"SI", "SS", "XI", "XS", "XBH", "XBA", "XP", "SO", "SNO", "SNH", "SND", "XND", "SALK"}
}

var (
	solubles     = [...]int{SI, SS, SO, SNO, SNH, SND, SALK}
	particulates = [...]int{XI, XS, XBH, XBA, XP, XND}
)

// Mix is the composition of a tank or a stream.
type Mix [Components]float64

// TSS is the suspended solids.
func (m Mix) TSS() float64 { return solidsOf(&m) }

func solidsOf(m *Mix) float64 { return 0.75 * (m[XI] + m[XS] + m[XBH] + m[XBA] + m[XP]) }

// COD is the total chemical oxygen demand.
func (m Mix) COD() float64 { return m[SI] + m[SS] + m[XI] + m[XS] + m[XBH] + m[XBA] + m[XP] }

// TKN is the Kjeldahl nitrogen.
func (m Mix) TKN() float64 {
	return m[SNH] + m[SND] + m[XND] + nInBiomass*(m[XBH]+m[XBA]) + nInInerts*(m[XP]+m[XI])
}

// TN is the total nitrogen.
func (m Mix) TN() float64 { return m.TKN() + m[SNO] }

// BOD5 is the five-day oxygen demand of treated water.
func (m Mix) BOD5() float64 {
	return 0.25 * (m[SS] + m[XS] + (1-inertShare)*(m[XBH]+m[XBA]))
}

// Influent is the water that enters the plant at one moment.
type Influent struct {
	Flow        float64
	Temperature float64
	Mix         Mix
}

// ConstantInfluent is the benchmark's mean dry-weather load, at 15 degrees.
func ConstantInfluent() Influent {
	return Influent{Flow: 18446, Temperature: 15, Mix: Mix{
		SI: 30, SS: 69.5, XI: 51.2, XS: 202.32, XBH: 28.17, SNH: 31.56, SND: 6.95, XND: 10.59, SALK: 7,
	}}
}
