package lab

import (
	"context"
	"slices"
	"strconv"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/internal/export"
	"github.com/rotifer-scada/rotifer/internal/qualifier"
	"github.com/rotifer-scada/rotifer/server/units"
)

type labExportQuery struct {
	ResultQuery
	Format export.Format `query:"format" enum:"csv,xlsx" default:"csv"`
	Units  units.System  `query:"units" enum:"metric,us" doc:"Left out: each tag's own unit"`
}

// exportLabResults gives each result as the lab reported it, so that no spreadsheet takes <2 for a number.
func (f *feature) exportLabResults(ctx context.Context, in *labExportQuery) (*huma.StreamResponse, error) {
	results, err := f.results(ctx, in.ResultQuery)
	if err != nil {
		return nil, err
	}
	table := export.Table{Name: "Lab results", Columns: []string{"Time", "Tag", "Value", "Unit"}}
	return f.Download(in.Format, table, func(row export.Row) error {
		for _, r := range slices.Backward(results) {
			if r.Withdrawn {
				continue
			}
			def, _ := f.TagDef(r.Tag)
			unit, conversion := in.Units.Display(def.Unit)
			digits := func(value float64) string { return strconv.FormatFloat(conversion.Apply(value), 'g', 12, 64) }
			var value any
			switch {
			case r.Qualifier == qualifier.None:
				value, _ = strconv.ParseFloat(digits(r.Value), 64)
			case r.Qualifier.IsWord() && r.Limit == 0:
				value = string(r.Qualifier)
			default:
				value = r.Qualifier.Write(digits(r.Limit))
			}
			if err := row(r.Time, r.Tag, value, unit); err != nil {
				return err
			}
		}
		return nil
	})
}
