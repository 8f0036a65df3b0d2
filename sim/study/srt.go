package study

import (
	"context"
	"maps"
	"math"
	"slices"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/srt"
	"github.com/rotifer-scada/rotifer/sim/sludge"
)

type sludgeFlags struct {
	Seed uint64 `help:"Chooses the weather, the load swings and the instruments' noise." default:"1"`
}

func describeSRT() Study {
	flags := &sludgeFlags{}
	return Study{
		Name: "srt", Help: "Every sludge age strategy over 425 days, beside Vrečko et al. (2025).", Flags: flags, OwnInfluent: true,
		Run: func(ctx context.Context, o Options) (Report, error) { return sludgeAgeStudy(ctx, o, flags.Seed) },
	}
}

var (
	solidsProbes = []string{"mlss", "waste_tss"}
	usualSignals = []string{"mlss", "waste_tss", "influent_flow", "return_flow", "effluent_tss"}
)

func recommendedWasting() sludge.Strategy {
	return sludge.Strategy{Name: "recommended", Inputs: usualSignals, Params: control.Values{"strategy": "dynamic"}}
}

func wastingStrategies() []sludge.Strategy {
	steadily := func(strategy string, params control.Values) control.Values {
		all := control.Values{"strategy": strategy, "wasting": "continuous"}
		maps.Copy(all, params)
		return all
	}
	overloaded := recommendedWasting()
	overloaded.Name, overloaded.FixedReturn = "recommended-fixed-return", true
	return []sludge.Strategy{
		recommendedWasting(),
		{Name: "dynamic-no-lead", Inputs: usualSignals, Params: control.Values{"strategy": "dynamic", "dynamic.lead": 0.0}},
		{Name: "mass-with-effluent", Inputs: usualSignals},
		{Name: "mass", Inputs: solidsProbes},
		{Name: "lab", Inputs: []string{"lab_mlss", "lab_waste_tss", "lab_effluent_tss", "influent_flow"}, Params: steadily("lab", nil)},
		{Name: "hydraulic", Inputs: []string{"influent_flow", "return_flow"}, Params: steadily("hydraulic", nil)},
		{Name: "garrett", FromReactor: true, Params: steadily("garrett", control.Values{"max_flow": 60.0})},
		{Name: "filtered-pi", Inputs: solidsProbes, Params: steadily("filtered_pi", control.Values{"filtered_pi.gain": 70.0})},
		{Name: "filtered-pi-with-effluent", Inputs: usualSignals, Params: steadily("filtered_pi", control.Values{"filtered_pi.gain": 70.0})},
		// Its set-point is about the year's mean MLSS under the recommended strategy.
		{Name: "constant-mlss", Inputs: solidsProbes, Params: steadily("constant_mlss", control.Values{"constant_mlss.setpoint": 3200.0, "constant_mlss.gain": 0.45})},
		overloaded,
	}
}

func sludgeAgeStudy(ctx context.Context, o Options, seed uint64) (Report, error) {
	strategies := wastingStrategies()
	runs := make([][]sludge.Day, len(strategies))
	var forecasts Table
	err := o.Each(ctx, len(strategies)+1, func(_ context.Context, i int) (err error) {
		if i == len(strategies) {
			forecasts, err = forecastErrors(seed)
			return err
		}
		rig, err := sludge.Settled(strategies[i], sludge.YearInfluent(seed), seed)
		if err == nil {
			runs[i], err = sludge.RunYear(rig)
		}
		return err
	})
	if err != nil {
		return Report{}, err
	}
	report := Report{
		Table: Table{Title: "Sludge age control on BSM1 over 425 days, at 6.5 d and 8.5 d", Columns: []Column{
			{"srt_error_d", "SRT error", "d", 2}, {"srt_bias_d", "Bias", "d", 2},
			{"nh4", "NH4 mean", "mg/L", 2}, {"nh4_sd", "NH4 s.d.", "mg/L", 2}, {"nh4_max", "NH4 worst day", "mg/L", 2},
			{"mlss", "MLSS", "mg/L", 0}, {"mlss_max", "Highest", "mg/L", 0}, {"waste_swing_pct", "Daily change of wasting", "%", 1},
		}},
		More: []Table{vreckoTable(), forecasts},
		Notes: []string{
			"The SRT error is the mean absolute error of the model's own dynamic SRT over all tanks (eq. 6 of the paper, daily).",
			"recommended is the strategy dynamic, with probes for MLSS, waste and effluent TSS and the flow meters; it does not see the settler.",
			"As in the paper's plant, the return flow rises in rain. With it fixed, the settler overloads: see the last row.",
			"What reproduces: sludge age control beats constant MLSS, most of all on ammonia in the cold.",
			"What does not: the paper's 0.15 d. Weekend loads swing the age here faster than wasting can answer.",
			"Nor does the paper's gain over PI control, which is small once both count effluent solids.",
			"Without effluent solids, a tenth of what leaves BSM1, every strategy runs short of its set-point.",
			"Ammonia is higher than in the paper, whose plant is aerated throughout; a third of BSM1 is anoxic.",
		},
	}
	named := map[string][]sludge.Day{}
	for i, strategy := range strategies {
		s := sludge.Evaluate(runs[i])
		named[strategy.Name] = runs[i]
		report.Rows = append(report.Rows, Row{strategy.Name, map[string]float64{
			"srt_error_d": s.Error, "srt_bias_d": s.Bias, "nh4": s.Ammonium, "nh4_sd": s.AmmoniumSD, "nh4_max": s.PeakDaily,
			"mlss": s.MLSS, "mlss_max": s.PeakMLSS, "waste_swing_pct": s.Swing,
		}})
	}
	report.Charts = sludgeAgeCharts(named)
	return report, nil
}

