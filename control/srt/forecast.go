package srt

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/internal/clarifier"
	"github.com/rotifer-scada/rotifer/control/internal/steady"
	"github.com/rotifer-scada/rotifer/control/srt/methods"
)

// ErrNoForecast is returned while too little is known about the plant's sludge production.
var ErrNoForecast = errors.New("a forecast needs three recent days with MLSS and wasted solids")

// ErrOtherType is returned for a controller that is not of this type.
var ErrOtherType = errors.New("not a sludge age controller")

// Outlook is what the controller would do in auto if the load stayed as it has been.
type Outlook struct {
	Production float64      `json:"production"` // recent net sludge production, kg/d
	BasisDays  int          `json:"basis_days"` // how many days that rests on
	Days       []OutlookDay `json:"days"`       // from today
}

// OutlookDay is one day of an Outlook.
type OutlookDay struct {
	Date     string  `json:"date"`
	Setpoint float64 `json:"setpoint"` // d, after the MLSS mass limits
	Age      float64 `json:"srt"`      // d, the dynamic age at the day's end
	MLSS     float64 `json:"mlss"`     // mg/L
	Wasted   float64 `json:"wasted"`   // kg
	// SetBy is what takes the place of the operator's set-point that day, in words; empty if nothing does.
	SetBy string `json:"set_by"`
	// Limits holds the keys of the parameters that keep the sludge from the asked age that day.
	Limits []string `json:"limits"`
}

const (
	productionDays = 14
	// decayExponent says how net production falls as more sludge is kept and
	// decays: production ~ mass^-0.4, so that mass ~ age^0.7, as steady-state
	// theory gives for settled sewage at ages of 5 to 20 days.
	decayExponent = 0.4
)

// Forecast runs an srt law from its state over the coming days, on a solids
// balance fitted to the plant's last two weeks.
func Forecast(of control.Law, from control.State, days int) (Outlook, error) {
	l, isLaw := of.(*law)
	s, isState := from.(*state)
	if !isLaw || !isState {
		return Outlook{}, ErrOtherType
	}
	model, ok := l.fit(s)
	if !ok {
		return Outlook{}, ErrNoForecast
	}
	outlook := Outlook{Production: model.production, BasisDays: model.days}
	frame := control.Frame{Now: s.Last, Mode: control.Auto, Inputs: control.Readings{}}
	flow, steered := 0.0, s.steered
	whole := *s // a day that began late counts as if its first part had been wasted too
	if missed := s.Today.Day.Length().Hours()/24 - s.Today.share(); missed > 0 {
		whole.Today.From = s.Today.Day.Start
		whole.Today.Out = s.Today.Out.plus(outflowAt(model.usualWaste, model.wasteTSS(), model.thickening), 24*missed)
	}
	whole.Clock, whole.Held, whole.Left = steady.Clock{}, nil, steady.Left[state]{}
	model.water, model.svi = s.Capacity.water(), s.svi.Float()
	s = &whole
	for dt := time.Duration(0); len(outlook.Days) < days; dt = min(longestStep, s.Today.Day.End.Sub(s.Last)) {
		frame.Now = frame.Now.Add(dt)
		model.expect(min(s.Today.Plan.Target.Or(model.production-model.effluent), 24*l.maxMassFlow, 24*l.flow.max*model.wasteTSS()/gramsPerKg))
		for key, value := range model.readings(flow, steered.Float()) {
			if l.has(key) {
				frame.Inputs[key] = frame.Inputs[key][:0]
				for range l.setup.Inputs[key] {
					frame.Inputs[key] = append(frame.Inputs[key], control.Reading{Value: value, Good: true, Time: frame.Now})
				}
			}
		}
		_, setBy := l.askedAge(s, sensed{steered: steered.Float()})
		next, decision := l.Step(s, frame)
		s, _ = next.(*state)
		flow = s.Pump.Flow
		for _, record := range decision.Records {
			day, _ := record.Data.(DayRecord)
			model.advance(day.Volume, record.End.Sub(record.Start).Hours()/24)
			outlook.Days = append(outlook.Days, OutlookDay{
				Date: day.Date, Setpoint: day.Adjusted.Or(l.setpoint), Age: model.age,
				MLSS: model.mlss(), Wasted: day.Wasted.Or(0), Limits: binding(day),
				SetBy: l.overruledBy(setBy),
			})
		}
	}
	return outlook, nil
}

func (l *law) overruledBy(o origin) string {
	if o == bySeason && l.strategy == byDynamicAge && l.leadDays > 0 {
		return fmt.Sprintf("a season (taken %d d early)", l.leadDays)
	}
	return [...]string{bySeason: "a season", byColdWater: "cold water", bySteering: "another controller"}[o]
}

// binding leaves out the flow limits on a day that met its target: a batch always runs at one.
func binding(day DayRecord) []string {
	limits := []string{}
	short := day.Wasted.Float() < 0.98*day.Due.Float()
	for _, limit := range []int{atLeastDaily, atMostDaily, atLeastMass, atMostMass, atMostFlow, atMassFlow, atClarifier, atNitrifiers} {
		if day.LimitHours[limitKeys[limit]] > 1 && (short || limit != atMostFlow && limit != atMassFlow) {
			limits = append(limits, limitKeys[limit])
		}
	}
	return limits
}

