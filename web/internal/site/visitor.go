package site

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"net"
	"net/http"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/users"
)

// Visitor is whoever made a request. Someone not logged in has no Name or Role.
type Visitor struct {
	Name string
	Role users.Role
	CSRF string // a page sends it back in the header X-CSRF-Token, or the form field csrf
	// Credential is the session or token.
	Credential users.Credential

	address string
	bearer  bool // sent an Authorization header, right or wrong
	secret  string
}

type visitorKey struct{}

// Who returns the visitor behind a request's context.
func Who(ctx context.Context) Visitor {
	v, _ := ctx.Value(visitorKey{}).(Visitor)
	return v
}

func withVisitor(ctx context.Context, v Visitor) context.Context {
	ctx = audit.WithActor(ctx, audit.Actor{Name: v.Name, Role: string(v.Role), Address: v.address})
	return context.WithValue(ctx, visitorKey{}, v)
}

// whileLoggedIn returns a context that also ends, with the cause users.ErrEnded,
// when the visitor's session or token does. Long-lived requests need it.
func (s *Site) whileLoggedIn(ctx context.Context) (context.Context, context.CancelFunc) {
	return s.users.While(ctx, Who(ctx).Credential.ID)
}

// identify reads the bearer token or else the cookie. Its error is the database's.
func (s *Site) identify(r *http.Request) (Visitor, error) {
	v := Visitor{address: plainHost(r.RemoteAddr)}
	// Other schemes are a proxy's own login, passed along.
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		v.bearer, v.secret = true, strings.TrimSpace(token)
	} else if cookie, err := r.Cookie(cookieName(r, sessionCookie)); err == nil {
		v.secret = cookie.Value
	}
	if v.secret == "" {
		return v, nil
	}
	c, err := s.users.Authenticate(r.Context(), v.secret)
	switch {
	case errors.Is(err, users.ErrDenied):
		return v, nil
	case err != nil:
		return v, err
	case v.bearer != (c.Kind == users.Token), c.Kind == users.Demo && !s.offersDemoRoles(r):
		return v, nil
	}
	v.Name, v.Role, v.Credential = c.Who(), c.Role, c
	if !v.bearer {
		v.CSRF = fingerprint("csrf " + v.secret)
	}
	return v, nil
}

// offersDemoRoles holds only for a browser on this computer, with no proxy between.
func (s *Site) offersDemoRoles(r *http.Request) bool {
	proxied := r.Header.Get("Forwarded") != "" || r.Header.Get("X-Forwarded-For") != "" || r.Header.Get("X-Real-Ip") != ""
	return s.demoRoles && !proxied && isLoopbackHost(plainHost(r.RemoteAddr)) && isLoopbackHost(hostOf(r))
}

func fingerprint(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:16])
}

const (
	sessionCookie = "session"
	// longestCookie is as long as browsers keep one.
	longestCookie = 400 * 24 * time.Hour
)

// cookieName includes the port, because cookies do not: two plants served from
// one computer would log each other out.
func cookieName(r *http.Request, purpose string) string {
	name := "rotifer_" + purpose
	if _, port, err := net.SplitHostPort(r.Host); err == nil {
		name += "_" + port
	}
	if secure(r) {
		name = "__Secure-" + name
	}
	return name
}

// setCookie with an empty value removes the cookie.
func setCookie(w http.ResponseWriter, r *http.Request, purpose, path, value string, lifetime time.Duration) {
	cookie := &http.Cookie{ //nolint:gosec // Secure would stop logins over plain HTTP on loopback
		Name: cookieName(r, purpose), Value: value, Path: path, MaxAge: int(lifetime.Seconds()),
		HttpOnly: true, Secure: secure(r), SameSite: http.SameSiteLaxMode,
	}
	if value == "" {
		cookie.MaxAge = -1
	}
	http.SetCookie(w, cookie)
}
