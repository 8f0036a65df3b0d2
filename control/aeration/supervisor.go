package aeration

import (
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/internal/drive"
)

const (
	inTemperature = "temperature"
	inForecast    = "forecast_temperature"
	inSludgeAge   = "sludge_age"
	inAgeSetpoint = "present_setpoint"

	supervisorPeriod = 5 * time.Minute
	slowHours        = 4 * dayHours
	longestNeed      = 100 // days; stands for "no sludge age is enough"
	halfOxygen       = 0.4 // mg/L at which nitrifiers grow at half speed
)

// Supervisor describes the `sludge_air` controller, which steers the set-point of an `srt` controller.
func Supervisor() control.Type {
	return control.Type{
		Name: "sludge_air", Title: "Sludge age and air", NoManual: true,
		Help: "Slowly raises the sludge age while ammonium or the DO that it takes is high, and never lets it fall below what nitrifiers need.",
		Params: []control.Param{
			required(number("min", "Lowest set-point", "d", 1, 100, nil, "")),
			required(number("max", "Highest set-point", "d", 1, 100, nil, "It holds even when nitrifiers need more, which raises an alarm.")),
			operating(number("ammonium_target", "Daily ammonium target", "mg/L", 0.1, 30, 2.5, "A higher daily mean calls for older sludge.")),
			operating(number("oxygen_target", "Daily DO target", "mg/L", 0.2, 6, 0.8, "A higher daily mean calls for older sludge, which nitrifies on less air.")),
			number("rate", "Fastest change", "d/d", 0.001, 2, 0.2, "Except to stay above what nitrifiers need."),
			number("safety_factor", "Safety factor", "", 1, 5, 1.5, "Times the age at which nitrifiers wash out."),
			required(fixed(number("aerated_share", "Share of the volume with DO probes", "%", 1, 100, nil, "Of the volume that counts towards the sludge age."))),
			number("look_ahead", "Look ahead", "d", 0, 30, 5.0, "How far a falling temperature is projected."),
			number("coldest", "Coldest water", "degC", 0, 30, 8.0, "The projection stops here. It stands in when the temperature is unknown."),
			number("mlss_ceiling", "MLSS ceiling", "mg/L", 500, 20000, 5000.0, "From 5 % below it the set-point only falls, as far as nitrifiers allow."),
			number("nitrifiers.growth", "Nitrifier growth at 15 degC", "1/d", 0.05, 2, 0.5, "The highest rate, as in ASM1."),
			number("nitrifiers.decay", "Nitrifier decay at 15 degC", "1/d", 0, 0.5, 0.05, ""),
			number("nitrifiers.theta", "Temperature factor", "", 1, 1.2, 1.108, "Both rates change by this for each degree."),
		},
		Inputs: []control.Input{
			{Key: inAmmonium, Label: "Ammonium", Unit: "mg/L", Required: true, Signal: control.Ammonium, Fallback: "The set-point does not fall, except for the MLSS ceiling."},
			{Key: inOxygen, Label: "DO", Unit: "mg/L", Required: true, Many: true, Signal: control.Oxygen, Fallback: "The other probes; then the last daily mean, and the set-point does not fall."},
			{Key: inTemperature, Label: "Water temperature", Unit: "degC", Required: true, Signal: control.Temperature, Fallback: "The last daily mean for two days; then `coldest`."},
			{Key: inAgeSetpoint, Label: "Present set-point", Unit: "d", Required: true, Fallback: "Its own last set-point."},
			{Key: inSludgeAge, Label: "Sludge age", Unit: "d", Fallback: "The set-point."},
			{Key: inForecast, Label: "Forecast water temperature", Unit: "degC", Fallback: "The trend alone."},
			{Key: inMLSS, Label: "MLSS", Unit: "mg/L", Signal: control.MixedLiquor, Fallback: "The ceiling is not watched."},
		},
		Build: func(setup control.Setup) (control.Law, []control.Problem) {
			if setup.Params.Number("min") > setup.Params.Number("max") {
				return nil, []control.Problem{{Key: "min", Message: "it is above max"}}
			}
			return supervisor{setup.Params, len(setup.Inputs[inMLSS]) > 0}, nil
		},
	}
}

type supervisor struct {
	control.Values
	readsMLSS bool
}

type supervisorState struct {
	drive.Memory
	Setpoint    drive.Output `json:"setpoint"`
	Ammonium    block.Filter `json:"ammonium"`
	Oxygen      block.Filter `json:"oxygen"`
	Activity    block.Filter `json:"activity"` // the share of their full growth that DO allows nitrifiers
	MLSS        block.Filter `json:"mlss"`
	Temperature block.Filter `json:"temperature"`
	Slow        block.Filter `json:"slow_temperature"`
	Missing     float64      `json:"hours_without_temperature"`
	Warning     bool         `json:"warning"`
	Beyond      bool         `json:"beyond_bounds"`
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

	pressure := s.pressure()
	ahead := s.temperatureAhead()
	present := sense(f.Inputs, inAgeSetpoint, 0, longestNeed)
	if math.IsNaN(ahead) || !present.ok() && !s.state.Setpoint.Known {
		return s.state, control.Decision{Explain: drive.Saying("Waiting for the first temperature and the present set-point.")}
	}
	washout := s.washout(ahead)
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
	setpoint := block.Clamp(max(moved, needed), low, high)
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
	}
	s.warn(washout, needed, out.Value)
	return s.state, control.Decision{
		Results: map[string]float64{"setpoint": setpoint, "needed": hundredths(needed), "temperature_ahead": hundredths(ahead)},
		Alerts:  s.alerts,
		Explain: func() control.Explanation {
			e := s.explanation()
			e.Summary = control.Textf("Asking for a sludge age of %v; nitrifiers need %v at %v.", days(setpoint), days(needed), control.Q(ahead, "degC"))
			return e
		},
	}
}

