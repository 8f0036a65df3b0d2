package sbr

import (
	"fmt"
	"math"
	"strings"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/internal/follow"
)

func minutes(value float64) control.Quantity { return control.Q(math.Round(value), "min") }
func cubic(value float64) control.Quantity   { return control.Q(value, "m3") }
func grams(value float64) control.Quantity   { return control.Q(math.Round(value*100)/100, "mg/L") }
func kilos(value float64) control.Quantity   { return control.Q(value, "kg") }
func airRate(value float64) control.Quantity { return control.Q(value, "m3/h") }

// StatusLabel returns the label of the explanation's line that says what a
// reactor, counted from 0, is doing and waiting for.
func StatusLabel(reactor int) string { return fmt.Sprintf("Reactor %d", reactor+1) }

func (p *pass) explain() control.Explanation {
	var e control.Explanation
	var doing []string
	for i := range p.turns {
		t := &p.turns[i]
		doing = append(doing, t.brief())
		label := StatusLabel(i)
		e.Steps = append(e.Steps, control.Line{Label: label, Text: t.status()})
		if t.linked() && t.hasBlowers && t.Commands[air] {
			e.Steps = append(e.Steps, control.Line{Label: label + " air demand", Text: t.demandText()}, control.Line{Label: label + " blowers", Text: t.blowerText()})
			e.Limits = append(e.Limits, t.airLimits()...)
		}
		if t.linked() && t.Phase.draws() {
			e.Steps = append(e.Steps, control.Line{Label: label + " wasting", Text: t.wasteText()})
		}
		if t.linked() && t.adaptive && t.Phase == Anoxic && t.Nitrate.Floor >= t.flatDrop {
			e.Limits = append(e.Limits, control.Textf("The nitrate probe of %s last levelled out at %v, which is taken as its zero.", t.name(), grams(t.Nitrate.Floor)))
		}
		if t.Effects.Pump.Blind && !t.hasFeedback[wastePump] {
			e.Steps = append(e.Steps, follow.Unchecked("the waste pump of "+t.name()))
		}
		for _, f := range t.faults {
			e.Substituted = append(e.Substituted, control.Substitution{Input: f.tag, Why: f.why, Using: control.Textf("%s", instruments[f.probe].Fallback)})
		}
	}
	lead := "Following the PLC"
	if p.auto && !p.decision.HandBack {
		lead = "Running the cycle"
	} else if !p.anyLinked() {
		lead = "The PLC has the cycle"
	}
	e.Summary = control.Textf("%s: %s.", lead, strings.Join(doing, ", "))
	if p.storm() {
		e.Limits = append(e.Limits, control.Textf("%s.", p.stormAlert().Message))
	}
	return e
}

func (t *turn) brief() string {
	switch {
	case !t.linked() && t.Hold != notHeld:
		return t.name() + " unknown and its hold not kept"
	case !t.linked():
		return t.name() + " unknown"
	case t.Hold != notHeld:
		return fmt.Sprintf("%s held in %v", t.name(), t.Phase)
	}
	return fmt.Sprintf("%s %v", t.name(), t.Phase)
}

func (t *turn) status() control.Text {
	advised, reason := t.Cycle.advice()
	switch {
	case t.Hold != notHeld:
		return t.holdStatus()
	case !t.linked():
		return control.Textf("The phases cannot be read, so Rotifer gives no commands.")
	case !t.auto && !advised.IsZero():
		return control.Textf("Rotifer would have ended this phase %v ago (%s).", minutes(t.now.Sub(advised).Minutes()), reason)
	}
	switch t.Waiting {
	case forLevel:
		return control.Textf("No water moves until the level signal is back.")
	case forInlet:
		return control.Textf("Ready for water as soon as the inlet is free.")
	case forEquipment:
		return control.Textf("Waiting for the last phase's equipment to report that it has stopped.")
	case forSolids:
		return control.Textf("Paused: solids at the decanter are %v, and must fall to %v.", grams(t.value[topSolids]), grams(0.8*t.decantSolids))
	default:
		return t.goal()
	}
}

