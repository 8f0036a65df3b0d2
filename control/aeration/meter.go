package aeration

import (
	"math"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/internal/drive"
	"github.com/rotifer-scada/rotifer/control/internal/steady"
)

const (
	meterPeriod = time.Minute
	recordEvery = time.Hour
	mostPower   = 1e6
)

// Meter describes the `energy` controller. It writes nothing: it keeps the
// accounts of Mulas et al. (eq. 1 to 5) and watches the constraints of their Table 1.
func Meter() control.Type {
	const uncounted = "That time is left out of the figures that need it."
	input := func(key, label, unit string, many bool, signal control.Signal) control.Input {
		return control.Input{Key: key, Label: label, Unit: unit, Many: many, Signal: signal, Fallback: uncounted}
	}
	t := control.Type{
		Name: "energy", Title: "Energy and effluent", NoManual: true,
		Help: "Counts air, electricity, sludge and their cost by day and by strategy, and the time outside each limit.",
		Params: []control.Param{
			{Key: "currency", Label: "Currency", Kind: control.Choice, Default: "EUR", Access: control.Fixed,
				Choices: []string{"EUR", "USD", "GBP", "CHF", "SEK", "NOK", "DKK", "PLN", "CAD", "AUD"}},
			price("price.kwh", "Price of a kWh", 1000, 0.09, "Applies from now on; past days keep their cost."),
			price("price.tonne", "Price of disposing of a tonne of solids", 1e6, 80.0, "Dry solids."),
			number("air_energy", "Electricity for air", "kWh/Nm3", 0, 1, nil, "Used where no blower power is bound."),
			number("pumping.recycle", "Internal recycle pumping", "kWh/m3", 0, 10, 0.004, ""),
			number("pumping.return", "Return pumping", "kWh/m3", 0, 10, 0.008, ""),
			number("pumping.waste", "Waste pumping", "kWh/m3", 0, 10, 0.05, ""),
			fixed(number("volume", "Reactor volume", "m3", 0.01, 1e7, nil, "For the F/M ratio.")),
			{Key: "day_starts", Label: "Day starts", Kind: control.TimeOfDay, Default: "00:00", Access: control.Fixed},
		},
		Inputs: []control.Input{
			{Key: "strategies", Label: "Strategy in control", Many: true, Fallback: "The time counts as the plant's own control."},
			input("blower_power", "Blower power", "kW", true, control.Other),
			input("mixer_power", "Mixer power", "kW", true, control.Other),
			input("air_flow", "Air flow", "Nm3/h", true, control.AirFlow),
			{Key: inInflow, Label: "Influent flow", Unit: "m3/h", Required: true, Signal: control.Inflow, Fallback: uncounted},
			input(outRecycle, "Internal recycle", "m3/h", false, control.PumpedFlow),
			input(outReturn, "Return flow", "m3/h", false, control.PumpedFlow),
			input(outWaste, "Waste flow", "m3/h", false, control.PumpedFlow),
			input("waste_tss", "Waste TSS", "mg/L", false, control.SludgeSolids),
			input("influent_nitrogen", "Influent total N", "mg/L", false, ""),
			input("influent_cod", "Influent COD", "mg/L", false, ""),
			input(inMLSS, "MLSS", "mg/L", false, control.MixedLiquor),
		},
		Build: buildMeter,
	}
	for _, c := range constraints {
		if c.key != loading {
			t.Inputs = append(t.Inputs, input(c.key, c.label, c.unit, c.signal == control.Oxygen, c.signal))
		}
		if c.low > 0 {
			t.Params = append(t.Params, number(c.param+".min", "Lowest "+c.phrase(), c.unit, 0, 1e4, c.low, ""), number(c.param+".max", "Highest "+c.phrase(), c.unit, 0, 1e4, c.high, ""))
		} else {
			t.Params = append(t.Params, number(c.param, "Highest "+c.phrase(), c.unit, 0, 1e4, c.high, c.help()))
		}
	}
	return t
}

