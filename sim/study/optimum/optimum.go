// Package optimum is the study that follows Mulas, de Araújo, Baratti and
// Skogestad: the cheapest steady state under each disturbance, and from it the
// variables that are best held constant. Its table numbers are their paper's.
package optimum

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/sim/bsm1"
	"github.com/rotifer-scada/rotifer/sim/bsm1/benchmark"
	"github.com/rotifer-scada/rotifer/sim/influent"
	"github.com/rotifer-scada/rotifer/sim/study"
)

type flags struct {
	Volumes      []string `help:"Two anoxic and three aerated tanks, each with its unit." default:"1000 m3,1000 m3,1333 m3,1333 m3,1333 m3"`
	SettlerArea  string   `help:"Surface of the settlers." default:"1500 m2"`
	SettlerDepth string   `help:"Depth of the settlers." default:"4 m"`
	Flow         string   `help:"Mean influent flow, such as \"5 MGD\". Left out: that of the influent."`
	Temperature  string   `help:"Water temperature, such as \"12 degC\". Left out: that of the influent."`
	PriceKWh     float64  `name:"price-kwh" help:"Price of a kWh." default:"0.09"`
	PriceTonne   float64  `help:"Price of disposing of a tonne of solids." default:"80"`
	Currency     string   `help:"Labels the costs." default:"EUR"`
	MaxAmmonium  float64  `name:"max-nh4" help:"Permit limit, mg/L." default:"4"`
	MaxNitrogen  float64  `name:"max-tn" help:"Permit limit, mg/L." default:"18"`
	MaxTSS       float64  `name:"max-tss" help:"Permit limit, mg/L." default:"30"`
	MaxCOD       float64  `name:"max-cod" help:"Permit limit, mg/L." default:"100"`
	MaxBOD       float64  `name:"max-bod" help:"Permit limit, mg/L." default:"10"`
	MinOxygen    float64  `name:"min-do" help:"Lowest DO in the aerated tanks, mg/L." default:"1.5"`
	MinAge       float64  `name:"min-srt" help:"Lowest sludge age, d." default:"7"`
	MaxAge       float64  `name:"max-srt" help:"Highest sludge age, d." default:"18"`
	MaxStored    float64  `name:"max-stored" help:"Most of the solids that the settler may hold, %." default:"100"`
}

func init() { //nolint:gochecknoinits // released programs import this package to register the study
	f := &flags{}
	study.Register(study.Study{
		Name: "optimum", Help: "The cheapest steady state within the limits, and the variables to hold it by.", Flags: f, Run: f.run,
	})
}

func (f *flags) plant(o study.Options) (layout bsm1.Layout, in bsm1.Influent, err error) {
	in = bsm1.ConstantInfluent()
	if o.Influent != nil {
		in = bsm1.Influent(influent.Mean(o.Influent, 0, o.Influent.Days()))
	}
	check := func(flag string, value, low, high float64, unit string) {
		if !(value >= low && value <= high) {
			err = errors.Join(err, fmt.Errorf("--%s must be from %g to %s", flag, low, strings.TrimSpace(fmt.Sprintf("%g %s", high, unit))))
		}
	}
	read := func(to *float64, flag, text, unit string, low, high float64) {
		if value, fault := units.Parse(text, unit); fault != nil {
			err = errors.Join(err, fmt.Errorf("--%s: %w", flag, fault))
		} else {
			check(flag, value, low, high, unit)
			*to = value
		}
	}
	if len(f.Volumes) != bsm1.Tanks {
		return layout, in, fmt.Errorf("--volumes takes 5 volumes separated by commas, not %d; split or join zones to match", len(f.Volumes))
	}
	for k, text := range f.Volumes {
		read(&layout.Volumes[k], "volumes", text, "m3", 0.1, 1e6)
	}
	read(&layout.SettlerArea, "settler-area", f.SettlerArea, "m2", 0.1, 1e6)
	read(&layout.SettlerDepth, "settler-depth", f.SettlerDepth, "m", 1, 15)
	if f.Flow != "" {
		read(&in.Flow, "flow", f.Flow, "m3/d", 0.1, 1e7)
	}
	if f.Temperature != "" {
		read(&in.Temperature, "temperature", f.Temperature, "degC", 3, 32)
	}
	check("price-kwh", f.PriceKWh, 1e-4, 1e4, "")
	check("price-tonne", f.PriceTonne, 0, 1e7, "")
	check("max-nh4", f.MaxAmmonium, 0.1, 1000, "mg/L")
	check("max-tn", f.MaxNitrogen, 1, 1000, "mg/L")
	check("max-tss", f.MaxTSS, 1, 1000, "mg/L")
	check("max-cod", f.MaxCOD, 1, 1000, "mg/L")
	check("max-bod", f.MaxBOD, 1, 1000, "mg/L")
	check("min-do", f.MinOxygen, 0.1, 3.9, "mg/L")
	check("min-srt", f.MinAge, 1, 100, "d")
	check("max-srt", f.MaxAge, f.MinAge+0.1, 200, "d")
	check("max-stored", f.MaxStored, 5, 100, "%")
	return layout, in, err
}

