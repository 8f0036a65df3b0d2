package aeration

import (
	"context"
	"math"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/control/aeration"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/internal/export"
	"github.com/rotifer-scada/rotifer/server/units"
)

// measure is a unit of the export, and how many of it make the metric one.
type measure struct {
	unit  string
	scale float64
}

func measuresIn(system units.System) (water, air, mass measure) {
	of := func(unit string) measure {
		shown, conversion := system.Display(unit)
		return measure{shown, conversion.Scale}
	}
	air = measure{"Nm3", 1}
	if rate := of("Nm3/h"); rate.unit == "scfm" {
		air = measure{"scf", 60 * rate.scale}
	}
	return of("m3"), air, of("kg")
}

func (f *feature) exportEnergy(ctx context.Context, in *struct {
	EnergyPeriod
	Format export.Format `query:"format" enum:"csv,xlsx" default:"csv"`
	Units  units.System  `query:"units" enum:"metric,us" default:"metric"`
},
) (*huma.StreamResponse, error) {
	c, accounts, err := f.energyAccounts(ctx, in.EnergyPeriod)
	if err != nil {
		return nil, err
	}
	money := c.Params.Text("currency")
	water, air, mass := measuresIn(in.Units)
	perWater, perNitrogen := "/"+water.unit+")", "/"+mass.unit+" N)"
	columns := []string{
		"Date", "Strategy", "Time (h)", "Cost measured (h)",
		"Water (" + water.unit + ")", "Air (" + air.unit + ")", "Aeration (kWh)", "Electricity (kWh)", "Cost (" + money + ")", "N removed (" + mass.unit + ")",
		"Air (" + air.unit + perWater, "Electricity (kWh" + perWater, "Cost (" + money + perWater,
		"Air (" + air.unit + perNitrogen, "Electricity (kWh" + perNitrogen, "Cost (" + money + perNitrogen,
	}
	_, limits := aeration.Today(c.State)
	limits = slices.DeleteFunc(slices.Clone(limits), func(l aeration.Constraint) bool { return !l.Permit })
	for _, l := range limits {
		columns = append(columns, l.Label+" (mg/L)", l.Label+" over its limit (h)")
	}
	for _, l := range limits {
		columns = append(columns, l.Label+" doubted but counted (h)", l.Label+" left out (h)")
	}
	amount := func(m block.Mean) float64 { return m.Value() * m.Weight } // unknown, not zero, if never measured
	return f.Download(in.Format, export.Table{Name: "Energy and effluent", Columns: columns}, func(row export.Row) error {
		for _, account := range accounts {
			for _, name := range longestFirst(account.Strategies) {
				t := account.Strategies[name]
				cells := []any{
					export.Date(account.Start.In(c.Setup.Zone)), f.strategyTitle(name), t.Hours, t.Cost.Weight,
					amount(t.Water) * water.scale, amount(t.Air) * air.scale, amount(t.Aeration), amount(t.Energy), amount(t.Cost), amount(t.Nitrogen) * mass.scale,
					t.PerWater.Air.Value() * air.scale / water.scale, t.PerWater.Energy.Value() / water.scale, t.PerWater.Cost.Value() / water.scale,
					t.PerNitrogen.Air.Value() * air.scale / mass.scale, t.PerNitrogen.Energy.Value() / mass.scale, t.PerNitrogen.Cost.Value() / mass.scale,
				}
				for _, l := range limits {
					cells = append(cells, t.Effluent[l.Key].Mean.Value(), amount(t.Effluent[l.Key].Over))
				}
				for _, l := range limits {
					cells = append(cells, t.Effluent[l.Key].Doubted, t.Effluent[l.Key].LeftOut)
				}
				for i, cell := range cells {
					if x, isNumber := cell.(float64); isNumber {
						cells[i] = math.Round(1e6*x) / 1e6 // sums of many steps end in noise
					}
				}
				if err := row(cells...); err != nil {
					return err
				}
			}
		}
		return nil
	})
}
