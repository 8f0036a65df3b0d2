package users

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/sha256"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"

	"github.com/rotifer-scada/rotifer/server/audit"
)

// Kind says how a credential was obtained.
type Kind string

// The kinds of credential. All but Token live in a browser's cookie.
const (
	Session Kind = "session" // a login with a password
	Wall    Kind = "wall"    // a login that only looks, and does not expire
	Demo    Kind = "demo"    // a one-click role of the demo
	Token   Kind = "token"   // a script's bearer token
)

// SessionLifetime covers a twelve-hour shift and its handovers. There is no idle
// limit, because a screen that is only watched must go on showing alarms.
const SessionLifetime = 16 * time.Hour

const (
	maxSessionsEach = 50 // past this, a user's oldest session of that kind ends
	recheckEvery    = 2 * time.Second
	noteUseEvery    = 5 * time.Minute
)

// Credential is a session or a token, without its secret. Its times are real
// time, whatever the plant's clock does.
type Credential struct {
	ID       int64     `json:"id"`
	Kind     Kind      `json:"kind"`
	Name     string    `json:"name"`
	Role     Role      `json:"role"`
	Address  string    `json:"address"` // where it was made
	Created  time.Time `json:"created"`
	Expires  time.Time `json:"expires,omitzero"`
	LastUsed time.Time `json:"last_used,omitzero"` // to within five minutes
}

// Who is the name under which the holder acts: a user's, or "token:NAME".
func (c Credential) Who() string {
	if c.Kind == Token {
		return "token:" + c.Name
	}
	return c.Name
}

const credentialFields = "id, kind, name, role, address, created, expires, last_used"

func credentialColumns(c *Credential) []any {
	return []any{&c.ID, &c.Kind, &c.Name, &c.Role, &c.Address, millis{&c.Created}, millis{&c.Expires}, millis{&c.LastUsed}}
}

func (s *Store) credentials(ctx context.Context, db querier, clauses string, args ...any) ([]Credential, error) {
	return collect(ctx, db, credentialColumns, "SELECT "+credentialFields+" FROM credentials WHERE (expires IS NULL OR expires > ?) "+clauses,
		append([]any{s.Clock.Now().UnixMilli()}, args...)...)
}

func newSecret() string { return "rotifer_" + rand.Text() }

// A secret holds 128 random bits, so a fast hash protects it.
func digest(secret string) []byte {
	sum := sha256.Sum256([]byte(secret))
	return sum[:]
}

// issue stores a credential and returns its secret. A zero lifetime never ends.
func (s *Store) issue(ctx context.Context, tx *sql.Tx, kind Kind, name string, role Role, lifetime time.Duration) (string, error) {
	secret, now := newSecret(), s.Clock.Now()
	expires := sql.NullInt64{Int64: now.Add(lifetime).UnixMilli(), Valid: lifetime != 0}
	// Expired tokens are kept, or one login while the clock is ahead would end them for good.
	if _, err := tx.ExecContext(ctx, `
		DELETE FROM credentials WHERE kind != ? AND (expires <= ? OR id IN (
			SELECT id FROM credentials WHERE name = ? AND kind = ? ORDER BY id DESC LIMIT -1 OFFSET ?))`,
		Token, now.UnixMilli(), name, kind, maxSessionsEach-1); err != nil {
		return "", err
	}
	_, err := tx.ExecContext(ctx, "INSERT INTO credentials (digest, kind, name, role, address, created, expires) VALUES (?, ?, ?, ?, ?, ?, ?)",
		digest(secret), kind, name, role, audit.ActorOf(ctx).Address, now.UnixMilli(), expires)
	return secret, err
}

// CreateToken returns the secret of a new API token, which cannot be read again.
// A zero lifetime never ends. Two tokens may share a name, so that one can
// replace the other without a gap.
func (s *Store) CreateToken(ctx context.Context, name string, role Role, lifetime time.Duration) (secret string, err error) {
	if strings.TrimSpace(name) == "" || len(name) > 64 || strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsPrint(r) }) {
		return "", fail(ErrInvalid, "a token's name is one line of 1 to 64 characters")
	}
	if lifetime < 0 {
		return "", fail(ErrInvalid, "a token's lifetime cannot be negative")
	}
	if err := checkRole(role); err != nil {
		return "", err
	}
	err = s.change(ctx, func(tx *sql.Tx) (_ []audit.Entry, err error) {
		secret, err = s.issue(ctx, tx, Token, name, role, lifetime)
		return []audit.Entry{{Action: "token.create", Subject: name, New: string(role)}}, err
	})
	return secret, err
}

