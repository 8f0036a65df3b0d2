package sbr

import (
	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
)

// oxygenLoop holds the settings of the cascade's outer loop. Gains are in m3/h
// of air for each g/m3.
type oxygenLoop struct {
	adaptive                           bool
	setpoint, gain, learning, tracking list
	integralTime, modelTime, filter    float64
	perCent                            float64 // m3/h in one per cent of a blower
}

func newOxygenLoop(v control.Values) oxygenLoop {
	return oxygenLoop{
		adaptive: v.Text("oxygen.law") == "adaptive",
		setpoint: v.Numbers("oxygen.setpoint"), gain: v.Numbers("oxygen.gain"),
		learning: v.Numbers("oxygen.learning"), tracking: v.Numbers("oxygen.tracking_time"),
		integralTime: v.Number("oxygen.integral_time"), modelTime: v.Number("oxygen.model_time"), filter: v.Number("oxygen.filter"),
		perCent: v.Number("blowers.flow") / 100,
	}
}

// aeration is the memory of one reactor's cascade.
type aeration struct {
	Closed   bool           `json:"closed"` // the oxygen loop ran in the last step
	Oxygen   block.Filter   `json:"oxygen"`
	Model    block.Filter   `json:"model"` // the oxygen that the reference model asks for
	Gains    [3]float64     `json:"gains"`
	PI       block.PIDState `json:"pi"`
	Demand   float64        `json:"demand"` // m3/h
	Capacity float64        `json:"capacity"`
	Mean     block.Mean     `json:"mean"`
	Noted    bool           `json:"noted"` // this phase's opening demand has been noted
	// Opening and Usual are the demand early in each aerobic phase of the last
	// cycle, and its mean. Later sequences share the last place.
	Opening [remembered]float64 `json:"opening"`
	Usual   [remembered]float64 `json:"usual"`

	Blowers  [2]blower    `json:"blowers"`
	Main     int          `json:"main"`
	Expected block.Filter `json:"expected"` // the flow by the blower curve
	Offset   block.Filter `json:"offset"`   // measured flow minus expected
}

const (
	remembered  = 6
	openingTime = 10 // minutes into the phase
	// halfSaturation is the oxygen, in g/m3, at which the sludge breathes at half rate.
	halfSaturation = 0.2
	// longestStep, in minutes, keeps the loop stable when steps come late.
	longestStep = 1
)

func slot(sequence int) int { return min(max(sequence, 1), remembered) - 1 }

func (a *aeration) finish(sequence int) {
	if a.Mean.Weight > 0 {
		a.Usual[slot(sequence)] = a.Mean.Value()
	}
	a.Mean, a.Noted, a.Closed = block.Mean{}, false, false
}

// aerate runs the cascade: oxygen sets the air demand, and that the blowers.
func (t *turn) aerate() {
	if !t.hasBlowers {
		return
	}
	if t.Cycle.BlowerStarts == nil {
		t.Cycle.BlowerStarts = new(0)
	}
	a := &t.Air
	curve := t.curve()
	t.trackBlowers()
	a.Capacity = t.capacity(curve)
	switch {
	case !t.Commands[air]:
		a.Demand, a.Closed = 0, false
	case !known(t.value[oxygen]):
		a.Demand, a.Closed = min(t.blindDemand(curve), a.Capacity), false
	default:
		t.controlOxygen()
	}
	t.runBlowers(curve)
}

// blindDemand is the air for a phase without an oxygen probe.
func (t *turn) blindDemand(c curve) float64 {
	if usual := t.Air.Usual[slot(t.Sequence)]; usual > 0 {
		return max(usual, c.flow(t.station.minSpeed))
	}
	return c.flow(1)
}

func (t *turn) controlOxygen() {
	a, o := &t.Air, &t.oxygen
	setpoint, gain := o.setpoint.at(t.Sequence), o.gain.at(t.Sequence)*o.perCent
	dt := min(t.dt, longestStep)
	pi := block.PID{Gain: gain, Ti: o.integralTime, Tt: o.tracking.at(t.Sequence), Max: a.Capacity}
	if !a.Closed || t.outOfTouch() {
		a.Oxygen = block.Filter{}
	}
	a.Oxygen = a.Oxygen.Step(t.value[oxygen], o.filter, dt)
	measured := a.Oxygen.Value

	// Each phase starts afresh from the last cycle's demand: gains that were
	// carried over would drift upwards. In mid-phase it starts from the air
	// that is flowing, so that taking over causes no bump.
	if !a.Closed || t.outOfTouch() || !t.Driven {
		base, at := a.Opening[slot(t.Sequence)], setpoint
		if flowing := t.value[airFlow]; t.Elapsed > longestStep && flowing > 0 {
			base, at = flowing, measured
		} else if t.Elapsed > longestStep && a.Demand > 0 {
			base, at = a.Demand, measured
		}
		a.restart(gain, base, setpoint, at)
		a.PI = pi.Track(a.PI, base, setpoint, at, 0)
		a.Model, a.Closed, dt = block.Filter{Value: measured, Primed: true}, true, 0
	}
	a.Model = a.Model.Step(setpoint, o.modelTime, dt)
	if o.adaptive {
		a.adapt(measured, setpoint, o.learning.at(t.Sequence)*o.perCent, pi.Tt, dt)
		a.PI = pi.Track(a.PI, a.Demand, setpoint, measured, 0)
	} else {
		a.PI, a.Demand = pi.Step(a.PI, setpoint, measured, 0, dt)
		a.restart(gain, a.Demand, setpoint, measured)
	}
	a.Mean = a.Mean.Add(a.Demand, t.dt)
	if !a.Noted && t.Elapsed >= openingTime {
		a.Opening[slot(t.Sequence)], a.Noted = a.Demand, true
	}
}

// regressors are the three signals that the adaptive law weighs: the oxygen,
// its set-point, and how freely the sludge can breathe.
func regressors(oxygen, setpoint float64) [3]float64 {
	return [3]float64{oxygen, setpoint, oxygen / (halfSaturation + oxygen)}
}

// restart sets the adaptive gains so that they ask for the given demand at the
// given oxygen.
func (a *aeration) restart(gain, demand, setpoint, oxygen float64) {
	rest := demand - gain*(setpoint-oxygen)
	if f := regressors(oxygen, setpoint); f[2] >= 0.5 {
		a.Gains = [3]float64{-gain, gain, rest / f[2]}
	} else {
		a.Gains = [3]float64{-gain, gain + rest/setpoint, 0}
	}
}

// adapt is direct model reference adaptive control. Each gain moves in
// proportion to its signal and to the error against the reference model; the
// second term unwinds the gains while the blowers are at a limit.
func (a *aeration) adapt(oxygen, setpoint, learning, tracking, dt float64) {
	f := regressors(oxygen, setpoint)
	var wanted, norm float64
	for i := range f {
		wanted += a.Gains[i] * f[i]
		norm += f[i] * f[i]
	}
	a.Demand = block.Clamp(wanted, 0, a.Capacity)
	push := learning*(a.Model.Value-oxygen)*dt + (a.Demand-wanted)*min(dt/tracking, 1)/norm
	for i := range f {
		a.Gains[i] = block.Clamp(a.Gains[i]+f[i]*push, -largest, largest)
	}
}
