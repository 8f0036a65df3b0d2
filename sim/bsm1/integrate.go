package bsm1

import (
	"cmp"
	"math"
)

// Minute and Second are lengths of time in the model's unit.
const (
	Minute = 1.0 / 1440
	Second = Minute / 60
)

// Advance moves the plant on by some days, in steps of at most a minute. It
// uses Euler's method, except that a component consumed faster than the step
// goes straight to its balance, which keeps it positive. Steady states are exact.
func (p *Plant) Advance(days float64, in Influent, h Handles) {
	steps, dt := split(days, p.stableStep(&in, &h, Minute))
	var change State
	var fast [Tanks]uptake
	for range steps {
		p.derive(&p.State, &change, &fast, &in, &h)
		for k := range fast {
			rate, f := &change.Tank[k], &fast[k]
			restrain(&rate[SO], f.oxygen*dt)
			restrain(&rate[SS], f.substrate*dt)
			restrain(&rate[SNO], f.nitrate*dt)
			restrain(&rate[SNH], f.ammonium*dt)
			restrain(&rate[SND], f.organicN*dt)
		}
		p.add(&p.State, dt, &change)
	}
}

func restrain(rate *float64, turnovers float64) {
	if turnovers > 1 {
		*rate /= turnovers
	}
}

// AdvancePrecisely is Advance by the classical Runge-Kutta method, in steps of
// at most ten seconds. It takes some 25 times as long.
func (p *Plant) AdvancePrecisely(days float64, in Influent, h Handles) {
	var k1, k2, k3, k4, trial State
	var fast [Tanks]uptake
	for days > 1e-12 {
		p.derive(&p.State, &k1, &fast, &in, &h)
		longest := p.stableStep(&in, &h, 10*Second)
		for _, f := range fast {
			// Oxygen in warm, thick, unaerated sludge is what limits the step.
			if f.oxygen*longest > 2.5 {
				longest = 2.5 / f.oxygen
			}
		}
		_, dt := split(days, longest)
		trial.add(&p.State, dt/2, &k1)
		p.derive(&trial, &k2, &fast, &in, &h)
		trial.add(&p.State, dt/2, &k2)
		p.derive(&trial, &k3, &fast, &in, &h)
		trial.add(&p.State, dt, &k3)
		p.derive(&trial, &k4, &fast, &in, &h)
		k1.add(&k1, 2, &k2)
		k4.add(&k4, 2, &k3)
		k1.add(&k1, 1, &k4)
		p.add(&p.State, dt/6, &k1)
		days -= dt
	}
}

func split(days, longest float64) (steps int, dt float64) {
	if !(days > 0) {
		return 0, 0
	}
	steps = max(1, int(math.Ceil(days/longest-1e-6)))
	return steps, days / float64(steps)
}

// stableStep shortens the step for small tanks and shallow settlers, so that
// none is emptied within it.
func (p *Plant) stableStep(in *Influent, h *Handles, longest float64) float64 {
	const steepestFlux = 400 // m/d: bounds the slope of the settling flux
	if turnover := (steepestFlux + (in.Flow+h.Return)/p.SettlerArea) * Layers; turnover*longest > 0.9*p.SettlerDepth {
		longest = 0.9 * p.SettlerDepth / turnover
	}
	flow := in.Flow + h.Internal + h.Return
	for _, v := range p.Volumes {
		if flow*longest > v/2 {
			longest = v / 2 / flow
		}
	}
	return longest
}

// Rates returns how fast each part of the state changes, per day.
func (p *Plant) Rates(in Influent, h Handles) (change State) {
	var fast [Tanks]uptake
	p.derive(&p.State, &change, &fast, &in, &h)
	return change
}

