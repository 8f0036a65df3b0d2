package study

import (
	"context"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/sim/sludge"
)

const (
	oldSludge  = 15 // d
	turbidDay  = 30 // mg/L of effluent solids, as a daily mean
	overflowed = 50
)

type clarifierFlags struct {
	Seed   uint64 `help:"Chooses the first plant; the others follow it." default:"201"`
	Plants int    `help:"How many plants." default:"12"`
}

func describeSRTClarifier() Study {
	flags := &clarifierFlags{}
	return Study{
		Name: "srt-clarifier", Help: "A sludge age of 15 d on plants whose clarifiers cannot hold it.", Flags: flags, OwnInfluent: true,
		Run: func(ctx context.Context, o Options) (Report, error) { return clarifierStudy(ctx, o, *flags) },
	}
}

// clarifierWatch is what the controller is told about the clarifiers.
type clarifierWatch struct {
	name           string
	area, effluent bool
}

func clarifierWatches() []clarifierWatch {
	return []clarifierWatch{{"area-and-effluent", true, true}, {"area", true, false}, {"effluent", false, true}, {"neither", false, false}}
}

// runOldSludge holds a plant at 9 d for a month, and returns the days after the set-point is raised.
func runOldSludge(watch clarifierWatch, seed uint64, days int) ([]sludge.Day, error) {
	rig := sludge.OtherPlant(seed)
	inputs := []string{"waste_flow", "mlss", "waste_tss", "influent_flow", "return_flow", "temperature"}
	volumes := rig.Plant.Volumes
	params := control.Values{
		"strategy": "dynamic", "setpoint": 9.0, "wasting": "continuous", "max_flow": 40.0, "aerobic_volume": volumes[2] + volumes[3] + volumes[4],
	}
	if watch.effluent {
		inputs = append(inputs, "effluent_tss")
	}
	if watch.area {
		params["clarifier.area"] = rig.Plant.SettlerArea
	}
	rig.Bind(inputs...)
	if err := rig.Set(params); err != nil {
		return nil, err
	}
	rig.Run(30)
	if err := rig.Set(control.Values{"setpoint": float64(oldSludge)}); err != nil {
		return nil, err
	}
	return rig.Run(days), nil
}

func scoreOldSludge(days []sludge.Day) map[string]float64 {
	score, n := map[string]float64{"turbid_pct": 0, "overflow_days": 0, "silent_days": 0, "alarm_pct": 0}, float64(len(days))
	for _, day := range days {
		alarmed := slices.ContainsFunc(day.Alarms, func(key string) bool { return strings.HasPrefix(key, "clarifier") })
		for key, counts := range map[string]bool{"turbid_pct": day.EffluentTSS > turbidDay, "alarm_pct": alarmed} {
			if counts {
				score[key] += 100 / n
			}
		}
		if day.EffluentTSS > overflowed {
			if score["overflow_days"]++; !alarmed {
				score["silent_days"]++
			}
		}
		score["tss_max"], score["nh4_max"] = max(score["tss_max"], day.EffluentTSS), max(score["nh4_max"], day.Ammonium)
		score["srt_d"], score["nh4"] = score["srt_d"]+day.Age/n, score["nh4"]+day.Ammonium/n
	}
	return score
}

func clarifierStudy(ctx context.Context, o Options, flags clarifierFlags) (Report, error) {
	watches, plants := clarifierWatches(), max(flags.Plants, 1)
	runs := make([][]sludge.Day, len(watches)*plants)
	err := o.Each(ctx, len(runs), func(_ context.Context, i int) (err error) {
		runs[i], err = runOldSludge(watches[i/plants], flags.Seed+uint64(i%plants), 365)
		return err
	})
	if err != nil {
		return Report{}, err
	}
	report := Report{
		Table: Table{Title: "A year at a set-point of 15 d, on variants of BSM1", Columns: []Column{
			{"turbid_pct", "Days over 30 mg/L of TSS", "%", 1}, {"overflow_days", "Over 50 mg/L", "d", 0}, {"silent_days", "Of them without alarm", "d", 0},
			{"tss_max", "Worst day", "mg/L", 0}, {"alarm_pct", "Days with alarm", "%", 0}, {"srt_d", "Sludge age", "d", 1}, {"nh4", "NH4 mean", "mg/L", 2}, {"nh4_max", "NH4 worst day", "mg/L", 1},
		}},
		Notes: []string{
			"A row says what the controller is given: the clarifiers' area, an effluent solids probe, both or neither.",
			"The plants differ in volume and settler area by up to a fifth, and in weather and starting month. Days are summed over them.",
		},
	}
	for i, watch := range watches {
		report.Rows = append(report.Rows, Row{watch.name, scoreOldSludge(slices.Concat(runs[i*plants : (i+1)*plants]...))})
	}
	return report, nil
}
