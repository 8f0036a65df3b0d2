package srt

import (
	"cmp"
	"math"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/internal/follow"
)

var (
	q     = control.Q
	textf = control.Textf
)

// faultsOf copies why inputs are unusable, since the frame may be reused before anyone asks.
func faultsOf(inputs control.Readings, used flags) map[string]string {
	if used == 0 {
		return nil
	}
	faults := map[string]string{}
	for key, possible := range map[string]span{inMLSS: possibleMLSS, inWasteTSS: possibleWasteTSS, inWasteFlow: possibleFlow, inEffluentTSS: possibleEffluent} {
		var reasons []string
		for _, r := range inputs[key] {
			if block.Finite(within(r, possible)) {
				continue
			}
			why := cmp.Or(r.Fault, "no good value")
			if r.Good {
				why = "impossible value"
			}
			reasons = append(reasons, cmp.Or(r.Tag, key)+": "+why)
		}
		faults[key] = strings.Join(reasons, "; ")
	}
	return faults
}

func (l *law) explain(s *state, mode control.Mode, in sensed, p plan, c command, faults map[string]string) control.Explanation {
	e := control.Explanation{Summary: l.summary(s, mode, in, p, c), Limits: l.explainLimits(s, p), Remarks: l.remarks(s, p)}
	add := func(label, format string, args ...any) {
		e.Steps = append(e.Steps, control.Line{Label: label, Text: textf(format, args...)})
	}
	if l.strategy != byMLSS {
		add("Set-point", "%v total SRT, %s", q(p.asked, "d"), p.origin)
	}
	if whole := l.setup.Params.Number("volume"); whole != l.plant.Volume {
		add("Volume in service", "%v − %v out of service = %v", q(whole, "m3"), q(whole-l.plant.Volume, "m3"), q(l.plant.Volume, "m3"))
	}
	if block.Finite(p.mass) {
		basis := map[source]string{fromProbe: "yesterday's mean", fromPresent: "the first reading today", fromLastGood: "the last daily mean", fromLab: "lab result", fromNewVolume: "the last hours, since the volume has changed"}
		add("Solids in the reactors", "%v × %v (%s) = %v", q(l.plant.Volume, "m3"), q(p.mlss, "mg/L"), basis[p.mlssFrom], q(p.mass/kgPerTonne, "t"))
	}
	if p.adjusted != p.asked {
		add("Set-point in force", "%v + %v × (%v − %v) = %v", q(p.asked, "d"), q(l.massGain*kgPerTonne, "d/t"),
			q(l.mass.clamp(p.mass)/kgPerTonne, "t"), q(p.mass/kgPerTonne, "t"), q(p.adjusted, "d"))
	}
	l.explainTarget(s, in, p, add)
	l.explainCapacity(s, in, p, add)

	b, unit := &s.Today, p.measure.unit()
	if s.Clock.Differs() || s.Clock.InDoubt() {
		add("Clock", "the date is in doubt or the clock has jumped, so this day runs by elapsed time and ends in %v", q(b.Day.End.Sub(s.Last).Hours(), "h"))
	}
	if block.Finite(c.due) && b.share() != 1 {
		add("Due today", "%v × %v / 24 h = %v", q(p.daily, unit+"/d"), q(24*b.share(), "h"), q(p.daily*b.share(), unit))
	}
	if ahead := p.measure.of(b.Ahead); ahead > 0 {
		add("Wasted ahead", "%v too much left on earlier days, so %v is due today", q(ahead, unit), q(c.due, unit))
	}
	if b.Behind > 0 && block.Finite(c.due) {
		add("Catching up", "%v was missed while wasting was stopped; %v is added today, so %v is due", q(b.Behind*c.arrears.Daily, unit), q(c.arrears.CatchUp, unit), q(c.due, unit))
	}
	if b.Assumed.Mass >= 1 {
		add("Not measured", "%v of today's total is assumed: the pump may have run while it could not be seen", q(b.Assumed.Mass, "kg"))
	}
	if l.explainFlow(s, c, add); s.Pump.Watch.Blind {
		e.Steps = append(e.Steps, follow.Unchecked("the waste pump"))
	}
	if ages := l.currentAges(s); ages.Filtered.Known() {
		add("Estimate", "solids over solids leaving, filtered over %v = %v, up to %s", q(l.plant.FilterDays, "d"), q(ages.Filtered.Float(), "d"), ages.Date)
	} else {
		add("Estimate", "none until a day's wasting and MLSS have been measured")
	}
	for standIn, name := range standInNames {
		if p.standIns.has(standIn) {
			why := cmp.Or(faults[name.input], "no mean of yesterday")
			e.Substituted = append(e.Substituted, control.Substitution{Input: name.input, Why: why, Using: standInText(standIn, in, p)})
		}
	}
	return e
}