// pressure is the wish for older sludge, from -1 to 1.
func (s *supervision) pressure() float64 {
	state := &s.state
	ammonium := sense(s.frame.Inputs, inAmmonium, 0, mostNitrogen)
	state.Ammonium = state.Ammonium.Step(ammonium.value, dayHours, s.Hours)
	var oxygen, activity block.Mean
	for i := range s.frame.Inputs[inOxygen] {
		probe := sense(s.frame.Inputs, inOxygen, i, mostOxygen)
		if oxygen, activity = oxygen.Add(probe.value, 1), activity.Add(probe.value/(halfOxygen+probe.value), 1); !probe.ok() {
			s.substitute(probe, control.Textf("the other probes, or the last daily mean"))
		}
	}
	if !state.Activity.Primed {
		// One odd moment at the first start must not throw the set-point to its limit.
		state.Activity = state.Activity.Step(s.Number("oxygen_target")/(halfOxygen+s.Number("oxygen_target")), 0, 0)
	}
	state.Oxygen = state.Oxygen.Step(oxygen.Value(), dayHours, s.Hours)
	state.Activity = state.Activity.Step(activity.Value(), slowHours, s.Hours)

	pressure := 0.0
	if ammonium.ok() && oxygen.Weight > 0 {
		pressure = state.Ammonium.Value/s.Number("ammonium_target") + state.Oxygen.Value/s.Number("oxygen_target") - 2
		pressure = block.Clamp(pressure, -1, 1)
		s.show("Daily means", "ammonium %v of %v mg/L, and DO %v of %v mg/L, move the set-point by %v d a day",
			state.Ammonium.Value, s.Number("ammonium_target"), state.Oxygen.Value, s.Number("oxygen_target"), pressure*s.Number("rate"))
	} else if !ammonium.ok() {
		s.substitute(ammonium, control.Textf("no change of the set-point"))
	}

	mlss, ceiling := sense(s.frame.Inputs, inMLSS, 0, mostSolids), s.Number("mlss_ceiling")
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
	const warmest = 45
	state, coldest := &s.state, s.Number("coldest")
	water := sense(s.frame.Inputs, inTemperature, 0, warmest)
	state.Missing += s.Hours
	stale := state.Missing > 2*dayHours
	switch {
	case water.ok():
		if state.Missing = 0; stale {
			state.Temperature, state.Slow = block.Filter{}, block.Filter{}
		}
		state.Temperature = state.Temperature.Step(water.value, dayHours, s.Hours)
		state.Slow = state.Slow.Step(state.Temperature.Value, slowHours, s.Hours)
	case stale:
		s.without(water, control.Textf("the coldest water, %v", control.Q(coldest, "degC")))
		return coldest
	default:
		if s.substitute(water, control.Textf("its last daily mean")); !state.Temperature.Primed {
			return math.NaN()
		}
	}
	// On a ramp, a filter lags by its time constant: the lag gives the slope.
	now, perDay := state.Temperature.Value, (state.Temperature.Value-state.Slow.Value)*dayHours/slowHours
	ahead := min(now, max(now+perDay*s.Number("look_ahead"), coldest))
	if forecast := sense(s.frame.Inputs, inForecast, 0, warmest); forecast.ok() {
		ahead = min(ahead, forecast.value)
	}
	s.show("Temperature", "%v °C, changing by %v a day; planning for %v °C", now, perDay, ahead)
	return ahead
}

// washout is the sludge age at which nitrifiers only just replace themselves.
func (s *supervision) washout(celsius float64) float64 {
	warmth := math.Pow(s.Number("nitrifiers.theta"), celsius-15)
	growth := warmth * s.Number("nitrifiers.growth") * s.Number("aerated_share") / 100 * s.state.Activity.Value
	decay := warmth * s.Number("nitrifiers.decay")
	s.show("Net growth", "%v a day where there is oxygen, less %v of decay", growth, decay)
	return 1 / max(growth-decay, 1.0/longestNeed)
}

// warn speaks when half of the safety margin would be gone at the temperature ahead.
func (s *supervision) warn(washout, needed, setpoint float64) {
	age := sense(s.frame.Inputs, inSludgeAge, 0, math.MaxFloat32)
	if !age.ok() {
		age.value = setpoint
	}
	if s.state.Warning = block.Hysteresis(s.state.Warning, (washout+needed)/2/age.value, 0.95, 1); s.state.Warning {
		s.alerts = append(s.alerts, control.Alert{
			Key: "washout", Urgent: age.value < washout,
			Message:  "Nitrifiers may wash out: the sludge is too young for the temperature ahead",
			Response: "Waste less now, and raise the DO or aerate more zones. Sludge takes weeks to build.",
		})
	}
	if s.state.Beyond = block.Hysteresis(s.state.Beyond, needed/s.Number("max"), 0.95, 1); s.state.Beyond {
		s.alerts = append(s.alerts, control.Alert{
			Key: "bounds", Message: "Nitrifiers need an older sludge than the highest set-point allows",
			Response: "Raise the highest set-point if the settlers allow it, or raise the DO.",
		})
	}
}
