package alarm

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/server/internal/anycase"
)

// Query selects events. Zero fields select everything.
type Query struct {
	From, To time.Time // To is excluded
	Tags     []string
	Key      string
	Type     EventType
	Kind     Kind
	Priority Priority
	// SkipRoutine leaves out changes of suppression that ended no alarm.
	SkipRoutine bool
	// Text holds words that must each occur in the message, tag, key, person or comment.
	Text string
	// Before is the Seq of the last event of the page before.
	Before int64
	Limit  int // at most MaxPage, which is also the default
}

// MaxPage is the most events that one call of History returns.
const MaxPage = 5000

const maxSearchWords = 16

// History returns stored events, newest first.
func (e *Engine) History(ctx context.Context, q Query) ([]Event, error) {
	e.flushQuietly(ctx)
	if q.Limit <= 0 || q.Limit > MaxPage {
		q.Limit = MaxPage
	}
	if len(strings.Fields(q.Text)) > maxSearchWords {
		return nil, fmt.Errorf("%w: search for at most %d words", ErrInvalid, maxSearchWords)
	}
	where, args := q.where()
	events := []Event{}
	err := e.scan(ctx, where+` ORDER BY seq DESC LIMIT ?`, append(args, q.Limit), func(v Event) { events = append(events, v) })
	return events, err
}

func (q Query) where() (string, []any) {
	clauses, args := []string{"1"}, []any{}
	add := func(wanted bool, clause string, arg any) {
		if wanted {
			clauses, args = append(clauses, clause), append(args, arg)
		}
	}
	add(!q.From.IsZero(), "time >= ?", q.From.UnixMilli())
	add(!q.To.IsZero(), "time < ?", q.To.UnixMilli())
	add(q.Key != "", "key = ?", q.Key)
	add(q.Type != "", "type = ?", q.Type)
	add(q.Kind != "", "kind = ?", q.Kind)
	add(q.Priority != "", "priority = ?", q.Priority)
	add(q.Before > 0, "seq < ?", q.Before)
	if q.SkipRoutine {
		clauses = append(clauses, "NOT (type IN ('suppressed', 'unsuppressed') AND comment = '')")
	}
	if len(q.Tags) > 0 {
		clauses = append(clauses, "tag IN (?"+strings.Repeat(",?", len(q.Tags)-1)+")")
		for _, tag := range q.Tags {
			args = append(args, tag)
		}
	}
	for word := range strings.FieldsSeq(q.Text) {
		add(true, "(message || ' ' || tag || ' ' || key || ' ' || actor || ' ' || comment) GLOB ?", anycase.Glob(word))
	}
	return strings.Join(clauses, " AND "), args
}

func (e *Engine) scan(ctx context.Context, where string, args []any, each func(Event)) error {
	//nolint:gosec // the clauses are constants, and values are bound
	rows, err := e.opts.DB.QueryContext(ctx, `SELECT seq, `+eventColumns+` FROM alarm_events WHERE `+where, args...)
	if err != nil {
		return fmt.Errorf("cannot read the alarm history: %w", err)
	}
	defer rows.Close()
	for rows.Next() {
		var v Event
		var millis int64
		if err := rows.Scan(&v.Seq, &millis, &v.Type, &v.ID, &v.Key, &v.Kind, &v.Tag,
			&v.Priority, &v.Message, &v.Value, &v.Unit, &v.Actor, &v.Comment); err != nil {
			return fmt.Errorf("cannot read the alarm history: %w", err)
		}
		v.Time = time.UnixMilli(millis).UTC()
		each(v)
	}
	return rows.Err()
}