type meter struct {
	control.Values
	inputs   map[string][]control.Binding
	calendar block.Calendar
	watched  []constraint
	permit   permitLimits
}

func buildMeter(setup control.Setup) (control.Law, []control.Problem) {
	b := &builder{Setup: setup}
	starts, err := block.ParseTimeOfDay(setup.Params.Text("day_starts"))
	if err != nil {
		b.problem("day_starts", "%v", err)
	}
	m := &meter{Values: setup.Params, inputs: setup.Inputs, permit: setup.Permit, calendar: block.Calendar{Zone: setup.Zone, Starts: starts}}
	if !b.reads("blower_power") && (!b.reads("air_flow") || !m.Has("air_energy")) {
		b.problem("inputs.blower_power", "bind the blowers' power, or inputs.air_flow together with air_energy")
	}
	for _, c := range constraints {
		if c.high = m.Number(c.param); c.low > 0 {
			c.low, c.high = m.Number(c.param+".min"), m.Number(c.param+".max")
		}
		if c.low > c.high {
			b.problem(c.param+".min", "it is above %s.max", c.param)
		}
		if b.reads(c.key) || c.key == loading && m.Has("volume") && b.reads("influent_cod") && b.reads(inMLSS) {
			m.watched = append(m.watched, c)
		}
	}
	if b.problems != nil {
		return nil, b.problems
	}
	return m, nil
}

type meterState struct {
	drive.Memory
	accounts
	Clock    steady.Clock          `json:"clock"`
	Left     steady.Left[accounts] `json:"left,omitzero"`
	Since    Account               `json:"since,omitzero"` // what has been counted since Left
	Recorded time.Time             `json:"recorded"`
	LastGood map[string]float64    `json:"last_good,omitempty"` // of the effluent
	Limits   []Constraint          `json:"-"`
}

// Today returns the open day and the present constraints from an `energy` controller's state.
func Today(state control.State) (Account, []Constraint) {
	s, _ := state.(meterState)
	return s.Today, s.Limits
}

func (*meter) Period() time.Duration { return meterPeriod }

func (m *meter) Results() []control.Result {
	return []control.Result{
		{Key: "power", Label: "Electric power", Unit: "kW"},
		{Key: "aeration_power", Label: "Aeration power", Unit: "kW"},
		{Key: "cost", Label: "Running cost", Unit: m.Text("currency") + "/d"},
		{Key: "violations", Label: "Limits exceeded"},
	}
}

func (*meter) Restore(saved []byte) (control.State, error) {
	return drive.Restore[meterState](saved)
}

// rates are what the plant uses now, by the hour. NaN is unknown.
type rates struct {
	inflow, air, sludge, nitrogen float64 // m3, Nm3, kg, kg
	aeration, pumping, mixing     float64 // kW
	cost                          float64
}

func (m *meter) Step(previous control.State, f control.Frame) (control.State, control.Decision) {
	s, _ := previous.(meterState)
	n := &notes{}
	now := m.measure(f, n)
	s.Limits = m.watch(f, now.inflow)
	s.LastGood = noteDoubts(s.Limits, f, s.LastGood)

	m.count(&s, f, now)
	records := s.release()

	violations := 0.0
	for _, c := range s.Limits {
		violations += indicator(c.Violated)
	}
	return s, control.Decision{
		Results: map[string]float64{
			"power": now.aeration + now.pumping + now.mixing, "aeration_power": now.aeration,
			"cost": dayHours * now.cost, "violations": violations,
		},
		Records: records,
		Explain: func() control.Explanation { return m.explain(n, now, s.Limits) },
	}
}

