// Package dailysheet finds the inputs of the sludge age methods in an operator's
// sheet by its headers, and gives them day by day in the methods' units.
package dailysheet

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"strings"

	"github.com/rotifer-scada/rotifer/control/srt/methods"
	"github.com/rotifer-scada/rotifer/internal/days"
	"github.com/rotifer-scada/rotifer/internal/sheet"
	"github.com/rotifer-scada/rotifer/server/units"
)

// MaxDays is the longest time that a sheet may span.
const MaxDays = 50 * 366

// longestDay is in hours, when the clocks go back.
const longestDay = 25

// Options give what the headers do not. The tags make them flags.
type Options struct {
	Column []string `sep:"none" placeholder:"INPUT=HEADER" help:"The column of an input, such as waste_flow=Pump 3, or none. Several are summed if flows, and else averaged."`
	Unit   []string `sep:"none" placeholder:"INPUT=UNIT" help:"The unit of an input's column, such as return_flow=MGD."`
	Assume []string `sep:"none" placeholder:"INPUT=QUANTITY" help:"A figure for the days that have none, such as effluent_tss=8 mg/L."`
	Meter  []string `placeholder:"INPUT" help:"An input whose column is a meter's running total, where its numbers leave that open."`

	// Volume is that of all reactors in m3, by which a flow is judged. Zero is unknown.
	Volume float64 `kong:"-"`
}

// Column says where an input came from.
type Column struct{ Input, From, Unit string }

// Sheet is what a file says of each day from its first to its last.
type Sheet struct {
	Days    []methods.Day
	Source  methods.Source // in which the days have their solids
	Units   units.System   // that of the sheet's flows
	Columns []Column
	Notes   []string // what was assumed or left out
}

type reader struct {
	Sheet
	table       *sheet.Table
	volume      float64
	sources     map[*input]*source
	constants   map[*input]constant
	daily       map[int]*daily // by series
	first, last int            // days
	counts      []dayCount
}

// Read recognises a table's columns and makes daily figures of them.
func Read(ctx context.Context, table *sheet.Table, o Options, progress sheet.Progress) (*Sheet, error) {
	r := &reader{table: table, volume: o.Volume, sources: map[*input]*source{}}
	if err := r.settle(o); err != nil {
		return nil, err
	}
	if err := r.gather(ctx, progress); err != nil {
		return nil, err
	}
	if r.Source = methods.Lab; r.probed(mlss) {
		r.Source = methods.Online
	}
	for day := r.first; day <= r.last; day++ {
		r.Days = append(r.Days, r.day(day))
	}
	for _, c := range r.counts {
		r.note("%s: %d (first on %s).", c.what, c.days, days.Date(c.first))
	}
	return &r.Sheet, nil
}

func (r *reader) settle(o Options) error {
	columns, err := assignments("column", o.Column)
	if err != nil {
		return err
	}
	stated, err := assignments("unit", o.Unit)
	if err != nil {
		return err
	}
	assumed, err := assignments("assume", o.Assume)
	if err != nil {
		return err
	}
	if r.constants, err = constantsOf(assumed); err != nil {
		return err
	}
	if err := r.chooseColumns(columns); err != nil {
		return err
	}
	r.dropSpares()
	if err := r.settleUnits(stated); err != nil {
		return err
	}
	if !r.pumpRate() {
		delete(r.sources, wasteTime)
	}
	r.checkEffluent(columns[effluentTSS] != nil)
	if err := cmp.Or(r.findMeters(o.Meter), r.checkPumpRate(columns[wasteTime] != nil)); err != nil {
		return err
	}
	r.noteOddSizes()
	r.noteColumns()
	r.Units = r.system()
	return r.checkEnough()
}

// dropSpares forgets the columns that only stand in for others which the sheet has.
func (r *reader) dropSpares() {
	if r.sources[wasteTSS] != nil || r.has(wasted) && r.has(wasteFlow) {
		delete(r.sources, returnTSS)
	}
	if r.sources[wasteTSS] != nil && r.sources[wasteFlow] != nil {
		delete(r.sources, wasted)
	}
}

func (r *reader) system() units.System {
	s := r.sources[wasteFlow]
	if s == nil {
		return units.Metric
	}
	if unit := strings.ToLower(s.unit); strings.Contains(unit, "gal") || strings.HasPrefix(unit, "gp") || strings.HasPrefix(unit, "mg") {
		return units.US
	}
	return units.Metric
}

// figure returns an input for a day, or NaN.
func (r *reader) figure(in *input, day int, influent float64) float64 {
	value, sc := math.NaN(), scale{}
	if s := r.sources[in]; s != nil {
		value, sc = r.measured(in, day), s.scale
	}
	if c, given := r.constants[in]; given && math.IsNaN(value) {
		value, sc = c.value, c.scale
		r.count(fmt.Sprintf("Days with %s assumed to be %g %s", in.name, c.value, c.unit), day)
	}
	if sc.ofInfluent {
		value *= influent
	}
	return sc.Apply(value)
}

func (r *reader) day(day int) methods.Day {
	v := map[*input]float64{}
	for _, in := range inputs {
		v[in] = r.figure(in, day, v[influentFlow])
	}
	derive := func(in *input, value float64, from string) {
		if math.IsNaN(v[in]) && methods.Of(value).Known() {
			v[in] = value
			r.count("Days with "+in.name+" taken from "+from, day)
		}
	}
	if rate := v[wasteFlow]; r.pumpRate() {
		if v[wasteFlow] = math.NaN(); v[wasteTime] > longestDay {
			v[wasteTime] = math.NaN()
			r.count("Days left without waste_flow, as waste_time is longer than a day", day)
		}
		derive(wasteFlow, rate*v[wasteTime]/24, "the pump's rate and its running time")
	}
	const gramsPerKg = 1000
	derive(wasteTSS, gramsPerKg*v[wasted]/v[wasteFlow], "the wasted mass")
	derive(wasteTSS, v[returnTSS], "the return sludge, which is right if waste is drawn from there")
	derive(wasteFlow, gramsPerKg*v[wasted]/v[wasteTSS], "the wasted mass")

	of := func(in *input) methods.Figure { return methods.Of(v[in]) }
	d := methods.Day{
		Date: days.Date(day), InfluentFlow: of(influentFlow), ReturnFlow: of(returnFlow), WasteFlow: of(wasteFlow), EffluentFlow: of(effluentFlow),
		SettlerMass: of(settlerMass), Temperature: of(temperature), InfluentBOD: of(influentBOD),
		Phosphorus: methods.Phosphorus{
			InfluentTotal: of(influentP), EffluentTotal: of(effluentP), EffluentSoluble: of(solubleP),
			ReactorParticulate: of(reactorP), WasteParticulate: of(wasteP),
		},
	}
	if d.Lab = (methods.Solids{MLSS: of(mlss), WasteTSS: of(wasteTSS), EffluentTSS: of(effluentTSS)}); r.Source == methods.Online {
		d.Online, d.Lab = d.Lab, methods.Solids{}
	}
	return d
}

// dayCount is how many days something was done to.
type dayCount struct {
	what        string
	first, days int
}

func (r *reader) count(what string, day int) {
	for i := range r.counts {
		if r.counts[i].what == what {
			r.counts[i].days++
			return
		}
	}
	r.counts = append(r.counts, dayCount{what, day, 1})
}

func (r *reader) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}

func (r *reader) tooLong(row int) error {
	return fmt.Errorf("row %d: the dates run from %s to %s, and the limit is %d years; is one mistyped?", row, days.Date(r.first), days.Date(r.last), MaxDays/366)
}
