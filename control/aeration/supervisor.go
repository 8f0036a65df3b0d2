package aeration

import (
	"math"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/internal/clarifier"
	"github.com/rotifer-scada/rotifer/control/internal/drive"
)

const (
	inForecast    = "forecast_temperature"
	inAgeSetpoint = "present_setpoint"

	supervisorPeriod = 5 * time.Minute
)

// Supervisor describes the `sludge_air` controller, which steers the set-point of an `srt` controller.
func Supervisor() control.Type {
	return control.Type{
		Name: "sludge_air", Title: "Sludge age and air", NoManual: true,
		Help: "Slowly raises the sludge age while ammonium or the DO that it takes is high, within what nitrifiers need and the clarifiers can hold.",
		Params: slices.Concat([]control.Param{
			required(number("min", "Lowest set-point", "d", 1, 100, nil, "")),
			required(number("max", "Highest set-point", "d", 1, 100, nil, "It holds even when nitrifiers need more, which raises an alarm.")),
			operating(number("ammonium_target", "Daily ammonium target", "mg/L", 0.1, 30, 2.5, "A higher daily mean calls for older sludge.")),
			operating(number("oxygen_target", "Daily DO target", "mg/L", 0.2, 6, 0.8, "A higher daily mean calls for older sludge, which nitrifies on less air. It does so only while the clarifiers' state point is known.")),
			number("oxygen_reserve", "DO in reserve", "mg/L", 0.2, 6, nil,
				"The mean DO that an ammonia strategy gives when it must. Nitrifiers' need is judged at this DO until ammonium is twice its target. Left out: at the measured DO."),
			number("rate", "Fastest change", "d/d", 0.001, 2, 0.2, "Except for the nitrifiers' sake or the clarifiers'."),
			number("safety_factor", "Safety factor", "", 1, 5, 1.5, "Times the age at which nitrifiers wash out."),
			required(aeratedShareParam()),
			number("look_ahead", "Look ahead", "d", 0, 30, 5.0, "How far a falling temperature is projected."),
			number("coldest", "Coldest water", "degC", 0, 30, 8.0, "The projection stops here. It stands in when the temperature is unknown."),
			number("mlss_ceiling", "MLSS ceiling", "mg/L", 500, 20000, 5000.0, "From 5 % below it the set-point only falls, as far as nitrifiers allow."),
		}, nitrifierParams(), clarifier.Params()),
		Inputs: append([]control.Input{
			{Key: inAmmonium, Label: "Ammonium", Unit: "mg/L", Required: true, Signal: control.Ammonium, Fallback: "The set-point does not fall, except for the MLSS ceiling."},
			{Key: inOxygen, Label: "DO", Unit: "mg/L", Required: true, Many: true, Signal: control.Oxygen, Fallback: "The other probes; then the last daily mean, and the set-point does not fall."},
			{Key: inTemperature, Label: "Water temperature", Unit: "degC", Required: true, Signal: control.Temperature, Fallback: "The last daily mean for two days; then the coldest water."},
			{Key: inAgeSetpoint, Label: "Present set-point", Unit: "d", Required: true, Fallback: "Its own last set-point."},
			{Key: inSludgeAge, Label: "Sludge age", Unit: "d", Fallback: "The set-point."},
			{Key: inForecast, Label: "Forecast water temperature", Unit: "degC", Fallback: "The trend alone."},
			{Key: inMLSS, Label: "MLSS", Unit: "mg/L", Signal: control.MixedLiquor, Fallback: "The ceiling and the clarifiers' limit are not watched."},
		}, clarifier.Inputs()...),
		Build: func(setup control.Setup) (control.Law, []control.Problem) {
			if setup.Params.Number("min") > setup.Params.Number("max") {
				return nil, []control.Problem{{Key: "min", Message: "it is above max"}}
			}
			readsMLSS := len(setup.Inputs[inMLSS]) > 0
			settlers, problems := clarifier.New(setup)
			if !readsMLSS && (settlers.Area > 0 || len(setup.Inputs[clarifier.InEffluentTSS]) > 0) {
				problems = append(problems, control.Problem{Key: "inputs." + inMLSS, Message: "the clarifiers' limit needs it"})
			}
			if problems != nil {
				return nil, problems
			}
			return supervisor{setup.Params, readsMLSS, settlers}, nil
		},
	}
}

