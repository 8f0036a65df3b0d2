package trends

import (
	"context"
	"strings"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/report"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

type trendMarks struct {
	Marks []site.TrendMark `json:"marks"`
}

func (f *feature) listMarks(ctx context.Context, in *site.TrendPeriod) (*site.Reply[trendMarks], error) {
	marks, err := f.TrendMarks(ctx, in)
	return &site.Reply[trendMarks]{Body: trendMarks{marks}}, err
}

// changesAndNotes finds those that a report of the same tags would list.
func (f *feature) changesAndNotes(ctx context.Context, in *site.TrendPeriod) ([]site.TrendMark, error) {
	scope := report.Scope{Tags: in.Tags, Controllers: f.ControllersUsing(in.Tags), From: in.From, To: in.To, Limit: site.MaxMarks}
	changes, err := f.records.Changes(ctx, scope)
	if err != nil {
		return nil, err
	}
	marks := site.Mapped(changes, func(e audit.Entry) site.TrendMark {
		text := e.Subject + ": " + in.Units.Reword(strings.TrimPrefix(e.Old+" → "+e.New, " → ")) + ", by " + e.Who
		if e.Action == audit.Unconfirmed {
			text = "Outcome unknown: " + text
		}
		if e.Why != "" {
			text += " (" + e.Why + ")"
		}
		return site.TrendMark{Time: e.Time, Kind: "change", Text: text, Words: f.records.DescribeChange(e, in.Units)}
	})
	notes, err := f.records.NotesOn(ctx, scope)
	for _, note := range notes {
		marks = append(marks, site.TrendMark{Time: note.Time, Kind: "note", Text: note.Author + ": " + note.Text})
	}
	return marks, err
}
