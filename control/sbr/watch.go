package sbr

import (
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/internal/follow"
)

// effects compare commands with the process itself, which a feedback contact
// may belie and a plant without such contacts has no other word of.
type effects struct {
	Pump    follow.Pump   `json:"pump,omitzero"`
	Metered bool          `json:"metered,omitzero"` // a shared waste meter last served this reactor
	Oxygen  follow.Oxygen `json:"oxygen,omitzero"`
	Level   follow.Watch  `json:"level,omitzero"`
	// Rested is the volume once the water should have stopped moving, and
	// Resting the minutes for which no command has moved any.
	Rested  float64 `json:"rested,omitzero"`
	Resting float64 `json:"resting,omitzero"`
}

func duration(minutes float64) time.Duration {
	return time.Duration(math.Round(minutes * float64(time.Minute)))
}

func (t *turn) watchEffects() {
	e := &t.Effects
	if !t.auto || !t.Driven {
		*e = effects{}
		return
	}
	if !t.linked() {
		e.Resting = 0 // the PLC has the cycle
		return
	}
	dt := duration(t.dt)
	if t.hasProbe[wasteFlow] {
		e.Pump = e.Pump.Step(t.wasteOrder(), t.value[wasteFlow], dt)
	}
	setpoint := 0.0
	if t.Commands[air] && t.setsOxygen {
		setpoint = t.oxygen.setpoint.at(t.Sequence)
	}
	if t.Elapsed >= establishTime || setpoint == 0 {
		e.Oxygen = e.Oxygen.Step(setpoint, t.value[oxygen], math.Inf(1), dt)
	}
	t.watchRest(dt)
}

// wasteOrder is unknown while a meter that reactors share may show another's pump.
func (t *turn) wasteOrder() follow.Order {
	o, e := follow.Order{Flow: flag(t.Commands[wastePump]) * t.wasting.pumpFlow, Highest: t.wasting.pumpFlow}, &t.Effects
	for i := range t.turns {
		if other := &t.turns[i]; t.sharesMeter && other.Commands[wastePump] {
			e.Metered = t.Commands[wastePump]
		}
	}
	if t.sharesMeter && !e.Metered {
		o.Flow = math.NaN()
	}
	return o
}

// wastesUnasked reports whether the meter shows sludge leaving while the pump is told to stand.
func (t *turn) wastesUnasked() bool {
	return t.auto && t.Driven && t.wasteOrder().Disobeyed(t.value[wasteFlow])
}

// watchRest checks that the level stands while inlet, decanter and waste pump are told to.
func (t *turn) watchRest(dt time.Duration) {
	e, verdict := &t.Effects, follow.Unknown
	if e.Resting += t.dt; t.resumed || t.Commands[inlet] || t.Commands[decanter] || t.Commands[wastePump] {
		e.Resting, verdict = 0, follow.Follows
	}
	if e.Resting <= t.feedbackTime {
		e.Rested = t.Volume
	} else {
		// Air lifts the level, and it falls again when the air stops.
		band := max((t.tank.max-t.tank.min)/10, 2*(overfull-1)*t.tank.max)
		verdict = follow.Compare(t.volume, e.Rested-band, e.Rested+band)
	}
	e.Level = e.Level.Step(verdict, dt, time.Minute)
}

func (t *turn) effectAlerts() []control.Alert {
	e := &t.Effects
	if !e.Oxygen.Alarm && !e.Pump.Switch.Alarm && !e.Level.Alarm {
		return nil
	}
	prefix := ResultKey(t.index, "")
	alerts := e.Oxygen.Alerts(prefix, t.name())
	if !t.Obeys[wastePump].Alarm { // or else the hold names the pump
		alerts = append(alerts, e.Pump.Alerts(prefix, "The waste pump of "+t.name())...)
	}
	switch {
	case e.Level.Is(follow.High):
		alerts = append(alerts, control.Alert{
			Key: prefix + "level-rises", Urgent: true, Message: "The level of " + t.name() + " rises although its inlet was told to close",
			Response: "Close the inlet valve by hand, and check whether it is on local or stuck.",
		})
	case e.Level.Is(follow.Low):
		alerts = append(alerts, control.Alert{
			Key: prefix + "level-falls", Urgent: true, Message: "The level of " + t.name() + " falls although its decanter and waste pump were told to stop",
			Response: "Stop them at their panels: untreated water or sludge may be leaving. Check whether they are on local or stuck.",
		})
	}
	return alerts
}
