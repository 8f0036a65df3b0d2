package aeration

import (
	"math"
	"slices"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/internal/drive"
)

// Ammonia describes the `ammonia` controller.
func Ammonia() control.Type {
	return strategy("ammonia", "Ammonia-based DO",
		"Gives no more oxygen than the ammonium needs, and looks ahead by the influent load.",
		slices.Concat(ammoniumParams(), []control.Param{
			perZone("zones.share", "Share of the DO demand", "", 0, 5, 1.0, "A zone's set-point is the demand times this. 0 leaves it unaerated."),
			perZone("zones.on_above", "Aerate above a demand of", "mg/L", -4, 8, nil, "For zones that may rest; 0 means always. It stops again lower by the hysteresis."),
			perZone("zones.nitrate_gain", "Rest longer for nitrate", "", 0, 10, 0.0,
				"Raises the demand from which a zone is aerated by this for each mg/L of mean nitrate that counts, so that the zone denitrifies."),
			number("zones.nitrate_above", "Nitrate counts above", "mg/L", 0, 50, 2.0, "Its mean over the same time as the reserve's."),
			number("zones.hysteresis", "Switching hysteresis", "mg/L", 0.01, 2, 0.15, "Of the demand."),
			perZone("zones.boost", "Air for early ammonium", "%/(mg/L)", 0, 100, 0.0, "Given to an unaerated zone for each mg/L of early ammonium that counts."),
			{Key: "fallback", Label: "Without ammonium", Kind: control.Choice, Choices: []string{"constant", "volume"}, Default: "constant",
				Help: "constant: the constant DO set-points. volume: aeration volume control of the last three zones."},
		}, volumeParams()),
		ammoniumInputs(true, "The strategy that is set as its fallback."),
		func(b *builder) planner {
			a := &ammonia{
				demand: buildDemand(b), share: b.zoned("zones.share"), onAbove: b.zoned("zones.on_above"), boost: b.zoned("zones.boost"),
				hysteresis: b.Params.Number("zones.hysteresis"), fallback: constant{},
				nitrateGain: b.zoned("zones.nitrate_gain"), nitrateAbove: b.Params.Number("zones.nitrate_above"),
			}
			if b.Params.Text("fallback") == "volume" {
				a.fallback = buildVolume(b)
			}
			always := false
			for i := range a.share {
				always = always || a.share[i] > 0 && a.onAbove[i] == 0
			}
			if !always {
				b.problem("zones.share", "at least one zone must always be aerated: give it a share, and 0 in zones.on_above")
			}
			if slices.Max(a.boost) > 0 && !b.reads(inEarlyAmmonium) {
				b.problem("zones.boost", "it needs inputs.%s", inEarlyAmmonium)
			}
			if slices.Max(a.nitrateGain) > 0 && !b.reads(inNitrate) {
				b.problem("zones.nitrate_gain", "it needs inputs.%s", inNitrate)
			}
			return a
		})
}

func ammoniumParams() []control.Param {
	return []control.Param{
		operating(number("ammonium.setpoint", "Ammonium set-point", "mg/L", 0.1, 30, 2.3, "At the end of the aerated zones.")),
		number("ammonium.gain", "Ammonium loop gain", "", 0.001, 20, 0.45, "mg/L more DO for each mg/L of ammonium too much."),
		number("ammonium.integral_time", "Ammonium loop integral time", "h", 0.1, 1000, 24.0, ""),
		number("ammonium.filter", "Ammonium filter", "min", 0, 240, 10.0, "Time constant, also for early ammonium."),
		number("ammonium.hold", "Ride out an ammonium fault for", "min", 0, 240, 10.0, "Long enough for the probe's cleaning cycle."),
		number("demand.min", "Lowest DO demand", "mg/L", 0.01, 8, 0.7, ""),
		number("demand.max", "Highest DO demand", "mg/L", 0.01, 8, 2.5, ""),
		number("reserve.above", "Air is a reserve above a demand of", "mg/L", 0.01, 8, nil,
			"A short peak of ammonium gets no more than this. Left out, it may get the highest demand."),
		number("reserve.from", "Open the reserve from a mean ammonium of", "mg/L", 0, 30, 2.5, ""),
		number("reserve.full", "All of the reserve at a mean ammonium of", "mg/L", 0.1, 50, 4.0, "The demand may then reach its highest."),
		number("reserve.filter", "Mean ammonium filter", "h", 0.1, 240, 12.0, "Time constant, also for the mean nitrate."),
		number("feed_forward.gain", "Feed-forward gain", "mg/L", 0, 10, 1.0, "More DO when the influent's ammonium load is twice its mean. Without an influent ammonium probe, the flow stands for the load."),
		number("feed_forward.filter", "Feed-forward lag", "min", 0, 600, 15.0, "Time constant; about the time that the load takes to reach the aerated zones."),
		number("early.gain", "Early ammonium gain", "", 0, 5, 0.0, "mg/L more DO for each mg/L of early ammonium that counts."),
		number("early.above", "Early ammonium counts above", "mg/L", 0, 50, 8.0, ""),
	}
}

