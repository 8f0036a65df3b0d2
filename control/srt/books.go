package srt

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/internal/follow"
	"github.com/rotifer-scada/rotifer/control/internal/steady"
	"github.com/rotifer-scada/rotifer/control/srt/methods"
)

const (
	// longestStep is the longest interval that counts as observed.
	longestStep = steady.LongestStep
	// leastCoverage is the share of a day that a daily mean needs.
	leastCoverage = 0.25
)

// outflow is wasting in the three measures that a target can have: a total, or
// a rate per hour.
type outflow struct {
	Mass   float64 `json:"mass"`   // kg
	Volume float64 `json:"volume"` // m3
	Liquor float64 `json:"liquor"` // m3 of mixed liquor that holds the same solids
}

func outflowAt(flow, tss, thickening float64) outflow {
	return outflow{first(flow*tss/gramsPerKg, 0), first(flow, 0), first(flow*thickening, 0)}
}

func (o outflow) plus(rate outflow, hours float64) outflow {
	return outflow{o.Mass + rate.Mass*hours, o.Volume + rate.Volume*hours, o.Liquor + rate.Liquor*hours}
}

// books is the account of one plant day. Times are in hours.
type books struct {
	Day             block.Day      `json:"day"`
	From            time.Time      `json:"from"`                      // where the day's share begins
	Present         methods.Figure `json:"present,omitzero"`          // MLSS standing in for yesterday's mean
	PresentEffluent methods.Figure `json:"present_effluent,omitzero"` // likewise, kg/d
	Out             outflow        `json:"out"`
	Assumed         outflow        `json:"assumed,omitzero"` // the part of Out that nobody measured
	Probed          outflow        `json:"probed,omitzero"`  // the part measured with the waste probe
	Unasked         outflow        `json:"unasked,omitzero"` // the part that this day's plan did not ask for
	Ahead           outflow        `json:"ahead,omitzero"`   // what earlier days wasted of this day's share
	Behind          float64        `json:"behind,omitzero"`  // days of wasting that stops on earlier days have left undone
	Plan            planned        `json:"plan,omitzero"`    // as of the last step

	MLSS        block.Mean `json:"mlss,omitzero"`
	WasteTSS    block.Mean `json:"waste_tss,omitzero"`
	WasteFlow   block.Mean `json:"waste_flow,omitzero"`
	Influent    block.Mean `json:"influent,omitzero"`
	Returned    block.Mean `json:"returned,omitzero"`
	Effluent    block.Mean `json:"effluent,omitzero"`
	EffluentTSS block.Mean `json:"effluent_tss,omitzero"`
	Escaping    block.Mean `json:"escaping,omitzero"` // effluent solids, kg/h
	Settler     block.Mean `json:"settler,omitzero"`
	Temperature block.Mean `json:"temperature,omitzero"`
	Setpoint    block.Mean `json:"setpoint,omitzero"`
	LabMLSS     block.Mean `json:"lab_mlss,omitzero"` // the result in force, of whatever day
	Volume      block.Mean `json:"volume,omitzero"`   // in service
	Aerobic     block.Mean `json:"aerobic,omitzero"`

	Lab         methods.Solids      `json:"lab,omitzero"`
	Observed    float64             `json:"observed"`
	Auto        float64             `json:"auto"`
	Pumping     float64             `json:"pumping"`
	Paused      float64             `json:"paused,omitzero"`
	Denied      float64             `json:"denied,omitzero"`
	Limited     [limitCount]float64 `json:"limited"`
	Substituted [standIns]float64   `json:"substituted"`
}

// planned is the part of a plan that the books keep.
type planned struct {
	Adjusted methods.Figure `json:"adjusted"`
	Target   methods.Figure `json:"target"` // kg/d
	Measure  measure        `json:"measure"`
	Due      methods.Figure `json:"due"`    // in that measure
	Steady   float64        `json:"steady"` // m3/h
	Limits   flags          `json:"limits"`
	StandIns flags          `json:"stand_ins"`
	Arrears  arrears        `json:"arrears,omitzero"`
	CatchUp  float64        `json:"catch_up,omitzero"` // kg
	Activity activity       `json:"activity,omitzero"`
}

// share is the length in days of the part of the day that is accounted for.
func (b *books) share() float64 { return b.Day.End.Sub(b.From).Hours() / 24 }

