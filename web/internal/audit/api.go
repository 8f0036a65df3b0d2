package audit

import (
	"cmp"
	"context"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/internal/export"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/units"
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
	Units   units.System  `query:"units" enum:"metric,us" doc:"Of the old and new values, in words and in an export."`
}

func (in *auditQuery) query() audit.Query {
	q := audit.Query{From: in.From, To: in.To, Text: in.Text, Who: in.Who, Action: in.Action, Subject: in.Subject, Before: in.Before, Limit: max(in.Limit+1, 200)}
	if in.Outcome != "" {
		q.Refused = new(in.Outcome == "refused")
	}
	if in.Outcome == "unknown" && (in.Action == "" || in.Action == "tag") {
		q.Action = audit.Unconfirmed
	}
	return q
}

// each calls found with every matching entry, newest first, until that returns false. It reads
// page by page, so that a slow download holds no database connection.
func (f *feature) each(ctx context.Context, in *auditQuery, found func(audit.Entry, auditWords) bool) error {
	q, reader := in.query(), reader{f, in.Units}
	keys := reader.keysOf(ctx, in.Text)
	for {
		entries, err := f.audit.SearchAlso(ctx, q, keys)
		if err != nil || len(entries) == 0 {
			return err
		}
		for _, e := range entries {
			// The trail's own search does not tell done from unknown.
			if q.Before = e.ID; in.Outcome != "" && (in.Outcome == "unknown") != (e.Action == audit.Unconfirmed) {
				continue
			}
			if !found(e, reader.words(ctx, e)) {
				return nil
			}
		}
	}
}

type auditPage struct {
	Words   []auditWords  `json:"words" doc:"The same entries as the page shows them."`
	Entries []audit.Entry `json:"entries"`
	Next    int64         `json:"next,omitempty" doc:"If there are older entries: the value of before that gets them."`
}

func (f *feature) searchAudit(ctx context.Context, in *auditQuery) (*site.Reply[auditPage], error) {
	page := auditPage{Words: []auditWords{}, Entries: []audit.Entry{}}
	err := f.each(ctx, in, func(e audit.Entry, words auditWords) bool {
		if len(page.Entries) == in.Limit {
			page.Next = page.Entries[in.Limit-1].ID
			return false
		}
		page.Entries, page.Words = append(page.Entries, e), append(page.Words, words)
		return true
	})
	return &site.Reply[auditPage]{Body: page}, err
}

func (f *feature) exportAudit(ctx context.Context, in *auditQuery) (*huma.StreamResponse, error) {
	table := export.Table{Name: "Audit", Columns: []string{"id", "time", "who", "role", "address", "action", "subject", "old", "new", "why", "refused"}}
	return f.Download(in.Format, table, func(row export.Row) (failure error) {
		err := f.each(ctx, in, func(e audit.Entry, words auditWords) bool {
			failure = row(e.ID, e.Time, e.Who, e.Role, e.Address, e.Action, e.Subject, words.Old, words.New, e.Why, e.Refused)
			return failure == nil
		})
		return cmp.Or(err, failure)
	})
}
