package study

import (
	"context"
	"fmt"

	"github.com/rotifer-scada/rotifer/sim/bsm1/benchmark"
)

func describeAeration() Study {
	flags := &protocolFlags{}
	return Study{
		Name: "aeration", Help: "Air, cost and effluent of each aeration strategy against the benchmark's default.", Flags: flags,
		Run: flags.aeration,
	}
}

func (f *protocolFlags) aeration(ctx context.Context, o Options) (Report, error) {
	file, err := aerationFile()
	if err != nil {
		return Report{}, err
	}
	contenders := []contender{{"default", &benchmark.Default{}}}
	for _, c := range file.Controllers {
		strategy, err := supervise(file, c.Name, nil)
		if err != nil {
			return Report{}, err
		}
		contenders = append(contenders, contender{c.Name, strategy})
	}
	report, err := f.compare(ctx, o, contenders)
	if err != nil {
		return Report{}, err
	}
	base := report.Rows[0].Figures
	for _, row := range report.Rows {
		row.Figures["aeration_change_pct"] = 100 * (row.Figures["aeration_kwh_d"]/base["aeration_kwh_d"] - 1)
		row.Figures["cost_change_pct"] = 100 * (row.Figures["cost_eur_d"]/base["cost_eur_d"] - 1)
	}
	report.Columns = append(report.Columns,
		Column{"aeration_change_pct", "Aeration against default", "%", 1}, Column{"cost_change_pct", "Cost against default", "%", 1})
	report.Notes = append(report.Notes, "Cost is electricity at 0.09 EUR/kWh and wasted sludge at 80 EUR/t; sludge stored is not in it.")
	for _, name := range []string{"recommended", "least-air"} {
		c, _ := file.Controller(name)
		report.Notes = append(report.Notes, fmt.Sprintf("%s has a DO floor of %g mg/L and an MLSS ceiling of %g mg/L.",
			name, c.Setup.Params.Number("oxygen.floor"), c.Setup.Params.Number("mlss_ceiling")))
	}
	return report, nil
}