func (o origin) String() string {
	return [...]string{"set by the operator", "for the season", "for cold water", "steered by another controller"}[o]
}

// remarks says when the operator's set-point is not the one that applies, and when either is too short.
func (l *law) remarks(s *state, p plan) []control.Remark {
	if l.strategy == byMLSS {
		return []control.Remark{{Param: "setpoint", Text: textf("This set-point is not in force: the strategy holds MLSS, not a sludge age.")}}
	}
	var remarks []control.Remark
	floor, celsius := l.nitrifierFloor(s)
	warnIfShort := func(param string, age float64) {
		if l.safetyFactor == 0 || age*1.1 >= floor {
			return
		}
		water := textf("%v", q(celsius, "degC"))
		if !block.Finite(s.Capacity.water()) {
			water = textf("an assumed %v", water)
		}
		harm := "is too short for nitrifiers"
		if age < floor/l.safetyFactor {
			harm = "would wash out the nitrifiers"
		}
		remarks = append(remarks, control.Remark{Param: param, Text: textf("A sludge age of %v %s, which need %v at %v.", q(age, "d"), harm, q(floor, "d"), water)})
	}
	if p.origin != byOperator {
		remarks = append(remarks, control.Remark{Param: "setpoint", Text: textf("This set-point is not in force: %v applies now, %s.", q(p.asked, "d"), p.origin)})
	} else if math.Abs(p.inForce/p.asked-1) > 0.05 {
		remarks = append(remarks, control.Remark{Param: "setpoint", Text: textf("This set-point is not in force: the limits on solids make it %v for now.", q(p.inForce, "d"))})
	}
	warnIfShort("setpoint", l.setpoint)
	if param := map[origin]string{bySeason: "seasons", byColdWater: "cold.setpoint"}[p.origin]; param != "" {
		warnIfShort(param, p.asked)
	}
	return remarks
}

type addLine func(label, format string, args ...any)

func (l *law) explainTarget(s *state, in sensed, p plan, add addLine) {
	const label = "Daily target"
	switch {
	case !block.Finite(p.daily):
	case p.measure == inLiquor:
		add(label, "%v / %v, corrected for effluent solids and by the probes' recent ratio %v = %v of mixed liquor",
			q(l.plant.Volume, "m3"), q(p.adjusted, "d"), q(s.yield(), ""), q(p.daily, "m3/d"))
		add("Thickening", "(influent + return) / (return + waste flow) = %v", q(in.thickening, ""))
	case l.strategy == byGarrett:
		add(label, "%v / %v = %v", q(l.plant.Volume, "m3"), q(p.adjusted, "d"), q(l.plant.Volume/p.adjusted, "m3/d"))
	case p.measure == inVolume:
		setpoint, measured := l.feedbackSignals(s, p.adjusted, p.mlss)
		unit := map[string]string{byMLSS: "mg/L", byFilteredPI: "d"}[l.strategy]
		add(label, "PI control of %v towards %v gives %v", q(measured, unit), q(setpoint, unit), q(p.daily, "m3/d"))
	case block.Finite(p.mass):
		sum := textf("%v / %v", q(p.mass, "kg"), q(p.adjusted, "d"))
		if p.effluent > 0 {
			sum = textf("%v − %v in the effluent", sum, q(p.effluent, "kg/d"))
		}
		if p.feedback != 0 {
			sign, way := "+", "more"
			if p.feedback < 0 {
				sign, way = "−", "less"
			}
			size := q(math.Abs(p.feedback), "kg/d")
			add("Feedback", "the sludge is %v old and heading for %v, so %v %s", q(s.Ages.Dynamic.Float(), "d"), q(p.mass/s.Production.Output(), "d"), size, way)
			sum = textf("%v %s %v of feedback", sum, sign, size)
		}
		add(label, "%v = %v", sum, q(p.mass/p.adjusted-p.effluent+p.feedback, "kg/d"))
	}
}

