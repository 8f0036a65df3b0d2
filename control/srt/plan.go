package srt

import (
	"math"

	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/srt/methods"
)

// measure is what a daily target counts.
type measure uint8

const (
	inMass measure = iota
	inLiquor
	inVolume
)

func (m measure) of(o outflow) float64 { return [...]float64{o.Mass, o.Liquor, o.Volume}[m] }

func (m measure) unit() string { return [...]string{"kg", "m3", "m3"}[m] }

// origin is who set the set-point in force.
type origin uint8

const (
	byOperator origin = iota
	bySeason
	byColdWater
	bySteering
)

// plan is today's target and how it came about. It is worked out afresh in
// every step, so a new set-point applies at once. NaN is unknown.
type plan struct {
	asked, adjusted float64 // set-point before and after eq. 2
	inForce         float64 // and after the clarifiers' limit
	origin          origin
	mlss, mass      float64
	mlssFrom        source
	effluent        float64 // kg/d
	feedback        float64 // kg/d added by the dynamic strategy
	relief          float64 // kg/d added for the clarifiers
	unlimited       float64 // kg/d before the daily limits

	measure  measure
	daily    float64 // the target, in that measure per day
	target   float64 // the target in kg/d
	limits   flags
	standIns flags
}

func (l *law) plan(s *state, in sensed) plan {
	p := plan{daily: math.NaN(), target: math.NaN()}
	p.asked, p.origin = l.askedAge(s, in)
	p.mlss, p.mlssFrom = l.basisMLSS(s, in)
	p.mass = p.mlss * l.plant.Volume / gramsPerKg
	p.adjusted = l.constrained(p.asked, p.mass)
	p.inForce = p.adjusted
	p.limits.set(atLeastMass, p.adjusted > p.asked)
	p.limits.set(atMostMass, p.adjusted < p.asked)
	p.limits.set(atMassChange, p.mlssFrom == fromProbe && s.MLSS.Raw != 0)
	l.noteStandIns(s, in, &p)

	switch l.strategy {
	case byGarrett:
		p.measure, p.daily = inVolume, l.plant.Volume/p.adjusted
	case byHydraulics:
		p.measure, p.daily = inLiquor, l.liquorTarget(s, p)
	case byFilteredPI, byMLSS:
		p.measure, p.daily = inVolume, l.volumeTarget(s, in, p)
	default:
		l.massTarget(s, in, &p)
	}
	if p.measure != inMass {
		perM3 := outflowAt(1, first(s.Today.Out.Mass*gramsPerKg/s.Today.Out.Volume, in.tss), first(s.Today.Out.Liquor/s.Today.Out.Volume, in.thickening))
		if p.unlimited = p.daily * perM3.Mass / p.measure.of(perM3); perM3.Mass > 0 && block.Finite(p.unlimited) {
			l.relieveClarifiers(s, in, &p)
			if l.limitDaily(&p); p.unlimited > 0 {
				p.daily = p.target * p.measure.of(perM3) / perM3.Mass
			}
		}
	}
	return p
}

func (l *law) askedAge(s *state, in sensed) (float64, origin) {
	if block.Finite(in.steered) {
		return l.steering.clamp(in.steered), bySteering
	}
	if l.coldSetpoint > 0 && s.Cold.Float() == 1 {
		return l.coldSetpoint, byColdWater
	}
	if len(l.seasons) > 0 {
		day := s.Today.Day.Start.In(l.calendar.Zone)
		if l.strategy == byDynamicAge {
			day = day.AddDate(0, 0, l.leadDays)
		}
		date := day.Format("01-02")
		for _, season := range l.seasons {
			begun, unfinished := date >= season.from, date <= season.until
			if begun && unfinished || season.from > season.until && (begun || unfinished) {
				return season.setpoint, bySeason
			}
		}
	}
	return l.setpoint, byOperator
}

// constrained is eq. 2.
func (l *law) constrained(asked, mass float64) float64 {
	if !block.Finite(mass) {
		return asked
	}
	return block.Clamp(asked+l.massGain*(l.mass.clamp(mass)-mass), shortestAge, longestAge)
}

func (l *law) noteStandIns(s *state, in sensed, p *plan) {
	if l.strategy != byLab {
		p.standIns.set(mlssOtherProbes, in.mlssMissing > 0 && block.Finite(in.mlss))
		p.standIns.set(mlssPresent, p.mlssFrom == fromPresent)
		p.standIns.set(mlssLastGood, p.mlssFrom == fromLastGood || (p.mlssFrom == fromProbe || p.mlssFrom == fromNewVolume) && !block.Finite(in.mlss))
		p.standIns.set(mlssLab, p.mlssFrom == fromLab && l.has(inMLSS))
	}
	if l.strategy != byLab && l.has(inWasteTSS) {
		p.standIns.set(tssOtherProbes, in.tssFrom == fromOtherProbes)
		p.standIns.set(tssLastGood, in.tssFrom == fromLastGood)
		p.standIns.set(tssHydraulic, in.tssFrom == fromHydraulics)
		p.standIns.set(tssLab, in.tssFrom == fromLab)
	}
	p.standIns.set(flowLastGood, !block.Finite(in.meterFlow) && block.Finite(in.flow))
	if s.Effluent.lasts(s.Today.Day, l.holdMLSS) {
		p.effluent = s.Effluent.Value
		p.standIns.set(effluentLastGood, !s.Effluent.lasts(s.Today.Day, 0))
		return
	}
	p.effluent = s.Today.PresentEffluent.Or(0)
	p.standIns.set(effluentIgnored, l.has(inEffluentTSS) && !s.Today.PresentEffluent.Known())
}

