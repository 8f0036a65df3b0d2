package optimum

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/rotifer-scada/rotifer/sim/bsm1"
	"github.com/rotifer-scada/rotifer/sim/study"
)

// losses ranks the candidates by what it costs to hold each at its nominal value
// through the disturbances, with the other seven degrees of freedom at their best.
func (r *run) losses(ctx context.Context, o study.Options) (study.Table, error) {
	table := study.Table{
		Key: "losses", Title: "Loss from holding one variable at its nominal value (-: no feasible point found)",
		Rows: make([]study.Row, len(variables)),
	}
	for _, d := range disturbances[1:] {
		table.Columns = append(table.Columns, study.Column{Key: d.name, Label: d.name, Unit: r.money(), Decimals: 2})
	}
	table.Columns = append(table.Columns, study.Column{Key: "mean", Label: "mean", Unit: r.money(), Decimals: 2})
	err := o.Each(ctx, len(variables), func(_ context.Context, i int) error {
		figures, total := map[string]float64{}, 0.0
		for d := 1; d < len(disturbances); d++ {
			loss := r.loss(variables[i], d)
			figures[disturbances[d].name], total = loss, total+loss
		}
		figures["mean"] = total / float64(len(disturbances)-1)
		table.Rows[i] = study.Row{Name: variables[i].label, Figures: figures}
		return nil
	})
	if err != nil {
		return table, err
	}
	slices.SortStableFunc(table.Rows, func(a, b study.Row) int {
		return cmp.Compare(math.Round(100*a.Figures["mean"]), math.Round(100*b.Figures["mean"]))
	})
	return table, nil
}

func (r *run) loss(v variable, d int) float64 {
	const band = 1e-3
	pr, nominal, optimum := r.problems[d], &r.optima[0], r.optima[d]
	held := v.value(nominal)
	slack := band * max(held, 0.01)
	pr.limits = append(slices.Clone(pr.limits), atLeast(v, held-slack), atMost(v, held+slack))
	if pr.violation(&optimum) == 0 {
		return 0
	}
	choices := slices.Compact([]mixing{mixingOf(optimum.handles), mixingOf(nominal.handles)})
	p, found := pr.best([]point{optimum}, nominal.in.Flow, choices)
	if !found || pr.violation(&p) > band {
		return math.Inf(1)
	}
	return max(p.cost(pr.prices)-optimum.cost(pr.prices), 0)
}

var pairedInputs = []struct {
	key, label string
	handle     func(*bsm1.Handles) *float64
}{
	{"kla3", "KLa 3", func(h *bsm1.Handles) *float64 { return &h.KLa[2] }},
	{"kla4", "KLa 4", func(h *bsm1.Handles) *float64 { return &h.KLa[3] }},
	{"kla5", "KLa 5", func(h *bsm1.Handles) *float64 { return &h.KLa[4] }},
	{"qa", "Recycle", func(h *bsm1.Handles) *float64 { return &h.Internal }},
	{"qr", "Return", func(h *bsm1.Handles) *float64 { return &h.Return }},
}

// gains are the steady-state effects of the paired inputs on the outputs, or nil.
func gains(at point, outputs []variable) *mat.Dense {
	const nudge = 1e-4
	g := mat.NewDense(len(outputs), len(pairedInputs), nil)
	for j, input := range pairedInputs {
		nudged := at
		step := nudge * *input.handle(&at.handles)
		*input.handle(&nudged.handles) += step
		if !nudged.plant.Settle(nudged.in, nudged.handles) {
			return nil
		}
		for i, v := range outputs {
			g.Set(i, j, (v.value(&nudged)-v.value(&at))/step)
		}
	}
	return g
}

// interaction gives Bristol's relative gain array and the Niederlinski index of the diagonal pairing.
func interaction(g *mat.Dense) (rga *mat.Dense, niederlinski float64, err error) {
	var inverse mat.Dense
	if err := inverse.Inverse(g); err != nil {
		return nil, 0, err
	}
	rga, niederlinski = &mat.Dense{}, mat.Det(g)
	rga.MulElem(g, inverse.T())
	for i := range g.RawMatrix().Rows {
		niederlinski /= g.At(i, i)
	}
	return rga, niederlinski, nil
}

// pairings compares MLSS and ammonium as the variable for the return flow to hold.
func (r *run) pairings() (tables []study.Table) {
	index := study.Table{
		Key: "pairings", Title: "Pairings of the return flow (a negative index is unstable under integral control)",
		Columns: []study.Column{{Key: "relative_gain", Label: "Relative gain", Decimals: 2}, {Key: "niederlinski", Label: "Niederlinski index", Decimals: 2}},
	}
	for _, last := range []variable{named("mlss"), named("nh4_5")} {
		outputs := []variable{named("do3"), named("do4"), named("do5"), named("no3_2"), last}
		g := gains(r.optima[0], outputs)
		if g == nil {
			continue
		}
		rga, niederlinski, err := interaction(g)
		if err != nil {
			continue // a singular pairing has no array, and so no row
		}
		table := study.Table{Key: "rga-" + last.key, Title: "Relative gain array at the nominal optimum, with " + last.label}
		for i, v := range outputs {
			table.Columns = append(table.Columns, study.Column{Key: pairedInputs[i].key, Label: pairedInputs[i].label, Decimals: 2})
			row := study.Row{Name: v.label, Figures: map[string]float64{}}
			for j, input := range pairedInputs {
				row.Figures[input.key] = rga.At(i, j)
			}
			table.Rows = append(table.Rows, row)
		}
		tables = append(tables, table)
		index.Rows = append(index.Rows, study.Row{Name: last.label, Figures: map[string]float64{"relative_gain": rga.At(4, 4), "niederlinski": niederlinski}})
	}
	return append(tables, index)
}
