package users

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"
)

// spare lets people log in and stop the plant while the database is full or
// damaged. It is used only where the database has failed.
type spare struct {
	mu          sync.Mutex
	users       []User
	credentials map[string]Credential // by digest
	// unstored holds, by digest, the logins that the database could not take. They
	// have negative ids, and end with the process.
	unstored map[string]unstoredLogin
	lastID   int64
}

type unstoredLogin struct {
	Credential
	user User
}

// Remember copies the users and credentials into memory, for use if the database
// fails. Every change does so; call it now and then for those of other processes.
func (s *Store) Remember(ctx context.Context) {
	type row struct {
		Credential
		digest []byte
	}
	s.spare.mu.Lock() // throughout, so that an older copy never replaces a newer
	defer s.spare.mu.Unlock()
	ctx = context.WithoutCancel(ctx)
	if all, err := s.List(ctx); err == nil {
		s.spare.users = all
		maps.DeleteFunc(s.spare.unstored, func(_ string, login unstoredLogin) bool {
			return !slices.ContainsFunc(all, login.user.unchanged)
		})
	}
	rows, err := collect(ctx, s.db, func(r *row) []any { return append(credentialColumns(&r.Credential), &r.digest) },
		"SELECT "+credentialFields+", digest FROM credentials")
	if err != nil {
		return
	}
	s.spare.credentials = map[string]Credential{}
	for _, r := range rows {
		s.spare.credentials[string(r.digest)] = r.Credential
	}
}

func (u User) unchanged(now User) bool {
	return now.Name == u.Name && now.Revision == u.Revision && now.hash == u.hash
}

func (c Credential) expired(now time.Time) bool { return !c.Expires.IsZero() && now.After(c.Expires) }

func (s *Store) findUserOrSpare(ctx context.Context, name string) (User, error) {
	user, err := findUser(ctx, s.db, name)
	if err == nil || errors.Is(err, ErrNotFound) || ctx.Err() != nil {
		return user, err
	}
	s.spare.mu.Lock()
	defer s.spare.mu.Unlock()
	if i := slices.IndexFunc(s.spare.users, func(u User) bool { return strings.EqualFold(u.Name, name) }); i >= 0 {
		return s.spare.users[i], nil
	}
	if s.spare.users != nil {
		err = fail(ErrNotFound, "there is no user %q", name) // so that the answer does not tell who exists
	}
	return User{}, err
}

// spareCredential finds a secret that the database does not have or, with failed, could not look up.
func (s *Store) spareCredential(ctx context.Context, secret string, failed bool) (Credential, bool) {
	if ctx.Err() != nil {
		return Credential{}, false
	}
	key := string(digest(secret))
	s.spare.mu.Lock()
	c, copied := s.spare.credentials[key]
	login, unstored := s.spare.unstored[key]
	if !failed {
		delete(s.spare.credentials, key)
	}
	s.spare.mu.Unlock()
	if unstored {
		now, err := s.findUserOrSpare(ctx, login.Name)
		return login.Credential, err == nil && login.user.unchanged(now) && !login.expired(s.Clock.Now())
	}
	return c, failed && copied && !c.expired(s.Clock.Now())
}

func (s *spare) issueUnstored(user User, kind Kind, role Role, address string, now time.Time) (secret string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.unstored == nil {
		s.unstored = map[string]unstoredLogin{}
	}
	s.lastID--
	const most = 1000
	maps.DeleteFunc(s.unstored, func(_ string, login unstoredLogin) bool { return login.expired(now) || login.ID > s.lastID+most })
	secret = newSecret()
	s.unstored[string(digest(secret))] = unstoredLogin{
		Credential{ID: s.lastID, Kind: kind, Name: user.Name, Role: role, Address: address, Created: now, Expires: now.Add(SessionLifetime)}, user,
	}
	return secret
}

// unstoredOf lists one user's unstored logins, or with an empty name everybody's, newest first.
func (s *spare) unstoredOf(name string, now time.Time) []Credential {
	s.mu.Lock()
	defer s.mu.Unlock()
	found := []Credential{}
	for _, login := range s.unstored {
		if !login.expired(now) && (name == "" || strings.EqualFold(login.Name, name)) {
			found = append(found, login.Credential)
		}
	}
	slices.SortFunc(found, func(a, b Credential) int { return int(a.ID - b.ID) })
	return found
}

func (s *spare) hasUnstored(id int64, now time.Time) bool {
	return slices.ContainsFunc(s.unstoredOf("", now), func(c Credential) bool { return c.ID == id })
}

func (s *spare) endUnstored(id int64) (Credential, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for key, login := range s.unstored {
		if login.ID == id {
			delete(s.unstored, key)
			return login.Credential, true
		}
	}
	return Credential{}, false
}
