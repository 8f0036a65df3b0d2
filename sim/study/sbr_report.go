package study

import (
	"fmt"
	"strings"

	"github.com/rotifer-scada/rotifer/sim/sbr"
)

const lastFillTable, oxygenTable = "last_fill", "oxygen"

func sbrReport(runs []*sbrRun, days float64) Report {
	nitrogen, energy := Column{"tn", "Total N", "mg/L", 1}, Column{"kwh_m3", "Energy", "kWh/m3", 3}
	hours, capacity := Column{"cycle_h", "Cycle", "h", 1}, Column{"capacity_m3_d", "Capacity", "m3/d", 0}
	paper := func(c Column) Column { return Column{"paper_" + c.Key, "paper", "", c.Decimals} }
	phosphorus := Column{"tp", "Total P", "mg/L", 1}
	tables := map[string]*Table{
		"": {
			Title: "One SBR on ASM2d, beside Tables 4 and 5 of Hirsch et al. The inflow is 5,000 m3/d unless the name gives another",
			Columns: []Column{
				capacity, paper(capacity), energy, paper(energy), nitrogen, paper(nitrogen), phosphorus, paper(phosphorus),
				{"nh4", "NH4", "mg/L", 2}, {"srt_d", "SRT", "d", 1},
			},
		},
		lastFillTable: {
			Key: lastFillTable, Title: "Sequences and last fill in case II, beside the paper's Table 1",
			Columns: []Column{{"sequences", "Sequences", "", 0}, {"last_fill_m3", "Last fill", "m3", 0}, nitrogen, paper(nitrogen), hours, paper(hours)},
		},
		oxygenTable: {
			Key: oxygenTable, Title: "Oxygen set-point in case II, as in the paper's Figure 3",
			Columns: []Column{{"do", "DO", "mg/L", 1}, {"kwh_cycle", "Energy", "kWh", 0}, energy, hours, capacity},
		},
	}
	control := Table{Key: "control", Title: "Removal and oxygen control", Columns: []Column{
		{"n_removal_pct", "N removed", "%", 1}, {"p_removal_pct", "P removed", "%", 1}, {"mlss", "MLSS", "mg/L", 0},
		{"do_mae", "DO error", "mg/L", 3}, {"do_mae_all", "with rise", "mg/L", 3},
		{"blowers_saturated_pct", "Flat out", "% time", 0}, {"blower_starts", "Starts", "a cycle", 1},
	}}
	var shocks []Row
	for _, run := range runs {
		row := sbrRow(run.name, run.score, run.paper)
		tables[run.table].Rows = append(tables[run.table].Rows, row)
		if run.table == "" && run.inflow == sbrInflows[0] {
			control.Rows = append(control.Rows, row)
		}
		if run.shocked() {
			shocks = append(shocks, sbrRow(strings.TrimSuffix(run.name, "II")+"shock", run.shock, nil))
		}
	}
	main := *tables[""]
	main.Rows = append(main.Rows, shocks...)
	change := func(key, name, against string) float64 {
		return 100 * (main.Row(name).Figures[key]/main.Row(against).Figures[key] - 1)
	}
	return Report{
		Table: main,
		More:  []Table{control, *tables[lastFillTable], *tables[oxygenTable]},
		Notes: []string{
			fmt.Sprintf("These are model results, without sensor noise, after %g days of maturing. The model is not the authors' calibrated one.", days),
			"reference: the paper's slow fixed cycle. fixed: the adaptive cycle's own phase times, with 10 % more aeration.",
			"shock: three days of case III after case II. hold: 90 min anaerobic. probe-high: nitrate reads 0.3 high. pi: PI for oxygen.",
			"between: early sequences end at 1 mg/L of ammonium. planned: wasting by equation 1 alone, without booking.",
			"DO error is the mean absolute error, leaving out each phase's rise and the time when both blowers are flat out.",
			fmt.Sprintf("In case II, against the reference: capacity %+.0f %%, energy per m3 %+.1f %%. The paper reports +68 %% and -26 %%.",
				change("capacity_m3_d", "adaptive-II", "reference-II"), change("kwh_m3", "adaptive-II", "reference-II")),
		},
		Charts: sbrCharts(findSBRRun(runs, "adaptive-II").score.Trace, *tables[oxygenTable]),
	}
}

func sbrCharts(trace []sbr.Point, oxygen Table) []Chart {
	profile := []Line{{Name: "oxygen"}, {Name: "ammonium"}, {Name: "nitrate"}, {Name: "phosphate"}}
	for _, p := range trace {
		for i, value := range []float64{p.Oxygen, p.Ammonium, p.Nitrate, p.Phosphate} {
			profile[i].X, profile[i].Y = append(profile[i].X, p.Hours), append(profile[i].Y, value)
		}
	}
	tradeOff := []Line{{Name: "energy"}, {Name: "cycle length"}}
	for _, row := range oxygen.Rows {
		for i, key := range []string{"kwh_cycle", "cycle_h"} {
			tradeOff[i].X = append(tradeOff[i].X, row.Figures["do"])
			tradeOff[i].Y = append(tradeOff[i].Y, 100*row.Figures[key]/oxygen.Row("do-2").Figures[key])
		}
	}
	return []Chart{
		{Key: "cycle", Title: "One adaptive cycle in case II, at mid-depth", XLabel: "Hours", YLabel: "mg/L", Lines: profile},
		{Key: "oxygen", Title: "Energy and cycle length against oxygen", XLabel: "Oxygen set-point, mg/L", YLabel: "% of the value at 2 mg/L", Lines: tradeOff},
	}
}
