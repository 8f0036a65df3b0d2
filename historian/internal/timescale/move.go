package timescale

import (
	"context"
	"time"
)

const (
	// rowsPerMove bounds the work that a crash undoes, unless one chunk has more.
	rowsPerMove  = 10_000_000
	rowsPerFetch = "200000"
)

// Moving reports whether old_samples still has chunks of one day.
func (db *DB) Moving() bool { return db.moving.Load() }

// packing reports whether the plant's writer packs samples. While old ones are
// being moved, newer ones wait, so that each chunk is filled in order of time.
func (db *DB) packing() bool { return db.packs.Load() && !db.Moving() }

// Move moves the oldest chunks of old_samples, for all plants, in one transaction.
// It may run beside Update, though a correction waits for it.
func (db *DB) Move(ctx context.Context) error {
	var done bool
	err := db.transact(ctx, func(s *Session) error {
		if err := s.exec(`LOCK TABLE ONLY rotifer_data.old_samples IN SHARE ROW EXCLUSIVE MODE`); err != nil {
			return err
		}
		chunks, err := s.chunks("old_samples")
		if done = len(chunks) == 0; err != nil || done {
			return err
		}
		from, to := chunks[0].From, chunks[0].To
		for rows, i := 0, 0; rows < rowsPerMove && i < len(chunks) && periodOf(chunks[i].From.UnixMilli()) == periodOf(from.UnixMilli()); i++ {
			var count int
			if _, err := s.one(`SELECT count(*) FROM `+chunks[i].Name, []any{planAfresh}, &count); err != nil {
				return err
			}
			rows, to = rows+count, chunks[i].To
		}
		if err := s.copyOld(from, to); err != nil {
			return err
		}
		if err := s.lockOut("old_samples"); err != nil {
			return err
		}
		return s.dropChunks("old_samples", from, to)
	})
	if err == nil && done {
		db.moving.Store(false)
	}
	return err
}

func (s *Session) copyOld(from, to time.Time) error {
	const old = `SELECT time, value, quality, tag_id FROM rotifer_data.old_samples WHERE time >= $1 AND time < $2`
	if !s.db.packs.Load() {
		return s.exec(`INSERT INTO rotifer_data.samples (time, value, quality, tag_id) `+old, planAfresh, from, to)
	}
	if err := s.exec(`DECLARE old NO SCROLL CURSOR FOR `+old+` ORDER BY tag_id, time`, planAfresh, from, to); err != nil {
		return err
	}
	for {
		fetched, err := s.stretches(`FETCH ` + rowsPerFetch + ` FROM old`)
		if err != nil {
			return err
		}
		if len(fetched) == 0 {
			return s.exec(`CLOSE old`)
		}
		if err := s.packAll(fetched, to.UnixMilli()); err != nil {
			return err
		}
	}
}