// goal says what will end the phase.
func (t *turn) goal() control.Text {
	after := func(limit float64) control.Text {
		return control.Textf("%v of %v", minutes(t.Elapsed), minutes(limit))
	}
	reaction := func(name string, kind probe, limit, least, most float64, fixed list) control.Text {
		switch {
		case !t.adaptive || !known(t.value[kind]):
			return control.Textf("Fixed time: %v.", after(fixed.at(t.Sequence)))
		case t.Elapsed < least:
			return control.Textf("Minimum time: %v. %s is %v.", after(least), name, grams(t.value[kind]))
		}
		return control.Textf("%s is %v, and must fall below %v; %v at most.", name, grams(t.value[kind]), grams(limit), after(most))
	}
	switch {
	case t.Phase == Fill && t.Last:
		return control.Textf("Last fill: %v to go, up to %v.", cubic(max(t.tank.full-t.volume, 0)), cubic(t.tank.full))
	case t.Phase == Fill:
		return control.Textf("Fill %d: %v, or %v more, whichever comes first.", t.Sequence, after(t.fillTime), cubic(max(t.fillTarget()-t.volume, 0)))
	case t.Phase == Anoxic:
		return reaction("Nitrate", nitrate, t.nitrateEnd(), t.anoxicMin, t.anoxicMax, t.fixedAnoxic)
	case t.Phase == Anaerobic:
		return control.Textf("Anaerobic hold: %v.", after(t.anaerobic.at(t.Sequence)))
	case t.Phase == Aerobic:
		return reaction("Ammonium", ammonium, t.ammoniumEnd(), t.aerobicMin, t.aerobicMax, t.fixedAerobic)
	case t.Phase == Settle && t.adaptive && t.clearTop > 0 && known(t.value[topSolids]+t.value[middleSolids]):
		return control.Textf("Still for %v of %v. From %v it ends once the top (%v) is under %v and the blanket has passed mid-depth.",
			minutes(t.Still), minutes(t.settleTime), minutes(t.settleMin), grams(math.Round(t.value[topSolids])), grams(t.clearTop))
	case t.Phase == Settle:
		return control.Textf("Still for %v of %v.", minutes(t.Still), minutes(t.settleTime))
	case t.Waiting == forSettling:
		return control.Textf("Seen still for %v; drawing off needs %v.", minutes(t.Still), minutes(t.settleMin))
	case t.Phase == Decant:
		return control.Textf("%v to go, down to %v; %v at most.", cubic(max(t.volume-t.tank.min, 0)), cubic(t.tank.min), after(t.decantMax))
	case t.Phase == Waste && t.booking():
		return control.Textf("%v wasted, %v to go.", kilos(t.Books.Waste), kilos(max(t.Books.owed(), 0)))
	case t.Phase == Waste:
		return control.Textf("%v of %v wasted.", cubic(t.Books.WasteM3), cubic(t.Books.Plan.Volume))
	}
	return control.Textf("Resting: %v.", after(t.idleMin))
}

func (t *turn) demandText() control.Text {
	a, setpoint := &t.Air, t.oxygen.setpoint.at(t.Sequence)
	switch {
	case !a.Closed:
		return control.Textf("%v, set without an oxygen reading", airRate(a.Demand))
	case !t.oxygen.adaptive:
		return control.Textf("PI on %v against %v: %v, of which %v is integral", grams(a.Oxygen.Value), grams(setpoint), airRate(a.Demand), airRate(a.PI.Integral))
	}
	f := regressors(a.Oxygen.Value, setpoint)
	return control.Textf("%v for oxygen at %v + %v for the set-point of %v + %v for respiration gives %v",
		airRate(a.Gains[0]*f[0]), grams(f[0]), airRate(a.Gains[1]*f[1]), grams(f[1]), airRate(a.Gains[2]*f[2]), airRate(a.Demand))
}

func (t *turn) blowerText() control.Text {
	describe := func(i int) control.Text {
		name := equipment[blowerA+device(i)].name
		switch b := t.Air.Blowers[i]; {
		case t.Commands[blowerA+device(i)]:
			return control.Textf("%s at %v", name, control.Q(math.Round(100*b.Speed), "%"))
		case b.Failed:
			return control.Textf("%s failed", name)
		case b.Rest > 0:
			return control.Textf("%s resting for %v", name, minutes(math.Ceil(b.Rest)))
		}
		return control.Textf("%s off", name)
	}
	return control.Textf("Main: %v. Auxiliary: %v. The meter corrects the curve by %v.", describe(t.Air.Main), describe(1-t.Air.Main), airRate(math.Round(t.Air.Offset.Value)))
}

func (t *turn) airLimits() []control.Text {
	switch lowest := t.curve().flow(t.station.minSpeed); {
	case t.Air.Demand >= t.Air.Capacity:
		return []control.Text{control.Textf("The blowers of %s are at their limit, %v.", t.name(), airRate(t.Air.Capacity))}
	case t.Air.Demand < lowest:
		return []control.Text{control.Textf("The air demand of %s is under one blower's lowest flow, %v, so they run by turns.", t.name(), airRate(lowest))}
	}
	return nil
}

func (t *turn) wasteText() control.Text {
	b, plan := &t.Books, t.Books.Plan
	age, rate := control.Q(t.wasting.age, "d"), control.Q(1/plan.Days, "cycles a day")
	if !b.Mass.Primed {
		return control.Textf("With no solids reading: the volume / (%v × %v × thickening %.2g) = %v", age, rate, t.thickening(), cubic(plan.Volume))
	}
	equation := control.Textf("(%v / (%v × %v) − %v in the effluent) / %v = %v", kilos(b.Mass.Value), age, rate, kilos(plan.Effluent), grams(plan.Bottom), cubic(plan.Volume))
	if !t.booking() {
		return equation
	}
	return control.Textf("%v. The pump stops when %v have really left, including %v carried over.", equation, kilos(plan.Share+b.Carried), kilos(math.Round(b.Carried)))
}
