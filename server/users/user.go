package users

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/server/audit"
)

// User is a person who can log in. Names are compared without regard to case.
type User struct {
	Name      string    `json:"name"`
	Role      Role      `json:"role"`
	Email     string    `json:"email"` // where alarms for their role go; may be empty
	Disabled  bool      `json:"disabled"`
	Revision  int64     `json:"revision"` // rises with every edit
	Created   time.Time `json:"created"`
	LastLogin time.Time `json:"last_login,omitzero"`

	hash string
}

func (u User) activeAdmin() bool { return u.Role == Admin && !u.Disabled }

const selectUsers = "SELECT name, role, email, disabled, revision, created, last_login, password FROM users "

func userColumns(u *User) []any {
	return []any{&u.Name, &u.Role, &u.Email, &u.Disabled, &u.Revision, millis{&u.Created}, millis{&u.LastLogin}, &u.hash}
}

func findUser(ctx context.Context, db querier, name string) (User, error) {
	found, err := collect(ctx, db, userColumns, selectUsers+"WHERE name = ?", name)
	if err != nil {
		return User{}, err
	}
	if len(found) == 0 {
		return User{}, fail(ErrNotFound, "there is no user %q", name)
	}
	return found[0], nil
}

func countAdmins(ctx context.Context, db querier) (int, error) {
	admins, err := collect(ctx, db, userColumns, selectUsers+"WHERE role = ? AND NOT disabled", Admin)
	return len(admins), err
}

// List returns every user, by name.
func (s *Store) List(ctx context.Context) ([]User, error) {
	return collect(ctx, s.db, userColumns, selectUsers+"ORDER BY name")
}

// Get returns one user.
func (s *Store) Get(ctx context.Context, name string) (User, error) { return findUser(ctx, s.db, name) }

// HasAdmin reports whether an admin can log in.
func (s *Store) HasAdmin(ctx context.Context) (bool, error) {
	n, err := countAdmins(ctx, s.db)
	return n > 0, err
}

// Add creates a user with the Name, Role and Email of u.
func (s *Store) Add(ctx context.Context, u User, password string) error {
	return s.add(ctx, u, password, false)
}

// AddFirstAdmin creates an admin, unless there is one already.
func (s *Store) AddFirstAdmin(ctx context.Context, name, password string) error {
	return s.add(ctx, User{Name: name, Role: Admin}, password, true)
}

func (s *Store) add(ctx context.Context, u User, password string, first bool) error {
	name := u.Name
	if err := cmp.Or(checkName(name), checkRole(u.Role), checkEmail(u.Email)); err != nil {
		return err
	}
	hash, err := s.newPassword(ctx, name, password)
	if err != nil {
		return err
	}
	return s.change(ctx, func(tx *sql.Tx) ([]audit.Entry, error) {
		entry := audit.Entry{Action: "user.add", Subject: name, New: strings.TrimSpace(string(u.Role) + " " + u.Email)}
		if first {
			if admins, err := countAdmins(ctx, tx); err != nil || admins > 0 {
				return nil, cmp.Or(err, fail(ErrConflict, "there is an admin already"))
			}
			entry.Who, entry.Why = name, "first admin, by the one-time link"
		}
		if other, err := findUser(ctx, tx, name); !errors.Is(err, ErrNotFound) {
			return nil, cmp.Or(err, fail(ErrConflict, "the user %s exists already", other.Name))
		}
		_, err := tx.ExecContext(ctx, "INSERT INTO users (name, role, email, password, created) VALUES (?, ?, ?, ?, ?)",
			name, u.Role, u.Email, hash, s.Clock.Now().UnixMilli())
		return []audit.Entry{entry}, err
	})
}

// Edit is a change to a user. Its zero fields change nothing.
type Edit struct {
	Role     Role
	Email    *string
	Disabled *bool
	Password string
	Revision int64 // the one that the editor saw; a later one is a conflict
	Why      string
}

