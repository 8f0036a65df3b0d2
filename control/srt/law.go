package srt

import (
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/srt/methods"
)

const (
	// startUp is how long after a start missing inputs are waited for, with the outputs left alone.
	startUp = 15 * time.Second
	// patience is how long wasting may be impossible before someone is called.
	// The instrument or link at fault has its own alarm at once.
	patience = 15 * time.Minute
)

func (s *state) starting() bool { return s.uptime < startUp }

// Period is short only where the law runs the pump's flow loop itself.
func (l *law) Period() time.Duration {
	if l.drives(outSpeed) {
		return 200 * time.Millisecond
	}
	return time.Second
}

// Results lists the published values.
func (l *law) Results() []control.Result {
	results := []control.Result{
		{Key: "setpoint", Label: "Sludge age set-point in force", Unit: "d", Headline: true},
		{Key: "estimate", Label: "Sludge age estimate", Unit: "d"},
		{Key: "dynamic", Label: "Dynamic sludge age", Unit: "d"},
		{Key: "waste_target", Label: "Waste target", Unit: "kg/d", Headline: true},
		{Key: "wasted", Label: "Wasted today", Unit: "kg"},
		{Key: "progress", Label: "Today's wasting done", Unit: "%"},
		{Key: "mass", Label: "Solids in the reactors", Unit: "t"},
		{Key: "activity", Label: "Wasting", States: activityNames},
		{Key: "volume", Label: "Volume in service", Unit: "m3"},
		{Key: "pause", Label: "Pause left", Unit: "h", Headline: true},
		{Key: "wasted_volume", Label: "Volume wasted today", Unit: "m3"},
		{Key: "time_left", Label: "Pumping left today", Unit: "min"},
	}
	if l.plant.AerobicVolume > 0 {
		results = append(results, control.Result{Key: "aerobic", Label: "Aerobic sludge age estimate", Unit: "d"})
	}
	return results
}

// Step accounts for the time since the last step, then decides what the pump does next.
func (l *law) Step(previous control.State, f control.Frame) (control.State, control.Decision) {
	s := &state{Version: stateVersion}
	if before, ok := previous.(*state); ok {
		*s = *before
	}
	var d control.Decision
	elapsed, outage := s.Clock.Tick(f, s.Last)
	if s.Last.IsZero() {
		s.Today, d.Commit = books{Day: l.calendar.Day(s.Clock.Now), From: s.Clock.Now}, true
	}
	if outage {
		s.leave(s.Last)
	} else if s.Left = s.Left.After(elapsed); s.Left.State == nil {
		s.Since = outflow{}
	}
	observed := s.resumed && elapsed <= longestStep
	dt, wasRunning := elapsed, s.Pump.Running
	if !observed {
		dt, s.uptime = 0, 0
		s.Signals.expire(elapsed)
	}
	s.uptime += dt

	in := l.sense(s, f, dt)
	in.unasked = l.watchPump(s, f, in, dt)
	s.Stops.pass(in.denied, elapsed, dt)
	wasOpen := s.Today.Day
	l.keepBooks(s, f, in, elapsed, observed)
	l.correctDate(s)
	l.followVolume(s, in, dt)
	l.fileLabResults(s, f, in)
	d.Records = s.release()
	s.Last, s.resumed = s.Clock.Now, true
	s.steered = methods.Of(in.steered)
	l.standInForYesterday(s, in)
	in.clarifier = l.senseCapacity(s, f, in, elapsed, dt)
	d.Refused = l.obey(s, f)
	p := l.plan(s, in)
	c := l.command(s, f, in, &p, dt)
	s.Today.Setpoint = s.Today.Setpoint.Add(p.asked, dt.Hours())
	s.Today.Plan = planned{
		Adjusted: methods.Of(p.inForce), Target: methods.Of(p.target), Measure: p.measure, Due: methods.Of(c.owed), Steady: first(c.steady, s.Today.Plan.Steady),
		Limits: p.limits, StandIns: p.standIns, Arrears: c.arrears, CatchUp: first(c.arrears.CatchUp*p.target/p.daily, 0), Activity: c.activity,
	}

	d.Commit = d.Commit || len(d.Records) > 0 || !s.Today.Day.End.Equal(wasOpen.End) || s.Pump.Running != wasRunning || f.Command.Action != ""
	d.Outputs, d.Results, d.Alerts = l.outputs(c, f.Mode), l.results(s, in, p, c), l.alerts(s, f, in, p, c)
	d.Assumed = assumedResults(&s.Today, p, c)
	d.Alerts = append(d.Alerts, l.watchCapacity(s, f, in, p, dt)...)
	faults := faultsOf(f.Inputs, p.standIns)
	d.Explain = func() control.Explanation { return l.explain(s, f.Mode, in, p, c, faults) }
	return s, d
}