// solidsModel is the plant as one store of solids, in kg and days.
type solidsModel struct {
	days                           int
	midday                         float64 // the mass halfway through the day
	volume, mass, age              float64
	production, usualMass          float64
	settlerShare, effluent         float64
	influent, returned, thickening float64 // flows in m3/h, NaN if not measured
	usualWaste                     float64
	water, svi                     float64 // as they are now, or NaN
}

func (l *law) fit(s *state) (solidsModel, bool) {
	source := methods.Online
	if l.strategy == byLab || !l.has(inMLSS) || !l.has(inWasteTSS) {
		source = methods.Lab
	}
	resized := s.InService.Days > 0
	var mass, solids, wasted, volume, effluent, settler, influent, returned block.Mean
	var stores, when []float64
	recent := s.History[max(len(s.History)-productionDays, 0):]
	for i, day := range recent {
		if held := day.ReactorMass(l.plant, source); held.Known() && day.Wasted(source).Known() {
			mass, wasted, volume = mass.Add(held.Float(), 1), wasted.Add(day.Wasted(source).Float(), 1), volume.Add(day.WasteFlow.Float(), 1)
			effluent, settler = effluent.Add(day.EffluentSolids(source).Float(), 1), settler.Add(day.SettlerMass.Float(), 1)
			influent, returned = influent.Add(day.InfluentFlow.Float(), 1), returned.Add(day.ReturnFlow.Float(), 1)
			inService := l.plant.On(day).Volume
			solids, resized = solids.Add(held.Float()/inService, 1), resized || inService != l.plant.Volume
			stores, when = append(stores, held.Float()), append(when, float64(i))
		}
	}
	age := l.currentAges(s).Dynamic
	if len(stores) < 3 || !age.Known() {
		return solidsModel{}, false
	}
	m := solidsModel{
		days: len(stores), volume: l.plant.Volume, mass: stores[len(stores)-1], age: age.Float(), usualMass: mass.Value(),
		settlerShare: first(settler.Value()/mass.Value(), 0), effluent: first(effluent.Value(), 0),
		influent: influent.Value() / 24, returned: returned.Value() / 24, usualWaste: volume.Value() / 24,
		thickening: wasted.Value() / volume.Value() / solids.Value(),
	}
	m.midday = m.mass
	m.production = wasted.Value() + m.effluent + slope(when, stores)*(1+m.settlerShare)
	if resized { // the solids have moved with the volume, which is no growth
		m.mass = first(s.InService.MLSS.Output()*l.plant.Volume/gramsPerKg, m.mass)
		m.production, m.midday = wasted.Value()+m.effluent, m.mass
	}
	return m, m.production > 0 && block.Finite(m.thickening)
}

// slope is that of the least-squares line.
func slope(x, y []float64) float64 {
	var sumX, sumY, sumXX, sumXY float64
	for i := range x {
		sumX, sumY, sumXX, sumXY = sumX+x[i], sumY+y[i], sumXX+x[i]*x[i], sumXY+x[i]*y[i]
	}
	n := float64(len(x))
	return (n*sumXY - sumX*sumY) / (n*sumXX - sumX*sumX)
}

func (m *solidsModel) mlss() float64 { return m.midday * gramsPerKg / m.volume }

func (m *solidsModel) wasteTSS() float64 { return m.mlss() * m.thickening }

func (m *solidsModel) produced() float64 {
	return m.production * math.Pow(m.midday/m.usualMass, -decayExponent)
}

// expect sets the day's mean mass for a day that wastes this much, in kg.
func (m *solidsModel) expect(wasted float64) {
	m.midday = max(m.mass+(m.produced()-wasted-m.effluent)/2/(1+m.settlerShare), m.mass/2)
}

// advance moves on by a whole day, so that the mass is a daily mean whenever the batch runs.
func (m *solidsModel) advance(volume, days float64) {
	production := m.produced()
	leaving := volume/days*m.wasteTSS()/gramsPerKg + m.effluent
	m.age = methods.Aged(m.age, production, m.midday, days)
	m.mass = max(m.mass+(production-leaving)*days/(1+m.settlerShare), m.mass/2)
}

func (m *solidsModel) readings(flow, steered float64) map[string]float64 {
	effluentFlow := first(m.influent-m.usualWaste, m.volume/24)
	effluentTSS := m.effluent * gramsPerKg / 24 / effluentFlow
	return map[string]float64{
		inMLSS: m.mlss(), inLabMLSS: m.mlss(), inWasteTSS: m.wasteTSS(), inLabWasteTSS: m.wasteTSS(), inWasteFlow: flow,
		inInfluentFlow: m.influent, inReturnFlow: m.returned, inEffluentFlow: effluentFlow,
		inEffluentTSS: effluentTSS, inLabEffluent: effluentTSS, inSettlerMass: m.settlerShare * m.midday, inSetpoint: steered,
		inTemperature: m.water, clarifier.InSVI: m.svi, inPermissive: 1, inInhibit: 0,
	}
}
