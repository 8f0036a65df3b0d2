package embedded

import (
	"context"
	"errors"
)

// allowShrinking takes effect in a new file, and in a copy.
const allowShrinking = `PRAGMA auto_vacuum = INCREMENTAL`

// Snapshot checks the file at path, which may be in use, writes a consistent copy
// to a new file and checks that. It reports whether it is linked to a database.
func Snapshot(ctx context.Context, path, to string) (linked bool, err error) {
	if err := Check(ctx, path); err != nil {
		return false, err
	}
	s, err := OpenAsItIs(path)
	if err != nil {
		return false, err
	}
	if _, err = s.Reader(ctx).one(`SELECT link <> '' FROM state`, nil, &linked); err == nil {
		err = s.CopyTo(ctx, to)
	}
	if err = errors.Join(err, s.Close()); err != nil {
		return false, err
	}
	return linked, Check(ctx, to)
}

// CopyTo writes a consistent copy to a new file.
func (s *Store) CopyTo(ctx context.Context, path string) error {
	conn, err := s.file.Load().db.Conn(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	var shrinks bool
	if err = conn.QueryRowContext(ctx, `SELECT auto_vacuum > 0 FROM pragma_auto_vacuum`).Scan(&shrinks); err == nil && !shrinks {
		_, err = conn.ExecContext(ctx, allowShrinking)
	}
	if err == nil {
		_, err = conn.ExecContext(ctx, `VACUUM INTO ?`, path)
	}
	return err
}

// Checkpoint moves the log into the file, so that the log's room can be used again.
func (s *Store) Checkpoint(ctx context.Context) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	return s.Reader(ctx).exec(`PRAGMA wal_checkpoint(PASSIVE)`)
}

// Shrink gives a few free pages back to the disk, and reports whether it has more.
// A file that the first release made keeps them for its own use.
func (s *Store) Shrink(ctx context.Context) (more bool, err error) {
	err = s.Update(ctx, func(store *Session) error {
		err := store.each(`PRAGMA incremental_vacuum(16)`, nil, nil, func() bool { return true })
		if err == nil {
			_, err = store.one(`SELECT auto_vacuum > 0 AND freelist_count > 0 FROM pragma_auto_vacuum, pragma_freelist_count`, nil, &more)
		}
		return err
	})
	return more, err
}
