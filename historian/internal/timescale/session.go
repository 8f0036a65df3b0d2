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
	ctx    context.Context
	conn   conn
	plant  int32
	folder string
}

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

// KeepPlans suits a transaction that repeats statements on the rollups.
func (s *Session) KeepPlans() error { return s.exec(`SET LOCAL plan_cache_mode = auto`) }

// Position returns the last spool record stored from this data folder.
func (s *Session) Position() (position int64, found bool, err error) {
	found, err = s.one(`SELECT position FROM rotifer_data.feeds WHERE plant_id = $1 AND folder = $2`, []any{s.plant, s.folder}, &position)
	return position, found, err
}

// SetPosition sets the position, wherever it was.
func (s *Session) SetPosition(position int64) error {
	return s.exec(`INSERT INTO rotifer_data.feeds VALUES ($1, $2, $3) ON CONFLICT (plant_id, folder) DO UPDATE SET position = $3`,
		s.plant, s.folder, position)
}

// Advance moves the position, and fails if it is not where the caller thinks:
// then a commit whose answer was lost has taken place after all.
func (s *Session) Advance(from, to int64) error {
	done, err := s.conn.Exec(s.ctx, `UPDATE rotifer_data.feeds SET position = $4 WHERE plant_id = $1 AND folder = $2 AND position = $3`,
		s.plant, s.folder, from, to)
	if err == nil && done.RowsAffected() == 0 {
		return errors.New("the spool's position in the database has moved")
	}
	return err
}

const selectTags = `SELECT id, name, unit, description, sparse, rolled, pruned FROM rotifer_data.tags WHERE plant_id = $1`

func fieldsOf(i *series.Info) []any {
	return []any{&i.ID, &i.Name, &i.Unit, &i.Description, &i.Sparse, &i.Rolled, &i.Pruned}
}

// Info implements series.Reader.
func (s *Session) Info(name string) (series.Info, bool, error) {
	info := series.NewInfo(name)
	found, err := s.one(selectTags+` AND name = $2`, []any{s.plant, name}, fieldsOf(&info)...)
	return info, found, err
}

// Infos implements series.Reader.
func (s *Session) Infos() (infos []series.Info, err error) {
	var info series.Info
	rows, _ := s.conn.Query(s.ctx, selectTags, s.plant) // the rows carry the error
	_, err = pgx.ForEachRow(rows, fieldsOf(&info), func() error { infos = append(infos, info); return nil })
	return infos, err
}

// Save implements series.Writer.
func (s *Session) Save(i *series.Info) error {
	if i.ID != 0 {
		return s.exec(`UPDATE rotifer_data.tags SET unit = $2, description = $3, sparse = $4, rolled = $5, pruned = $6 WHERE id = $1`,
			i.ID, i.Unit, i.Description, i.Sparse, i.Rolled, i.Pruned)
	}
	_, err := s.one(`INSERT INTO rotifer_data.tags (plant_id, name, unit, description, sparse, rolled, pruned)
		VALUES ($1, $2, $3, $4, $5, $6, $7) RETURNING id`,
		[]any{s.plant, i.Name, i.Unit, i.Description, i.Sparse, i.Rolled, i.Pruned}, &i.ID)
	return err
}

// AddEvents implements series.Writer.
func (s *Session) AddEvents(events []series.Event) error {
	for _, e := range events {
		detail := []byte(e.Detail)
		if !json.Valid(detail) {
			detail, _ = json.Marshal(e.Detail) // a string always encodes
		}
		err := s.exec(`INSERT INTO rotifer_data.events VALUES ($1, $2, $3, $4, $5, $6, $7, $8) ON CONFLICT DO NOTHING`,
			s.plant, e.Stream, e.ID, time.UnixMilli(e.T), e.Actor, e.Action, e.Subject, detail)
		if err != nil {
			return err
		}
	}
	return nil
}
