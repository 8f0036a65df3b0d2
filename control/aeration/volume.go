package aeration

import (
	"slices"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/internal/drive"
)

// Volume describes the `aeration_volume` controller of Ekman and Björlenius,
// whose equation numbers it uses.
func Volume() control.Type {
	return strategy("aeration_volume", "Aeration volume",
		"Of the last three zones the middle one is always aerated, and the other two only under load. It needs only DO probes and valve positions.",
		slices.Concat(volumeParams(), ammoniumParams()),
		ammoniumInputs(false, "The middle zone's constant set-point."),
		func(b *builder) planner {
			v := buildVolume(b)
			if b.reads(inAmmonium) {
				v.middle = new(buildDemand(b))
			}
			return v
		})
}

func volumeParams() []control.Param {
	return []control.Param{
		number("volume.k1", "K1", "", 1, 10, 1.5, "Higher gives the last zone more oxygen. Below 1, eq. 4 would need a negative K2."),
		number("volume.k2", "K2", "", 0.01, 10, 0.7, "Higher gives the last zone less oxygen. The explanation shows what eq. 4 suggests."),
		number("volume.alpha1", "Alpha 1", "%", 0, 100, 0.0, "The last zone is aerated only while the first zone's valve is this far open."),
		number("volume.alpha2", "Alpha 2", "%", 0, 100, 70.0, "The first zone is aerated only while the middle zone's valve is this far open. Higher gives longer anoxic periods."),
		number("volume.hysteresis", "Hysteresis of both switches", "%", 0, 50, 5.0, "A switch opens again this far below its alpha."),
		number("volume.first.gain", "First set-point gain", "", 0.01, 20, 1.0, ""),
		number("volume.first.integral_time", "First set-point integral time", "min", 1, 1440, 15.0, "A slow integral starves nitrification."),
		number("volume.first.max", "Highest first set-point", "mg/L", 0.2, 8, 2.0, ""),
		number("volume.last.gain", "Last set-point gain", "", 0.01, 20, 0.5, ""),
		number("volume.last.integral_time", "Last set-point integral time", "min", 1, 1440, 15.0, ""),
		number("volume.last.max", "Highest last set-point", "mg/L", 0.2, 8, 2.0, ""),
		number("volume.filter", "DO and valve filter", "min", 0, 60, 5.0, "Time constant; keeps noise from switching the zones."),
	}
}

// volumeZones is how many zones at the end of the line volume control runs.
const volumeZones = 3

type volumeState struct {
	First   drive.Loop      `json:"first"`
	Last    drive.Loop      `json:"last"`
	Busy    [2]bool         `json:"busy"`    // V1 has reached alpha 1; V2 has reached alpha 2
	Signals [5]block.Filter `json:"signals"` // DO1, DO2, DO3, V1, V2
}

type volume struct {
	k1, k2             float64
	alpha              [2]float64
	hysteresis, filter float64
	first, last        block.PID
	middle             *demand // nil for a constant set-point
}

func buildVolume(b *builder) *volume {
	p := b.Params
	loop := func(key string) block.PID {
		return block.PID{Gain: p.Number(key + ".gain"), Ti: p.Number(key+".integral_time") / 60, Max: p.Number(key + ".max")}
	}
	v := &volume{
		k1: p.Number("volume.k1"), k2: p.Number("volume.k2"), alpha: [2]float64{p.Number("volume.alpha1"), p.Number("volume.alpha2")},
		hysteresis: p.Number("volume.hysteresis"), filter: p.Number("volume.filter") / 60,
		first: loop("volume.first"), last: loop("volume.last"),
	}
	switch zones := b.line.zones; {
	case len(zones) < volumeZones:
		b.problem("inputs."+inOxygen, "volume control needs three zones or more")
	case zones[len(zones)-2].constant == 0:
		b.problem("oxygen.setpoints", "the last zone but one is always aerated under volume control; give it a set-point")
	case !b.line.movesValves && !b.reads(inValve):
		b.problem("inputs."+inValve, "volume control needs the valve positions")
	}
	if v.k1 < 1 {
		b.problem("volume.k1", "K1 must be 1 or more")
	}
	return v
}

func (v *volume) results() []control.Result {
	if v.middle == nil {
		return nil
	}
	return demandResults()
}