// standInForYesterday takes the first good readings of a day that has no daily means to go by.
func (l *law) standInForYesterday(s *state, in sensed) {
	b := &s.Today
	if !b.Present.Known() && !s.MLSS.lasts(b.Day, l.holdMLSS) {
		b.Present = methods.Of(in.mlss)
	}
	if !b.PresentEffluent.Known() && !s.Effluent.lasts(b.Day, l.holdMLSS) {
		b.PresentEffluent = methods.Of(24 * in.effluent * first(in.effluentTSS, in.lab.effluentTSS) / gramsPerKg)
	}
	if !s.Cold.Known() && block.Finite(in.temperature) {
		s.Cold = flagOf(in.temperature < l.coldBelow)
	}
}

func (l *law) outputs(c command, mode control.Mode) map[string][]float64 {
	values := []float64{max(c.flow, l.idleFlow), c.speed, flagOf(c.activity == wasting).Float()}
	if c.activity == startingUp || mode == control.Off {
		values[0], values[1], values[2] = math.NaN(), math.NaN(), math.NaN()
	}
	return map[string][]float64{outFlow: values[0:1:1], outSpeed: values[1:2:2], outRun: values[2:3:3]}
}

func (l *law) results(s *state, in sensed, p plan, c command) map[string]float64 {
	ages := l.currentAges(s)
	progress := 100 * c.done / c.due
	if c.due == 0 {
		progress = 100
	}
	mass := in.mlss * l.plant.Volume / gramsPerKg
	if !l.has(inMLSS) {
		mass = p.mass
	}
	results := map[string]float64{
		"setpoint": p.inForce, "estimate": ages.Filtered.Float(), "dynamic": ages.Dynamic.Float(),
		"waste_target": p.target, "wasted": l.wasted(&s.Today), "progress": first(progress),
		"mass": mass / kgPerTonne, "activity": float64(c.actual),
		"volume": l.plant.Volume, "pause": math.Ceil(s.Stops.Pause.Minutes()) / 60,
		"wasted_volume": s.Today.Out.Volume, "time_left": math.NaN(),
	}
	if c.actual == wasting || c.actual == finished {
		results["time_left"] = math.Ceil(60 * c.hoursLeft)
	}
	if l.plant.AerobicVolume > 0 {
		results["aerobic"] = l.plant.Aerobic(ages.Filtered).Float()
	}
	return results
}

// assumedResults doubts the day's totals while the pump cannot be seen, and for the
// rest of the day if more than a fiftieth of them was booked unseen.
func assumedResults(b *books, p plan, c command) map[string]string {
	var why string
	switch {
	case c.actual == notSeen:
		why = "the waste pump cannot be seen, so what it wastes is assumed"
	case p.measure.of(b.Assumed) > 0.02*max(first(c.due, 0), c.done):
		why = "part of today's wasting was not measured, and is assumed"
	default:
		return nil
	}
	return map[string]string{"wasted": why, "wasted_volume": why, "progress": why, "time_left": why}
}

// wasted is unknown where sludge has left at a concentration that nobody knows.
func (l *law) wasted(b *books) float64 {
	if b.Out.Mass == 0 && b.Out.Volume > 0 {
		return math.NaN()
	}
	return b.Out.Mass
}

func (l *law) alerts(s *state, f control.Frame, in sensed, p plan, c command) []control.Alert {
	alerts := s.Pump.alerts()
	raise := func(holds bool, key, message, response string) {
		if holds && f.Mode == control.Auto {
			alerts = append(alerts, control.Alert{Key: key, Message: message, Response: response})
		}
	}
	raise(s.Pump.Blind >= patience && c.activity == cannotMeasure, "unmeasured", "Rotifer does not run the waste pump, because wasting cannot be measured",
		"Restore the waste flow meter or the waste TSS probe, enter a lab result, or waste by hand. The sludge ages a day for each day without wasting.")
	raise(s.Pump.Blind >= patience && c.activity == noTarget || p.standIns.has(mlssSafe) && s.uptime >= patience, "no-mlss",
		"No usable MLSS: the sludge age is not under control", "Restore the MLSS probe or enter a lab result.")
	raise(s.ShortDays >= 2, "shortfall", "Wasting fell more than a fifth short of the target on each of the last two days",
		"Raise the flow limits or start the batch earlier, or check the pump and the thickness of the sludge.")
	raise(s.Stops.Lost >= patience, "permissive-lost", "Rotifer does not run the waste pump, because "+in.denied.tag+" cannot be read",
		"Restore the signal, or waste by hand once you have checked that it is safe.")
	raise(s.Stops.Denied >= oneDay && s.Stops.Lost < patience, "not-permitted", "Wasting has not been permitted for a whole day",
		"Clear what holds back "+in.denied.tag+". The sludge ages a day for each day without wasting, and at most two days are made up.")
	if s.Finding != nil {
		alert := control.Alert{
			Key: "methods-disagree", Message: s.Finding.Message(),
			Response: "Take grab samples beside the probes, then clean and calibrate the instrument that is off. The alarm clears after a day of agreement.",
		}
		for _, suspect := range s.Finding.Suspects {
			for _, binding := range l.setup.Inputs[string(suspect)] {
				alert.Instruments = append(alert.Instruments, binding.Tag)
			}
		}
		alerts = append(alerts, alert)
	}
	return alerts
}
