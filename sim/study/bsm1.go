package study

import (
	"context"
	"errors"
	"fmt"

	"github.com/rotifer-scada/rotifer/sim/bsm1"
	"github.com/rotifer-scada/rotifer/sim/bsm1/benchmark"
	"github.com/rotifer-scada/rotifer/sim/influent"
)

func describeBSM1() Study {
	flags := &protocolFlags{}
	return Study{
		Name: "bsm1", Help: "The benchmark plant in open loop and under its default control.", Flags: flags,
		Run: func(ctx context.Context, o Options) (Report, error) {
			return flags.compare(ctx, o, []contender{
				{"open-loop", benchmark.Fixed(bsm1.OpenLoop())},
				{"default", &benchmark.Default{}},
			})
		},
	}
}

// protocolFlags are shared by the studies that follow the benchmark's protocol.
type protocolFlags struct {
	Weather string `help:"Weather of the generated influent: dry, rain or storm." enum:"dry,rain,storm" default:"dry"`
	Seed    uint64 `help:"Chooses the sensors' noise." default:"1"`
}

func (f *protocolFlags) source(o Options) (source influent.Source, name string, err error) {
	if o.Influent != nil {
		if f.Weather != "dry" {
			return nil, "", errors.New("--weather is for generated influent; leave out either it or --influent")
		}
		return o.Influent, "the influent file", nil
	}
	source = map[string]influent.Source{"dry": influent.Dry(), "rain": influent.Rainy(), "storm": influent.Stormy()}[f.Weather]
	return source, "generated " + f.Weather + " weather", nil
}

type contender struct {
	name     string
	strategy benchmark.Strategy
}

// runAll takes each contender through the protocol.
func (f *protocolFlags) runAll(ctx context.Context, o Options, contenders []contender) (runs [][]benchmark.Sample, on string, err error) {
	source, on, err := f.source(o)
	if err != nil {
		return nil, "", err
	}
	runs = make([][]benchmark.Sample, len(contenders))
	err = o.Each(ctx, len(contenders), func(ctx context.Context, i int) error {
		rig := benchmark.NewRig(bsm1.Steady(), f.Seed)
		rig.Precise = true
		trial, err := benchmark.Prepare(ctx, rig, contenders[i].strategy, source)
		if err == nil {
			runs[i], err = trial.Test(ctx, source)
		}
		return err
	})
	return runs, on, err
}

func (f *protocolFlags) compare(ctx context.Context, o Options, contenders []contender) (Report, error) {
	runs, on, err := f.runAll(ctx, o, contenders)
	if err != nil {
		return Report{}, err
	}
	report := Report{
		Table: Table{Title: "BSM1 on " + on + ", from day 7, with sensor noise and lag", Columns: scoreColumns(), Sideways: true},
		Notes: []string{"These are model results. ASM1 knows neither bulking nor N2O."},
	}
	if o.Influent != nil {
		if ratio := influent.Mean(o.Influent, 0, 7).Flow / bsm1.ConstantInfluent().Flow; ratio < 0.6 || ratio > 1.6 {
			report.Notes = append(report.Notes, fmt.Sprintf("The file's flow is %.2g times what the benchmark plant is built for. Is Q in m3/d?", ratio))
		}
	}
	for i, c := range contenders {
		report.Rows = append(report.Rows, ScoreRow(c.name, benchmark.Evaluate(runs[i])))
	}
	chart := func(key, label string, limit float64, value func(*benchmark.Sample) float64) {
		c := Chart{Key: key, Title: "BSM1 on " + on, XLabel: "Day", YLabel: label}
		for i := range contenders {
			c.Lines = append(c.Lines, trace(contenders[i].name, runs[i], value))
		}
		if limit > 0 {
			line := trace(fmt.Sprint("limit ", limit), runs[0], func(*benchmark.Sample) float64 { return limit })
			line.Dashed = true
			c.Lines = append(c.Lines, line)
		}
		report.Charts = append(report.Charts, c)
	}
	chart("ammonium", "Effluent NH4-N, mg/L", benchmark.AmmoniumLimit, func(s *benchmark.Sample) float64 { return s.Effluent[bsm1.SNH] })
	chart("nitrogen", "Effluent total N, mg/L", benchmark.NitrogenLimit, func(s *benchmark.Sample) float64 { return s.Effluent.TN() })
	chart("energy", "Aeration, kWh/d", 0, func(s *benchmark.Sample) float64 { return s.Power.Aeration })
	return report, nil
}

func trace(name string, samples []benchmark.Sample, value func(*benchmark.Sample) float64) Line {
	line := Line{Name: name}
	for i := range samples {
		line.X, line.Y = append(line.X, samples[i].Day), append(line.Y, value(&samples[i]))
	}
	return line
}

// ScoreRow gives the figures that every BSM1 row has.
func ScoreRow(name string, s benchmark.Score) Row {
	return Row{name, map[string]float64{
		"eqi": s.EQI, "oci": s.OCI, "nh4": s.Ammonium, "tn": s.Nitrogen, "tss": s.TSS,
		"nh4_over_pct": s.AmmoniumOver, "tn_over_pct": s.NitrogenOver,
		"aeration_kwh_d": s.Power.Aeration, "pumping_kwh_d": s.Power.Pumping, "mixing_kwh_d": s.Power.Mixing,
		"cost_eur_d": s.Cost, "wasted_kg_d": s.Wasted, "inventory_change_kg_d": s.Stored,
		"inventory_change_eur_d": benchmark.PaperPrices().Cost(bsm1.Power{}, s.Stored),
		"mlss":                   s.MLSS, "mlss_max": s.PeakMLSS, "srt_d": s.SludgeAge,
	}}
}

func scoreColumns() []Column {
	return []Column{
		{"eqi", "Effluent quality index", "kg/d", 0},
		{"nh4", "Ammonium", "mg/L", 2},
		{"tn", "Total nitrogen", "mg/L", 2},
		{"tss", "Suspended solids", "mg/L", 1},
		{"nh4_over_pct", "Ammonium over 4", "% time", 1},
		{"tn_over_pct", "Nitrogen over 18", "% time", 1},
		{"aeration_kwh_d", "Aeration", "kWh/d", 0},
		{"pumping_kwh_d", "Pumping", "kWh/d", 0},
		{"mixing_kwh_d", "Mixing", "kWh/d", 0},
		{"oci", "Operating cost index", "", 0},
		{"cost_eur_d", "Cost", "EUR/d", 1},
		{"inventory_change_eur_d", "Sludge stored, at cost", "EUR/d", 1},
		{"inventory_change_kg_d", "Sludge stored", "kg/d", 0},
		{"mlss_max", "Highest MLSS", "mg/L", 0},
		{"srt_d", "Sludge age", "d", 1},
	}
}
