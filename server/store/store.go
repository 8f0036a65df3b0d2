// Package store opens the SQLite file that holds a node's users, parameters,
// controller and alarm state and audit trail. Each package keeps its own SQL.
package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"time"

	"github.com/gofrs/flock"
	"github.com/pressly/goose/v3"
	_ "modernc.org/sqlite" // the driver

	"github.com/rotifer-scada/rotifer/migrations"
	"github.com/rotifer-scada/rotifer/server/internal/nodefile"
)

// FileName is the database's name inside the data folder.
const FileName = nodefile.Name

// MakeFolder creates the data folder, private to its owner, unless it exists.
func MakeFolder(dir string) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return fmt.Errorf("cannot create the data folder: %w", err)
	}
	return nil
}

// Open creates or upgrades the database in dir. Several processes may have it
// open at once, so that the command line works beside a running server.
func Open(ctx context.Context, dir string) (*sql.DB, error) {
	if err := MakeFolder(dir); err != nil {
		return nil, err
	}
	if err := nodefile.NoteIfLost(dir); err != nil {
		return nil, fmt.Errorf("cannot write to the data folder: %w", err)
	}
	path := filepath.Join(dir, FileName)
	// SQLite would create the file readable by all, and it holds password hashes.
	if file, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600); err == nil {
		_ = file.Close()
	} else if !errors.Is(err, fs.ErrExist) {
		return nil, fmt.Errorf("cannot write to the data folder: %w", err)
	}
	options := url.Values{
		// Checkpoints at 512 kB keep the log within what Reserve has set aside.
		// Each connection has a cache of its own, of pages that the system caches too.
		"_pragma": {"busy_timeout(5000)", "journal_mode(WAL)", "synchronous(FULL)", "foreign_keys(ON)", "wal_autocheckpoint(128)", "cache_size(64)"},
		"_txlock": {"immediate"},
	}
	db, err := sql.Open("sqlite", "file:"+(&url.URL{Path: filepath.ToSlash(path)}).EscapedPath()+"?"+options.Encode())
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(8)
	db.SetMaxIdleConns(4)
	if err := migrate(ctx, db, path); err != nil {
		_ = db.Close()
		return nil, nodefile.Explain(ctx, dir, fmt.Errorf("cannot open %s: %w", path, err))
	}
	return db, nil
}

func migrate(ctx context.Context, db *sql.DB, path string) error {
	lock := flock.New(path + ".migrating")
	if _, err := lock.TryLockContext(ctx, 20*time.Millisecond); err != nil {
		return err
	}
	defer lock.Close()

	files, err := fs.Sub(migrations.Node, "node")
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(goose.DialectSQLite3, db, files)
	if err != nil {
		return err
	}
	stored, known, err := provider.GetVersions(ctx)
	if err != nil {
		return err
	}
	if stored > known {
		return fmt.Errorf("a newer Rotifer wrote it (format %d; this one reads up to %d)", stored, known)
	}
	_, err = provider.Up(ctx)
	return err
}

// InTx runs change in a transaction, and commits unless it returns an error.
func InTx(ctx context.Context, db *sql.DB, change func(*sql.Tx) error) error {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	if err := change(tx); err != nil {
		return err
	}
	return tx.Commit()
}
