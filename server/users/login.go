package users

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/rotifer-scada/rotifer/server/audit"
)

// Attempt is someone's try at logging in, from the address of the context's audit.Actor.
type Attempt struct {
	Name, Password string
	Wall           bool   // stay logged in, with a viewer's rights
	Device         string // from this browser's last Grant for this user, if any
}

// Grant is what a browser keeps after a login.
type Grant struct {
	Secret string // for Authenticate
	Device string // for the next Attempt
}

var errWrongPassword = fail(ErrDenied, "wrong name or password")

// Login checks a password and starts a session. It fails with ErrDenied or a
// ThrottledError, and does not tell whether the user exists.
func (s *Store) Login(ctx context.Context, a Attempt) (Grant, error) {
	user, err := s.findUserOrSpare(ctx, a.Name)
	if err != nil && !errors.Is(err, ErrNotFound) {
		return Grant{}, err
	}
	trustedAs := ""
	if knownDevice(user, a.Device) {
		trustedAs = a.Device
	}
	if err := s.verify(ctx, "session.login", user, a, trustedAs); err != nil {
		return Grant{}, err
	}
	kind, role, lifetime := Session, user.Role, SessionLifetime
	if a.Wall {
		kind, role, lifetime = Wall, Viewer, 0
	}
	grant := Grant{Device: cmp.Or(trustedAs, newDevice(user))}
	err = s.change(ctx, func(tx *sql.Tx) ([]audit.Entry, error) {
		// The user may have been changed while the password was being checked.
		if now, err := findUser(ctx, tx, user.Name); err != nil && !errors.Is(err, ErrNotFound) {
			return nil, err
		} else if now.Revision != user.Revision || now.hash != user.hash {
			return nil, errWrongPassword
		}
		if _, err := tx.ExecContext(ctx, "UPDATE users SET last_login = ? WHERE name = ?", s.Clock.Now().UnixMilli(), user.Name); err != nil {
			return nil, err
		}
		grant.Secret, err = s.issue(ctx, tx, kind, user.Name, role, lifetime)
		return []audit.Entry{loginEntry(kind, user.Name, role)}, err
	})
	if err != nil && !errors.Is(err, errWrongPassword) && ctx.Err() == nil {
		grant.Secret = s.spare.issueUnstored(user, kind, role, audit.ActorOf(ctx).Address, s.Clock.Now())
		_ = s.audit.Keep(ctx, loginEntry(kind, user.Name, role)) // it waits if it cannot be stored
		return grant, nil
	}
	return grant, err
}

// DemoLogin starts a session in a role with no password. The caller decides who may.
func (s *Store) DemoLogin(ctx context.Context, role Role) (secret string, err error) {
	if err := checkRole(role); err != nil {
		return "", err
	}
	name := "demo " + string(role)
	err = s.change(ctx, func(tx *sql.Tx) (_ []audit.Entry, err error) {
		secret, err = s.issue(ctx, tx, Demo, name, role, SessionLifetime)
		return []audit.Entry{loginEntry(Demo, name, role)}, err
	})
	return secret, err
}

func loginEntry(kind Kind, name string, role Role) audit.Entry {
	return audit.Entry{Who: name, Role: string(role), Action: "session.login", Subject: name, New: string(kind)}
}

// ChangePassword lets the holder of a session change their own password. Their
// other sessions end.
func (s *Store) ChangePassword(ctx context.Context, session Credential, present, next string) error {
	if session.Kind != Session {
		return fail(ErrDenied, "only someone who has logged in with a password, and not as a wall display, can change it")
	}
	if next == "" {
		return fail(ErrInvalid, "the new password is empty")
	}
	user, err := findUser(ctx, s.db, session.Name)
	if err != nil {
		return err
	}
	err = s.verify(ctx, "user.password", user, Attempt{Name: user.Name, Password: present}, fmt.Sprint("session ", session.ID))
	if errors.Is(err, ErrDenied) {
		return fail(ErrDenied, "the present password is wrong")
	} else if err != nil {
		return err
	}
	return s.update(ctx, user.Name, Edit{Password: next, Revision: user.Revision}, session.ID)
}

// verify throttles and checks a password, and audits a refusal. The zero User
// stands for an unknown name, which is not recorded: it may be a password typed
// into the wrong field.
func (s *Store) verify(ctx context.Context, action string, user User, a Attempt, trustedAs string) error {
	refuse := func(why string, err error) error {
		// A full disk must not turn "wrong password" into a failure of the server.
		_ = s.audit.Record(ctx, audit.Entry{Action: action, Subject: user.Name, Why: why, Refused: true})
		return err
	}
	refund, err := s.throttle.take(a.Name, audit.ActorOf(ctx).Address, trustedAs)
	if err != nil {
		return refuse("too many attempts", err)
	}
	queue := s.hasher.strangers
	if trustedAs != "" {
		queue = s.hasher.trusted
	}
	switch right, err := queue.matches(ctx, user.hash, a.Password); {
	case err != nil:
		return err
	case user.Name == "":
		return refuse("unknown user", errWrongPassword)
	case !right:
		return refuse("wrong password", errWrongPassword)
	case user.Disabled:
		return refuse("the user is disabled", errWrongPassword)
	}
	refund()
	return nil
}
