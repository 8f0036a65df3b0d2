package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/control/srt"
	"github.com/rotifer-scada/rotifer/control/srt/methods"
	"github.com/rotifer-scada/rotifer/server/srtdays"
	"github.com/rotifer-scada/rotifer/server/units"
)

// column is a Column in metric units, with the way to fill it.
type column struct {
	Column
	inputs []string // the controller's ports behind it
	of     func(srtdays.Day) (value float64, basis string)
}

func newColumn(key, label, unit string, decimals int, main bool, inputs []string, of func(srtdays.Day) (float64, string)) column {
	return column{Column{Key: key, Label: label, Unit: unit, Decimals: decimals, Main: main, Tags: []string{}}, inputs, of}
}

// addDaily leaves out the columns that no day has a figure for.
func (f *facts) addDaily() {
	for _, d := range f.period.Days {
		f.Days = append(f.Days, Day{Date: d.Figures.Date, Start: d.Start, Hours: d.Length().Hours(), Outside: f.side(d) != 0, Cells: []Cell{}})
	}
	for _, c := range append(f.lineColumns(), f.reactorColumns()...) {
		shown, conversion := f.system.Display(c.Unit)
		if c.Key == "wasted_volume" {
			shown, conversion = f.system.DisplayUpTo(0, c.Unit)
		}
		cells := make([]Cell, len(f.Days))
		for i, d := range f.period.Days {
			value, basis := c.of(d)
			cells[i] = Cell{Value: pointer(methods.Of(conversion.Apply(value)))}
			cells[i].Estimated = slices.Contains([]string{"wasted", "wasted_volume", "waste_flow"}, c.Key) && !math.IsNaN(value) && wastingEstimated(d)
			if c.Main {
				cells[i].Basis = basis
			}
		}
		if !slices.ContainsFunc(cells, func(c Cell) bool { return c.Value != nil }) {
			continue
		}
		if c.Unit = shown; conversion.Scale < 0.01 {
			c.Decimals += 3
		}
		for _, input := range c.inputs {
			for _, binding := range f.ports[input] {
				c.Tags = append(c.Tags, binding.Tag)
			}
		}
		f.Columns = append(f.Columns, c.Column)
		for i, cell := range cells {
			f.Days[i].Cells = append(f.Days[i].Cells, cell)
		}
	}
}

// port names the input that holds a concentration from the report's source.
func (f *facts) port(online string) string {
	if f.source == methods.Lab {
		return "lab_" + online
	}
	return online
}