func vreckoTable() Table {
	row := func(name string, srtError, mean, deviation, highest float64) Row {
		return Row{name, map[string]float64{"srt_error_d": srtError, "nh4": mean, "nh4_sd": deviation, "nh4_max": highest}}
	}
	return Table{
		Key: "paper", Title: "Vrečko, Hvala and Babič (2025), Table 1: a model of the Ljubljana plant",
		Columns: []Column{{"srt_error_d", "SRT error", "d", 2}, {"nh4", "NH4 mean", "mg/L", 2}, {"nh4_sd", "NH4 s.d.", "mg/L", 2}, {"nh4_max", "NH4 highest", "mg/L", 2}},
		Rows:    []Row{row("mass", 0.15, 0.39, 0.62, 6.30), row("filtered-pi", 0.35, 0.42, 0.73, 6.42), row("constant-mlss", math.NaN(), 0.74, 1.28, 9.49)},
	}
}

func dailyLine(name string, days int, value func(day int) float64) Line {
	line := Line{Name: name}
	for day := range days {
		line.X, line.Y = append(line.X, float64(day)), append(line.Y, value(day))
	}
	return line
}

func sludgeAgeCharts(runs map[string][]sludge.Day) []Chart {
	chart := func(key, label string, value func(sludge.Day) float64) Chart {
		c := Chart{Key: key, Title: "Sludge age control on BSM1", XLabel: "Day", YLabel: label}
		for _, name := range []string{"recommended", "mass", "filtered-pi", "constant-mlss"} {
			c.Lines = append(c.Lines, dailyLine(name, sludge.YearDays, func(day int) float64 { return value(runs[name][day]) }))
		}
		return c
	}
	age, setpoint := chart("age", "Dynamic SRT, d", func(d sludge.Day) float64 { return d.Age }), dailyLine("set-point", sludge.YearDays, sludge.Setpoint)
	setpoint.Dashed = true
	age.Lines = append(age.Lines, setpoint)
	return []Chart{
		age,
		chart("ammonium", "Effluent NH4-N, daily mean, mg/L", func(d sludge.Day) float64 { return d.Ammonium }),
		chart("mlss", "MLSS, mg/L", func(d sludge.Day) float64 { return d.MLSS }),
		chart("wasting", "Wasted, kg/d", func(d sludge.Day) float64 { return d.Wasted }),
	}
}

// forecastErrors changes the set-point every five weeks of the year, in a copy
// of the plant, and compares the next 30 days with what was forecast.
func forecastErrors(seed uint64) (Table, error) {
	const horizon, every = 30, 35
	rig, err := sludge.Settled(sludge.Strategy{Inputs: usualSignals, Params: control.Values{"setpoint": 7.0}}, sludge.YearInfluent(seed), seed)
	if err != nil {
		return Table{}, err
	}
	errors := map[string]*[3]block.Mean{"forecast": {}, "no-change": {}}
	for trial := range sludge.YearDays / every {
		before := rig.Run(every)
		week := before[every-7:]
		var mlss, wasted block.Mean
		for _, day := range week {
			mlss, wasted = mlss.Add(day.MLSS, 1), wasted.Add(day.Wasted, 1)
		}
		changed := rig
		if err := changed.Set(control.Values{"setpoint": []float64{5.5, 9}[trial%2]}); err != nil {
			return Table{}, err
		}
		outlook, err := srt.Forecast(changed.Law, changed.State, horizon)
		if err != nil {
			return Table{}, err
		}
		for i, truth := range changed.Run(horizon) {
			for name, guess := range map[string]srt.OutlookDay{"forecast": outlook.Days[i], "no-change": {Age: week[6].Age, MLSS: mlss.Value(), Wasted: wasted.Value()}} {
				sums := errors[name]
				sums[0] = sums[0].Add(math.Abs(guess.Age-truth.Age), 1)
				sums[1] = sums[1].Add(100*math.Abs(guess.MLSS/truth.MLSS-1), 1)
				sums[2] = sums[2].Add(100*math.Abs(guess.Wasted-truth.Wasted)/wasted.Value(), 1)
			}
		}
	}
	table := Table{
		Key: "forecast", Title: "Mean error over the 30 days after a change from 7 d to 5.5 d or 9 d, with weather and load unforeseen",
		Columns: []Column{{"srt_error_d", "SRT", "d", 2}, {"mlss_error_pct", "MLSS", "%", 1}, {"waste_error_pct", "Wasting", "%", 1}},
	}
	for _, name := range slices.Sorted(maps.Keys(errors)) {
		sums := errors[name]
		table.Rows = append(table.Rows, Row{name, map[string]float64{"srt_error_d": sums[0].Value(), "mlss_error_pct": sums[1].Value(), "waste_error_pct": sums[2].Value()}})
	}
	return table, nil
}