func ammoniumInputs(needed bool, fallback string) []control.Input {
	return []control.Input{
		{Key: inAmmonium, Label: "Ammonium", Unit: "mg/L", Required: needed, Signal: control.Ammonium, Fallback: fallback},
		{Key: inEarlyAmmonium, Label: "Ammonium in the first aerated zone", Unit: "mg/L", Signal: control.Ammonium, Fallback: "Its mean of the last day."},
		{Key: inInletAmmonium, Label: "Influent ammonium", Unit: "mg/L", Signal: control.Ammonium, Fallback: "The feed-forward fades out."},
	}
}

type ammoniaState struct {
	Loop      drive.Loop   `json:"loop"`
	Ammonium  block.Filter `json:"ammonium"`
	Early     block.Filter `json:"early"`
	MeanEarly block.Filter `json:"mean_early"`
	Relative  block.Filter `json:"relative_load"`
	MeanLoad  block.Filter `json:"mean_load"`
	Missing   float64      `json:"missing_hours"`
	LoadHours float64      `json:"load_hours"` // how much the mean has seen
	Mean      block.Filter `json:"mean_ammonium,omitzero"`
	Nitrate   block.Filter `json:"mean_nitrate,omitzero"`
	resumption
}

// demand turns ammonium into a DO set-point.
type demand struct {
	pid                    block.PID
	setpoint, filter, hold float64
	loadGain, loadFilter   float64
	earlyGain, earlyAbove  float64
	reserve                reserve
}

// reserve is the part of the demand that only lasting ammonium may call on.
type reserve struct{ above, from, full, filter float64 }

func buildDemand(b *builder) demand {
	p := b.Params
	d := demand{
		pid:      block.PID{Gain: -p.Number("ammonium.gain"), Ti: p.Number("ammonium.integral_time"), Min: p.Number("demand.min"), Max: p.Number("demand.max")},
		setpoint: p.Number("ammonium.setpoint"), filter: p.Number("ammonium.filter") / 60, hold: p.Number("ammonium.hold") / 60,
		loadGain: p.Number("feed_forward.gain"), loadFilter: p.Number("feed_forward.filter") / 60,
		earlyGain: p.Number("early.gain"), earlyAbove: p.Number("early.above"),
	}
	d.reserve = reserve{d.pid.Max, p.Number("reserve.from"), p.Number("reserve.full"), p.Number("reserve.filter")}
	if p.Has("reserve.above") {
		// An operator may move demand.min or demand.max past it.
		d.reserve.above = block.Clamp(p.Number("reserve.above"), d.pid.Min, d.pid.Max)
	}
	if d.reserve.from >= d.reserve.full {
		b.problem("reserve.from", "it must be below reserve.full")
	}
	if d.pid.Min > d.pid.Max {
		b.problem("demand.min", "it is above demand.max")
	}
	if d.earlyGain > 0 && !b.reads(inEarlyAmmonium) {
		b.problem("early.gain", "it needs inputs.%s", inEarlyAmmonium)
	}
	return d
}

// demanded is a DO demand, and what else went into it.
type demanded struct {
	oxygen    float64
	unlimited float64 // before demand.min and demand.max
	early     float64 // early ammonium above its threshold
	ammonium  signal
}

