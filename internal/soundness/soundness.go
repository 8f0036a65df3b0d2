// Package soundness tells whether a SQLite file is damaged.
package soundness

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"

	"modernc.org/sqlite"
	codes "modernc.org/sqlite/lib"
)

var errUnsound = errors.New("its check found")

// Damaged reports whether an error shows damage to a file, and not for example a full disk.
func Damaged(err error) bool {
	var e *sqlite.Error
	if !errors.As(err, &e) {
		return errors.Is(err, errUnsound)
	}
	const primary = 0xff
	return e.Code()&primary == codes.SQLITE_CORRUPT || e.Code() == codes.SQLITE_NOTADB ||
		e.Code() == codes.SQLITE_IOERR_READ || e.Code() == codes.SQLITE_IOERR_SHORT_READ || e.Code() == codes.SQLITE_IOERR_CORRUPTFS
}

// Check reads every page of a database. Give it a new connection, which has none cached.
func Check(ctx context.Context, db *sql.DB) error {
	var verdict string
	if err := db.QueryRowContext(ctx, `PRAGMA quick_check(1)`).Scan(&verdict); err != nil || verdict == "ok" {
		return err
	}
	return fmt.Errorf("%w: %s", errUnsound, verdict[strings.LastIndexByte(verdict, '\n')+1:])
}
