package study

import (
	"context"
	"fmt"
	"slices"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/sim/bsm1/benchmark"
)

// The first seed of each set is its year's, and those after it are its plants'.
// No setting may be chosen by its result on the scoring set.
const (
	tuningSeeds  = 1
	scoringSeeds = 10_000
	mostPlants   = 1000
)

const solidsLimit = 30 // mg/L, the benchmark's

type plantsFlags struct {
	Plants int  `help:"How many plants to draw." default:"24"`
	Tuning bool `help:"Use the plants and the year that are set aside for tuning."`
}

func describePlants() Study {
	flags := &plantsFlags{}
	return Study{
		Name: "plants", Help: "The shipped aeration settings against a constant DO of 2, on plants that they were not tuned on and over a year.",
		Flags: flags, OwnInfluent: true, Run: flags.run,
	}
}

// entrants lists the baseline first. All have the same return flow, so that none has a better clarifier.
func entrants(file *plantfile.File) []entrant {
	recommended, _ := file.Controller("recommended")
	p := recommended.Setup.Params
	shared := control.Values{"return.flow": p.Number("return.flow"), "return.share": p.Number("return.share"), "mlss_ceiling": p.Number("mlss_ceiling")}
	return []entrant{
		{name: "constant-do", strategy: "constant-do", changes: shared},
		{name: "template", strategy: "template", changes: shared},
		{name: "recommended", strategy: "recommended"},
		{name: "recommended+sludge_air", strategy: "recommended", steering: control.Values{
			"min": 6.0, "max": 15.0, "ammonium_target": 2.2, "oxygen_target": 0.45, "oxygen_reserve": 1.5, "mlss_ceiling": p.Number("mlss_ceiling"),
		}},
	}
}

func (f *plantsFlags) run(ctx context.Context, o Options) (Report, error) {
	if f.Plants < 1 || f.Plants > mostPlants {
		return Report{}, fmt.Errorf("--plants must be from 1 to %d", mostPlants)
	}
	file, err := aerationFile()
	if err != nil {
		return Report{}, err
	}
	seed, set := uint64(scoringSeeds), "that no setting was tuned on"
	if f.Tuning {
		seed, set = tuningSeeds, "of the tuning set"
	}
	sites := []site{yearSite(seed)}
	for range f.Plants {
		seed++
		sites = append(sites, drawSite(seed))
	}
	all := entrants(file)
	runs := make([][]siteDay, len(sites)*len(all))
	err = o.Each(ctx, len(runs), func(_ context.Context, i int) error {
		s := sites[i/len(all)]
		r, err := newSiteRun(file, s, all[i%len(all)])
		if err == nil {
			runs[i] = r.run(s.runIn + s.days)[s.runIn:]
		}
		return err
	})
	if err != nil {
		return Report{}, err
	}
	bySite := slices.Collect(slices.Chunk(runs, len(all)))
	summary, each := plantTables(all, sites[1:], bySite[1:])
	summary.Title = fmt.Sprintf("Four weeks on each of %d plants %s", f.Plants, set)
	return Report{
		Table: summary, More: []Table{yearTable(all, bySite[0]), each}, Charts: yearCharts(all, bySite[0]),
		Notes: []string{
			"The limits are 4 mg/L of ammonium, 18 of total nitrogen and 30 of solids. A permit is broken by a week whose flow-weighted mean is over one.",
			"These are model results. ASM1 knows neither bulking nor N2O.",
		},
	}, nil
}

// permitLimit is one limit of the permit. Its key begins the names of its figures.
type permitLimit struct {
	key   string
	limit float64
	of    func(siteDay) float64
}

var permitLimits = [...]permitLimit{
	{"nh4", benchmark.AmmoniumLimit, func(d siteDay) float64 { return d.ammonium }},
	{"tn", benchmark.NitrogenLimit, func(d siteDay) float64 { return d.nitrogen }},
	{"tss", solidsLimit, func(d siteDay) float64 { return d.solids }},
}

func (l permitLimit) mean(days []siteDay) float64 {
	var load, flow float64
	for _, d := range days {
		load, flow = load+l.of(d)*d.flow, flow+d.flow
	}
	return load / flow
}

func (l permitLimit) worstWeek(days []siteDay) (worst float64) {
	for from := 0; from+7 <= len(days); from += 7 {
		worst = max(worst, l.mean(days[from:from+7]))
	}
	return worst
}

