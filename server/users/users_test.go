package users

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/store"
)

const password = "settled sludge blanket"

func open(t *testing.T, dir string) *Store {
	db, err := store.Open(t.Context(), dir)
	want(t, err, nil)
	t.Cleanup(func() { _ = db.Close() })
	return New(db, audit.New(db, clock.Wall{}))
}

func want(t *testing.T, err, kind error) {
	t.Helper()
	if !errors.Is(err, kind) {
		t.Fatalf("got the error %v, want %v", err, kind)
	}
}

func login(t *testing.T, s *Store, a Attempt) (secret string, c Credential) {
	t.Helper()
	grant, err := s.Login(t.Context(), a)
	want(t, err, nil)
	c, err = s.Authenticate(t.Context(), grant.Secret)
	want(t, err, nil)
	return grant.Secret, c
}

func wantValid(t *testing.T, s *Store, secret string, valid bool) {
	t.Helper()
	if _, err := s.Authenticate(t.Context(), secret); (err == nil) != valid {
		t.Fatalf("valid should be %t, but the error is %v", valid, err)
	}
}

func TestWhatEachRoleMayDo(t *testing.T) {
	for permission, roles := range map[Permission]string{
		View:              "[viewer operator maintenance supervisor admin]",
		Operate:           "[operator supervisor admin]",
		Acknowledge:       "[operator supervisor admin]",
		AcknowledgeSensor: "[operator maintenance supervisor admin]",
		Maintain:          "[maintenance supervisor admin]",
		Tune:              "[supervisor admin]",
		SignOff:           "[supervisor admin]",
		Administer:        "[admin]",
	} {
		if got := fmt.Sprint(permission.Roles()); got != roles || Role("").Can(permission) {
			t.Errorf("%s may %s", got, permission)
		}
	}
	if got := Viewer.Permissions(); len(got) != 1 || len(Admin.Permissions()) != len(holders)-1 {
		t.Errorf("a viewer may %v, and an admin %v", got, Admin.Permissions())
	}
}

func TestHashesAreStandardArgon2id(t *testing.T) {
	// A test vector of the Argon2 reference implementation.
	const reference = "$argon2id$v=19$m=256,t=2,p=1$c29tZXNhbHQ$nf65EOgLrQMR/uIPnA4rEsF5h7TKyQwu9U1bMCHGi/4"
	for guess, right := range map[string]bool{"password": true, "Password": false, "": false} {
		if got, err := newHasher().trusted.matches(t.Context(), reference, guess); got != right || err != nil {
			t.Errorf("%q: %t, %v", guess, got, err)
		}
	}
	_, err := newHasher().trusted.matches(t.Context(), "$argon3$v=1$x", "password")
	want(t, err, ErrInvalid)
}

func TestBadUsersAreRefused(t *testing.T) {
	s, ctx := open(t, t.TempDir()), t.Context()
	for _, name := range []string{"", "token:x", "demo admin", "a\nb", "аdmin", "..", strings.Repeat("a", 65)} {
		want(t, s.Add(ctx, User{Name: name, Role: Viewer}, password), ErrInvalid)
	}
	for _, weak := range []string{"", "ninechars", "aaaaaaaaaaaa", "1234567890", "password12", "Supervisor1", strings.Repeat("abcd", 65)} {
		want(t, s.Add(ctx, User{Name: "supervisor1", Role: Viewer}, weak), ErrInvalid)
	}
	want(t, s.Add(ctx, User{Name: "x", Role: "root"}, password), ErrInvalid)
	want(t, s.Add(ctx, User{Name: "x", Role: Viewer, Email: "X <x@plant.invalid>"}, password), ErrInvalid)

	want(t, s.AddFirstAdmin(ctx, "admin1", password), nil)
	want(t, s.AddFirstAdmin(ctx, "admin2", password), ErrConflict)
	want(t, s.Add(ctx, User{Name: "ADMIN1", Role: Viewer}, password), ErrConflict)
	want(t, s.Update(ctx, "admin1", Edit{Role: Viewer}), ErrConflict)
	want(t, s.Update(ctx, "admin1", Edit{Disabled: new(true)}), ErrConflict)
	want(t, s.Remove(ctx, "admin1", ""), ErrConflict)
}