func (p *Plant) derive(s, change *State, fast *[Tanks]uptake, in *Influent, h *Handles) {
	// Rounding lets the kinetics be reused while the temperature creeps.
	if t := float64(int(s.Temperature*100+0.5)) / 100; t != p.rates.temperature || p.rates.muH == 0 || p.rates.growth != p.NitrifierGrowth {
		p.rates = kineticsAt(t)
		p.rates.growth, p.rates.muA = p.NitrifierGrowth, p.rates.muA*cmp.Or(p.NitrifierGrowth, 1)
	}
	last := &s.Tank[Tanks-1]
	flow := in.Flow + h.Internal + h.Return
	var inlet Mix
	s.fillLayer(Layers-1, &inlet)
	if flow > 0 {
		fresh, internal, returned := in.Flow/flow, h.Internal/flow, h.Return/flow
		for c := range inlet {
			inlet[c] = fresh*in.Mix[c] + internal*last[c] + returned*inlet[c]
		}
	}
	upstream, volume := &inlet, 0.0
	for k := range s.Tank {
		tank, rate, f := &s.Tank[k], &change.Tank[k], &fast[k]
		p.rates.react(tank, rate, f)
		dilution, transfer := flow/p.Volumes[k], h.KLa[k]*p.rates.transfer
		dilute(rate, tank, upstream, dilution)
		rate[SO] += transfer * (p.rates.saturation - tank[SO])
		f.oxygen += dilution + transfer
		f.substrate += dilution
		f.nitrate += dilution
		f.ammonium += dilution
		f.organicN += dilution
		upstream, volume = tank, volume+p.Volumes[k]
	}
	change.Temperature = in.Flow / volume * (in.Temperature - s.Temperature)

	perHeight := Layers / p.SettlerDepth
	perVolume := perHeight / p.SettlerArea
	waste := min(h.Waste, in.Flow) // the settler stays full
	up, down := (in.Flow-waste)*perVolume, (h.Return+waste)*perVolume
	for j, c := range solubles {
		carry(&s.Dissolved[j], &change.Dissolved[j], last[c], up, down)
	}
	feed := solidsOf(last)
	carry(&s.Solids, &change.Solids, feed, up, down)
	sink(&s.Solids, &change.Solids, feed, perHeight, p.hindering)
}

// The compiler does not unroll loops, and these are the hottest.

func dilute(rate, tank, upstream *Mix, d float64) {
	rate[0] += d * (upstream[0] - tank[0])
	rate[1] += d * (upstream[1] - tank[1])
	rate[2] += d * (upstream[2] - tank[2])
	rate[3] += d * (upstream[3] - tank[3])
	rate[4] += d * (upstream[4] - tank[4])
	rate[5] += d * (upstream[5] - tank[5])
	rate[6] += d * (upstream[6] - tank[6])
	rate[7] += d * (upstream[7] - tank[7])
	rate[8] += d * (upstream[8] - tank[8])
	rate[9] += d * (upstream[9] - tank[9])
	rate[10] += d * (upstream[10] - tank[10])
	rate[11] += d * (upstream[11] - tank[11])
	rate[12] += d * (upstream[12] - tank[12])
}

func addTen(to, from *[10]float64, dt float64, rate *[10]float64) {
	to[0] = from[0] + dt*rate[0]
	to[1] = from[1] + dt*rate[1]
	to[2] = from[2] + dt*rate[2]
	to[3] = from[3] + dt*rate[3]
	to[4] = from[4] + dt*rate[4]
	to[5] = from[5] + dt*rate[5]
	to[6] = from[6] + dt*rate[6]
	to[7] = from[7] + dt*rate[7]
	to[8] = from[8] + dt*rate[8]
	to[9] = from[9] + dt*rate[9]
}

// add sets s to from + dt * change.
func (s *State) add(from *State, dt float64, change *State) {
	for k := range s.Tank {
		to, was, rate := &s.Tank[k], &from.Tank[k], &change.Tank[k]
		addTen((*[10]float64)(to[:]), (*[10]float64)(was[:]), dt, (*[10]float64)(rate[:]))
		to[10] = was[10] + dt*rate[10]
		to[11] = was[11] + dt*rate[11]
		to[12] = was[12] + dt*rate[12]
	}
	for j := range s.Dissolved {
		addTen(&s.Dissolved[j], &from.Dissolved[j], dt, &change.Dissolved[j])
	}
	addTen(&s.Solids, &from.Solids, dt, &change.Solids)
	s.Temperature = from.Temperature + dt*change.Temperature
}
