package timescale

import (
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

type conn interface {
	Begin(context.Context) (pgx.Tx, error)
	Exec(context.Context, string, ...any) (pgconn.CommandTag, error)
	Query(context.Context, string, ...any) (pgx.Rows, error)
	QueryRow(context.Context, string, ...any) pgx.Row
}

// Session reads a plant's history, and inside Update also writes it.
type Session struct {
	ctx   context.Context
	conn  conn
	db    *DB
	plant int32
}

// planAfresh, as a query's first argument, has it planned for the others. A plan
// that is kept would lock every chunk, or suit a table that has since grown.
const planAfresh = pgx.QueryExecModeCacheDescribe

func (s *Session) exec(query string, args ...any) error {
	_, err := s.conn.Exec(s.ctx, query, args...)
	return err
}

func (s *Session) one(query string, args []any, fields ...any) (found bool, err error) {
	if err = s.conn.QueryRow(s.ctx, query, args...).Scan(fields...); errors.Is(err, pgx.ErrNoRows) {
		return false, nil
	}
	return err == nil, err
}

// Try runs change so that its failure leaves the transaction usable.
func (s *Session) Try(change func() error) error {
	return pgx.BeginFunc(s.ctx, s.conn, func(pgx.Tx) error { return change() })
}

// Position returns the last spool record stored from this data folder.
func (s *Session) Position() (position int64, found bool, err error) {
	found, err = s.one(`SELECT position FROM rotifer_data.feeds WHERE plant_id = $1 AND folder = $2`, []any{s.plant, s.db.folder}, &position)
	return position, found, err
}

// SetPosition sets the position, wherever it was.
func (s *Session) SetPosition(position int64) error {
	return s.exec(`INSERT INTO rotifer_data.feeds VALUES ($1, $2, $3) ON CONFLICT (plant_id, folder) DO UPDATE SET position = $3`,
		s.plant, s.db.folder, position)
}

// Advance moves the position, and fails if it is not where the caller thinks:
// then a commit whose answer was lost has taken place after all. recorded is the
// plant's time at the new position.
func (s *Session) Advance(from, to, recorded int64) error {
	done, err := s.conn.Exec(s.ctx, `UPDATE rotifer_data.feeds SET position = $4, recorded = $5
		WHERE plant_id = $1 AND folder = $2 AND position = $3`, s.plant, s.db.folder, from, to, time.UnixMilli(recorded))
	if err == nil && done.RowsAffected() == 0 {
		return errors.New("the spool's position in the database has moved")
	}
	return err
}

// SetHorizon tells the views the time beyond which samples are misdated, or
// with series.Latest that none is.
func (s *Session) SetHorizon(t int64) error {
	var horizon *time.Time
	if t != series.Latest {
		horizon = new(time.UnixMilli(t))
	}
	return s.exec(`UPDATE rotifer_data.plants SET horizon = $2 WHERE id = $1`, s.plant, horizon)
}

// SetDays tells the views when the plant's days start. It fails if the server does not know the zone.
func (s *Session) SetDays(zone string, start time.Duration) error {
	return s.exec(`UPDATE rotifer_data.plants SET zone = $2, day_starts = $3
		WHERE id = $1 AND (zone <> $2 OR day_starts <> $3) AND now() AT TIME ZONE $2 IS NOT NULL`, s.plant, zone, start)
}

// AddEvents implements series.Writer.
func (s *Session) AddEvents(events []series.Event) error {
	for _, e := range events {
		detail := []byte(e.Detail)
		if !json.Valid(detail) {
			detail, _ = json.Marshal(e.Detail) // a string always encodes
		}
		err := s.exec(`INSERT INTO rotifer_data.events VALUES ($1, $2, $3, $4, rotifer_data.from_utf8($5), rotifer_data.from_utf8($6),
			rotifer_data.from_utf8($7), rotifer_data.from_utf8($8)::jsonb) ON CONFLICT DO NOTHING`,
			s.plant, e.Stream, e.ID, time.UnixMilli(e.T), []byte(e.Actor), []byte(e.Action), []byte(e.Subject), detail)
		if err != nil {
			return err
		}
	}
	return nil
}