func (b *books) covered(m block.Mean) float64 {
	if m.Weight < leastCoverage*b.Day.Length().Hours() {
		return math.NaN()
	}
	return m.Value()
}

// keepBooks accounts for the time since the last step, and ends the day if it is over.
func (l *law) keepBooks(s *state, f control.Frame, in sensed, elapsed time.Duration, observed bool) {
	rate, measured := l.wastingRate(s, f, in, observed)
	enter := func(span time.Duration) {
		if hours := span.Hours(); hours > 0 {
			s.Today.addWasting(rate, hours, measured, in)
			plant := s.InService.Plant
			s.Today.Volume, s.Today.Aerobic = s.Today.Volume.Add(plant.Volume, hours), s.Today.Aerobic.Add(plant.AerobicVolume, hours)
			if observed {
				s.Today.observe(f, in, hours)
			}
		}
	}
	if observed && s.Left.State != nil {
		s.Since = s.Since.plus(rate, elapsed.Hours())
	}
	past := s.Clock.Now.Sub(s.Today.Day.End)
	if enter(elapsed - max(past, 0)); past < 0 {
		return
	}
	unseen := s.Clock.Now.Sub(l.calendar.Day(s.Clock.Now).Start) > longestStep
	if l.nextDay(s); unseen && !(in.meterFlow > 0) {
		// The PLC has wasted on its own meanwhile, or nobody has: as on a first start.
		s.Today.From = s.Clock.Now
	}
	enter(s.Clock.Now.Sub(s.Today.From))
}

func later(a, b time.Time) time.Time {
	if a.After(b) {
		return a
	}
	return b
}

// wastingRate returns what has been leaving since the last step. Where that was
// not measured it errs high: too little wasting is made up on later days, but
// wasted sludge does not come back.
func (l *law) wastingRate(s *state, f control.Frame, in sensed, observed bool) (rate outflow, measured bool) {
	flow := in.meterFlow
	measured = observed && block.Finite(flow) && (flow == 0 || block.Finite(in.tss) || !l.has(inWasteTSS))
	if !observed || !block.Finite(flow) {
		flow = max(first(flow, 0), in.flowBefore, s.Pump.Flow, l.askedOfPump(f))
		if in.blindFor > longestStep { // the PLC has fallen back to its own wasting
			flow = max(flow, l.flow.clamp(s.Today.Plan.Steady))
		}
		if observed && l.knownStopped(s, f) {
			flow = 0
		}
	}
	return outflowAt(flow, first(in.tss, s.Signals.TSS.Value.Float()), first(in.thickening, s.Signals.Thickening.Value.Float())), measured
}

// askedOfPump is the flow set-point in the PLC, whoever wrote it, unless the pump is switched off.
func (l *law) askedOfPump(f control.Frame) float64 {
	if within(f.Actual.One(outRun), possibleFlow) == 0 {
		return 0
	}
	return first(within(f.Actual.One(outFlow), possibleFlow), 0)
}

// knownStopped reports whether the pump stands still, by other evidence than its meter.
func (l *law) knownStopped(s *state, f control.Frame) bool {
	if s.Pump.Watch.Switch.Is(follow.High) {
		return false // when last seen, it ran whatever it was told
	}
	for _, output := range []string{outRun, outFlow, outSpeed} {
		if len(f.Actual[output]) > 0 {
			return within(f.Actual.One(output), possibleFlow) == 0
		}
	}
	return f.Mode == control.Auto && !s.Pump.Running
}

func (b *books) addWasting(rate outflow, hours float64, measured bool, in sensed) {
	if !measured {
		// A pump that is not seen running is assumed to have done no more than was due.
		if perHour := b.Plan.Measure.of(rate); perHour > 0 && b.Plan.Due.Known() && !(in.meterFlow > 0) {
			hours = block.Clamp((b.Plan.Due.Float()-b.Plan.Measure.of(b.Out))/perHour, 0, hours)
		}
		b.Assumed = b.Assumed.plus(rate, hours)
	} else if block.Finite(in.probeTSS) {
		b.Probed = b.Probed.plus(outflowAt(in.meterFlow, in.probeTSS, in.thickening), hours)
	}
	if b.Out = b.Out.plus(rate, hours); measured && in.unasked {
		b.Unasked = b.Unasked.plus(rate, hours)
	}
}

