package users

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/mail"
	"regexp"
	"slices"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/store"
)

// The kinds of failure, for errors.Is. An error's own text says more.
var (
	ErrInvalid  = errors.New("invalid")
	ErrNotFound = errors.New("not found")
	ErrConflict = errors.New("conflict")
	ErrDenied   = errors.New("denied") // a wrong password, or a secret that is not or no longer valid
)

type failure struct {
	kind error
	text string
}

func (f failure) Error() string { return f.text }
func (f failure) Unwrap() error { return f.kind }

func fail(kind error, format string, args ...any) error {
	return failure{kind, fmt.Sprintf(format, args...)}
}

// Store holds users, sessions and tokens. It asks the database each time, so what
// another process changes there holds at once. Every change is audited
// in its own transaction, under the context's audit.Actor.
type Store struct {
	// Clock gives the real time, by which credentials expire. Set it before first use.
	Clock clock.Clock

	db       *sql.DB
	audit    *audit.Log
	throttle throttle
	hasher   hasher
	spare    *spare

	mu      sync.Mutex
	changed chan struct{} // closed and replaced after each change
}

// New returns the store in a database opened by package store.
func New(db *sql.DB, trail *audit.Log) *Store {
	return &Store{Clock: clock.Wall{}, db: db, audit: trail, throttle: newThrottle(), hasher: newHasher(), spare: &spare{}, changed: make(chan struct{})}
}

// change commits what edit does together with the entries that it returns.
func (s *Store) change(ctx context.Context, edit func(*sql.Tx) ([]audit.Entry, error)) error {
	err := store.InTx(ctx, s.db, func(tx *sql.Tx) error {
		entries, err := edit(tx)
		if err != nil {
			return err
		}
		for _, e := range entries {
			if err := s.audit.RecordTx(ctx, tx, e); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	s.Remember(ctx)
	s.announceChange()
	return nil
}

func (s *Store) announceChange() {
	s.mu.Lock()
	defer s.mu.Unlock()
	close(s.changed)
	s.changed = make(chan struct{})
}

func (s *Store) nextChange() <-chan struct{} {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.changed
}

// Names have no colon or space, so nobody can pass for "token:x" or "demo admin",
// and no letters beyond ASCII, so no two look alike in the audit trail.
var namePattern = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._@-]{0,63}$`)

func checkName(name string) error {
	if !namePattern.MatchString(name) {
		return fail(ErrInvalid, "a name has 1 to 64 of the characters A-Z a-z 0-9 . _ - @ and starts with a letter or digit")
	}
	return nil
}

func checkRole(role Role) error {
	if !slices.Contains(Roles(), role) {
		return fail(ErrInvalid, "unknown role %q: use viewer, operator, maintenance, supervisor or admin", role)
	}
	return nil
}

func checkEmail(email string) error {
	if parsed, err := mail.ParseAddress(email); email != "" && (err != nil || parsed.Address != email || len(email) > 254) {
		return fail(ErrInvalid, "%q is not one plain e-mail address, such as shift@example.org", email)
	}
	return nil
}

// millis scans a column of Unix milliseconds, in which NULL is the zero time.
type millis struct{ into *time.Time }

func (m millis) Scan(value any) error {
	if n, ok := value.(int64); ok {
		*m.into = time.UnixMilli(n).UTC()
	}
	return nil
}

type querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// collect scans each row of a query into the fields that columns points to.
func collect[T any](ctx context.Context, db querier, columns func(*T) []any, query string, args ...any) ([]T, error) {
	rows, err := db.QueryContext(ctx, query, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	found := []T{}
	for rows.Next() {
		var item T
		if err := rows.Scan(columns(&item)...); err != nil {
			return nil, err
		}
		found = append(found, item)
	}
	return found, rows.Err()
}
