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

// SetHorizon tells the views the time beyond which samples are misdated, or
// with series.Latest that none is.
func (s *Session) SetHorizon(t int64) error {
	var horizon *time.Time
	if t != series.Latest {
		horizon = new(time.UnixMilli(t))
	}
	return s.exec(`UPDATE rotifer_data.plants SET horizon = $2 WHERE id = $1`, s.plant, horizon)
}

const selectTags = `SELECT id, ` + series.Columns + ` FROM rotifer_data.tags WHERE plant_id = $1 `

// Info implements series.Reader.
func (s *Session) Info(id int32) (series.Info, error) {
	info := series.NewInfo(series.Label{})
	_, err := s.one(selectTags+`AND id = $2`, []any{s.plant, id}, info.Fields()...)
	return info, err
}

// Parts implements series.Reader.
func (s *Session) Parts(name string) ([]series.Info, error) {
	return s.infos(`AND shown_name = $2`, s.plant, name)
}

// Infos implements series.Reader.
func (s *Session) Infos() ([]series.Info, error) { return s.infos(``, s.plant) }

func (s *Session) infos(where string, args ...any) (infos []series.Info, err error) {
	var info series.Info
	rows, _ := s.conn.Query(s.ctx, selectTags+where+` ORDER BY id`, args...) // the rows carry the error
	_, err = pgx.ForEachRow(rows, info.Fields(), func() error { infos = append(infos, info); return nil })
	return infos, err
}

// Save implements series.Writer.
func (s *Session) Save(i *series.Info) error {
	const values = `$2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12`
	if i.ID != 0 {
		return s.exec(`UPDATE rotifer_data.tags SET (`+series.Columns+`) = (`+values+`) WHERE id = $1`, i.Fields()...)
	}
	_, err := s.one(`INSERT INTO rotifer_data.tags (plant_id, `+series.Columns+`) VALUES ($1, `+values+`) RETURNING id`,
		append([]any{s.plant}, i.Fields()[1:]...), &i.ID)
	return err
}

// AddRenames notes renames as applied, and returns the IDs of those that were not yet.
func (s *Session) AddRenames(renames []series.Rename) ([]string, error) {
	if len(renames) == 0 {
		return nil, nil
	}
	rows, _ := s.conn.Query(s.ctx, `INSERT INTO rotifer_data.renames
		SELECT $1, * FROM jsonb_to_recordset($2) AS given (id text, former text, present text)
		ON CONFLICT DO NOTHING RETURNING id`, s.plant, renames)
	return pgx.CollectRows(rows, pgx.RowTo[string])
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
