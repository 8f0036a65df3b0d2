package srt

import (
	"cmp"
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/internal/clarifier"
	"github.com/rotifer-scada/rotifer/control/srt/methods"
)

const (
	// mostCredit is the share of the solids that must leave which may do so in the effluent.
	mostCredit = 0.5
	// approachDays is the time over which the solids are brought to the clarifiers' limit.
	approachDays = 4
	// These stand in for what the plant does not say.
	designWater        = 12  // degC
	usualEffluentShare = 0.1 // of the solids that leave
	usualAerobicShare  = 2.0 / 3
	// thickSludge is the MLSS, in mg/L, that few clarifiers hold in wet weather.
	thickSludge = 4500
)

// capacity is what the law remembers of the clarifiers and the nitrifiers.
type capacity struct {
	Clarifier clarifier.Memory `json:"clarifier,omitzero"`
	Water     block.Filter     `json:"water,omitzero"`     // degC, over about a day
	WaterAge  time.Duration    `json:"water_age,omitzero"` // since the last reading

	Limited   lasting `json:"limited,omitzero"`
	Conflict  lasting `json:"conflict,omitzero"`
	Unwatched lasting `json:"unwatched,omitzero"`
	Young     bool    `json:"young,omitzero"`
}

// lasting is a condition that counts after six hours, and ends a day after it was last seen.
type lasting struct {
	On    bool    `json:"on,omitzero"`
	Hours float64 `json:"hours,omitzero"` // for which the condition has differed from On
}

func (c lasting) step(holds bool, dt time.Duration) lasting {
	if holds == c.On {
		return lasting{On: holds}
	}
	if c.Hours += dt.Hours(); holds && c.Hours >= 6 || c.Hours >= 24 {
		return lasting{On: holds}
	}
	return c
}

// senseCapacity takes the time that has passed, of which dt was observed.
func (l *law) senseCapacity(s *state, f control.Frame, in sensed, elapsed, dt time.Duration) clarifier.Limit {
	m := &s.Capacity
	if gap := elapsed - dt; gap > longestStep {
		m.Clarifier, _ = l.clarifier.Step(m.Clarifier, clarifier.Read(nil, math.NaN()), gap.Hours())
	}
	if m.WaterAge += elapsed; block.Finite(in.temperature) {
		if m.WaterAge > 2*oneDay {
			m.Water = block.Filter{}
		}
		m.Water, m.WaterAge = m.Water.Step(in.temperature, 24, dt.Hours()), 0
	}
	signals := clarifier.Read(f.Inputs, first(in.mlss, in.lab.mlss))
	signals.EffluentTSS, signals.Influent = first(in.effluentTSS, in.lab.effluentTSS), first(in.influent, in.effluentMeter)
	s.svi = methods.Of(signals.SVI)
	var limit clarifier.Limit
	m.Clarifier, limit = l.clarifier.Step(m.Clarifier, signals, dt.Hours())
	return limit
}

// water is the temperature of the last day or so, or NaN.
func (m capacity) water() float64 {
	if m.WaterAge > 2*oneDay {
		return math.NaN()
	}
	return m.Water.Output()
}

// leastAerobicAge is the rule of ATV-DVWK-A 131 (2000) without its safety factor, in days.
func leastAerobicAge(celsius float64) float64 { return 3.4 * math.Pow(1.103, 15-celsius) }

// nitrifierFloor is the total age below which the law never goes for the clarifiers' sake.
// What it does not know, it assumes on the nitrifiers' side.
func (l *law) nitrifierFloor(s *state) (days, celsius float64) {
	celsius = first(s.Capacity.water(), min(s.Capacity.Water.Output(), designWater), designWater)
	share := first(l.aerobicShare(), usualAerobicShare)
	return max(l.safetyFactor*leastAerobicAge(celsius)/share, shortestAge), celsius
}

func (l *law) aerobicShare() float64 {
	if l.plant.AerobicVolume > 0 {
		return l.plant.AerobicVolume / l.plant.Volume
	}
	return math.NaN()
}

