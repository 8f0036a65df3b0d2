package aeration

import (
	"cmp"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
)

const (
	usualAmmoniumLimit = 4 // mg/L
	// risingHours is longer than rain or a working week's first days keep ammonium rising.
	risingHours = 4 * dayHours
	// leastMargin is the sludge age over the washout age below which a strategy warns.
	leastMargin   = 1.25
	lookAheadDays = 5
	// nearlyAll is the share of its highest from which a valve or a demand has no more to give.
	nearlyAll = 0.95
)

func permitParams() []control.Param {
	return append([]control.Param{
		number("permit.ammonium", "Ammonium limit", "mg/L", 0.1, 100, nil,
			"A daily mean above it is an alarm once there is no more air to give. Left out: the permit's lowest, else 4 mg/L, or 1.5 times a higher ammonium set-point."),
		aeratedShareParam(),
	}, nitrifierParams()...)
}

func permitInputs() []control.Input {
	const fallback = "A coming washout is seen only in the ammonium."
	return []control.Input{
		{Key: inTemperature, Label: "Water temperature", Unit: "degC", Signal: control.Temperature, Fallback: fallback},
		{Key: inSludgeAge, Label: "Sludge age", Unit: "d", Fallback: fallback},
	}
}

func (b *builder) buildPermit() {
	l, p := b.line, b.Params
	l.ammoniumLimit = cmp.Or(p.Number("permit.ammonium"), max(usualAmmoniumLimit, 1.5*p.Number("ammonium.setpoint")))
	if !p.Has("permit.ammonium") {
		l.permit = b.Permit
	}
	l.nitrifiers = nitrifiersOf(p)
	if foresees := b.reads(inSludgeAge); foresees != b.reads(inTemperature) || foresees && !p.Has("aerated_share") {
		b.problem("aerated_share", "to foresee a washout, give all of aerated_share, inputs.%s and inputs.%s", inTemperature, inSludgeAge)
	}
}

// permitLimits is control.Setup.Permit.
type permitLimits func(substance string, at time.Time) (float64, bool)

// or gives the permit's limit, or the controller's own where it has none.
func (p permitLimits) or(own float64, substance string, at time.Time) float64 {
	if p != nil {
		if limit, limited := p(substance, at); limited && limit > 0 {
			return limit
		}
	}
	return own
}

func (s *step) ammoniumAllowed() float64 {
	return s.permit.or(s.ammoniumLimit, "ammonium", s.frame.Now)
}

type permitState struct {
	Ammonium      trend        `json:"ammonium,omitzero"`
	AmmoniumHours float64      `json:"ammonium_hours,omitzero"` // how much its daily mean has seen
	Spent         block.Filter `json:"spent,omitzero"`          // the share of the last hours with no more air to give
	RisingHours   float64      `json:"rising_hours,omitzero"`
	Over          bool         `json:"over,omitzero"`
	Failing       bool         `json:"failing,omitzero"`
	Temperature   trend        `json:"temperature,omitzero"`
	Activity      block.Filter `json:"activity,omitzero"`
	ActivityHours float64      `json:"activity_hours,omitzero"`
	Young         bool         `json:"young,omitzero"`
}

// watchPermit warns of a washout, and of ammonium that the air cannot bring down.
func (s *step) watchPermit() {
	state := &s.state.Permit
	if s.bound(inAmmonium) {
		s.watchAmmonium()
	} else {
		state.Over, state.Failing = false, false
	}
	s.watchSludgeAge()
	switch {
	case state.Failing:
		s.alerts = append(s.alerts, washoutAlert(state.Over, "ammonium has risen for days, and the air does not bring it down"))
	case state.Young:
		s.alerts = append(s.alerts, washoutAlert(false, tooYoung))
	case !s.bound(inAmmonium) && !s.bound(inSludgeAge):
		s.show("Not checked", "A washout of the nitrifiers cannot be foreseen without ammonium, or the temperature and the sludge age.")
	}
	if state.Over {
		s.limit("Ammonium, %v over the last day, is above its limit of %v, and there is no more air to give.", mgL(state.Ammonium.Daily.Value), mgL(s.ammoniumAllowed()))
		s.alerts = append(s.alerts, control.Alert{
			Key: "permit", Message: "The ammonium limit cannot be kept with all the air that this strategy can give",
			Response: "Raise the highest DO or aerate more zones if the blowers allow it, and the sludge age if the clarifiers do. Hold back sludge liquors.",
		})
	}
}

