package sbr

import (
	"math"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
)

// station holds the settings of a reactor's two equal displacement blowers.
// Speeds are shares of full speed.
type station struct {
	swept, minSpeed, slip, auxiliaryOff, mainOff, restart float64
}

func newStation(v control.Values) station {
	return station{
		swept: v.Number("blowers.flow"), minSpeed: v.Number("blowers.min_speed") / 100, slip: v.Number("blowers.slip") / 100,
		auxiliaryOff: v.Number("blowers.auxiliary_off") / 100, mainOff: v.Number("blowers.main_off") / 100,
		restart: v.Number("blowers.restart"),
	}
}

type blower struct {
	On      bool    `json:"on"`
	Speed   float64 `json:"speed"`
	Rest    float64 `json:"rest"`    // minutes until it may start again
	Failed  bool    `json:"failed"`  // it did not start; the next phase tries it again
	Alarmed bool    `json:"alarmed"` // it has failed and not run since
}

// curve is one blower's static characteristic at the present pressure.
type curve struct{ swept, slip float64 }

func (c curve) flow(speed float64) float64 { return c.swept * (speed - c.slip) }
func (c curve) speed(flow float64) float64 { return flow/c.swept + c.slip }

const (
	slipPressure  = 70   // kPa at which the slip is stated
	waterPressure = 9.81 // kPa for each metre
	diffuserLoss  = 4    // kPa
	airLag        = 0.5  // minutes from a change of speed to the flow meter
	offsetFilter  = 1    // minutes: the filter of the internal model control
)

func (t *turn) curve() curve {
	kPa := t.value[pressure]
	if depth := waterPressure*t.Volume/t.tank.area + diffuserLoss; !(kPa > depth/2) {
		kPa = depth // also while the blowers stand and the pipe is vented
	}
	return curve{t.station.swept, min(t.station.slip*math.Sqrt(kPa/slipPressure), 0.9*t.station.minSpeed)}
}

func (t *turn) capacity(c curve) (flow float64) {
	for _, b := range t.Air.Blowers {
		if !b.Failed {
			flow += c.flow(1)
		}
	}
	return flow
}

// trackBlowers counts rest times, and takes the blowers as they are found
// after anything else has had charge of them.
func (t *turn) trackBlowers() {
	a := &t.Air
	for i := range a.Blowers {
		b := &a.Blowers[i]
		b.Rest = max(b.Rest-t.dt, 0)
		if seen := t.seen[blowerA+device(i)]; seen != unseen && (t.outOfTouch() || !t.Driven) {
			t.switchBlower(i, seen == running)
		}
		if b.Failed {
			t.switchBlower(i, false)
		}
		if t.seen[blowerA+device(i)] == running && b.On {
			b.Alarmed = false
		}
		b.Alarmed = b.Alarmed || b.Failed
		b.Failed = b.Failed && t.Phase == Aerobic
	}
	main, other := &a.Blowers[a.Main], &a.Blowers[1-a.Main]
	if !main.On && (other.On || main.Failed || !other.Failed && other.Rest < main.Rest) {
		a.Main = 1 - a.Main
	}
}

func (t *turn) switchBlower(i int, on bool) {
	b := &t.Air.Blowers[i]
	switch {
	case on && !b.On:
		t.Cycle.BlowerStarts = new(*t.Cycle.BlowerStarts + 1)
	case !on && b.On:
		b.Rest = t.station.restart
	}
	b.On = on
}

// runBlowers is the inner loop: internal model control on the inverted static
// curve. The model's error, filtered, corrects what the curve is asked for.
func (t *turn) runBlowers(c curve) {
	a, s := &t.Air, &t.station
	expected := 0.0
	for _, b := range a.Blowers {
		if b.On {
			expected += c.flow(b.Speed)
		}
	}
	a.Expected = a.Expected.Step(expected, airLag, t.dt)
	switch measured := t.value[airFlow]; {
	case !known(measured) || !t.Driven:
		a.Offset = block.Filter{Primed: true}
	case expected > 0:
		limit := s.swept / 4 // more than this is a fault, not a model error
		a.Offset = a.Offset.Step(block.Clamp(measured-a.Expected.Value, -limit, limit), offsetFilter, t.dt)
	}
	flow := a.Demand - a.Offset.Value
	on := t.stage(c, flow)

	lowest := c.flow(s.minSpeed)
	var shares [2]float64
	if on[1-a.Main] {
		shares[1-a.Main] = max(flow-c.flow(1), lowest)
	}
	shares[a.Main] = flow - shares[1-a.Main]
	for i := range a.Blowers {
		a.Blowers[i].Speed = block.Clamp(c.speed(shares[i]), s.minSpeed, 1)
		t.Commands[blowerA+device(i)] = on[i]
	}
	if !t.auto || !t.linked() {
		return
	}
	if a.Blowers[a.Main].On && !on[a.Main] {
		a.Main = 1 - a.Main // the roles swap whenever the main blower stops
	}
	t.switchBlower(0, on[0])
	t.switchBlower(1, on[1])
}

// stage decides which blowers run. The auxiliary's rule looks at the speed that
// the main blower would need alone: its actual speed drops under the limit as
// soon as the auxiliary starts, which would stop it again.
func (t *turn) stage(c curve, flow float64) (on [2]bool) {
	a, s := &t.Air, &t.station
	if !t.Commands[air] {
		return on
	}
	main, auxiliary := a.Blowers[a.Main], a.Blowers[1-a.Main]
	lowest := c.flow(s.minSpeed)
	if main.On {
		on[a.Main] = flow >= s.mainOff*lowest
	} else {
		on[a.Main] = flow >= lowest && main.Rest == 0 && !main.Failed
	}
	if auxiliary.On {
		on[1-a.Main] = c.speed(flow) >= s.auxiliaryOff
	} else {
		on[1-a.Main] = c.speed(flow) > 1 && auxiliary.Rest == 0 && !auxiliary.Failed
	}
	on[1-a.Main] = on[1-a.Main] && on[a.Main]
	return on
}