func (l *law) explainFlow(s *state, c command, add addLine) {
	if c.activity != wasting {
		return
	}
	tss := s.Signals.FilteredTSS.Output()
	switch {
	case c.flow != c.heading:
		add("Waste flow", "%v, on its ramp to %v", q(c.flow, "m3/h"), q(c.heading, "m3/h"))
	case c.flow < c.ceiling:
		add("Waste flow", "what is left, spread over the time left = %v", q(c.flow, "m3/h"))
	case block.Finite(l.maxMassFlow, tss):
		add("Waste flow", "the lesser of %v and %v / %v = %v", q(l.flow.max, "m3/h"), q(l.maxMassFlow, "kg/h"), q(tss, "mg/L"), q(c.ceiling, "m3/h"))
	default:
		add("Waste flow", "the highest flow, %v", q(c.flow, "m3/h"))
	}
	if l.drives(outSpeed) {
		add("Pump speed", "PI control of %v towards %v gives %v", q(s.Signals.FilteredFlow.Output(), "m3/h"), q(c.flow, "m3/h"), q(c.speed, "%"))
	}
}

func (l *law) summary(s *state, mode control.Mode, in sensed, p plan, c command) control.Text {
	unit := p.measure.unit()
	progress := textf("%v of today's %v is out", q(c.done, unit), q(c.due, unit))
	if !block.Finite(c.due) {
		progress = textf("%v is out today", q(c.done, unit))
	}
	pump := map[activity]control.Text{
		seenRunning: textf("runs at %v", q(in.meterFlow, "m3/h")), seenAtRest: textf("is at rest"), notSeen: textf("cannot be seen"),
	}[c.actual]
	if mode == control.Off {
		return textf("Off: the PLC has the pump, which %v; %v is out today.", pump, q(c.done, unit))
	}
	doing, advice := control.Text{}, textf("pause")
	stopped := func(why control.Text) {
		doing, advice = textf("Stopped, because %v; %v.", why, progress), textf("stop it, because %v", why)
	}
	switch c.activity {
	case wasting:
		doing, advice = textf("Wasting at %v; %v.", q(c.flow, "m3/h"), progress), textf("waste at %v", q(c.flow, "m3/h"))
	case waitingForBatch:
		doing, advice = textf("Waiting for the batch at %v; %v.", l.batchStarts, progress), textf("wait for the batch at %v", l.batchStarts)
	case finished:
		doing, advice = textf("Done for today: %v.", progress), textf("be done for today")
	case cannotMeasure:
		stopped(textf("wasting cannot be measured"))
	case noTarget:
		stopped(textf("there is no MLSS to set a target from"))
	case resting:
		why := "so that a changing signal does not start the pump too often"
		if s.Pump.Stalled {
			why = "because the pump gave no flow"
		}
		doing = textf("Paused for another %v %s; %v.", q(s.Pump.Wait.Minutes(), "min"), why, progress)
	case paused:
		left := q(math.Ceil(s.Stops.Pause.Minutes()), "min")
		if s.Stops.Pause > 2*time.Hour {
			left = q(s.Stops.Pause.Hours(), "h")
		}
		doing = textf("Paused by an operator for another %v; %v.", left, progress)
		if in.denied.denies() {
			doing = textf("%v Nor is wasting permitted: %v.", doing, in.denied.text())
		}
	case notPermitted:
		stopped(textf("wasting is not permitted: %v", in.denied.text()))
	default:
		doing, advice = textf("Starting: waiting for the first readings."), textf("wait for the first readings")
	}
	switch {
	case mode == control.Manual:
		return textf("Set by hand: the pump %v. In auto it would %v; %v.", pump, advice, progress)
	case mode != control.Auto:
		return textf("The PLC has the pump, which %v. In auto it would %v; %v.", pump, advice, progress)
	case c.actual == notSeen && c.activity == paused:
		return textf("%v But the pump cannot be seen, and the PLC may be running it.", doing)
	case c.actual == notSeen:
		return textf("The pump cannot be seen, and the PLC may be running it. It is assumed that %v.", progress)
	case c.actual != c.activity:
		return textf("The pump %v, against its command; %v.", pump, progress)
	}
	return doing
}