func (b *books) observe(f control.Frame, in sensed, hours float64) {
	b.MLSS, b.WasteTSS, b.WasteFlow = b.MLSS.Add(in.mlss, hours), b.WasteTSS.Add(in.probeTSS, hours), b.WasteFlow.Add(in.meterFlow, hours)
	b.Influent, b.Returned, b.Effluent = b.Influent.Add(in.influent, hours), b.Returned.Add(in.returned, hours), b.Effluent.Add(in.effluentMeter, hours)
	b.EffluentTSS = b.EffluentTSS.Add(in.effluentTSS, hours)
	b.Escaping = b.Escaping.Add(in.effluent*first(in.effluentTSS, in.lab.effluentTSS)/gramsPerKg, hours)
	b.Settler, b.Temperature = b.Settler.Add(in.settler, hours), b.Temperature.Add(in.temperature, hours)
	b.Observed += hours
	if f.Mode == control.Auto {
		b.Auto += hours
		switch b.Plan.Activity {
		case paused:
			b.Paused += hours
		case notPermitted:
			b.Denied += hours
		default:
		}
	}
	if in.meterFlow > 0 {
		b.Pumping += hours
	}
	b.Plan.Limits.addTo(b.Limited[:], hours)
	b.Plan.StandIns.addTo(b.Substituted[:], hours)
	b.LabMLSS = b.LabMLSS.Add(in.lab.mlss, hours)
}

// figures returns the day as its instruments saw it.
func (l *law) figures(b *books, plant methods.Plant) methods.Day {
	daily := func(m block.Mean) methods.Figure { return rounded(24 * b.covered(m)) }
	day := methods.Day{
		Date: l.calendar.Date(b.Day), Hours: b.Day.Length().Hours(), Lab: b.Lab,
		InfluentFlow: daily(b.Influent), ReturnFlow: daily(b.Returned), EffluentFlow: daily(b.Effluent),
		SettlerMass: rounded(b.covered(b.Settler)), Temperature: rounded(b.covered(b.Temperature)),
		Online: methods.Solids{MLSS: rounded(b.covered(b.MLSS))},
		Volume: meanSetting(b.Volume, plant.Volume), AerobicVolume: meanSetting(b.Aerobic, plant.AerobicVolume), FilterDays: methods.Of(plant.FilterDays),
	}
	// Wasting comes in batches, so a part of the day says nothing about the whole.
	if accounted := 24 * b.share(); b.share() >= 0.5 && b.WasteFlow.Weight >= 0.75*accounted && b.Assumed.Volume <= 0.25*b.Out.Volume {
		day.WasteFlow = rounded(b.Out.Volume / b.share())
	}
	if b.Probed.Volume >= b.Out.Volume/2 {
		day.Online.WasteTSS = rounded(b.Probed.Mass * gramsPerKg / b.Probed.Volume)
	}
	if block.Finite(b.covered(b.EffluentTSS)) {
		flow := day.EffluentFlow.Or(day.InfluentFlow.Float() - day.WasteFlow.Or(0))
		day.Online.EffluentTSS = rounded(first(24*b.Escaping.Value()*gramsPerKg/flow, b.EffluentTSS.Value()))
	}
	return day
}

// meanSetting is exactly the present value if that has held all day.
func meanSetting(m block.Mean, present float64) methods.Figure {
	if mean := m.Value(); math.Abs(mean-present) > 1e-6*present {
		return methods.Of(mean)
	}
	return methods.Of(present)
}

// rounded keeps five digits, so that the saved history is short.
func rounded(value float64) methods.Figure {
	short, err := strconv.ParseFloat(strconv.FormatFloat(value, 'e', 4, 64), 64)
	if err != nil {
		return methods.Figure{}
	}
	return methods.Of(short)
}