// run is the optima of one plant, by disturbance.
type run struct {
	*flags
	problems []problem
	optima   []point
}

func (f *flags) money() string { return f.Currency + "/d" }

func (f *flags) optimum(layout bsm1.Layout, in bsm1.Influent, d disturbance) (problem, point, bool) {
	pr := problem{d.of(in), benchmark.Prices{PerKWh: f.PriceKWh, PerTonne: f.PriceTonne}, f.limits()}
	// The cost has more than one valley: start from thin and from thick return sludge.
	var starts []point
	for _, returned := range []float64{1, 0.4} {
		p := point{bsm1.New(layout), pr.in, bsm1.Handles{
			KLa: [bsm1.Tanks]float64{0, 0, 200, 180, 160}, Internal: 1.5 * pr.in.Flow, Return: returned * pr.in.Flow,
			Waste: min(layout.Volume()*returned/(1+returned)/(0.45*f.MaxAge), pr.in.Flow/20),
		}}
		p.plant.Advance(2, p.in, p.handles)
		starts = append(starts, p)
	}
	optimum, found := pr.best(starts, in.Flow, []mixing{{false, false}, {false, true}, {true, false}, {true, true}})
	return pr, optimum, found
}

func (f *flags) optimise(ctx context.Context, o study.Options, layout bsm1.Layout, in bsm1.Influent) (*run, error) {
	r := &run{flags: f, problems: make([]problem, len(disturbances)), optima: make([]point, len(disturbances))}
	return r, o.Each(ctx, len(disturbances), func(_ context.Context, d int) error {
		pr, optimum, found := f.optimum(layout, in, disturbances[d])
		if !found {
			return fmt.Errorf("the plant comes to no steady state under %s; do the volumes and the settler fit the flow?", disturbances[d].name)
		}
		r.problems[d], r.optima[d] = pr, optimum
		return nil
	})
}

func (f *flags) run(ctx context.Context, o study.Options) (study.Report, error) {
	layout, in, err := f.plant(o)
	if err != nil {
		return study.Report{}, errors.New(strings.ReplaceAll(err.Error(), "\n", "; "))
	}
	if detention := 24 * layout.Volume() / in.Flow; detention < 1 {
		return study.Report{}, fmt.Errorf("the tanks hold the water for only %.2g h; check --volumes and --flow", detention)
	}
	r, err := f.optimise(ctx, o, layout, in)
	if err != nil {
		return study.Report{}, err
	}
	isBenchmark := layout == bsm1.BenchmarkLayout() && math.Abs(in.Flow/bsm1.ConstantInfluent().Flow-1) < 1e-3
	report := study.Report{Table: r.table(isBenchmark), Notes: r.constraintNotes()}
	if stored := r.optima[0].stored(); stored > 45 {
		report.Notes = append(report.Notes, "", fmt.Sprintf(
			"The nominal optimum keeps %.0f %% of the solids in the settler, which leaves no room for rain; --max-stored limits that.", stored))
	}
	if r.problems[0].violation(&r.optima[0]) > 0 {
		report.Notes = append(report.Notes, "", "No set-points are given, because the nominal case cannot meet its limits.")
		return report, nil
	}
	losses, err := r.losses(ctx, o)
	if err != nil {
		return study.Report{}, err
	}
	report.More = append([]study.Table{losses}, r.pairings()...)
	report.Notes = append(report.Notes, "",
		"These are model results at a steady load, with no room for daily peaks: tighten --max-nh4 and --max-tn to leave some.",
		"For the plant file, with tanks 2 to 5 as zones and an open valve giving a KLa of 360/d:", "", r.setpoints())
	return report, nil
}