// step gives the demand, which is NaN without ammonium. present is the demand that the plant now meets.
func (d *demand) step(s *step, present float64, adopted bool) demanded {
	state := &s.state.Ammonia
	result := demanded{oxygen: math.NaN(), ammonium: s.read(inAmmonium, mostNitrogen), early: d.early(s)}
	relative := d.relativeLoad(s)
	state.keep(s, state.Loop)
	if state.Missing += s.Hours; result.ammonium.ok() {
		state.Missing = 0
	} else if state.Missing <= d.hold && state.Ammonium.Primed && !s.Gap {
		result.ammonium.value = state.Ammonium.Value
		s.substitute(result.ammonium, control.Textf("its last value, for up to %v", control.Q(60*d.hold, "min")))
	}
	if s.Gap || !result.ammonium.ok() {
		state.Ammonium, state.Loop.Closed = block.Filter{}, false
	}
	if !result.ammonium.ok() {
		return result
	}
	state.Ammonium = state.Ammonium.Step(result.ammonium.value, d.filter, s.Hours)
	ammonium, ahead := state.Ammonium.Value, d.loadGain*(relative-1)+d.earlyGain*result.early
	pid := d.pid
	pid.Max = d.ceiling(s, result.ammonium.value)
	adopted = !state.resume(s, &state.Loop) && adopted
	result.oxygen = state.Loop.Step(s.Turn, pid, drive.Signals{
		Setpoint: d.setpoint, Measured: ammonium, FeedForward: ahead, Present: present, Adopted: adopted,
	})
	result.unlimited = ahead + d.pid.Gain*(d.setpoint-ammonium) + state.Loop.Integral
	if d.earlyGain == 0 && d.loadGain > 0 {
		s.show("Feed-forward", "%v × (load %v of its mean − 1) = %v mg/L", d.loadGain, relative, ahead)
	} else if d.earlyGain > 0 {
		s.show("Feed-forward", "%v × (load %v of its mean − 1) + %v × %v mg/L of early ammonium = %v mg/L", d.loadGain, relative, d.earlyGain, result.early, ahead)
	}
	s.show("DO demand", "%v × (ammonium %v − %v mg/L) + integral %v + feed-forward %v = %v mg/L",
		-d.pid.Gain, ammonium, d.setpoint, state.Loop.Integral, ahead, result.unlimited)
	switch {
	case result.oxygen <= d.pid.Min:
		s.limit("The DO demand is at its lowest, %v.", mgL(d.pid.Min))
	case result.oxygen >= d.pid.Max:
		s.limit("The DO demand is at its highest, %v.", mgL(d.pid.Max))
	case result.oxygen >= pid.Max:
		s.limit("The DO demand is held at %v. The rest is a reserve for ammonium that lasts.", mgL(pid.Max))
	}
	s.airToSpare = result.oxygen < nearlyAll*d.pid.Max
	s.decision.Results["demand"] = hundredths(result.oxygen)
	return result
}

// ceiling is the highest demand now: the reserve opens as the mean ammonium rises.
func (d *demand) ceiling(s *step, ammonium float64) float64 {
	r, mean := d.reserve, &s.state.Ammonia.Mean
	if *mean = mean.Step(ammonium, r.filter, s.Hours); r.above == d.pid.Max {
		return d.pid.Max
	}
	open := block.Clamp((mean.Value-r.from)/(r.full-r.from), 0, 1)
	ceiling := d.pid.Max - (1-open)*(d.pid.Max-r.above)
	s.show("Reserve", "a mean ammonium of %v mg/L opens %v %% of it, so the demand may reach %v mg/L", mean.Value, 100*open, ceiling)
	return ceiling
}

func (d *demand) early(s *step) float64 {
	if !s.bound(inEarlyAmmonium) {
		return 0
	}
	state, early := &s.state.Ammonia, s.read(inEarlyAmmonium, mostNitrogen)
	state.MeanEarly = state.MeanEarly.Step(early.value, dayHours, s.Hours)
	if !early.ok() {
		early.value = state.MeanEarly.Value
		s.without(early, control.Textf("its mean of the last day, %v", mgL(early.value)))
	}
	state.Early = state.Early.Step(early.value, d.filter, s.Hours)
	return max(state.Early.Value-d.earlyAbove, 0)
}