// watchAmmonium neither raises nor clears an alarm while there is no reading.
func (s *step) watchAmmonium() {
	const spentHours = 12
	state, ammonium := &s.state.Permit, s.read(inAmmonium, mostNitrogen)
	if !ammonium.ok() {
		s.show("Not checked", "The ammonium limit is not watched, because ammonium has no good value.")
		return
	}
	if state.Ammonium = state.Ammonium.step(ammonium.value, s.Hours); state.AmmoniumHours < dayHours {
		// The first day is a plain mean, so that a start at the morning's peak raises nothing.
		state.AmmoniumHours += s.Hours
		mean := state.Ammonium.Slow.Step(ammonium.value, state.AmmoniumHours, s.Hours)
		state.Ammonium = trend{mean, mean}
	}
	state.Spent = state.Spent.Step(indicator(s.airIsSpent()), spentHours, s.Hours)
	if state.AmmoniumHours < dayHours {
		return
	}
	daily, slow, spent := state.Ammonium.Daily.Value/s.ammoniumAllowed(), state.Ammonium.Slow.Value/s.ammoniumAllowed(), state.Spent.Value > 0.5
	state.Over = (state.Over || spent) && block.Hysteresis(state.Over, daily, 0.85, 1.05)

	if spent && daily > 0.75 && daily > 1.05*slow {
		state.RisingHours = min(state.RisingHours+s.Hours, risingHours)
	} else {
		state.RisingHours = max(state.RisingHours-s.Hours, 0)
	}
	lost := spent && min(daily, slow) > 2
	state.Failing = state.RisingHours >= risingHours || lost || state.Failing && (state.RisingHours > 0 || slow > 1)
}

// airIsSpent reports whether the strategy asks for no more, or the valves could not give it.
func (s *step) airIsSpent() bool {
	if !s.airToSpare {
		return true
	}
	for i := range s.work {
		if w := &s.work[i]; w.setpoint > 0 && w.setpoint < s.highest && !s.wideOpen(w) {
			return false
		}
	}
	return true
}

func (s *step) wideOpen(w *zoneWork) bool { return w.valve.value >= nearlyAll*s.valveLoop.Max }

func (s *step) watchSludgeAge() {
	state := &s.state.Permit
	if !s.bound(inSludgeAge) {
		state.Young = false
		return
	}
	water, age := s.read(inTemperature, warmest), s.read(inSludgeAge, mostAge)
	var activity block.Mean
	for i := range s.work {
		w := &s.work[i]
		oxygen := w.oxygen.value
		if s.airToSpare && !s.wideOpen(w) {
			oxygen = max(oxygen, min(w.most, s.highest)) // a DO that is low by choice is no danger
		}
		activity = activity.Add(activityAt(oxygen), 1)
	}
	if !water.ok() || !age.ok() || activity.Weight == 0 {
		s.show("Not checked", "The sludge age is not compared with what nitrifiers need, because it, the temperature or the DO has no good value.")
		return
	}
	state.Temperature = state.Temperature.step(water.value, s.Hours)
	state.ActivityHours = min(state.ActivityHours+s.Hours, slowHours)
	if state.Activity = state.Activity.Step(activity.Value(), state.ActivityHours, s.Hours); state.ActivityHours < dayHours {
		return
	}
	ahead := state.Temperature.Daily.Value + min(state.Temperature.perDay(), 0)*lookAheadDays
	washout := s.nitrifiers.washoutAge(&s.notes, ahead, state.Activity.Value)
	s.showText("Nitrifiers", "wash out below %v at %v; the sludge age is %v", days(washout), celsius(ahead), days(age.value))
	state.Young = block.Hysteresis(state.Young, leastMargin*washout/age.value, 0.95, 1)
}