func (v *volume) plan(s *step) {
	constant{}.plan(s)
	at := len(s.zones) - volumeZones
	first, middle, last := &s.work[at], &s.work[at+1], &s.work[at+2]
	v.planMiddle(s, at+1)
	state := &s.state.Volume
	if !v.sense(s, [...]signal{first.oxygen, middle.oxygen, last.oxygen, first.valve, middle.valve}) {
		*state, s.basis = volumeState{}, "constant set-points instead of volume control"
		return
	}
	s.basis = "aeration volume control"
	do1, do2, do3 := state.Signals[0].Value, state.Signals[1].Value, state.Signals[2].Value
	valves := [2]float64{state.Signals[3].Value, state.Signals[4].Value}
	for i, opening := range valves {
		state.Busy[i] = opening >= v.alpha[i] || state.Busy[i] && opening >= v.alpha[i]-v.hysteresis
	}

	ref2 := indicator(state.Busy[1]) * block.Clamp(middle.wish, s.floor, s.highest)
	ref1 := v.follow(s, at, &state.First, v.first, ref2, do2)
	s.show("Eq. 1", "e1 = %v − DO2 %v = %v mg/L, with V2 at %v %% against alpha 2 of %v %%", ref2, do2, ref2-do2, valves[1], v.alpha[1])
	first.why = verdict(first.wish > 0, state.Busy[1], "middle", valves[1], v.alpha[1])

	wanted, got := indicator(state.Busy[0])*v.k1*ref1, do1+v.k2*do3
	v.follow(s, at+2, &state.Last, v.last, wanted, got)
	s.show("Eq. 2", "e2 = %v − (DO1 %v + K2 × DO3 %v) = %v mg/L, with V1 at %v %% against alpha 1 of %v %%", wanted, do1, do3, wanted-got, valves[0], v.alpha[0])
	if last.why = verdict(last.wish > 0, state.Busy[0], "first", valves[0], v.alpha[0]); state.Busy[0] {
		last.why = because("it follows the first zone, whose loop asks for %v mg/L", ref1)
	}
	first.most, last.most = v.first.Max, v.last.Max
	s.airToSpare = s.airToSpare || first.wish < nearlyAll*v.first.Max && middle.valve.value < v.alpha[1]
	s.show("Eq. 4", "For both zones to reach their highest set-points together, K2 = (%v × %v − %v) / %v = %v; it is %v",
		v.k1, v.first.Max, v.first.Max, v.last.Max, (v.k1-1)*v.first.Max/v.last.Max, v.k2)
}

func (v *volume) planMiddle(s *step, i int) {
	if v.middle == nil {
		return
	}
	held := &s.state.Zones[i].Setpoint
	if d := v.middle.step(s, held.Present(), held.Adopted); d.ammonium.ok() {
		s.work[i].wish, s.work[i].why = d.oxygen, because("it is always aerated, to the demand of the ammonium loop")
	} else {
		s.without(d.ammonium, control.Textf("the constant set-point, %v", mgL(s.zones[i].constant)))
	}
}

func (v *volume) sense(s *step, signals [5]signal) (complete bool) {
	complete = true
	for i, signal := range signals {
		filter := &s.state.Volume.Signals[i]
		filter.Primed = filter.Primed && !s.Gap
		if *filter = filter.Step(signal.value, v.filter, s.Hours); !signal.ok() {
			complete = false
			s.without(signal, control.Textf("the constant set-points"))
		}
	}
	return complete
}

// follow runs a zone's outer loop. Its output can be below the DO floor, so the
// zone starts at half the floor and stops at a quarter.
func (v *volume) follow(s *step, i int, loop *drive.Loop, pid block.PID, wanted, got float64) float64 {
	z := &s.state.Zones[i]
	ref := loop.Step(s.Turn, pid, drive.Signals{Setpoint: wanted, Measured: got, Present: z.Setpoint.Present(), Adopted: z.Setpoint.Adopted})
	s.work[i].wish = ref * indicator(block.Hysteresis(z.On, ref, s.floor/4, s.floor/2))
	return ref
}

func verdict(aerated, busy bool, neighbour string, valve, alpha float64) reason {
	switch {
	case aerated && busy:
		return because("the "+neighbour+" zone needs help: its valve is %v %% open, and the switch is at %v %%", valve, alpha)
	case aerated:
		return because("it is winding down, since the "+neighbour+" zone's valve is only %v %% open, below %v %%", valve, alpha)
	case busy:
		return because("the "+neighbour+" zone still holds its DO, with its valve %v %% open", valve)
	}
	return because("the load is low: the "+neighbour+" zone's valve is %v %% open, below %v %%", valve, alpha)
}
