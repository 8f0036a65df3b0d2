package recorder

import (
	"context"
	"database/sql"
	"log/slog"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/periodic"
)

// Events copies events from the node's database to the historian.
type Events struct {
	DB      *sql.DB
	History *historian.Historian
	Log     *slog.Logger
	// Streams holds a query for each stream's name. Given an id, it selects the next rows in
	// order, as id, time in milliseconds, actor, action, subject and detail.
	Streams map[string]string
}

// SkipUsedIDs has each stream's table go on after the last id that the historian
// has. A restored or new database would use ids again, and those events would be ignored.
func (f Events) SkipUsedIDs(ctx context.Context, tables map[string]string) {
	for stream, table := range tables {
		last := f.History.LastEvent(stream)
		_, err := f.DB.ExecContext(ctx, `UPDATE sqlite_sequence SET seq = ?2 WHERE name = ?1 AND seq < ?2`, table, last)
		if err == nil && last > 0 {
			_, err = f.DB.ExecContext(ctx, `INSERT INTO sqlite_sequence SELECT ?1, ?2 WHERE ?1 NOT IN (SELECT name FROM sqlite_sequence)`, table, last)
		}
		if err != nil {
			f.Log.Warn("some events may not reach the historian", "error", err)
		}
	}
}

// Run forwards each second until ctx ends. It logs a run of failures once.
func (f Events) Run(ctx context.Context) {
	failing := false
	periodic.Run(ctx, time.Second, func() {
		err := f.Forward(ctx)
		if err != nil && !failing && ctx.Err() == nil {
			f.Log.Warn("events are not reaching the historian", "error", err)
		}
		failing = err != nil
	})
}

// Forward copies the events that are new. The historian says
// where to resume, so a crash at any moment neither loses nor repeats one.
func (f Events) Forward(ctx context.Context) error {
	if f.History.Status().DiskError != "" {
		return nil // they wait where they are, rather than in memory
	}
	for stream, query := range f.Streams {
		if err := f.forwardStream(ctx, stream, query); err != nil {
			return err
		}
	}
	return nil
}

func (f Events) forwardStream(ctx context.Context, stream, query string) error {
	rows, err := f.DB.QueryContext(ctx, query, f.History.LastEvent(stream))
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		e := historian.Event{Stream: stream}
		var millis int64
		if err := rows.Scan(&e.ID, &millis, &e.Actor, &e.Action, &e.Subject, &e.Detail); err != nil {
			return err
		}
		e.Time = time.UnixMilli(millis)
		f.History.Record(e)
	}
	return rows.Err()
}