func (m *meter) measure(f control.Frame, n *notes) (r rates) {
	// total is zero for a port that is not bound, and unknown if any of its tags is.
	total := func(port string, highest float64) (sum float64) {
		for i := range m.inputs[port] {
			s := sense(f.Inputs, port, i, highest)
			if sum += s.value; !s.ok() {
				n.without(s, control.Textf("nothing: this time is left out"))
			}
		}
		return sum
	}
	waste := total(outWaste, mostFlow)
	r.inflow, r.air = total(inInflow, mostFlow), total("air_flow", mostFlow)
	r.aeration, r.mixing = total("blower_power", mostPower), total("mixer_power", mostPower)
	if len(m.inputs["blower_power"]) == 0 {
		r.aeration = r.air * m.Number("air_energy")
	}
	if len(m.inputs["air_flow"]) == 0 {
		r.air = math.NaN()
	}
	r.pumping = m.Number("pumping.recycle")*total(outRecycle, mostFlow) + m.Number("pumping.return")*total(outReturn, mostFlow) + m.Number("pumping.waste")*waste
	if waste != 0 {
		r.sludge = waste * total("waste_tss", mostSolids) / 1000
	}
	r.cost = m.Number("price.kwh")*(r.aeration+r.pumping+r.mixing) + m.Number("price.tonne")*r.sludge/1000
	removed := sense(f.Inputs, "influent_nitrogen", 0, mostNitrogen).value - sense(f.Inputs, "effluent_nitrogen", 0, mostNitrogen).value
	r.nitrogen = r.inflow * removed / 1000
	return r
}

// OwnControl names the time in which no strategy of Rotifer's is in auto.
const OwnControl = "(plant)"

func strategyOf(f control.Frame) string {
	for _, r := range f.Inputs["strategies"] {
		if r.Usable() && r.Value == 1 {
			return strings.TrimSuffix(r.Tag, ".active")
		}
	}
	return OwnControl
}

func (m *meter) explain(n *notes, r rates, limits []Constraint) control.Explanation {
	e := n.explanation()
	daily := func(kW float64) control.Quantity { return control.Q(dayHours*kW, "kWh/d") }
	money := func(perHour float64) control.Quantity { return control.Q(dayHours*perHour, m.Text("currency")+"/d") }
	disposal := m.Number("price.tonne") * r.sludge / 1000
	e.Summary = control.Textf("Running at a cost of %v.", money(r.cost))
	if !block.Finite(r.cost) {
		e.Summary = control.Textf("The running cost is not known now, because a signal is missing.")
	}
	e.Steps = []control.Line{
		{Label: "Pumping (eq. 1)", Text: control.Textf("%v", daily(r.pumping))},
		{Label: "Aeration (eq. 2)", Text: control.Textf("%v", daily(r.aeration))},
		{Label: "Mixing (eq. 3)", Text: control.Textf("%v", daily(r.mixing))},
		{Label: "Sludge (eq. 4)", Text: control.Textf("%v at %v a tonne = %v", control.Q(dayHours*r.sludge, "kg/d"), control.Q(m.Number("price.tonne"), m.Text("currency")), money(disposal))},
		{Label: "Cost (eq. 5)", Text: control.Textf("%v × %v + %v = %v", control.Q(m.Number("price.kwh"), m.Text("currency")+"/kWh"), daily(r.aeration+r.pumping+r.mixing), money(disposal), money(r.cost))},
	}
	for _, c := range limits {
		if c.doubted > 0 {
			e.Limits = append(e.Limits, control.Textf("%s reads %v, which the checks doubt. It is counted, as it is higher than before.", c.Label, control.Q(c.doubted, c.Unit)))
		}
		if c.Violated {
			e.Limits = append(e.Limits, control.Textf("%s, %v, is outside %v to %v.", c.Label, control.Q(c.Value, c.Unit), control.Q(c.Min, c.Unit), control.Q(c.Max, c.Unit)))
		}
	}
	return e
}

// AccountKind is the kind of an `energy` controller's records, whose data is an Account.
const AccountKind = "energy-day"

// Account is one plant day, by the strategy that was in control.
type Account struct {
	Version int `json:"version"`
	block.Day
	Date       string            `json:"date"`
	Strategies map[string]Totals `json:"strategies"`
}

func (a Account) record() control.Record {
	return control.Record{Kind: AccountKind, Start: a.Start, End: a.End, Data: a}
}