// Update edits a user. A new role or password ends their sessions, but not their
// wall displays, which only look; disabling ends both.
func (s *Store) Update(ctx context.Context, name string, edit Edit) error {
	return s.update(ctx, name, edit, 0)
}

func (s *Store) update(ctx context.Context, name string, edit Edit, keepSession int64) (err error) {
	var hash string
	if edit.Password != "" {
		if hash, err = s.newPassword(ctx, name, edit.Password); err != nil {
			return err
		}
	}
	return s.change(ctx, func(tx *sql.Tx) ([]audit.Entry, error) {
		old, err := findUser(ctx, tx, name)
		if err != nil {
			return nil, err
		}
		if edit.Revision != 0 && edit.Revision != old.Revision {
			return nil, fail(ErrConflict, "someone else has changed %s meanwhile: look again before you change it", old.Name)
		}
		next := old
		next.Role, next.hash = cmp.Or(edit.Role, old.Role), cmp.Or(hash, old.hash)
		if edit.Disabled != nil {
			next.Disabled = *edit.Disabled
		}
		if edit.Email != nil {
			next.Email = *edit.Email
		}
		if next == old {
			return nil, nil
		}
		if err := cmp.Or(checkRole(next.Role), checkEmail(next.Email), keepAnAdmin(ctx, tx, old, next)); err != nil {
			return nil, err
		}
		if _, err := tx.ExecContext(ctx, "UPDATE users SET role = ?, email = ?, disabled = ?, password = ?, revision = revision + 1 WHERE name = ?",
			next.Role, next.Email, next.Disabled, next.hash, name); err != nil {
			return nil, err
		}
		if next.Role != old.Role || next.hash != old.hash || next.Disabled {
			err = endSessions(ctx, tx, name, next.Disabled, keepSession)
		}
		return differences(old, next, edit.Why), err
	})
}

func differences(old, next User, why string) (entries []audit.Entry) {
	note := func(changed bool, action, from, to string) {
		if changed {
			entries = append(entries, audit.Entry{Action: action, Subject: old.Name, Old: from, New: to, Why: why})
		}
	}
	note(old.Role != next.Role, "user.role", string(old.Role), string(next.Role))
	note(old.Email != next.Email, "user.email", old.Email, next.Email)
	note(!old.Disabled && next.Disabled, "user.disable", "enabled", "disabled")
	note(old.Disabled && !next.Disabled, "user.enable", "disabled", "enabled")
	note(old.hash != next.hash, "user.password", "", "")
	return entries
}

// Remove deletes a user and ends their sessions. The audit trail keeps their name.
func (s *Store) Remove(ctx context.Context, name, why string) error {
	return s.change(ctx, func(tx *sql.Tx) ([]audit.Entry, error) {
		old, err := findUser(ctx, tx, name)
		if err != nil {
			return nil, err
		}
		if err := keepAnAdmin(ctx, tx, old, User{}); err != nil {
			return nil, err
		}
		if _, err := tx.ExecContext(ctx, "DELETE FROM users WHERE name = ?", name); err != nil {
			return nil, err
		}
		return []audit.Entry{{Action: "user.remove", Subject: old.Name, Old: string(old.Role), Why: why}}, endSessions(ctx, tx, name, true, 0)
	})
}

func keepAnAdmin(ctx context.Context, tx *sql.Tx, old, next User) error {
	if !old.activeAdmin() || next.activeAdmin() {
		return nil
	}
	admins, err := countAdmins(ctx, tx)
	if err == nil && admins == 1 {
		return fail(ErrConflict, "%s is the only admin: make another one first", old.Name)
	}
	return err
}

func endSessions(ctx context.Context, tx *sql.Tx, name string, wallsToo bool, keep int64) error {
	_, err := tx.ExecContext(ctx, "DELETE FROM credentials WHERE name = ? AND id != ? AND (kind = ? OR (kind = ? AND ?))",
		name, keep, Session, Wall, wallsToo)
	return err
}