// closeDay draws the lessons of the day that has ended.
func (l *law) closeDay(s *state) finishedDay {
	b := &s.Today
	day := l.figures(b, cmp.Or(s.InService.Plant, l.plant))
	l.believeMLSS(s)
	s.InService.endDay()
	if escaping := b.covered(b.Escaping); block.Finite(escaping) {
		s.Effluent = dated{Value: 24 * escaping, Until: b.Day.End}
	}
	if temperature := day.Temperature; temperature.Known() {
		s.Cold = flagOf(!block.Hysteresis(s.Cold.Float() != 1, temperature.Float(), l.coldBelow, l.coldBelow+1))
	}
	s.History = append(slices.Clone(s.History[max(len(s.History)+1-methods.DiagnosisDays, 0):]), day)
	s.Finding = methods.Diagnose(s.History)
	if yield := b.Probed.Mass * gramsPerKg / (b.Probed.Liquor * day.Online.MLSS.Float()); yield > 0 && day.Online.WasteTSS.Known() && s.Finding == nil {
		const yieldMemory = 5 // days
		s.Yield = s.Yield.Step(block.Clamp(yield, 1.0/largestRatio, largestRatio), yieldMemory, 1)
	}
	l.advanceVolumePI(s, day)
	before := s.Ages
	s.Ages = s.Ages.Next(l.plant, l.asControlled(s, day), methods.Online)
	if s.Ages.Date == day.Date {
		s.AgesAt = dated{Until: b.Day.End}
		if before.Resizing > 0 || s.Ages.Resizing > 0 {
			s.Production = block.Filter{} // it is learnt afresh for the new volume
		}
		s.Production = s.Production.Step(s.Ages.Production.Float(), l.plant.FilterDays, 1)
	}
	if s.ShortDays++; b.Auto < b.Observed/2 || !b.fellShort() {
		s.ShortDays = 0
	}
	return finishedDay{b.Day, l.record(s, day)}
}

// fellShort reports a pump that could not meet the day's own share, in the hours in which it was free to run.
func (b *books) fellShort() bool {
	free := 1 - (b.Paused+b.Denied)/(24*b.share())
	return free > 0.5 && b.Plan.Measure.of(b.Out) < 0.8*free*(b.Plan.Due.Float()-b.Plan.Arrears.CatchUp)
}

// asControlled returns the day with the values that control acted on, fallbacks included.
func (l *law) asControlled(s *state, day methods.Day) methods.Day {
	b := &s.Today
	day.Online.WasteTSS = methods.Of(b.Out.Mass * gramsPerKg / b.Out.Volume)
	// On the held mean the feedback still learns what left that day, such as in a storm.
	held := s.MLSS.lasts(b.Day, l.holdMLSS) && !b.Lab.MLSS.Known()
	if (s.MLSS.Until.Equal(b.Day.End) || held) && !s.MLSS.Partial {
		day.Online.MLSS = methods.Of(s.MLSS.Value)
	}
	if l.strategy == byLab || !day.Online.MLSS.Known() {
		day.Online.MLSS = b.Lab.MLSS
	}
	if l.strategy == byLab && !b.Lab.MLSS.Known() { // today's result may come only tomorrow
		day.Online.MLSS = methods.Of(b.LabMLSS.Value())
	}
	if flow := day.EffluentFlow.Or(day.InfluentFlow.Float() - day.WasteFlow.Or(0)); s.Effluent.lasts(b.Day, l.holdMLSS) {
		day.Online.EffluentTSS = methods.Of(s.Effluent.Value * gramsPerKg / flow)
	}
	return day
}

func (l *law) believeMLSS(s *state) {
	b, before := &s.Today, s.MLSS
	mean, trusted := b.covered(b.MLSS), before.lasts(b.Day, l.holdMLSS) && !before.Partial
	switch {
	case block.Finite(mean) && trusted && s.InService.Days == 0:
		change := l.maxMassChange * math.Round(b.Day.End.Sub(before.Until).Hours()/24)
		// A fall that heavy wasting explains is no sign of a fault.
		drawn := max(first((b.Out.Mass/b.share()-s.Production.Output())*gramsPerKg/l.plant.Volume, 0), 0)
		s.MLSS = dated{Value: block.Clamp(mean, before.Value*(1-change)-drawn, before.Value*(1+change)), Until: b.Day.End}
		if s.MLSS.Value != mean {
			s.MLSS.Raw = mean
		}
	case block.Finite(mean):
		s.MLSS = dated{Value: mean, Until: b.Day.End}
	case !trusted && b.MLSS.Weight > 0:
		s.MLSS = dated{Value: b.MLSS.Value(), Until: b.Day.End, Partial: true}
	}
}

func flagOf(on bool) methods.Figure {
	if on {
		return methods.Of(1)
	}
	return methods.Of(0)
}