func (r *run) row(name string, p *point, pr problem) study.Row {
	sample := benchmark.Observe(0, &p.plant, p.in, p.handles)
	row := study.ScoreRow(name, benchmark.Evaluate([]benchmark.Sample{sample}))
	row.Figures["cost_eur_d"], row.Figures["feasible"] = p.cost(pr.prices), 0
	row.Figures["stored_pct"] = p.stored()
	if pr.violation(p) == 0 {
		row.Figures["feasible"] = 1
	}
	for _, v := range variables {
		row.Figures[v.key] = v.value(p)
	}
	for _, l := range pr.limits {
		if l.active(p) {
			row.Figures["active_"+l.key] = 1
		}
	}
	return row
}

func (l limit) active(p *point) bool { return l.excess(p) > -2e-3 }

func (r *run) table(withPaper bool) study.Table {
	t := study.Table{Title: "The cheapest steady state under each disturbance", Sideways: true, Columns: []study.Column{
		{Key: "cost_eur_d", Label: "Cost", Unit: r.money(), Decimals: 1},
		{Key: "feasible", Label: "Within all limits", Unit: "1 = yes"},
		{Key: "stored_pct", Label: "Solids in the settler", Unit: "%"},
		{Key: "tn", Label: "Effluent total N", Unit: "mg/L", Decimals: 2},
	}}
	for _, v := range variables {
		t.Columns = append(t.Columns, study.Column{Key: v.key, Label: v.label, Unit: v.unit, Decimals: v.decimals})
	}
	for d, disturbance := range disturbances {
		t.Rows = append(t.Rows, r.row(disturbance.name, &r.optima[d], r.problems[d]))
		if withPaper {
			t.Rows = append(t.Rows, r.publishedRow(d))
		}
	}
	if withPaper {
		t.Title += ", beside Table 5 of Mulas et al."
	}
	return t
}

// publishedRow is the paper's column, with the cost that its own figures give.
func (r *run) publishedRow(d int) study.Row {
	row := study.Row{Name: "paper-" + disturbances[d].name, Figures: map[string]float64{}}
	for _, v := range variables {
		row.Figures[v.key] = v.published[d]
	}
	h := publishedHandles(d)
	row.Figures["cost_eur_d"] = r.problems[d].prices.Cost(bsm1.BenchmarkLayout().Power(h), h.Waste*row.Figures["waste_tss"]/1000)
	return row
}

func (r *run) constraintNotes() []string {
	notes := []string{"Active constraints:"}
	for d, pr := range r.problems {
		var names []string
		for _, l := range pr.limits {
			if p := &r.optima[d]; l.excess(p) > 0 {
				names = append(names, fmt.Sprintf("%s NOT MET (%.3g)", l.name, l.value(p)))
			} else if l.active(p) {
				names = append(names, l.name)
			}
		}
		notes = append(notes, fmt.Sprintf("  %s: %s", disturbances[d].name, strings.Join(names, "; ")))
	}
	return notes
}

func (r *run) setpoints() string {
	p := &r.optima[0]
	value := func(key string) float64 { return named(key).value(p) }
	outlet := p.plant.Tank[bsm1.Tanks-1].TSS()
	return fmt.Sprintf(`    type: self_optimising
    first_zone: 2
    oxygen: {setpoints: [0 mg/L, %.2f mg/L, %.2f mg/L, %.2f mg/L], floor: %.2f mg/L, max: 4 mg/L}
    air: {unaerated: [%.1f %%, 0 %%, 0 %%, 0 %%]}  # tank 1: a constant %.1f %%
    mlss_ceiling: %.0f mg/L
    recycle: {nitrate: %.2f mg/L}
    return: {mlss: %.0f mg/L}
    waste: {share: %.3f %%}`,
		value("do3"), value("do4"), value("do5"), min(r.MinOxygen, 0.5), 100*value("kla2")/bsm1.MaxKLa, 100*value("kla1")/bsm1.MaxKLa,
		max(5000, 1.15*outlet), value("no3_2"), outlet, value("waste_share_pct"))
}
