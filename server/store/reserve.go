package store

import (
	"context"
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
)

// ReserveBytes is the room that Reserve keeps in the database, and again in its log.
const ReserveBytes = 2 << 20

// Reserve makes the database own free pages, and its log own room for a round
// between checkpoints. SQLite reuses both and gives back neither, so changes
// go on being stored when something else has filled the disk.
//
// Without mayGrow only the log is enlarged: pages for which the file has no
// room would stay in the log for good, and block it.
func Reserve(ctx context.Context, db *sql.DB, dir string, mayGrow bool) error {
	var free int64
	if err := db.QueryRowContext(ctx, `SELECT freelist_count * page_size FROM pragma_freelist_count, pragma_page_size`).Scan(&free); err != nil {
		return err
	}
	size := int64(ReserveBytes)
	if !mayGrow {
		size = min(size, free*15/16) // pages have headers
	}
	if log, err := os.Stat(filepath.Join(dir, FileName+"-wal")); err == nil && log.Size() >= size && free >= size*3/4 {
		return nil
	}
	// Pages that one transaction takes and frees are never written, hence several.
	for _, statement := range []string{
		`DROP TABLE IF EXISTS reserve`,
		fmt.Sprintf(`CREATE TABLE reserve AS SELECT zeroblob(%d)`, size),
		`DROP TABLE reserve`,
		`PRAGMA wal_checkpoint`,
	} {
		if _, err := db.ExecContext(ctx, statement); err != nil {
			return err
		}
	}
	return nil
}