func (f *facts) lineColumns() []column {
	if !f.hasLine {
		return nil
	}
	wasting := []string{"waste_flow", f.port("waste_tss")}
	columns := []column{newColumn("setpoint", "Set-point", "d", 1, true, nil, f.setpointCell)}
	for _, method := range methods.All() {
		main := method == f.method || method == methods.Classical || method == methods.Simplified || method == methods.Hydraulic
		inputs := append([]string{f.port("mlss")}, wasting...)
		if method == methods.Hydraulic {
			inputs = []string{"influent_flow", "return_flow", "waste_flow"}
		}
		c := newColumn(string(method), method.Title(), "d", 1, main, inputs, func(d srtdays.Day) (float64, string) { return f.ageCell(d, method) })
		if method == f.method {
			columns = slices.Insert(columns, 1, c)
		} else {
			columns = append(columns, c)
		}
	}
	if least, most := f.volumes(); least != most {
		columns = append(columns, newColumn("volume", "Volume", "m3", 0, true, nil, func(d srtdays.Day) (float64, string) {
			return f.plantOn(d).Volume, "The day's mean volume in service."
		}))
	}
	measured := func(key, label, unit string, decimals int, main bool, input string, of func(methods.Day) methods.Figure) column {
		return newColumn(key, label, unit, decimals, main, []string{input}, func(d srtdays.Day) (float64, string) {
			return of(d.Figures).Float(), meanBasis(d, input, of(d.Figures))
		})
	}
	return append(columns,
		newColumn("aerobic", "Aerobic SRT", "d", 1, false, nil, func(d srtdays.Day) (float64, string) {
			return f.plantOn(d).Aerobic(methods.Of(f.age(d))).Float(), ""
		}),
		measured("mlss", "MLSS", "mg/L", 0, f.source == methods.Online, "mlss", func(d methods.Day) methods.Figure { return d.Online.MLSS }),
		measured("lab_mlss", "Lab MLSS", "mg/L", 0, f.source == methods.Lab, "lab_mlss", func(d methods.Day) methods.Figure { return d.Lab.MLSS }),
		newColumn("target", "Target", "kg", 0, true, []string{f.port("mlss")}, recorded(f.targetCell)),
		newColumn("wasted", "Wasted", "kg", 0, true, wasting, f.wastedCell),
		measured("temperature", "Temp.", "degC", 1, true, "temperature", func(d methods.Day) methods.Figure { return d.Temperature }),
		newColumn("food_to_mass", "F/M", "1/d", 2, true, []string{"influent_flow", "influent_bod", f.port("mlss")}, f.foodCell),
		newColumn("auto", "In auto", "h", 1, true, nil, recorded(func(_ srtdays.Day, r *srt.DayRecord) (float64, string) {
			return r.AutoHours, fmt.Sprintf("The controller ran for %.1f h, with the %s strategy.", r.ObservedHours, r.Strategy)
		})),
		newColumn("coverage", "Coverage", "%", 0, true, append([]string{f.port("mlss")}, wasting...), f.coverageCell),
		measured("waste_flow", "Waste flow", "m3/d", 1, false, "waste_flow", func(d methods.Day) methods.Figure { return d.WasteFlow }),
		measured("waste_tss", "Waste TSS", "mg/L", 0, false, "waste_tss", func(d methods.Day) methods.Figure { return d.Online.WasteTSS }),
		measured("lab_waste_tss", "Lab waste TSS", "mg/L", 0, false, "lab_waste_tss", func(d methods.Day) methods.Figure { return d.Lab.WasteTSS }),
		measured("influent_flow", "Influent flow", "m3/d", 0, false, "influent_flow", func(d methods.Day) methods.Figure { return d.InfluentFlow }),
		measured("return_flow", "Return flow", "m3/d", 0, false, "return_flow", func(d methods.Day) methods.Figure { return d.ReturnFlow }),
		measured("effluent_tss", "Effluent TSS", "mg/L", 1, false, "effluent_tss", func(d methods.Day) methods.Figure { return d.Online.EffluentTSS }),
		measured("lab_effluent_tss", "Lab effluent TSS", "mg/L", 1, false, "lab_effluent_tss", func(d methods.Day) methods.Figure { return d.Lab.EffluentTSS }),
		measured("influent_bod", "Influent BOD", "mg/L", 0, false, "influent_bod", func(d methods.Day) methods.Figure { return d.InfluentBOD }),
		newColumn("wasted_volume", "Wasted volume", "m3", 0, f.system == units.US, []string{"waste_flow"}, wastedVolume),
	)
}

const noRecord = "The controller has no record of this day."

func recorded(of func(srtdays.Day, *srt.DayRecord) (float64, string)) func(srtdays.Day) (float64, string) {
	return func(d srtdays.Day) (float64, string) {
		if d.Record == nil {
			return math.NaN(), noRecord
		}
		return of(d, d.Record)
	}
}

func meanBasis(d srtdays.Day, input string, value methods.Figure) string {
	switch {
	case !value.Known():
		return "There are too few good readings on this day."
	case strings.HasPrefix(input, "lab_"):
		return "The mean of the day's lab results."
	case d.Coverage[input] > 0:
		return "The time-weighted mean of the good readings, which cover " + percent(d.Coverage[input]) + " of the day."
	}
	return "The time-weighted mean of the good readings."
}

func (f *facts) setpointCell(d srtdays.Day) (float64, string) {
	value := f.setpointOf(d)
	switch {
	case math.IsNaN(value):
		return value, noRecord
	case d.Record != nil && d.Record.LimitHours["mlss_mass.min"]+d.Record.LimitHours["mlss_mass.max"]+d.Record.LimitHours["clarifier"] > 0:
		return value, "The day's mean. The limits on the solids in the reactors moved it to " + f.show(d.Record.Adjusted.Float(), "d") + "."
	}
	return value, "The day's mean."
}

func (f *facts) ageCell(d srtdays.Day, method methods.Method) (float64, string) {
	result := resultOf(d, f.source)
	age, day := result.Ages[method], d.Figures
	if !age.Days.Known() {
		return math.NaN(), "No figure: " + cmp.Or(age.Why, "the day has no data") + "."
	}
	solids, volume := day.Solids(f.source), f.show(f.plantOn(d).Volume, "m3")
	held := volume + " × " + f.show(solids.MLSS.Float(), "mg/L")
	flow := f.show(day.WasteFlow.Float(), "m3/d")
	wasted := flow + " × " + f.show(solids.WasteTSS.Float(), "mg/L")
	var inputs string
	switch method {
	case methods.Simplified:
		inputs = fmt.Sprintf("(%s) / (%s)", held, wasted)
	case methods.Classical:
		inputs = fmt.Sprintf("(%s + %s) / (%s + %s)", held, f.show(day.SettlerMass.Or(0), "kg"), wasted, f.show(day.EffluentSolids(f.source).Float(), "kg/d"))
	case methods.Hydraulic:
		inputs = fmt.Sprintf("volume %s, return %s, waste %s, influent %s", volume, f.show(day.ReturnFlow.Float(), "m3/d"), flow, f.show(day.InfluentFlow.Float(), "m3/d"))
	case methods.Garrett:
		inputs = volume + " / " + flow
	default:
		inputs = fmt.Sprintf("solids %s, wasted %s, new sludge %s", held, wasted, f.show(result.Production.Float(), "kg/d"))
	}
	basis := fmt.Sprintf("%s: %s.\nOn this day: %s.", method.Title(), method.Formula(), inputs)
	if age.Note != "" {
		basis += "\nNote: " + age.Note + "."
	}
	return age.Days.Float(), basis
}