// relativeLoad is the influent's ammonium load over its mean of the last week.
func (d *demand) relativeLoad(s *step) float64 {
	if d.loadGain == 0 || !s.bound(inInflow) {
		return 1
	}
	const weekHours, highest = 7 * dayHours, 4
	state, load := &s.state.Ammonia, 1.0
	for _, port := range [...]string{inInflow, inInletAmmonium} {
		if !s.bound(port) {
			continue
		}
		factor := s.read(port, mostFlow)
		if port == inInletAmmonium {
			factor = s.read(port, mostNitrogen)
		}
		if load *= factor.value; !factor.ok() {
			s.without(factor, control.Textf("no feed-forward"))
		}
	}
	relative := 1.0
	if !math.IsNaN(load) {
		// A young mean weighs all that it has seen alike, so the hour of the first start does not linger.
		state.LoadHours = min(state.LoadHours+s.Hours, weekHours)
		if state.MeanLoad = state.MeanLoad.Step(load, state.LoadHours, s.Hours); state.MeanLoad.Value > 0 {
			relative = min(load/state.MeanLoad.Value, highest)
		}
	}
	state.Relative = state.Relative.Step(relative, d.loadFilter, s.Hours)
	return state.Relative.Value
}

func demandResults() []control.Result {
	return []control.Result{{Key: "demand", Label: "DO demand", Unit: "mg/L"}}
}

// ammonia shares the demand among the zones.
type ammonia struct {
	demand
	share, onAbove, boost    []float64
	nitrateGain              []float64
	hysteresis, nitrateAbove float64
	fallback                 planner
}

func (*ammonia) results() []control.Result { return demandResults() }

// excessNitrate is the mean nitrate above its threshold. Without the probe it fades out.
func (a *ammonia) excessNitrate(s *step) float64 {
	if slices.Max(a.nitrateGain) == 0 {
		return 0
	}
	mean, nitrate := &s.state.Ammonia.Nitrate, s.nitrate
	if !nitrate.ok() {
		nitrate.value = 0
		s.without(nitrate, control.Textf("nothing: zones no longer rest for nitrate"))
	}
	*mean = mean.Step(nitrate.value, a.reserve.filter, s.Hours)
	excess := max(mean.Value-a.nitrateAbove, 0)
	if excess > 0 {
		s.show("Nitrate", "its mean, %v mg/L, is above %v mg/L, so zones rest longer to denitrify", mean.Value, a.nitrateAbove)
	}
	return excess
}

func (a *ammonia) plan(s *step) {
	var present block.Mean
	adopted := false
	for i := range s.zones {
		if held := &s.state.Zones[i].Setpoint; a.share[i] > 0 && held.Value > 0 {
			present, adopted = present.Add(held.Value/a.share[i], a.share[i]), adopted || held.Adopted
		}
	}
	d := a.step(s, present.Value(), adopted)
	if !d.ammonium.ok() {
		a.fallback.plan(s)
		s.without(d.ammonium, control.Textf("%s", s.basis))
		s.basis += ", while ammonium cannot be measured"
		return
	}
	s.basis, s.state.Volume = "ammonium", volumeState{}
	nitrate := a.excessNitrate(s)
	for i := range s.zones {
		w, rests, on := &s.work[i], a.onAbove[i] != 0, a.onAbove[i]+a.nitrateGain[i]*nitrate
		w.boost, w.most = a.boost[i]*d.early, a.share[i]*a.pid.Max
		switch {
		case a.share[i] == 0:
			w.why = because("it has no share of the demand")
		case rests && !block.Hysteresis(s.state.Zones[i].On, d.unlimited, on-a.hysteresis, on):
			w.why = because("the demand, %v mg/L, is low; it starts above %v mg/L", d.unlimited, on)
		default:
			w.wish, w.why = a.share[i]*d.oxygen, because("%v times the demand of %v mg/L", a.share[i], d.oxygen)
		}
	}
}
