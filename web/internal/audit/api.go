package audit

import (
	"context"
	"slices"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/internal/export"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

type auditQuery struct {
	From    time.Time     `query:"from"`
	To      time.Time     `query:"to" doc:"Exclusive."`
	Text    string        `query:"q" maxLength:"200" doc:"Words that must all occur somewhere in the entry."`
	Who     string        `query:"who"`
	Action  string        `query:"action" doc:"Such as controller.mode, or controller for all of its kind."`
	Subject string        `query:"subject" doc:"Such as sludge.setpoint, or sludge for all under it."`
	Outcome string        `query:"outcome" enum:"done,refused,unknown" doc:"Unknown is a write that the PLC did not confirm, and may have taken."`
	Before  int64         `query:"before" minimum:"0" doc:"The next of the page before."`
	Limit   int           `query:"limit" minimum:"1" maximum:"1000" default:"100" doc:"An export has no limit."`
	Format  export.Format `query:"format" enum:"csv,xlsx" default:"csv" doc:"Of an export."`
}

func (in *auditQuery) query() audit.Query {
	q := audit.Query{From: in.From, To: in.To, Text: in.Text, Who: in.Who, Action: in.Action, Subject: in.Subject, Before: in.Before}
	if in.Outcome != "" {
		q.Refused = new(in.Outcome == "refused")
	}
	if in.Outcome == "unknown" && (in.Action == "" || in.Action == "tag") {
		q.Action = audit.Unconfirmed
	}
	return q
}

// leavesOut tells done from unknown, which the trail's own search does not.
func (in *auditQuery) leavesOut(e audit.Entry) bool {
	return in.Outcome != "" && (in.Outcome == "unknown") != (e.Action == audit.Unconfirmed)
}

type auditPage struct {
	Entries []audit.Entry `json:"entries"`
	Next    int64         `json:"next,omitempty" doc:"If there are older entries: the value of before that gets them."`
}

func (f *feature) searchAudit(ctx context.Context, in *auditQuery) (*site.Reply[auditPage], error) {
	q := in.query()
	q.Limit = in.Limit + 1
	entries, err := f.audit.Search(ctx, q)
	var next int64
	if len(entries) > in.Limit {
		entries, next = entries[:in.Limit], entries[in.Limit-1].ID
	}
	return &site.Reply[auditPage]{Body: auditPage{slices.DeleteFunc(entries, in.leavesOut), next}}, err
}

func (f *feature) exportAudit(ctx context.Context, in *auditQuery) (*huma.StreamResponse, error) {
	table := export.Table{Name: "Audit", Columns: []string{"id", "time", "who", "role", "address", "action", "subject", "old", "new", "why", "refused"}}
	return f.Download(in.Format, table, func(row export.Row) error {
		// Page by page, so that a slow download holds no database connection.
		q := in.query()
		q.Limit = 1000
		for {
			entries, err := f.audit.Search(ctx, q)
			if err != nil || len(entries) == 0 {
				return err
			}
			for _, e := range entries {
				if q.Before = e.ID; in.leavesOut(e) {
					continue
				}
				if err := row(e.ID, e.Time, e.Who, e.Role, e.Address, e.Action, e.Subject, e.Old, e.New, e.Why, e.Refused); err != nil {
					return err
				}
			}
		}
	})
}
