package sbr

import "math"

// Each of a reactor's two displacement blowers.
const (
	SweptFlow  = 4000.0 // m3/h at full speed
	minSpeed   = 0.35
	efficiency = 0.70
	// transfer sets how much oxygen a flow of air dissolves. It is fitted to
	// the paper's 0.44 kWh/m3 for medium-strength sewage.
	transfer = 11.5
	lag      = 30 // seconds, of the air flow and of the oxygen probe
)

// Blowers is a reactor's air supply.
type Blowers struct {
	Flow     float64 // m3/h at the diffusers
	Pressure float64 // kPa
	Power    float64 // kW
}

// run advances the blowers at the given speeds, zero for a stopped one. fade is
// the share of a step in flow that arrives within this time step.
func (b *Blowers) run(speeds [2]float64, depth, fade float64) {
	b.Pressure, b.Power = 0, 0
	delivered := 0.0
	for _, speed := range speeds {
		if speed > 0 {
			b.Pressure = 9.81*depth + 3 + 6*b.Flow*b.Flow/(7000*7000)
			delivered += SweptFlow * (speed - 0.1*math.Sqrt(b.Pressure/70))
			b.Power += SweptFlow * speed / 3600 * b.Pressure / efficiency
		}
	}
	if b.Flow += fade * (delivered - b.Flow); b.Flow < 1e-3 {
		b.Flow = 0
	}
}

// kla returns the oxygen transfer rate, per day.
func (b *Blowers) kla() float64 { return 24 * transfer * b.Flow / (Area * saturation) }