func TestWhichChangesEndWhichSessions(t *testing.T) {
	dir := t.TempDir()
	s, ctx := open(t, dir), t.Context()
	want(t, s.Add(ctx, User{Name: "operator1", Role: Operator}, password), nil)
	token, err := s.CreateToken(ctx, "operator1", Viewer, 0)
	want(t, err, nil)
	wall, _ := login(t, s, Attempt{Name: "operator1", Password: password, Wall: true})
	other, _ := login(t, s, Attempt{Name: "operator1", Password: password})
	own, session := login(t, s, Attempt{Name: "operator1", Password: password})

	want(t, s.Update(ctx, "operator1", Edit{Email: new("shift@plant.invalid")}), nil)
	wantValid(t, s, other, true)

	want(t, s.ChangePassword(ctx, session, "not the password", "caf\u00e9 au lait mousse"), ErrDenied)
	want(t, s.ChangePassword(ctx, session, password, "caf\u00e9 au lait mousse"), nil)
	wantValid(t, s, other, false)
	wantValid(t, s, own, true)
	decomposed := Attempt{Name: "operator1", Password: "cafe\u0301 au lait mousse"}
	login(t, s, decomposed)

	want(t, s.Update(ctx, "OPERATOR1", Edit{Role: Viewer}), nil)
	wantValid(t, s, own, false)
	wantValid(t, s, wall, true)

	want(t, s.Update(ctx, "operator1", Edit{Disabled: new(true)}), nil)
	wantValid(t, s, wall, false)
	wantValid(t, s, token, true)
	_, err = s.Login(ctx, decomposed)
	want(t, err, ErrDenied)

	files, _ := filepath.Glob(filepath.Join(dir, store.FileName+"*"))
	for _, file := range files {
		content, err := os.ReadFile(file)
		want(t, err, nil)
		for _, secret := range []string{password, "not the password", token, wall} {
			if strings.Contains(string(content), secret) {
				t.Errorf("%s holds %q", file, secret)
			}
		}
	}
}

func TestExpiryAndRevocationByAnotherProcess(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir, ctx := t.TempDir(), t.Context()
		server, commandLine := open(t, dir), open(t, dir)
		token, err := commandLine.CreateToken(ctx, "script", Viewer, 0)
		want(t, err, nil)
		c, err := server.Authenticate(ctx, token)
		want(t, err, nil)
		session, err := server.DemoLogin(ctx, Viewer)
		want(t, err, nil)

		time.Sleep(SessionLifetime - time.Second)
		wantValid(t, server, session, true)
		socket, stop := server.While(ctx, c.ID)
		defer stop()
		time.Sleep(5 * time.Second)
		wantValid(t, server, session, false)
		want(t, socket.Err(), nil)

		want(t, commandLine.Revoke(ctx, c.ID, ""), nil)
		time.Sleep(2 * time.Second)
		want(t, context.Cause(socket), ErrEnded)
	})
}

func TestThrottleHoldsBackOnlyTheGuesser(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		th := newThrottle()
		allowed := func(tries int, attempt func(i int) (name, address, device string)) (n int) {
			for i := range tries {
				if _, err := th.take(attempt(i)); err == nil {
					n++
				}
			}
			return n
		}
		for _, c := range []struct {
			what    string
			want    int
			attempt func(i int) (name, address, device string)
		}{
			{"one name", 5, func(int) (_, _, _ string) { return "operator1", "192.0.2.1", "" }},
			{"its other spelling", 0, func(int) (_, _, _ string) { return "OPERATOR1", "192.0.2.1", "" }},
			{"many names", 25, func(i int) (_, _, _ string) { return fmt.Sprint(i), "192.0.2.1", "" }},
			{"another address", 5, func(int) (_, _, _ string) { return "operator1", "192.0.2.2", "" }},
			{"a known browser", 5, func(int) (_, _, _ string) { return "operator1", "192.0.2.1", "device" }},
			{"one IPv6 network", 5, func(i int) (_, _, _ string) { return "operator1", fmt.Sprint("2001:db8::", i), "" }},
		} {
			if got := allowed(100, c.attempt); got != c.want {
				t.Errorf("%s: %d attempts, want %d", c.what, got, c.want)
			}
		}
		time.Sleep(30 * time.Second)
		for range 100 {
			refund, err := th.take("operator1", "192.0.2.1", "")
			want(t, err, nil)
			refund()
		}
	})
}

func TestAKnownBrowserDoesNotQueueBehindStrangers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, ctx := open(t, t.TempDir()), t.Context()
		want(t, s.Add(ctx, User{Name: "operator1", Role: Operator}, password), nil)
		user, err := s.Get(ctx, "operator1")
		want(t, err, nil)
		s.hasher.strangers <- struct{}{}

		login(t, s, Attempt{Name: "operator1", Password: password, Device: newDevice(user)})
		_, err = s.Login(ctx, Attempt{Name: "operator1", Password: password, Device: newDevice(User{hash: "another user's"})})
		want(t, err, ThrottledError{maxHashWait})
	})
}
