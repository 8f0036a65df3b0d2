package timescale

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"
)

// chunk is a table in which TimescaleDB keeps a range of time.
type chunk struct {
	Name     string // quoted for SQL
	From, To time.Time
}

// chunks lists the chunks of one of our hypertables, oldest first.
func (s *Session) chunks(table string) ([]chunk, error) {
	if s.db.extension() == "" {
		return nil, nil
	}
	rows, _ := s.conn.Query(s.ctx, `SELECT format('%I.%I', chunk_schema, chunk_name), range_start, range_end
		FROM timescaledb_information.chunks WHERE hypertable_schema = 'rotifer_data' AND hypertable_name = $1 ORDER BY 2`, table)
	return pgx.CollectRows(rows, pgx.RowToStructByPos[chunk])
}

// lockOut waits a short time for the readers of a table, and keeps others out
// until the transaction ends. Waiting long would hold up all who come later.
func (s *Session) lockOut(table string) error {
	return s.exec(`SET LOCAL lock_timeout = '2s'; LOCK TABLE ONLY rotifer_data.` + table + ` IN ACCESS EXCLUSIVE MODE`)
}

// lockTimedOut reports whether somebody else was using a table.
func lockTimedOut(err error) bool { return hasClass(err, "55P03") }

func (s *Session) dropChunks(table string, from, to time.Time) error {
	return s.exec(`SELECT `+s.db.extension()+`.drop_chunks('rotifer_data.`+table+`', newer_than => $1::timestamptz, older_than => $2::timestamptz)`, from, to)
}

func (s *Session) hasRows(table string, from, to time.Time) (bool, error) {
	return s.one(`SELECT FROM rotifer_data.`+table+` WHERE time >= $1 AND time < $2 LIMIT 1`, []any{planAfresh, from, to})
}

// TidyChunks drops the chunks that retention has emptied, and compresses the rows
// that late samples, corrections and retention have left in the others.
// It may run beside Update.
func (db *DB) TidyChunks(ctx context.Context) error {
	s := db.Reader(ctx)
	chunks, err := s.chunks("packed")
	for i := 0; err == nil && i < len(chunks); i++ {
		var used bool
		switch used, err = s.hasRows("packed", chunks[i].From, chunks[i].To); {
		case err != nil:
		case used:
			err = s.compressRows(chunks[i])
		default:
			err = db.dropIfEmpty(ctx, chunks[i])
		}
	}
	return err
}

func (s *Session) compressRows(c chunk) error {
	const whollyCompressed = 1
	var status int
	if _, err := s.one(`SELECT _timescaledb_functions.chunk_status($1::text::regclass)`, []any{c.Name}, &status); err != nil || status == whollyCompressed {
		return err
	}
	return s.exec(`CALL `+s.db.extension()+`.convert_to_columnstore($1::text::regclass)`, c.Name)
}

func (db *DB) dropIfEmpty(ctx context.Context, c chunk) error {
	err := db.transact(ctx, func(s *Session) error {
		if err := s.lockOut("packed"); err != nil {
			return err
		}
		if used, err := s.hasRows("packed", c.From, c.To); err != nil || used {
			return err
		}
		return s.dropChunks("packed", c.From, c.To)
	})
	if lockTimedOut(err) { // such as by a backup; the chunk can wait
		return nil
	}
	return err
}
