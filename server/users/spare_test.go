package users

import (
	"testing"

	"github.com/rotifer-scada/rotifer/server/audit"
)

func execute(t *testing.T, s *Store, statement string) {
	t.Helper()
	_, err := s.db.ExecContext(t.Context(), statement)
	want(t, err, nil)
}

func TestPeopleGetInWhileTheDatabaseIsDamaged(t *testing.T) {
	s := open(t, t.TempDir())
	want(t, s.Add(t.Context(), User{Name: "operator1", Role: Operator}, password), nil)
	kept, err := s.CreateToken(t.Context(), "kept", Operator, 0)
	want(t, err, nil)
	revoked, c := login(t, s, Attempt{Name: "operator1", Password: password})
	want(t, s.Revoke(t.Context(), c.ID, "left the shift"), nil)

	execute(t, s, `ALTER TABLE credentials RENAME TO lost_credentials; ALTER TABLE users RENAME TO lost_users; ALTER TABLE audit RENAME TO lost_audit`)
	s.Remember(t.Context())
	wantValid(t, s, kept, true)
	wantValid(t, s, revoked, false)
	wantValid(t, s, "rotifer_guess", false)
	for _, wrong := range []Attempt{{Name: "operator1", Password: "guess"}, {Name: "operator2", Password: password}} {
		_, err = s.Login(t.Context(), wrong)
		want(t, err, ErrDenied)
	}
	session, c := login(t, s, Attempt{Name: "operator1", Password: password})
	if c.Role != Operator {
		t.Errorf("logged in as %+v", c)
	}
	ended, c := login(t, s, Attempt{Name: "operator1", Password: password})
	want(t, s.Logout(t.Context(), c.ID), nil)
	wantValid(t, s, ended, false)

	execute(t, s, `ALTER TABLE lost_credentials RENAME TO credentials; ALTER TABLE lost_users RENAME TO users; ALTER TABLE lost_audit RENAME TO audit`)
	wantValid(t, s, session, true)
	want(t, s.audit.Summarize(t.Context()), nil)
	if logins, err := s.audit.Search(t.Context(), audit.Query{Action: "session.login", Refused: new(false)}); err != nil || len(logins) != 3 {
		t.Errorf("%d logins are audited (%v), want 3", len(logins), err)
	}
	execute(t, s, `UPDATE users SET disabled = 1, revision = revision + 1`) // by another process
	wantValid(t, s, session, false)
}