func (l *law) explainLimits(s *state, p plan) []control.Text {
	texts := [limitCount]control.Text{
		atLeastDaily:     textf("The least daily wasting, %v, is more than the set-point needs: the sludge will grow younger.", q(l.daily.min, "kg/d")),
		atMostDaily:      textf("The most daily wasting, %v, is less than the set-point needs: the sludge will grow older.", q(l.daily.max, "kg/d")),
		atLeastMass:      textf("The reactors hold less than %v, so the set-point is raised.", q(l.mass.min/kgPerTonne, "t")),
		atMostMass:       textf("The reactors hold more than %v, so the set-point is lowered.", q(l.mass.max/kgPerTonne, "t")),
		atMassChange:     textf("Yesterday's MLSS of %v is believed only as far as %v.", q(s.MLSS.Raw, "mg/L"), q(s.MLSS.Value, "mg/L")),
		atMostFlow:       textf("The flow is at its highest, %v.", q(l.flow.max, "m3/h")),
		atLeastFlow:      textf("The flow is at its lowest, %v.", q(l.flow.min, "m3/h")),
		atMassFlow:       textf("The flow is held to the highest mass flow, %v.", q(l.maxMassFlow, "kg/h")),
		atMostSpeed:      textf("The pump is at its highest speed, %v.", q(l.speedPI.Max, "%")),
		atClarifier:      textf("The clarifiers hold no more sludge, so the set-point in force is %v.", q(p.inForce, "d")),
		atEffluentCredit: textf("The effluent carries %v, which is too much to count in full as wasting.", q(p.effluent, "kg/d")),
		atNitrifiers:     textf("The clarifiers call for more wasting than the nitrifiers can bear, so the sludge is kept."),
	}
	var binding []control.Text
	for limit, text := range texts {
		if p.limits.has(limit) {
			binding = append(binding, text)
		}
	}
	return binding
}

func standInText(standIn int, in sensed, p plan) control.Text {
	using := standInNames[standIn].using
	switch standIn {
	case mlssPresent, mlssLastGood, mlssLab:
		return textf("%s, %v", using, q(p.mlss, "mg/L"))
	case tssOtherProbes, tssLastGood, tssHydraulic, tssLab:
		return textf("%s, %v", using, q(in.tss, "mg/L"))
	case flowLastGood:
		return textf("%s, %v", using, q(in.flow, "m3/h"))
	case effluentLastGood:
		return textf("%s, %v", using, q(p.effluent, "kg/d"))
	case mlssSafe:
		return textf("%s, %v", using, q(first(p.target, 0), "kg/d"))
	}
	return textf("%s", using)
}