// relieveClarifiers raises the day's wasting where solids are escaping or the
// clarifiers are full, as far as the nitrifiers can bear.
func (l *law) relieveClarifiers(s *state, in sensed, p *plan) {
	if !block.Finite(p.mass, p.unlimited) {
		return
	}
	// Solids lost beyond an ordinary effluent are a fault, and no reason to waste less.
	credit := min(p.effluent, mostCredit*p.mass/p.adjusted)
	if tss := in.clarifier.EffluentTSS; tss > l.clarifier.MaxTSS {
		credit = min(credit, p.effluent*l.clarifier.MaxTSS/tss)
	}
	uncredited := p.unlimited
	if p.measure != inVolume {
		uncredited += p.effluent - credit
	}
	excess := p.mass - in.clarifier.MLSS*l.plant.Volume/gramsPerKg
	leaving := first(s.Production.Output(), p.mass/p.adjusted) + excess/approachDays
	floor, _ := l.nitrifierFloor(s)
	escaping := cmp.Or(p.effluent, usualEffluentShare*p.mass/floor)
	wanted, bearable := max(uncredited, leaving-credit), p.mass/floor-escaping

	asked := max(p.unlimited, 0)
	p.relief = max(min(wanted, bearable)-asked, 0)
	full := leaving-credit > max(uncredited, 0)
	p.limits.set(atClarifier, full && p.relief > 0)
	p.limits.set(atEffluentCredit, uncredited > asked && p.relief > 0)
	p.limits.set(atNitrifiers, wanted > max(bearable, asked) && (in.clarifier.Losing || in.clarifier.Load > 1))
	if p.relief > 0 {
		p.unlimited = asked + p.relief
	}
	if p.limits.has(atNitrifiers) {
		p.inForce = min(p.adjusted, floor)
	} else if p.limits.has(atClarifier) {
		p.inForce = min(p.adjusted, p.mass/(p.unlimited+p.effluent))
	}
}

// watchCapacity returns the alarms about clarifiers and nitrifiers.
func (l *law) watchCapacity(s *state, f control.Frame, in sensed, p plan, dt time.Duration) (alerts []control.Alert) {
	m, limit := &s.Capacity, in.clarifier
	blind := !limit.Known() && !block.Finite(limit.EffluentTSS) && math.IsInf(l.mass.max, 1)
	m.Limited = m.Limited.step(p.inForce < 0.95*p.adjusted || limit.Losing || limit.Load > 1.05, dt)
	m.Limited.On = m.Limited.On || limit.Losing // that is a daily mean already
	m.Conflict = m.Conflict.step(p.limits.has(atNitrifiers), dt)
	m.Unwatched = m.Unwatched.step(blind && p.mlss > thickSludge, dt)

	// It speaks once the age is a tenth short of the need, or will be at the set-point.
	least := leastAerobicAge(m.water()) / first(l.aerobicShare(), 1)
	age := l.currentAges(s).Dynamic.Float()
	youngest := first(age, p.inForce)
	if f.Mode == control.Auto && l.strategy != byMLSS {
		youngest = min(youngest, p.inForce)
	}
	m.Young = l.safetyFactor > 0 && block.Finite(least) && block.Hysteresis(m.Young, least*l.safetyFactor/youngest, 1.03, 1.1)

	raise := func(holds bool, alert control.Alert) {
		if holds && f.Mode != control.Off {
			alerts = append(alerts, alert)
		}
	}
	raise(m.Conflict.On, control.Alert{
		Key: "clarifier-conflict", Message: "The clarifiers cannot hold the sludge that nitrification needs",
		Response: "The controller keeps the nitrifiers, so solids may be lost. Put more tanks or clarifiers in service, raise the return flow, or improve settling. More wasting would cost nitrification for weeks.",
	})
	raise(m.Limited.On && !m.Conflict.On, control.Alert{
		Key: "clarifier", Message: "The clarifiers cannot hold the sludge that the set-point asks for",
		Response: "In auto, less sludge is kept than the set-point asks for. Check the blanket, the SVI and the return flow, then lower the set-point or put more clarifiers in service.",
	})
	raise(m.Unwatched.On, control.Alert{
		Key: "clarifier-unwatched", Message: "MLSS is high, and nothing shows whether the clarifiers can hold it",
		Response: "Check the blanket and the effluent. Give the controller the clarifiers' area or an effluent TSS probe, or set its most solids in the reactors to what the plant is known to hold.",
	})
	raise(m.Young, control.Alert{
		Key: "washout", Urgent: age < least, Message: "The sludge age is too short for nitrifiers at this water temperature",
		Response: "Raise the set-point now: sludge takes weeks to build. If the plant need not nitrify, set the safety factor for nitrifiers to 0.",
	})
	return alerts
}

func (l *law) explainCapacity(s *state, in sensed, p plan, add addLine) {
	add("Clarifiers", "%v", in.clarifier.Explain())
	floor, celsius := l.nitrifierFloor(s)
	known := block.Finite(s.Capacity.water())
	if l.safetyFactor > 0 && (known || p.relief > 0 || p.limits.has(atNitrifiers)) {
		water, aerated := textf("%v", q(celsius, "degC")), textf("%v", q(100*l.aerobicShare(), "%"))
		if !known {
			water = textf("an assumed %v", water)
		}
		if l.plant.AerobicVolume == 0 {
			aerated = textf("an assumed %v", q(100*usualAerobicShare, "%"))
		}
		add("Nitrifiers", "need %v at %v with %v of the volume aerated (the rule of ATV-DVWK-A 131, with a safety factor of %v)", q(floor, "d"), water, aerated, q(l.safetyFactor, ""))
	}
	if p.relief > 0 {
		add("For the clarifiers", "%v more, which makes %v", q(p.relief, "kg/d"), q(p.unlimited, "kg/d"))
	}
}