type supervisor struct {
	control.Values
	readsMLSS bool
	clarifier clarifier.Clarifier
}

type supervisorState struct {
	drive.Memory
	Setpoint    drive.Output     `json:"setpoint"`
	Ammonium    block.Filter     `json:"ammonium"`
	Oxygen      block.Filter     `json:"oxygen"`
	Activity    block.Filter     `json:"activity"` // the share of their full growth that DO allows nitrifiers
	MLSS        block.Filter     `json:"mlss"`
	Temperature block.Filter     `json:"temperature"`
	Slow        block.Filter     `json:"slow_temperature"`
	Missing     float64          `json:"hours_without_temperature"`
	Warning     bool             `json:"warning"`
	Beyond      bool             `json:"beyond_bounds"`
	Clarifier   clarifier.Memory `json:"clarifier,omitzero"`
	Conflict    bool             `json:"conflict,omitzero"`
	Ratio       block.Filter     `json:"mlss_per_age,omitzero"`
	RatioHours  float64          `json:"ratio_hours,omitzero"` // how much that mean has seen
}

type supervision struct {
	supervisor
	notes
	drive.Turn
	frame control.Frame
	state supervisorState
}

func (supervisor) Period() time.Duration { return supervisorPeriod }

func (supervisor) Results() []control.Result {
	return []control.Result{
		{Key: "setpoint", Label: "Sludge age set-point", Unit: "d", Steers: true},
		{Key: "needed", Label: "Age that nitrifiers need", Unit: "d"},
		{Key: "temperature_ahead", Label: "Temperature planned for", Unit: "degC"},
	}
}

func (supervisor) Restore(saved []byte) (control.State, error) {
	return drive.Restore[supervisorState](saved)
}

func (l supervisor) Step(previous control.State, f control.Frame) (control.State, control.Decision) {
	s := &supervision{supervisor: l, frame: f}
	s.state, _ = previous.(supervisorState)
	s.Turn = s.state.Begin(f, supervisorPeriod)
	if f.Mode == control.Off {
		return supervisorState{Memory: s.state.Memory}, drive.Off()
	}
	low, high, rate := l.Number("min"), l.Number("max"), l.Number("rate")

	var limit clarifier.Limit
	mlss := sense(f.Inputs, inMLSS, 0, mostSolids)
	s.state.Clarifier, limit = l.clarifier.Step(s.state.Clarifier, clarifier.Read(f.Inputs, mlss.value), s.Hours)
	pressure := s.pressure(mlss, l.clarifier.Area > 0 && !limit.Blind && mlss.ok())
	if limit.Load > 1 {
		// Sludge that is still building up passes the limit at an age that seems safe.
		pressure = min(pressure, -min((limit.Load-1)/(1-ceilingBand), 1))
		s.limit("MLSS is above what the clarifiers can hold, %v, so the set-point falls.", mgL(limit.MLSS))
	}
	ahead := s.temperatureAhead()
	present := sense(f.Inputs, inAgeSetpoint, 0, longestNeed)
	if math.IsNaN(ahead) || !present.ok() && !s.state.Setpoint.Known {
		return s.state, control.Decision{Explain: drive.Saying("Waiting for the first temperature and the present set-point.")}
	}
	washout := nitrifiersOf(l.Values).washoutAge(&s.notes, ahead, s.state.Activity.Value)
	needed := min(washout*l.Number("safety_factor"), longestNeed)
	s.show("Nitrifiers", "wash out below %v d; with the safety factor of %v they need %v d", washout, l.Number("safety_factor"), needed)

	// The sludge-age controller reports our own set-point back, so only a change of mode adopts it.
	out := &s.state.Setpoint
	if present.ok() && (!s.Auto || !out.Ours) {
		out.Value, out.Known = present.value, true
	}
	out.Ours = s.Auto
	moved := out.Value + pressure*rate*s.Hours/dayHours
	if !s.Auto {
		moved = out.Value + pressure*rate // advice looks a day ahead
	}
	age := sense(f.Inputs, inSludgeAge, 0, mostAge)
	if !age.ok() {
		age.value = out.Value
	}
	// The clarifiers may take half of the nitrifiers' safety margin, and no more.
	held, least := s.heldAge(limit.MLSS, mlss.value, age.value), (washout+needed)/2
	setpoint := block.Clamp(max(min(max(moved, needed), held), least), low, high)
	if s.Auto {
		out.Value = setpoint
	}
	switch setpoint {
	case high:
		s.limit("The set-point is at its highest, %v.", days(high))
	case low:
		s.limit("The set-point is at its lowest, %v.", days(low))
	case needed:
		s.limit("The set-point is held up by what nitrifiers need, %v.", days(needed))
	case held:
		s.limit("The set-point is held down by what the clarifiers can hold, %v.", days(held))
	case least:
		s.limit("The set-point is held up by the least that keeps the nitrifiers, %v, though the clarifiers can hold only %v.", days(least), days(held))
	}
	s.warn(washout, needed, age.value)
	s.warnOfConflict(limit, mlss.ok(), setpoint <= needed)
	return s.state, control.Decision{
		Results: map[string]float64{"setpoint": setpoint, "needed": hundredths(needed), "temperature_ahead": hundredths(ahead)},
		Alerts:  s.alerts,
		Explain: func() control.Explanation {
			e := s.explanation()
			e.Steps = append(e.Steps, control.Line{Label: "Clarifiers", Text: limit.Explain()})
			verb := "Would ask"
			if s.Auto {
				verb = "Asking"
			}
			e.Summary = control.Textf("%s for a sludge age of %v; nitrifiers need %v at %v.", verb, days(setpoint), days(needed), celsius(ahead))
			return e
		},
	}
}

