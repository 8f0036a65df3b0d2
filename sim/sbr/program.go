package sbr

import "github.com/rotifer-scada/rotifer/control/sbr"

// Program is the memory of the PLC's own logic for one reactor.
type Program struct {
	Minutes  float64 // in the phase
	Integral float64 // of the oxygen loop, in m3/h
	Rest     float64 // minutes until the blowers may be switched again
	Blowers  int     // how many it runs
}

const ownSetpoint = 2 // g/m3 of oxygen

// ownTimes is the PLC's fixed recipe, in minutes.
var ownTimes = map[sbr.Phase]float64{
	sbr.Fill: 120, sbr.Anoxic: 45, sbr.Anaerobic: 30, sbr.Aerobic: 120, sbr.Settle: 75, sbr.Decant: 240, sbr.Waste: 2.5,
}

// The level switches, in m3.
const highSwitch, lowSwitch = MaxVolume, 0.7 * MinVolume

// scan is one pass of the PLC over a reactor.
func (p *Plant) scan(i int, seconds float64) {
	r := &p.Reactors[i]
	volume, before := r.Tank.Volume(), r.Phase
	want, setpoint := r.Orders.Equipment, r.Orders.Oxygen
	if p.Supervised {
		r.Phase = sbr.Phase(r.Orders.Phase)
	} else {
		r.Phase, setpoint = p.ownPhase(r, volume), ownSetpoint
		want = Equipment{
			Inlet: r.Phase == sbr.Fill && p.filling() == r, Air: r.Phase == sbr.Aerobic,
			Mixer:    r.Phase >= sbr.Fill && r.Phase <= sbr.Aerobic || r.Phase == sbr.Wait,
			Decanter: r.Phase == sbr.Decant, WastePump: r.Phase == sbr.Waste,
		}
	}
	if r.Program.Minutes += seconds / 60; r.Phase != before {
		r.Program.Minutes = 0
	}
	if !p.Supervised || p.OwnBlowers {
		want.Blower, want.Speed = r.Program.aerate(want.Air, setpoint-r.Oxygen, seconds/60)
	}
	if want.Inlet && volume >= highSwitch || (want.Decanter || want.WastePump) && volume <= lowSwitch {
		want.Inlet, want.Decanter, want.WastePump = false, false, false
		r.Totals.Trips++
	}
	for b := range want.Blower {
		if want.Blower[b] && !r.Running.Blower[b] {
			r.Totals.BlowerStarts++
		}
	}
	r.Running = want
}

// filling returns the first reactor that is in its fill phase, or nil.
func (p *Plant) filling() *Reactor {
	for i := range p.Reactors {
		if p.Reactors[i].Phase == sbr.Fill {
			return &p.Reactors[i]
		}
	}
	return nil
}

func (p *Plant) ownPhase(r *Reactor, volume float64) sbr.Phase {
	const full, nearlyFull = MaxVolume - 10, MaxVolume - 60
	done := r.Program.Minutes >= ownTimes[r.Phase]
	switch {
	case r.Phase == sbr.Idle || r.Phase == sbr.Wait:
		if p.filling() == nil {
			return sbr.Fill
		}
	case r.Phase == sbr.Fill && (done || volume >= full):
		return sbr.Anoxic
	case r.Phase == sbr.Decant && volume <= MinVolume:
		return sbr.Waste
	case !done:
	case r.Phase == sbr.Anoxic:
		return sbr.Aerobic
	case r.Phase == sbr.Aerobic && volume < nearlyFull:
		return sbr.Wait
	case r.Phase >= sbr.Waste:
		return sbr.Idle
	default:
		return r.Phase + 1
	}
	return r.Phase
}

// aerate is the PLC's own oxygen loop: a PI whose demand the running blowers share.
func (g *Program) aerate(on bool, deviation, minutes float64) (blowers [2]bool, speeds [2]float64) {
	const gain, integralTime, lowest, highest, slip = 2000, 3, 1000, 3600, 0.1
	if !on {
		g.Integral, g.Blowers, g.Rest = 0, 0, 0
		return blowers, speeds
	}
	g.Integral = min(max(g.Integral+gain*deviation*minutes/integralTime, 0), max(2*highest-gain*deviation, 0))
	demand := gain*deviation + g.Integral
	need := g.Blowers
	switch {
	case demand > highest:
		need = 2
	case demand < lowest*2.0/3:
		need = 0
	case demand > lowest && demand < 0.85*highest:
		need = 1
	}
	if g.Rest = max(g.Rest-minutes, 0); need != g.Blowers && g.Rest == 0 {
		g.Blowers, g.Rest = need, 5
	}
	for b := range g.Blowers {
		blowers[b], speeds[b] = true, 100*min(max(demand/float64(g.Blowers)/SweptFlow+slip, minSpeed), 1)
	}
	return blowers, speeds
}
