package audit

import (
	"context"
	"encoding/json"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/server/internal/anycase"
)

// Query selects entries. Its zero fields select everything.
type Query struct {
	From, To time.Time // From is inclusive, To exclusive
	Text     string    // words that must all occur somewhere in the entry
	Who      string
	Action   string // "alarm" also selects "alarm.shelve"
	Subject  string // "srt" also selects "srt.setpoint"
	Refused  *bool
	Before   int64 // only entries with a smaller ID: the next page
	Limit    int   // 100 if zero
}

// Search returns the matching entries, newest first.
func (l *Log) Search(ctx context.Context, q Query) ([]Entry, error) { return l.SearchAlso(ctx, q, nil) }

// SearchAlso is Search, in which a word of q.Text also finds the entries that have one of its keys as their action or subject.
func (l *Log) SearchAlso(ctx context.Context, q Query, keys map[string][]string) ([]Entry, error) {
	clauses := "WHERE true"
	var args []any
	and := func(condition string, values ...any) {
		clauses += " AND " + condition
		args = append(args, values...)
	}
	if !q.From.IsZero() {
		and("time >= ?", q.From.UnixMilli())
	}
	if !q.To.IsZero() {
		and("time < ?", q.To.UnixMilli())
	}
	for word := range strings.FieldsSeq(q.Text) {
		listed, err := json.Marshal(keys[word])
		if err != nil {
			return nil, err
		}
		and(`(concat_ws(' ', who, role, address, action, subject, old, new, why) GLOB ?
			OR action IN (SELECT value FROM json_each(?)) OR subject IN (SELECT value FROM json_each(?)))`, anycase.Glob(word), string(listed), string(listed))
	}
	if q.Who != "" {
		and("who = ? COLLATE NOCASE", q.Who)
	}
	if q.Action != "" {
		and("instr(action || '.', ?) = 1", q.Action+".")
	}
	if q.Subject != "" {
		and("instr(subject || '.', ?) = 1", q.Subject+".")
	}
	if q.Refused != nil {
		and("refused = ?", *q.Refused)
	}
	if q.Before > 0 {
		and("id < ?", q.Before)
	}
	if q.Limit <= 0 {
		q.Limit = 100
	}
	return l.entries(ctx, clauses+" ORDER BY id DESC LIMIT ?", append(args, q.Limit)...)
}

// Kinds lists the nouns of the actions in the trail, such as "alarm".
func (l *Log) Kinds(ctx context.Context) ([]string, error) {
	var kinds string
	err := l.db.QueryRowContext(ctx, `SELECT coalesce(group_concat(DISTINCT substr(action, 1, instr(action || '.', '.') - 1)), '') FROM audit`).Scan(&kinds)
	return strings.FieldsFunc(kinds, func(r rune) bool { return r == ',' }), err
}

func (l *Log) entries(ctx context.Context, clauses string, args ...any) ([]Entry, error) {
	const columns = "SELECT id, time, who, role, address, action, subject, old, new, why, refused FROM audit "
	rows, err := l.db.QueryContext(ctx, columns+clauses, args...) //nolint:gosec // the clauses are constants; values are bound
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	found := []Entry{}
	for rows.Next() {
		var e Entry
		var millis int64
		if err := rows.Scan(&e.ID, &millis, &e.Who, &e.Role, &e.Address, &e.Action, &e.Subject, &e.Old, &e.New, &e.Why, &e.Refused); err != nil {
			return nil, err
		}
		e.Time = time.UnixMilli(millis).UTC()
		found = append(found, e)
	}
	return found, rows.Err()
}
