package study

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/srt/methods"
	"github.com/rotifer-scada/rotifer/sim/bsm1"
	"github.com/rotifer-scada/rotifer/sim/influent"
	"github.com/rotifer-scada/rotifer/sim/sludge"
)

func describeSRTMethods() Study {
	flags := &sludgeFlags{}
	return Study{
		Name: "srt-methods", Help: "The SRT methods of Balbierz & Knap: when steady, when wasting is halved, and when a probe drifts.",
		Flags: flags, OwnInfluent: true,
		Run: func(ctx context.Context, o Options) (Report, error) { return methodsStudy(ctx, o, flags.Seed) },
	}
}

const steadyDays, halvedDays = 42, 140

// strongSewage doubles every concentration.
type strongSewage struct{ influent.Source }

func (s strongSewage) At(day float64) bsm1.Influent {
	in := s.Source.At(day)
	for c := range in.Mix {
		in.Mix[c] *= 2
	}
	return in
}

// halveWasting holds the waste flow by hand, then halves it. A lightly loaded
// plant meets the methods' assumptions as the paper's did: about 20 d, little
// sludge in the settlers and little in the effluent. BSM1 itself does not.
func halveWasting(seed uint64, lightlyLoaded bool) ([]sludge.Day, []methods.Result, error) {
	rig := sludge.New(influent.Generator{Seed: seed}, sludge.YearStart(), seed)
	rig.Hand, rig.FixedReturn = bsm1.OpenLoop().Waste, true
	if lightlyLoaded {
		rig.Influent, rig.Hand = strongSewage{rig.Influent}, 740
		rig.Plant.SettlerArea *= 1.5
		for k := range rig.Plant.Volumes {
			rig.Plant.Volumes[k] *= 5
		}
	}
	rig.Bind(append([]string{"waste_flow", "effluent_flow"}, usualSignals...)...)
	if err := rig.Set(control.Values{"setpoint": 10.0, "max_flow": 100.0}); err != nil {
		return nil, nil, err
	}
	const settling = 140
	days := rig.Run(settling + steadyDays)
	rig.Hand /= 2
	days = append(days, rig.Run(halvedDays)...)
	figures := make([]methods.Day, len(days))
	for i, day := range days {
		figures[i] = day.Figures
		figures[i].SettlerMass = methods.Figure{} // as on most plants
	}
	return days[settling:], methods.Compute(methods.Plant{Volume: rig.Plant.Volume(), FilterDays: days[settling].Age}, figures, methods.Online)[settling:], nil
}

// methodsTable gives each method's age over some spans of days, and apart from
// them the ages that only a model can know.
func methodsTable(days []sludge.Day, results []methods.Result) (measured Table, known []Row) {
	spans := []struct {
		key, label string
		from, to   int
	}{
		{"steady_d", "Steady", 0, steadyDays},
		{"first_week_d", "First week halved", steadyDays, steadyDays + 7},
		{"third_week_d", "Third week", steadyDays + 14, steadyDays + 21},
		{"settled_d", "Last four weeks", steadyDays + halvedDays - 28, steadyDays + halvedDays},
	}
	table := Table{Columns: []Column{{"steady_off_pct", "From classical, steady", "%", 1}}}
	truth, whole := Row{"model", map[string]float64{}}, Row{"classical-with-settler", map[string]float64{}}
	for _, span := range spans {
		table.Columns = append(table.Columns, Column{span.key, span.label, "d", 1})
		settler := 0.0
		for _, day := range days[span.from:span.to] {
			truth.Figures[span.key] += day.Age / float64(span.to-span.from)
			settler += day.Figures.SettlerMass.Float() / float64(span.to-span.from)
		}
		tanks := methods.Period(results[span.from:span.to])[methods.Classical]
		whole.Figures[span.key] = (tanks.Held.Float() + settler) / tanks.Leaving.Float()
	}
	classical := methods.Period(results[:steadyDays])[methods.Classical].Days.Float()
	for _, method := range methods.All() {
		if method == methods.Garrett { // the waste is thickened
			continue
		}
		row := Row{string(method), map[string]float64{}}
		for _, span := range spans {
			row.Figures[span.key] = methods.Period(results[span.from:span.to])[method].Days.Float()
		}
		table.Rows = append(table.Rows, row)
	}
	known = []Row{truth, whole}
	for _, row := range slices.Concat(table.Rows, known) {
		row.Figures["steady_off_pct"] = 100 * (row.Figures["steady_d"]/classical - 1)
	}
	return table, known
}

