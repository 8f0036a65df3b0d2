package study

import (
	"fmt"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/sim/sbr"
)

var (
	sbrCases   = [3]string{"I", "II", "III"}
	sbrInflows = [3]float64{5000, 3000, 14000}
)

// The paper's Tables 4 and 5: capacity, kWh/m3, total N and total P, by case,
// and for the adaptive cycle by inflow in the order of sbrInflows.
var (
	paperAdaptive = [3][3][4]float64{
		{{2266, 0.3269, 2.9, 0.48}, {1748, 0.35, 2.5, 0.5}, {2965, 0.25, 2.7, 1}},
		{{2021, 0.4427, 4.3, 2.24}, {1545, 0.5, 4.5, 2}, {2244, 0.42, 5.4, 3.5}},
		{{1468, 0.7785, 8.7, 4.24}, {1310, 0.82, 8.2, 4.8}, {1505, 0.77, 10.5, 5.7}},
	}
	paperReference = [3][4]float64{{1203, 0.4192, 8, 6.6}, {1203, 0.6023, 9.2, 11.4}, {1203, 0.9982, 27.3, 16}}
)

// paperLastFills is its Table 1: sequences, last fill, total N and cycle hours.
var paperLastFills = [][4]float64{
	{9, 167, 3.13, 27.77}, {6, 159, 3.5, 26.1}, {4, 444, 7.36, 22.68}, {4, 64, 3.77, 27.98},
	{3, 406, 7.68, 23.09}, {3, 151, 5.38, 29.14}, {2, 869, 15.25, 20.27}, {2, 490, 10.04, 24.7},
}

func paperFigures(row [4]float64) map[string]float64 {
	return map[string]float64{"paper_capacity_m3_d": row[0], "paper_kwh_m3": row[1], "paper_tn": row[2], "paper_tp": row[3]}
}

// slowReference has the batch and the cycle time of the paper's reference, which
// gives no phase times. Of the splits that nitrify case II, this one aerates
// least and removes most phosphorus.
func slowReference() control.Values {
	return control.Values{"recipe": "fixed", "volume.min": []float64{3190}, "fixed.anoxic": []float64{138}, "fixed.aerobic": []float64{150}}
}

func sbrRuns() (runs []*sbrRun) {
	for _, kind := range []string{"adaptive", "reference", "fixed"} {
		for q, inflow := range sbrInflows {
			for c, suffix := range sbrCases {
				if q > 0 {
					suffix = fmt.Sprintf("%s-%g", suffix, inflow)
				}
				run := &sbrRun{name: kind + "-" + suffix, strength: c + 1, inflow: inflow}
				switch {
				case kind == "adaptive":
					run.paper = paperFigures(paperAdaptive[c][q])
				case kind == "fixed":
					run.tunedTo = "adaptive-" + suffix
				case q == 0:
					run.params, run.paper = slowReference(), paperFigures(paperReference[c])
				default:
					run.params = slowReference()
				}
				runs = append(runs, run)
			}
		}
	}
	variant := func(name, table string, strength int, params control.Values) *sbrRun {
		run := &sbrRun{name: name, table: table, strength: strength, inflow: sbrInflows[0], params: params}
		runs = append(runs, run)
		return run
	}
	variant("hold-III", "", 3, control.Values{"anaerobic.time": []float64{90}})
	variant("probe-high-II", "", 2, nil).nitrateError = 0.3
	variant("pi-II", "", 2, control.Values{"oxygen.law": "pi"})
	variant("between-I", "", 1, control.Values{"aerobic.between": 1.0})
	variant("planned-II", "", 2, control.Values{"waste.method": "planned"})
	variant("planned-III", "", 3, control.Values{"waste.method": "planned"})
	for i, row := range paperLastFills {
		// The earlier fills share the rest of the batch equally.
		const batch = sbr.MaxVolume - sbr.MinVolume + 25
		fillTime := (batch - row[1]) / (row[0] - 1) / sbrInflows[0] * 24 * 60
		run := variant(fmt.Sprint("run-", i+1), lastFillTable, 2, control.Values{"fill.last": row[1], "fill.time": fillTime, "fill.merge": 2.0})
		run.paper = map[string]float64{"last_fill_m3": row[1], "paper_tn": row[2], "paper_cycle_h": row[3]}
	}
	for _, oxygen := range []float64{1, 1.5, 2, 2.5, 3} {
		variant(fmt.Sprint("do-", oxygen), oxygenTable, 2, control.Values{"oxygen.setpoint": []float64{oxygen}}).paper = map[string]float64{"do": oxygen}
	}
	return runs
}
