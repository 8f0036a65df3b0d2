package audit

import (
	"context"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

// changeMarks finds writes to the tags, and changes to the controllers that use them.
func (f *feature) changeMarks(ctx context.Context, in *site.TrendPeriod) ([]site.TrendMark, error) {
	controllers := f.ControllersUsing(in.Tags)
	var marks []site.TrendMark
	for _, action := range []string{"controller", "tag"} {
		entries, err := f.audit.Search(ctx, audit.Query{From: in.From, To: in.To, Action: action, Refused: new(false), Limit: site.MaxMarks})
		if err != nil {
			return nil, err
		}
		for _, e := range entries {
			owner, _, _ := strings.Cut(e.Subject, ".")
			if !slices.Contains(in.Tags, e.Subject) && !slices.Contains(controllers, owner) {
				continue
			}
			text := e.Subject + ": " + strings.TrimPrefix(e.Old+" → "+e.New, " → ") + ", by " + e.Who
			if e.Action == audit.Unconfirmed {
				text = "Outcome unknown: " + text
			}
			if e.Why != "" {
				text += " (" + e.Why + ")"
			}
			marks = append(marks, site.TrendMark{Time: e.Time, Kind: "change", Text: text})
		}
	}
	return marks, nil
}