// siteFigures scores a run, against the baseline's on the same site.
func siteFigures(days, baseline []siteDay) map[string]float64 {
	f, n := map[string]float64{"permits_broken": 0, "permits_lost": 0, "alarm_days": 0}, float64(len(days))
	var air, power float64
	for i, d := range days {
		base := baseline[i]
		air, power = air+base.air/n, power+(base.air+base.pumping+base.mixing)/n
		f["aeration_kwh_d"] += d.air / n
		f["electricity_kwh_d"] += (d.air + d.pumping + d.mixing) / n
		f["srt_d"] += d.age / n
		f["mlss_max"] = max(f["mlss_max"], d.mlss)
		f["alarm_days"] += count(len(d.alerts) > 0)
	}
	f["aeration_change_pct"], f["electricity_change_pct"] = 100*(f["aeration_kwh_d"]/air-1), 100*(f["electricity_kwh_d"]/power-1)
	for _, l := range permitLimits {
		worst := l.worstWeek(days)
		f[l.key], f[l.key+"_worst_week"] = l.mean(days), worst
		for _, d := range days {
			f[l.key+"_days_over"] += count(l.of(d) > l.limit)
		}
		f["permits_broken"] += count(worst > l.limit)
		f["permits_lost"] += count(worst > l.limit && l.worstWeek(baseline) <= l.limit)
	}
	return f
}

func count(yes bool) float64 {
	if yes {
		return 1
	}
	return 0
}

func outcomeColumns() []Column {
	return []Column{
		{"aeration_change_pct", "Aeration against DO 2", "%", 1}, {"electricity_change_pct", "With pumps and mixers", "%", 1},
		{"nh4_days_over", "Ammonium over 4", "days", 0}, {"tn_days_over", "Nitrogen over 18", "days", 0}, {"tss_days_over", "Solids over 30", "days", 0},
		{"nh4", "Ammonium", "mg/L", 2}, {"tn", "Total nitrogen", "mg/L", 2}, {"srt_d", "Sludge age set-point", "d", 1}, {"alarm_days", "With an alarm", "days", 0},
	}
}

func plantTables(all []entrant, sites []site, runs [][][]siteDay) (summary, each Table) {
	lost := Column{"permits_lost", "Broken where DO 2 keeps them", "", 0}
	summary = Table{Sideways: true, Columns: append([]Column{{"permits_broken", "Limits broken", "", 0}, lost}, outcomeColumns()...)}
	each = Table{Key: "plants", Title: "Each plant; concentrations are those of the worst week", Columns: []Column{
		{"celsius", "Water", "degC", 1}, {"load", "Load", "", 2}, {"growth", "Growth", "", 2}, {"aeration_change_pct", "Aeration", "%", 1},
		{"nh4_worst_week", "NH4", "mg/L", 2}, {"tn_worst_week", "Total N", "mg/L", 2}, {"tss_worst_week", "TSS", "mg/L", 1}, lost,
	}}
	for _, e := range all {
		summary.Rows = append(summary.Rows, Row{e.name, map[string]float64{"plants": float64(len(sites))}})
	}
	for i, s := range sites {
		for j, e := range all {
			f, total := siteFigures(runs[i][j], runs[i][0]), summary.Rows[j].Figures
			for _, c := range summary.Columns {
				if counted := c.Decimals == 0; counted {
					total[c.Key] += f[c.Key]
				} else {
					total[c.Key] += f[c.Key] / float64(len(sites))
				}
			}
			f["celsius"], f["load"], f["growth"], f["carbon"] = s.celsius, s.load, s.growth, s.carbon
			f["volume_m3"], f["full_kla"], f["analyser_min"] = s.layout.Volume(), s.fullKLa, s.analyser.Minutes()
			each.Rows = append(each.Rows, Row{fmt.Sprintf("%d %s", i+1, e.name), f})
		}
	}
	return summary, each
}

func yearTable(all []entrant, runs [][]siteDay) Table {
	table := Table{
		Key: "year", Title: "A year on the benchmark plant at 10 to 20 degC, with two long rains; 11 d unless steered", Sideways: true,
		Columns: append(outcomeColumns(), Column{"mlss_max", "Highest MLSS", "mg/L", 0}),
	}
	for i, e := range all {
		table.Rows = append(table.Rows, Row{e.name, siteFigures(runs[i], runs[0])})
	}
	return table
}

func yearCharts(all []entrant, runs [][]siteDay) []Chart {
	chart := func(key, label string, value func(siteDay) float64) Chart {
		c := Chart{Key: key, Title: "Daily means over the year", XLabel: "Days from 1 June", YLabel: label}
		for i, e := range all {
			line := Line{Name: e.name}
			for day, d := range runs[i] {
				line.X, line.Y = append(line.X, float64(day)), append(line.Y, value(d))
			}
			c.Lines = append(c.Lines, line)
		}
		return c
	}
	return []Chart{
		chart("ammonium", "Effluent NH4-N, mg/L", permitLimits[0].of), chart("nitrogen", "Effluent total N, mg/L", permitLimits[1].of),
		chart("solids", "Effluent TSS, mg/L", permitLimits[2].of), chart("energy", "Aeration, kWh/d", func(d siteDay) float64 { return d.air }),
		chart("age", "Sludge age set-point, d", func(d siteDay) float64 { return d.age }),
	}
}
