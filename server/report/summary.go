package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/control/srt/methods"
	"github.com/rotifer-scada/rotifer/server/srtdays"
)

func (f *facts) addHeadlines() {
	add := func(label string, value float64, unit, note string) {
		if !math.IsNaN(value) {
			f.Headlines = append(f.Headlines, Headline{label, f.show(value, unit), note})
		}
	}
	age, setpoint := methods.Period(f.period.Results(f.source))[f.method], f.mean(f.setpointOf)
	about := "total, " + string(f.method)
	if aerobic := f.period.Plant.Aerobic(age.Days); aerobic.Known() {
		about += "; aerobic " + f.show(aerobic.Float(), "d")
	}
	add("Sludge age", age.Days.Float(), "d", about)

	outside, judged := f.sum(func(d srtdays.Day) float64 {
		if math.IsNaN(f.age(d) / f.setpointOf(d)) {
			return math.NaN()
		}
		return math.Abs(float64(f.side(d)))
	})
	if judged > 0 {
		f.Headlines = append(f.Headlines, Headline{
			"Days in band", fmt.Sprintf("%d of %d", judged-int(outside), judged), fmt.Sprintf("set-point %s ± %g %%", f.show(setpoint, "d"), f.band),
		})
	}
	add("MLSS", f.mean(func(d srtdays.Day) float64 { return d.Figures.Solids(f.source).MLSS.Float() }), "mg/L", "mean, "+string(f.source))
	if wasted, days := f.sum(f.wasted); days > 0 {
		note := "in " + counted(days, "day")
		if due, known := f.sum(func(d srtdays.Day) float64 { value, _ := recorded(f.targetCell)(d); return value }); known == days {
			note = "target " + f.show(due/1000, "t")
		}
		if slices.ContainsFunc(f.period.Days, func(d srtdays.Day) bool { return !math.IsNaN(f.wasted(d)) && wastingEstimated(d) }) {
			note += "; partly estimated"
		}
		add("Wasted", wasted/1000, "t", note)
	}
	add("Temperature", f.mean(func(d srtdays.Day) float64 { return d.Figures.Temperature.Float() }), "degC", "mean")
	f.addFoodToMass(add)
	if f.Controller != "" {
		if f.hasRecords() {
			auto, _ := f.sum(func(d srtdays.Day) float64 { return recordOf(d).AutoHours })
			f.Headlines = append(f.Headlines, Headline{"Time in auto", percent(auto / f.Hours), fmt.Sprintf("%s of %s h", Fixed(&auto, 0), Fixed(&f.Hours, 0))})
		}
		covered, _ := f.sum(func(d srtdays.Day) float64 {
			share, _ := f.coverageCell(d)
			return share / 100 * d.Length().Hours()
		})
		f.Headlines = append(f.Headlines, Headline{"Data coverage", percent(covered / f.Hours), "good readings of solids and flow"})
	}
	f.Verdict = f.verdict(age, setpoint, judged)
}

// hasRecords is false for a period from before the controller ran, such as an imported one.
func (f *facts) hasRecords() bool {
	return slices.ContainsFunc(f.period.Days, func(d srtdays.Day) bool { return d.Record != nil })
}

func (f *facts) addFoodToMass(add func(label string, value float64, unit, note string)) {
	var food, mass float64
	_, days := f.sum(func(d srtdays.Day) float64 {
		ratio, held := d.Figures.FoodToMass(f.period.Plant, f.source), d.Figures.ReactorMass(f.period.Plant, f.source).Float()
		if ratio.Known() {
			food, mass = food+ratio.Float()*held, mass+held
		}
		return ratio.Float()
	})
	add("F/M", food/mass, "", "BOD per MLSS and day; "+counted(days, "day"))
}

func (f *facts) verdict(age methods.Age, setpoint float64, judged int) string {
	if !age.Days.Known() {
		return "The sludge age cannot be computed for this period: " + cmp.Or(age.Why, "there is no data") + "."
	}
	text := "The sludge age was " + f.show(age.Days.Float(), "d")
	switch {
	case judged == 0:
		text += "."
	case len(f.Excursions) == 0:
		text += fmt.Sprintf(" against a set-point of %s, and stayed in its band.", f.show(setpoint, "d"))
	default:
		text += fmt.Sprintf(" against a set-point of %s, with %s from its band.", f.show(setpoint, "d"), counted(len(f.Excursions), "excursion"))
	}
	if missing := len(f.Days) - f.daysKnown(f.method, f.source); missing > 0 {
		text += fmt.Sprintf(" It is unknown on %d of the %d days.", missing, len(f.Days))
	}
	if finding := f.period.Finding; finding != nil {
		text += " " + finding.Message()
	}
	return text
}

func (f *facts) addLineTables() {
	f.addTable(f.methodsTable())
	closures := methods.PeriodClosures(f.period.Figures(), f.source)
	balances := Table{Title: "Balances", Columns: []string{"Balance", "Out over in"}}
	for _, b := range []struct {
		name    string
		closure methods.Figure
	}{{"Flow", closures.Flow}, {"Solids over the settlers", closures.Solids}, {"Phosphorus", closures.Phosphorus}} {
		if b.closure.Known() {
			balances.Rows = append(balances.Rows, []string{b.name, Fixed(new(100*b.closure.Float()), 1) + " %"})
		}
	}
	f.addTable(balances)
	if f.Controller == "" {
		return
	}

	limits := Table{Title: "Time at limits and on fallbacks", Columns: []string{"Condition", "Hours", "Share"}}
	for _, held := range f.hoursByCondition(f.period.Days) {
		limits.Rows = append(limits.Rows, []string{held.name, Fixed(&held.hours, 1), percent(held.hours / f.Hours)})
	}
	if len(limits.Rows) == 0 {
		limits.Rows = [][]string{{"No limit bound, and no input was substituted", "–", "–"}}
	}
	if f.hasRecords() {
		f.addTable(limits)
	}

	coverage := Table{Title: "Data coverage", Columns: []string{"Signal", "Good readings"}}
	hours := map[string]float64{}
	for _, d := range f.period.Days {
		for input, share := range d.Coverage {
			if f.source == methods.Lab || !strings.HasPrefix(input, "lab_") {
				hours[input] += share * d.Length().Hours()
			}
		}
	}
	for _, input := range slices.Sorted(maps.Keys(hours)) {
		coverage.Rows = append(coverage.Rows, []string{cmp.Or(f.inputs[input], input), percent(hours[input] / f.Hours)})
	}
	f.addTable(coverage)
}

func (f *facts) addTable(t Table) {
	if len(t.Rows) > 0 {
		f.Tables = append(f.Tables, t)
	}
}

func (f *facts) methodsTable() Table {
	t := Table{Title: "The methods compared", Columns: []string{"Method", "Total SRT, d", "Days", "Remark"}, Wordy: true}
	other := methods.Lab
	if f.source == methods.Lab {
		other = methods.Online
	}
	ages, others := methods.Period(f.period.Results(f.source)), methods.Period(f.period.Results(other))
	for _, method := range methods.All() {
		age := ages[method]
		remarks := []string{age.Why + age.Note}
		if method.UsesSolids() && others[method].Days.Known() {
			remarks = append(remarks, fmt.Sprintf("from %s solids %s, on %s", other, f.show(others[method].Days.Float(), "d"), counted(f.daysKnown(method, other), "day")))
		}
		t.Rows = append(t.Rows, []string{
			method.Title(), Fixed(pointer(age.Days), 2), fmt.Sprint(f.daysKnown(method, f.source)), strings.TrimPrefix(strings.Join(remarks, "; "), "; "),
		})
	}
	return t
}