// massTarget is eq. 1, less the solids that leave anyway.
func (l *law) massTarget(s *state, in sensed, p *plan) {
	switch {
	case block.Finite(p.mass):
		if l.strategy == byDynamicAge && s.InService.Days == 0 {
			p.feedback = l.ageFeedback(s, *p)
		}
		p.unlimited = p.mass/p.adjusted - p.effluent + p.feedback
		l.relieveClarifiers(s, in, p)
	case s.starting():
		return
	case block.Finite(in.thickening):
		p.measure, p.daily = inLiquor, l.liquorTarget(s, *p)
		p.standIns.set(mlssHydraulic, true)
		return
	default:
		p.standIns.set(mlssSafe, true)
		if s.MLSS.Until.IsZero() && s.Ages.Date == "" { // nothing is known of this plant's sludge
			return
		}
	}
	l.limitDaily(p)
	p.daily = p.target
}

func (l *law) limitDaily(p *plan) {
	p.target = l.daily.clamp(p.unlimited)
	p.limits.set(atLeastDaily, p.unlimited < l.daily.min)
	p.limits.set(atMostDaily, p.unlimited > l.daily.max)
}

// liquorTarget is the hydraulic method: one sludge age's share of the reactor
// volume a day, corrected by what the probes last showed that method to miss.
func (l *law) liquorTarget(s *state, p plan) float64 {
	escaping := first(p.effluent*gramsPerKg/first(p.mlss, s.MLSS.Value), 0)
	if !s.Effluent.Until.IsZero() && !block.Finite(p.mlss) {
		escaping = first(s.Effluent.Value*gramsPerKg/s.MLSS.Value, 0)
	}
	return max(l.plant.Volume/p.adjusted-escaping, 0) / s.yield()
}

// ageFeedback returns the extra wasting, in kg/d, that brings the dynamic age to the set-point.
func (l *law) ageFeedback(s *state, p plan) float64 {
	steady := p.mass / p.adjusted
	tooOld := l.currentAges(s).Dynamic.Float()/p.adjusted - 1
	// The age heads for mass over production, so that ratio shows where it will end up.
	headingOld := first(1-s.Production.Output()/steady, 0)
	return first(block.Clamp(l.feedbackGain*tooOld+l.damping*headingOld, -1, l.feedbackLimit)*steady, 0)
}

// currentAges returns the estimates, or none if they are too old to show.
func (l *law) currentAges(s *state) methods.Memory {
	if s.AgesAt.lasts(s.Today.Day, max(l.holdMLSS, l.holdLab)) {
		return s.Ages
	}
	return methods.Memory{}
}

// feedbackSignals returns the set-point and measurement of a conventional feedback strategy.
func (l *law) feedbackSignals(s *state, adjusted, mlss float64) (setpoint, measured float64) {
	if l.strategy == byMLSS {
		return l.mlssSetpoint, mlss
	}
	return adjusted, first(l.currentAges(s).Filtered.Float(), adjusted)
}

// volumeTarget is the output of a daily PI controller, in m3/d. It starts from
// the past week's wasting, or else from what eq. 1 would waste.
func (l *law) volumeTarget(s *state, in sensed, p plan) float64 {
	setpoint, measured := l.feedbackSignals(s, p.adjusted, p.mlss)
	if s.PIFor != l.strategy {
		var recent block.Mean
		for _, day := range s.History[max(len(s.History)-7, 0):] {
			recent = recent.Add(day.WasteFlow.Float(), 1)
		}
		const usualThickening = 2
		start := first(recent.Value(), l.plant.Volume/p.adjusted/first(in.tss/p.mlss, in.thickening, usualThickening))
		if !block.Finite(p.mlss) {
			return math.NaN()
		}
		s.VolumePI, s.PIFor = l.volumePI.Track(s.VolumePI, start, setpoint, measured, 0), l.strategy
	}
	_, volume := l.volumePI.Step(s.VolumePI, setpoint, measured, 0, 0)
	return volume
}

// advanceVolumePI integrates over the day that has ended. If the pump did not
// deliver what was asked, the controller starts afresh from what it did deliver.
func (l *law) advanceVolumePI(s *state, day methods.Day) {
	b := &s.Today
	if s.PIFor != l.strategy || b.Auto < b.Observed/2 {
		s.PIFor = ""
		return
	}
	setpoint, measured := l.feedbackSignals(s, b.Plan.Adjusted.Float(), day.Online.MLSS.Float())
	held := b.Plan.Limits.has(atMostDaily) || b.Out.Volume < 0.9*b.Plan.Due.Float()
	if held && measured > setpoint || b.Plan.Limits.has(atLeastDaily) && measured < setpoint || b.Plan.Limits.has(atClarifier) {
		return
	}
	s.VolumePI, _ = l.volumePI.Step(s.VolumePI, setpoint, measured, 0, b.share())
}