func methodsStudy(ctx context.Context, o Options, seed uint64) (Report, error) {
	var (
		days    [2][]sludge.Day
		results [2][]methods.Result
		drift   Table
	)
	err := o.Each(ctx, 3, func(_ context.Context, i int) (err error) {
		if i == 2 {
			drift, err = driftDetection(seed)
		} else {
			days[i], results[i], err = halveWasting(seed, i == 0)
		}
		return err
	})
	if err != nil {
		return Report{}, err
	}
	light, known := methodsTable(days[0], results[0])
	truth := Table{Key: "truth", Title: "What only the model knows, on that plant", Columns: light.Columns, Rows: known}
	benchmark, known := methodsTable(days[1], results[1])
	benchmark.Rows = append(benchmark.Rows, known...)
	light.Title = "A lightly loaded plant like the paper's (BSM1 with tanks × 5, settler × 1.5, sewage × 2); the waste flow is halved"
	benchmark.Key, benchmark.Title = "bsm1", "BSM1 as it is"

	chart := Chart{Key: "halved", Title: "The waste flow is halved on day 42", XLabel: "Day", YLabel: "Total SRT, d"}
	chart.Lines = append(chart.Lines, dailyLine("model", len(days[0]), func(day int) float64 { return days[0][day].Age }))
	for _, method := range []methods.Method{methods.Classical, methods.Hydraulic, methods.PhosphorusIn, methods.Filtered, methods.Dynamic} {
		chart.Lines = append(chart.Lines, dailyLine(string(method), len(days[0]), func(day int) float64 { return results[0][day].Ages[method].Days.Float() }))
	}
	transient := func(r methods.Result) bool { return r.Regime.Transient }
	count := func(results []methods.Result) int {
		return len(results) - len(slices.DeleteFunc(slices.Clone(results), transient))
	}
	return Report{Table: light, More: []Table{truth, benchmark, drift}, Charts: []Chart{chart}, Notes: []string{
		fmt.Sprintf("A transient was declared on %d of %d steady days, and on %d of the first 14 after the change.", count(results[0][:steadyDays]), steadyDays, count(results[0][steadyDays:steadyDays+14])),
		"As the paper describes, the methods that divide by wasting jump at once, while phosphorus_in and dynamic follow the sludge.",
		"The methods are not given the settler's solids, which few plants measure. Counting them makes the classical age longer than all the others.",
		"The paper's 5 % does not hold on BSM1 as it is: its settler holds a fifth of the sludge and its effluent takes a tenth of what leaves.",
		"BSM1 has no phosphorus; here it is a conserved tracer, so the phosphorus methods meet only sampling error. Garrett's method does not apply to thickened waste.",
	}}, nil
}

// driftDetection lets an instrument drift by 2 % a day under closed-loop
// control, from a start every six weeks of the year.
func driftDetection(seed uint64) (Table, error) {
	const every, watched, perDay = 42, 16, 0.02
	rig, err := sludge.Settled(recommendedWasting(), sludge.YearInfluent(seed), seed)
	if err != nil {
		return Table{}, err
	}
	type fault struct {
		input string
		sign  float64
	}
	faults := []fault{{"mlss", 1}, {"mlss", -1}, {"waste_tss", 1}, {"waste_tss", -1}}
	delays, falseDays := make([][]float64, len(faults)), 0.0
	for range sludge.YearDays / every {
		for _, day := range rig.Run(every) {
			if day.Record.Finding != nil {
				falseDays++
			}
		}
		for i, f := range faults {
			drifting, start := rig, rig.Now
			drifting.Error = func(input string, now time.Time) float64 {
				if input != f.input {
					return 1
				}
				return 1 + f.sign*perDay*now.Sub(start).Hours()/24
			}
			delay := math.Inf(1)
			for day := 1.0; day <= 2*watched && math.IsInf(delay, 1); day++ {
				if found := drifting.Run(1)[0].Record.Finding; found != nil && slices.Contains(found.Suspects, methods.Instrument(f.input)) {
					delay = day
				}
			}
			delays[i] = append(delays[i], delay)
		}
	}
	table := Table{Key: "drift", Title: "A probe drifts by 2 % a day, in any weather, with no lab results", Columns: []Column{
		{"trials", "Trials", "", 0}, {"within_12_d", "Named within 12 d", "", 0}, {"median_d", "Median", "d", 0}, {"longest_d", "Longest", "d", 0}, {"alarm_days", "Days in alarm", "", 0},
	}}
	for i, f := range faults {
		slices.Sort(delays[i])
		prompt, _ := slices.BinarySearch(delays[i], 12.5)
		table.Rows = append(table.Rows, Row{f.input + map[float64]string{1: "-high", -1: "-low"}[f.sign], map[string]float64{
			"trials": float64(len(delays[i])), "within_12_d": float64(prompt), "median_d": delays[i][len(delays[i])/2], "longest_d": slices.Max(delays[i]),
		}})
	}
	table.Rows = append(table.Rows, Row{"no-fault", map[string]float64{"alarm_days": falseDays}})
	return table, nil
}
