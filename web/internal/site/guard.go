package site

import (
	"context"
	"crypto/subtle"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/users"
)

// Limits on one request, and on one session or token.
const (
	maxBody           = 1 << 20 // unless an operation sets MaxBodyBytes
	bodyTimeout       = 30 * time.Second
	uploadTimeout     = 10 * time.Minute // for a route that takes more than maxBody
	requestsPerSecond = 200
	requestBurst      = 2000
)

const (
	csrfHeader = "X-CSRF-Token"
	csrfField  = "csrf"
)

// guard stands before every route's handler and applies its rule.
type guard struct {
	site     *Site
	rule     Rule
	maxBytes int64
	next     http.HandlerFunc
}

func (g guard) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s := g.site
	if r.ContentLength != 0 {
		timeout := bodyTimeout
		if g.maxBytes > maxBody {
			timeout = uploadTimeout
		}
		_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(timeout))
		r.Body = http.MaxBytesReader(w, r.Body, g.maxBytes)
	}
	v, err := s.identify(r)
	if err != nil && g.rule.Needs != users.Public {
		s.FailInternally(w, r, err)
		return
	}
	r = r.WithContext(withVisitor(r.Context(), v))
	if g.rule.Needs != users.Public && v.Role != "" && s.requests.Take(strconv.FormatInt(v.Credential.ID, 10)) > 0 {
		w.Header().Set("Retry-After", "1")
		s.Fail(w, r, http.StatusTooManyRequests, fmt.Sprintf("a session or token may make %d requests a second", requestsPerSecond))
		return
	}
	switch status, why := g.judge(r, v); status {
	case http.StatusOK:
		g.next(w, r)
	case http.StatusUnauthorized:
		// A browser that only needs to log in is no event.
		if changes(r) || v.bearer {
			s.AuditRefusal(r.Context(), "request.refuse", r.Method+" "+r.URL.Path, why)
		}
		if wantsPage(r) && !changes(r) {
			http.Redirect(w, r, loginURL(r.URL.RequestURI()), http.StatusSeeOther)
			return
		}
		w.Header().Set("WWW-Authenticate", `Bearer realm="rotifer"`)
		s.Fail(w, r, status, why)
	default:
		s.AuditRefusal(r.Context(), "request.refuse", r.Method+" "+r.URL.Path, why)
		s.Fail(w, r, status, why)
	}
}

func (g guard) judge(r *http.Request, v Visitor) (status int, why string) {
	switch {
	case !g.site.sameOrigin(r):
		return http.StatusForbidden, "the request comes from a page of another site"
	case v.Role.Can(g.rule.Needs):
	case v.bearer && v.Role == "":
		return http.StatusUnauthorized, "the token is unknown, expired or revoked"
	case v.Role == "":
		return http.StatusUnauthorized, forReader(r, "you are not logged in any more: log in again", "log in, or send the header Authorization: Bearer TOKEN")
	default:
		return http.StatusForbidden, mayNot(v.Role, g.rule.Needs)
	}
	switch {
	case r.ContentLength > g.maxBytes:
		return http.StatusRequestEntityTooLarge, fmt.Sprintf("the request is larger than %d KiB", g.maxBytes>>10)
	case changes(r) && g.rule.Needs != users.Public && !v.bearer && !hasCSRF(r, v):
		return http.StatusForbidden, forReader(r, "this page is from an earlier login: reload it", "a login's cookie needs the header "+csrfHeader+"; a script should use a token")
	}
	return http.StatusOK, ""
}

func changes(r *http.Request) bool { return r.Method != http.MethodGet && r.Method != http.MethodHead }

func (s *Site) sameOrigin(r *http.Request) bool {
	// A socket's handshake is a GET, which the standard check lets through.
	if origin := r.Header.Get("Origin"); origin != "" && r.Header.Get("Upgrade") != "" {
		u, err := url.Parse(origin)
		return err == nil && strings.EqualFold(u.Host, r.Host)
	}
	return s.origins.Check(r) == nil
}

func hasCSRF(r *http.Request, v Visitor) bool {
	given := r.Header.Get(csrfHeader)
	if given == "" && !isAPI(r) {
		given = r.PostFormValue(csrfField)
	}
	return v.CSRF != "" && subtle.ConstantTimeCompare([]byte(given), []byte(v.CSRF)) == 1
}

func mayNot(role users.Role, needs users.Permission) string {
	return fmt.Sprintf("the role %s may not %s", role, needs)
}

// Require is for a permission that depends on what is asked, and so cannot be
// the route's rule. It audits a refusal and returns it as a 403.
func (s *Site) Require(ctx context.Context, needs users.Permission, subject string) error {
	role := Who(ctx).Role
	if role.Can(needs) {
		return nil
	}
	s.AuditRefusal(ctx, "request.refuse", subject, mayNot(role, needs))
	return huma.Error403Forbidden(mayNot(role, needs))
}

// Audit records a change for a feature whose part of the server does not do so itself.
func (s *Site) Audit(ctx context.Context, entry audit.Entry) error { return s.audit.Record(ctx, entry) }

// AuditRefusal records that a request was refused, and why.
func (s *Site) AuditRefusal(ctx context.Context, action, subject, why string) {
	if err := s.audit.Record(ctx, audit.Entry{Action: action, Subject: subject, Why: why, Refused: true}); err != nil {
		s.Log.Error("cannot audit a refusal", "error", err)
	}
}

// FailInternally logs an error that is not the visitor's doing, and answers 500.
func (s *Site) FailInternally(w http.ResponseWriter, r *http.Request, err error) {
	if !errors.Is(err, context.Canceled) {
		s.Log.Error("a request failed", "path", r.URL.Path, "error", err)
	}
	s.Fail(w, r, http.StatusInternalServerError, "the server failed; its log says why")
}
