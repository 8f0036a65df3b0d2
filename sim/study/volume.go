package study

import (
	"context"
	"fmt"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/sim/bsm1/benchmark"
)

func describeVolume() Study {
	flags := &protocolFlags{}
	return Study{
		Name: "volume", Help: "How K1, K2 and alpha 2 shape aeration volume control (Ekman and Björlenius, Figures 4 to 6).", Flags: flags,
		Run: flags.volume,
	}
}

// anoxicBelow is the paper's definition of an anoxic tank, in mg/L of DO.
const anoxicBelow = 0.1

type volumeCase struct {
	varied string
	value  float64
}

// changes give the paper's controller, which has no DO floor and no minimum air.
func (c volumeCase) changes() control.Values {
	changes := control.Values{"oxygen.floor": 0.0, "air.min": []float64{0}, "volume.k1": 1.5, "volume.k2": 0.7, "volume.alpha1": 0.0, "volume.alpha2": 70.0}
	changes["volume."+c.varied] = c.value
	return changes
}

func volumeRow(name string, samples []benchmark.Sample) Row {
	row, share := ScoreRow(name, benchmark.Evaluate(samples)), 1/float64(len(samples))
	row.Figures["first_anoxic_pct"] = 0
	for _, s := range samples {
		if row.Figures["last_do"] += share * s.Oxygen[4]; s.Oxygen[2] < anoxicBelow {
			row.Figures["first_anoxic_pct"] += 100 * share
		}
	}
	return row
}

func volumeCases() (cases []volumeCase) {
	for _, sweep := range []struct {
		key    string
		values []float64
	}{{"k1", []float64{1.2, 1.5, 1.8}}, {"k2", []float64{0.4, 0.7, 1.2}}, {"alpha2", []float64{30, 50, 70, 85, 95}}} {
		for _, value := range sweep.values {
			cases = append(cases, volumeCase{sweep.key, value})
		}
	}
	return cases
}

func (f *protocolFlags) volume(ctx context.Context, o Options) (Report, error) {
	file, err := aerationFile()
	if err != nil {
		return Report{}, err
	}
	cases := volumeCases()
	contenders := make([]contender, len(cases))
	for i, c := range cases {
		strategy, err := supervise(file, "volume", c.changes())
		if err != nil {
			return Report{}, err
		}
		contenders[i] = contender{fmt.Sprintf("%s=%g", c.varied, c.value), strategy}
	}
	runs, on, err := f.runAll(ctx, o, contenders)
	if err != nil {
		return Report{}, err
	}

	report := Report{
		Table: Table{Title: "Aeration volume control on " + on + "; unless varied, K1 1.5, K2 0.7, alpha 1 0 % and alpha 2 70 %", Columns: []Column{
			{"last_do", "Last DO", "mg/L", 2}, {"first_anoxic_pct", "First anoxic", "% time", 1},
			{"aeration_kwh_d", "Aeration", "kWh/d", 0}, {"nh4", "Ammonium", "mg/L", 2}, {"tn", "Total N", "mg/L", 2}, {"eqi", "EQI", "kg/d", 0},
		}},
		Notes: []string{"In the paper, the last zone's DO rises with K1 and falls with K2, and the first zone is anoxic for longer at a higher alpha 2."},
		Charts: []Chart{
			{Key: "k1", Title: "DO in the last zone for different K1", XLabel: "Day", YLabel: "DO, mg/L"},
			{Key: "k2", Title: "DO in the last zone for different K2", XLabel: "Day", YLabel: "DO, mg/L"},
			{Key: "alpha2", Title: "Anoxic time in the first zone", XLabel: "Alpha 2, %", YLabel: "% of the time", Lines: []Line{{Name: "DO below 0.1 mg/L"}}},
		},
	}
	for i, c := range cases {
		row := volumeRow(contenders[i].name, runs[i])
		row.Figures[c.varied] = c.value
		report.Rows = append(report.Rows, row)
		for j := range report.Charts {
			switch chart := &report.Charts[j]; {
			case chart.Key != c.varied:
			case c.varied == "alpha2":
				line := &chart.Lines[0]
				line.X, line.Y = append(line.X, c.value), append(line.Y, row.Figures["first_anoxic_pct"])
			default:
				const threeDays = 3 * 96
				chart.Lines = append(chart.Lines, trace(row.Name, runs[i][:threeDays], func(s *benchmark.Sample) float64 { return s.Oxygen[4] }))
			}
		}
	}
	return report, nil
}
