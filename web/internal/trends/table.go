package trends

import (
	"context"
	"time"

	"github.com/rotifer-scada/rotifer/web/internal/site"
)

const maxTableRows = 5000 // also the rows that an export holds in memory

type trendTableRequest struct {
	PenPeriod
	Step int `query:"step" minimum:"0" maximum:"31622400" doc:"Seconds in a row, counted from midnight in the plant's zone; from a day up, whole plant days. 0 gives one row."`
}

type trendCell struct {
	Mean   *float64 `json:"mean"`
	Min    *float64 `json:"min"`
	Max    *float64 `json:"max"`
	Good   float64  `json:"good" doc:"The share of the row's time with good data, from 0 to 1."`
	States []string `json:"states,omitempty" doc:"With a step, for a tag that has states: those in force, as they first came."`
}

type trendRow struct {
	Start time.Time   `json:"start"`
	End   time.Time   `json:"end"`
	Cells []trendCell `json:"cells" doc:"One for each tag; with compare, then one more for each, of the earlier period."`
}

type trendRows struct {
	Rows  []trendRow `json:"rows"`
	Units []string   `json:"units" doc:"Of the cells."`
}

func (f *feature) trendTable(ctx context.Context, in *trendTableRequest) (*site.Reply[trendRows], error) {
	pens, err := f.pensOf(in.PenPeriod)
	if err != nil {
		return nil, err
	}
	edges, err := f.cutPeriod(in.TrendPeriod, in.Step, maxTableRows)
	if err != nil {
		return nil, err
	}
	columns, err := f.cells(ctx, pens, edges, in.Step > 0)
	if err != nil {
		return nil, err
	}
	rows := make([]trendRow, len(edges)-1)
	for i := range rows {
		rows[i] = trendRow{edges[i].UTC(), edges[i+1].UTC(), site.Mapped(columns, func(column []trendCell) trendCell { return column[i] })}
	}
	return site.ReplyWith(trendRows{rows, site.Mapped(pens, func(p pen) string { return p.unit })})
}