// Authenticate finds the credential that a secret belongs to, or fails with ErrDenied.
func (s *Store) Authenticate(ctx context.Context, secret string) (Credential, error) {
	found, err := s.credentials(ctx, s.db, "AND digest = ?", digest(secret))
	if err != nil || len(found) == 0 {
		if c, ok := s.spareCredential(ctx, secret, err != nil); ok {
			return c, nil
		}
		return Credential{}, cmp.Or(err, fail(ErrDenied, "unknown, expired or revoked"))
	}
	c := found[0]
	if s.Clock.Now().Sub(c.LastUsed).Abs() > noteUseEvery {
		s.noteUse(ctx, c.ID)
	}
	return c, nil
}

// noteUse waits only briefly: a full or busy database must not delay a stop.
func (s *Store) noteUse(ctx context.Context, id int64) {
	const patience = 500 * time.Millisecond
	done := make(chan struct{})
	go func() {
		defer close(done)
		_, _ = s.db.ExecContext(ctx, "UPDATE credentials SET last_used = ? WHERE id = ?", s.Clock.Now().UnixMilli(), id)
	}()
	select {
	case <-done:
	case <-time.After(patience):
	}
}

// Tokens returns the API tokens that are valid, oldest first.
func (s *Store) Tokens(ctx context.Context) ([]Credential, error) {
	return s.credentials(ctx, s.db, "AND kind = ? ORDER BY id", Token)
}

// Sessions returns one user's logins, or with an empty name everybody's, newest first.
func (s *Store) Sessions(ctx context.Context, name string) ([]Credential, error) {
	stored, err := s.credentials(ctx, s.db, "AND kind != ? AND (? = '' OR name = ?) ORDER BY id DESC", Token, name, name)
	return append(s.spare.unstoredOf(name, s.Clock.Now()), stored...), err
}

// Revoke ends a session or a token.
func (s *Store) Revoke(ctx context.Context, id int64, why string) error {
	return s.end(ctx, id, func(c Credential) audit.Entry {
		action := "session.revoke"
		if c.Kind == Token {
			action = "token.revoke"
		}
		return audit.Entry{Action: action, Subject: c.Name, Old: fmt.Sprintf("%s %d (%s)", c.Kind, c.ID, c.Role), Why: why}
	})
}

// Logout ends a session at its holder's wish.
func (s *Store) Logout(ctx context.Context, id int64) error {
	return s.end(ctx, id, func(c Credential) audit.Entry { return audit.Entry{Action: "session.logout", Subject: c.Name} })
}

func (s *Store) end(ctx context.Context, id int64, describe func(Credential) audit.Entry) error {
	if c, ok := s.spare.endUnstored(id); ok {
		s.announceChange()
		_ = s.audit.Keep(ctx, describe(c)) // it waits if it cannot be stored
		return nil
	}
	return s.change(ctx, func(tx *sql.Tx) ([]audit.Entry, error) {
		found, err := s.credentials(ctx, tx, "AND id = ?", id)
		if err != nil || len(found) == 0 {
			return nil, cmp.Or(err, fail(ErrNotFound, "there is no session or token %d", id))
		}
		_, err = tx.ExecContext(ctx, "DELETE FROM credentials WHERE id = ?", id)
		return []audit.Entry{describe(found[0])}, err
	})
}

// ErrEnded is the cause of a context from While whose credential is no longer valid.
var ErrEnded = errors.New("the login has ended")

// While returns a context that ends when the credential expires or is revoked:
// at once if this process revoked it, and otherwise within two seconds.
func (s *Store) While(ctx context.Context, id int64) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancelCause(ctx)
	go func() {
		recheck := time.NewTicker(recheckEvery)
		defer recheck.Stop()
		for {
			changed := s.nextChange()
			// A failed read is no reason to blank the control room's screens.
			if found, err := s.credentials(ctx, s.db, "AND id = ?", id); err == nil && len(found) == 0 && !s.spare.hasUnstored(id, s.Clock.Now()) {
				cancel(ErrEnded)
			}
			select {
			case <-ctx.Done():
				return
			case <-changed:
			case <-recheck.C:
			}
		}
	}()
	return ctx, func() { cancel(nil) }
}