// pressure is the wish for older sludge, from -1 to 1. Saving air is a reason
// for it only where there is a state point to say when the clarifiers are full.
func (s *supervision) pressure(mlss signal, statePoint bool) float64 {
	state := &s.state
	ammonium := sense(s.frame.Inputs, inAmmonium, 0, mostNitrogen)
	state.Ammonium = state.Ammonium.Step(ammonium.value, dayHours, s.Hours)
	var oxygen, activity block.Mean
	for i := range s.frame.Inputs[inOxygen] {
		probe := sense(s.frame.Inputs, inOxygen, i, mostOxygen)
		if oxygen, activity = oxygen.Add(probe.value, 1), activity.Add(activityAt(probe.value), 1); !probe.ok() {
			s.substitute(probe, control.Textf("the other probes, or the last daily mean"))
		}
	}
	if !state.Activity.Primed {
		// One odd moment at the first start must not throw the set-point to its limit.
		state.Activity = state.Activity.Step(activityAt(max(s.Number("oxygen_target"), s.Number("oxygen_reserve"))), 0, 0)
	}
	state.Oxygen = state.Oxygen.Step(oxygen.Value(), dayHours, s.Hours)
	possible := activity.Value()
	if ammonium.ok() && state.Ammonium.Value < 2*s.Number("ammonium_target") {
		possible = max(possible, activityAt(s.Number("oxygen_reserve")))
	}
	state.Activity = state.Activity.Step(possible, slowHours, s.Hours)

	pressure := 0.0
	if ammonium.ok() && oxygen.Weight > 0 {
		byAmmonium := state.Ammonium.Value/s.Number("ammonium_target") - 1
		if pressure = byAmmonium + state.Oxygen.Value/s.Number("oxygen_target") - 1; !statePoint && pressure > max(byAmmonium, 0) {
			pressure = max(byAmmonium, 0)
			s.limit("The sludge age is not raised to save air, because the clarifiers' state point is not known.")
		}
		pressure = block.Clamp(pressure, -1, 1)
		s.show("Daily means", "ammonium %v of %v mg/L, and DO %v of %v mg/L, move the set-point by %v d a day",
			state.Ammonium.Value, s.Number("ammonium_target"), state.Oxygen.Value, s.Number("oxygen_target"), pressure*s.Number("rate"))
	} else if !ammonium.ok() {
		s.substitute(ammonium, control.Textf("no change of the set-point"))
	}

	ceiling := s.Number("mlss_ceiling")
	state.MLSS = state.MLSS.Step(mlss.value, 6, s.Hours)
	if over := (state.MLSS.Value/ceiling - ceilingBand) / (1 - ceilingBand); mlss.ok() && over > 0 {
		pressure = min(pressure, -min(over, 1))
		s.limit("MLSS, %v, is within 5 %% of its ceiling or above it, so the set-point falls.", mgL(state.MLSS.Value))
	} else if !mlss.ok() && s.readsMLSS {
		s.substitute(mlss, control.Textf("nothing: the MLSS ceiling is not watched"))
	}
	return pressure
}

