// Package embedded keeps history in a SQLite file, as compressed blocks.
package embedded

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"net/url"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"

	"github.com/pressly/goose/v3"
	_ "modernc.org/sqlite" // the driver

	"github.com/rotifer-scada/rotifer/historian/internal/series"
	"github.com/rotifer-scada/rotifer/migrations"
)

// Store is an open file. It allows one writer and many readers at once.
type Store struct {
	path    string
	file    atomic.Pointer[file] // Renew replaces it
	writing sync.Mutex
}

type file struct {
	db       *sql.DB
	info     fs.FileInfo
	prepared sync.Map // by SQL text, *sql.Stmt
}

// connect never creates the file, so that one that has been deleted stays so.
func connect(path string, pragmas ...string) (*sql.DB, error) {
	options := url.Values{"_pragma": append(pragmas, "busy_timeout(10000)"), "_txlock": {"immediate"}, "mode": {"rw"}}
	return sql.Open("sqlite", "file:"+(&url.URL{Path: filepath.ToSlash(path)}).EscapedPath()+"?"+options.Encode())
}

// Open creates or upgrades the file.
func Open(ctx context.Context, path string) (*Store, error) {
	if created, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600); err == nil {
		_ = created.Close()
	} else if !errors.Is(err, fs.ErrExist) {
		return nil, err
	}
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	// Large pages waste less room around blocks of a few kilobytes.
	// Each connection has a cache of its own, of pages that the system caches too.
	db, err := connect(path, "page_size(32768)", "synchronous(FULL)", "wal_autocheckpoint(256)", "journal_size_limit(16777216)", "cache_size(16)")
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(6)
	db.SetMaxIdleConns(6)
	if info.Size() == 0 {
		_, err = db.ExecContext(ctx, allowShrinking)
	}
	if err == nil {
		err = migrate(ctx, db)
	}
	if err != nil {
		_ = db.Close()
		return nil, fmt.Errorf("cannot open %s: %w", path, err)
	}
	s := &Store{path: path}
	s.file.Store(&file{db: db, info: info})
	return s, nil
}

func migrate(ctx context.Context, db *sql.DB) error {
	if _, err := db.ExecContext(ctx, `PRAGMA journal_mode = WAL`); err != nil {
		return err
	}
	files, err := fs.Sub(migrations.Embedded, "embedded")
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
	if _, err := provider.Up(ctx); err != nil {
		return err
	}
	_, err = db.ExecContext(ctx, `INSERT OR IGNORE INTO state (id, identity, link, cursor, alive, complete_since, keep_until, retention_time)
		VALUES (1, ?1, '', 0, ?2, ?2, ?2, ?2)`, rand.Int64(), series.Earliest)
	return err
}

// Close closes the file.
func (s *Store) Close() error { return s.file.Load().db.Close() }

// Reader returns a session that reads what has been committed.
func (s *Store) Reader(ctx context.Context) *Session { return &Session{ctx: ctx, file: s.file.Load()} }

// Update runs change in a transaction, and commits unless it returns an error.
func (s *Store) Update(ctx context.Context, change func(*Session) error) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	tx, err := s.file.Load().db.BeginTx(context.WithoutCancel(ctx), nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }()
	if err := change(&Session{ctx: ctx, tx: tx, bound: map[string]*sql.Stmt{}}); err != nil {
		return err
	}
	return tx.Commit()
}

// Session reads a store, and inside Update also writes it.
type Session struct {
	ctx    context.Context
	file   *file
	tx     *sql.Tx
	bound  map[string]*sql.Stmt
	piece  []byte // reused by AddPiece
	merged IDs    // these series have no pieces, which spares looking
}

// statement checks for cancellation itself. Statements are short, and handing
// each a context would cost a goroutine.
func (s *Session) statement(query string) (*sql.Stmt, error) {
	if err := s.ctx.Err(); err != nil {
		return nil, err
	}
	if stmt, ok := s.bound[query]; ok {
		return stmt, nil
	}
	if s.tx != nil {
		stmt, err := s.tx.PrepareContext(context.Background(), query)
		if err == nil {
			s.bound[query] = stmt
		}
		return stmt, err
	}
	if stmt, ok := s.file.prepared.Load(query); ok {
		return stmt.(*sql.Stmt), nil
	}
	stmt, err := s.file.db.PrepareContext(s.ctx, query)
	if err == nil {
		s.file.prepared.Store(query, stmt)
	}
	return stmt, err
}

func (s *Session) exec(query string, args ...any) error {
	_, err := s.change(query, args...)
	return err
}

// change is exec, and reports whether any row changed.
func (s *Session) change(query string, args ...any) (bool, error) {
	stmt, err := s.statement(query)
	if err != nil {
		return false, err
	}
	result, err := stmt.ExecContext(context.Background(), args...)
	if err != nil {
		return false, err
	}
	rows, err := result.RowsAffected()
	return rows > 0, err
}

// each scans every row into fields and calls visit, until that returns false.
func (s *Session) each(query string, args, fields []any, visit func() bool) error {
	stmt, err := s.statement(query)
	if err != nil {
		return err
	}
	rows, err := stmt.QueryContext(context.Background(), args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := rows.Scan(fields...); err != nil {
			return err
		}
		if !visit() {
			return nil
		}
	}
	return rows.Err()
}

func (s *Session) one(query string, args []any, fields ...any) (found bool, err error) {
	err = s.each(query, args, fields, func() bool { found = true; return false })
	return found, err
}