func (f *facts) targetCell(d srtdays.Day, r *srt.DayRecord) (float64, string) {
	basis := fmt.Sprintf("As commanded on the day: %s for a sludge age of %s, due over %.1f of its %.0f hours.",
		f.show(r.Target.Float(), "kg/d"), f.show(r.Adjusted.Float(), "d"), 24*r.Due.Float()/r.Target.Float(), d.Length().Hours())
	if !(r.Target.Float() > 0) {
		basis = "The controller asked for no wasting."
	}
	if r.CatchUp >= 1 {
		basis += "\n" + f.show(r.CatchUp, "kg") + " more was due, to make up for an earlier stop."
	}
	return r.Due.Float(), strings.Join(append([]string{basis}, f.conditions([]srtdays.Day{d})...), "\n")
}

func wastedVolume(d srtdays.Day) (float64, string) {
	if r := d.Record; r != nil && r.Wasted.Known() {
		return r.Volume, fmt.Sprintf("The flow, summed through %.1f h of pumping.", r.PumpHours)
	}
	return d.Figures.WasteFlow.Float() * d.Length().Hours() / 24, "The mean flow over the whole day."
}

func (f *facts) wastedCell(d srtdays.Day) (float64, string) {
	r := d.Record
	if r == nil || !r.Wasted.Known() {
		basis := fmt.Sprintf("%s × %s over %.0f h.", f.show(d.Figures.WasteFlow.Float(), "m3/d"),
			f.show(d.Figures.Solids(f.source).WasteTSS.Float(), "mg/L"), d.Length().Hours())
		if wastingEstimated(d) {
			basis += fmt.Sprintf("\nThe flow was not measured for %s. The mean of the rest of the day stands in for it.", f.show(unmeasured(d).Hours(), "h"))
		}
		return f.wasted(d), basis
	}
	basis := fmt.Sprintf("Flow × solids, summed through the day: %s in %.1f h of pumping.", f.show(r.Volume, "m3"), r.PumpHours)
	if r.Assumed >= 1 {
		basis += fmt.Sprintf("\n%s of it was booked without measurement.", f.show(r.Assumed, "kg"))
	}
	return f.wasted(d), basis
}

// unmeasured is the time without a good reading of the waste flow.
func unmeasured(d srtdays.Day) time.Duration {
	return time.Duration((1 - d.Coverage["waste_flow"]) * float64(d.Length()))
}

// wastingEstimated is false for a sheet, whose figures are each a whole day's.
func wastingEstimated(d srtdays.Day) bool {
	if r := d.Record; r != nil && r.Wasted.Known() {
		return r.Assumed >= 1
	}
	return d.Coverage["waste_flow"] > 0 && unmeasured(d) >= time.Minute
}

func (f *facts) foodCell(d srtdays.Day) (float64, string) {
	day := d.Figures
	ratio := day.FoodToMass(f.period.Plant, f.source)
	if !ratio.Known() {
		return math.NaN(), "It needs the influent's flow and BOD and the MLSS of the same day."
	}
	return ratio.Float(), fmt.Sprintf("(%s × %s of BOD) / (%s × %s of MLSS).", f.show(day.InfluentFlow.Float(), "m3/d"),
		f.show(day.InfluentBOD.Float(), "mg/L"), f.show(f.plantOn(d).Volume, "m3"), f.show(day.Solids(f.source).MLSS.Float(), "mg/L"))
}

// coverageCell is that of the worst of the signals that the sludge age rests on.
func (f *facts) coverageCell(d srtdays.Day) (float64, string) {
	if d.Record == nil && len(d.Coverage) == 0 {
		return math.NaN(), "The day has no data."
	}
	least, parts := 1.0, []string{}
	for _, input := range []string{f.port("mlss"), f.port("waste_tss"), "waste_flow"} {
		if len(f.ports[input]) > 0 {
			least, parts = min(least, d.Coverage[input]), append(parts, f.inputs[input]+" "+percent(d.Coverage[input]))
		}
	}
	return 100 * least, "The share of the day with good readings: " + strings.Join(parts, ", ") + "."
}