// temperatureAhead is the coldest that the water is expected to get while the sludge can still be built up.
func (s *supervision) temperatureAhead() float64 {
	state, coldest := &s.state, s.Number("coldest")
	water := sense(s.frame.Inputs, inTemperature, 0, warmest)
	state.Missing += s.Hours
	stale := state.Missing > 2*dayHours
	switch {
	case water.ok():
		if state.Missing = 0; stale {
			state.Temperature, state.Slow = block.Filter{}, block.Filter{}
		}
		t := trend{state.Temperature, state.Slow}.step(water.value, s.Hours)
		state.Temperature, state.Slow = t.Daily, t.Slow
	case stale:
		s.without(water, control.Textf("the coldest water, %v", control.Q(coldest, "degC")))
		return coldest
	default:
		if s.substitute(water, control.Textf("its last daily mean")); !state.Temperature.Primed {
			return math.NaN()
		}
	}
	now, perDay := state.Temperature.Value, trend{state.Temperature, state.Slow}.perDay()
	ahead := min(now, max(now+perDay*s.Number("look_ahead"), coldest))
	if forecast := sense(s.frame.Inputs, inForecast, 0, warmest); forecast.ok() {
		ahead = min(ahead, forecast.value)
	}
	s.showText("Temperature", "%v, and %v in a day at this rate; planning for %v", celsius(now), celsius(now+perDay), celsius(ahead))
	return ahead
}

// heldAge is the oldest sludge that the clarifiers can hold, and infinite where that is not known.
// MLSS goes roughly with the age. Their ratio is a slow mean, since rain moves sludge into the clarifiers for days.
func (s *supervision) heldAge(most, mlss, age float64) float64 {
	const ratioHours = 14 * dayHours
	state := &s.state
	if ratio := mlss / age; block.Finite(ratio) && ratio > 0 && age >= 1 {
		state.RatioHours = min(state.RatioHours+s.Hours, ratioHours)
		state.Ratio = state.Ratio.Step(ratio, state.RatioHours, s.Hours)
	}
	if !state.Ratio.Primed {
		return math.Inf(1)
	}
	return ceilingBand * most / state.Ratio.Value
}

// warn speaks when half of the safety margin would be gone at the temperature ahead.
func (s *supervision) warn(washout, needed, age float64) {
	if s.state.Warning = block.Hysteresis(s.state.Warning, (washout+needed)/2/age, 0.95, 1); s.state.Warning {
		s.alerts = append(s.alerts, washoutAlert(age < washout, tooYoung))
	}
	if s.state.Beyond = block.Hysteresis(s.state.Beyond, needed/s.Number("max"), 0.95, 1); s.state.Beyond {
		s.alerts = append(s.alerts, control.Alert{
			Key: "bounds", Message: "Nitrifiers need an older sludge than the highest set-point allows",
			Response: "Raise the highest set-point if the settlers allow it, or raise the DO.",
		})
	}
}

// warnOfConflict speaks when there is too much sludge for the clarifiers, and the nitrifiers can spare none.
func (s *supervision) warnOfConflict(limit clarifier.Limit, measured, noneToSpare bool) {
	load := s.state.MLSS.Value / s.Number("mlss_ceiling")
	if limit.Load > load {
		load = limit.Load
	}
	if !measured && s.readsMLSS {
		load = math.NaN() // neither raises the alarm nor clears it
	}
	if s.state.Conflict = (s.state.Conflict || noneToSpare) && block.Hysteresis(s.state.Conflict, load, 0.97, 1); s.state.Conflict {
		s.alerts = append(s.alerts, control.Alert{
			Key: "clarifier", Urgent: limit.Losing, Message: "Nitrifiers need more sludge than the clarifiers can hold",
			Response: "Raise the DO or aerate more zones, so that a younger sludge nitrifies. Raise the return flow, or bring another clarifier into service.",
		})
	}
}
