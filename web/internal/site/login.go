package site

import (
	"context"
	"crypto/subtle"
	"errors"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/a-h/templ"

	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

const loginPath = "/login"

// addLogin uses plain forms, so that logging in depends on no script.
func (s *Site) addLogin() {
	s.Page(loginPath, users.Public, func(w http.ResponseWriter, r *http.Request) { s.renderLogin(w, r, http.StatusOK, "") })
	s.Handle(http.MethodPost, loginPath, users.Public, s.login)
	s.Handle(http.MethodPost, "/logout", users.Public, s.logout)
	s.Page("/setup", users.Public, s.showSetup)
	s.Handle(http.MethodPost, "/setup", users.Public, s.setUp)
	if s.demoRoles {
		s.Handle(http.MethodPost, "/login/demo", users.Public, s.demoLogin)
	}
}

func loginURL(next string) string {
	if next == "/" {
		return loginPath
	}
	return loginPath + "?next=" + url.QueryEscape(next)
}

// nextPage is where to go after a login, and is never another site.
func nextPage(r *http.Request) string {
	next := r.FormValue("next")
	// Browsers read a backslash as a slash, and skip tabs and line ends.
	if !strings.HasPrefix(next, "/") || strings.HasPrefix(next, "//") || strings.Contains(next, `\`) || strings.ContainsFunc(next, unicode.IsControl) {
		return "/"
	}
	return next
}

type loginForm struct {
	Name, Next, Problem      string
	Wall, DemoRoles, NoAdmin bool
}

func (s *Site) renderLogin(w http.ResponseWriter, r *http.Request, status int, problem string) {
	hasAdmin, err := s.users.HasAdmin(r.Context())
	s.renderBare(w, r, status, "Log in", loginView(loginForm{
		Name: r.PostFormValue("name"), Next: nextPage(r), Problem: sentence(problem), Wall: r.PostFormValue("wall") != "",
		DemoRoles: s.offersDemoRoles(r), NoAdmin: err == nil && !hasAdmin,
	}))
}

func (s *Site) login(w http.ResponseWriter, r *http.Request) {
	attempt := users.Attempt{
		Name: strings.TrimSpace(r.PostFormValue("name")), Password: r.PostFormValue("password"), Wall: r.PostFormValue("wall") != "",
	}
	deviceCookie := "known_" + fingerprint(strings.ToLower(attempt.Name))[:8]
	if cookie, err := r.Cookie(cookieName(r, deviceCookie)); err == nil {
		attempt.Device = cookie.Value
	}
	grant, err := s.users.Login(r.Context(), attempt)
	if err != nil {
		if status := s.formStatus(w, r, err); status != 0 {
			s.renderLogin(w, r, status, err.Error())
		}
		return
	}
	setCookie(w, r, deviceCookie, loginPath, grant.Device, longestCookie)
	s.enter(w, r, grant.Secret, attempt.Wall)
}

func (s *Site) demoLogin(w http.ResponseWriter, r *http.Request) {
	if !s.offersDemoRoles(r) {
		const why = "one-click roles work only on the computer that runs the demo"
		s.AuditRefusal(r.Context(), "session.login", "", why)
		s.Fail(w, r, http.StatusForbidden, why)
		return
	}
	secret, err := s.users.DemoLogin(r.Context(), users.Role(r.PostFormValue("role")))
	if err != nil {
		if status := s.formStatus(w, r, err); status != 0 {
			s.renderLogin(w, r, status, err.Error())
		}
		return
	}
	s.enter(w, r, secret, false)
}

// enter gives the browser its new session, in place of any that it had.
func (s *Site) enter(w http.ResponseWriter, r *http.Request, secret string, wall bool) {
	if err := s.endSession(r); err != nil {
		s.Log.Error("cannot end a replaced session", "error", err)
	}
	lifetime := users.SessionLifetime
	if wall {
		lifetime = longestCookie
	}
	setCookie(w, r, sessionCookie, "/", secret, lifetime)
	http.Redirect(w, r, nextPage(r), http.StatusSeeOther) //nolint:gosec // nextPage allows only our own paths
}

func (s *Site) endSession(r *http.Request) error {
	v := Who(r.Context())
	if v.Role == "" || v.bearer {
		return nil
	}
	if err := s.users.Logout(r.Context(), v.Credential.ID); !errors.Is(err, users.ErrNotFound) {
		return err
	}
	return nil
}

// logout is public so that it also works on a page whose session has expired.
func (s *Site) logout(w http.ResponseWriter, r *http.Request) {
	if v := Who(r.Context()); v.CSRF != "" && !hasCSRF(r, v) {
		s.Fail(w, r, http.StatusForbidden, "the page is from an earlier login: reload it, then log out")
		return
	}
	if err := s.endSession(r); err != nil {
		s.FailInternally(w, r, err)
		return
	}
	setCookie(w, r, sessionCookie, "/", "", 0)
	http.Redirect(w, r, loginPath, http.StatusSeeOther)
}

// SetupPath is the path of the one-time link for the first admin, or empty if there is one.
func (s *Site) SetupPath(ctx context.Context) (string, error) {
	if has, err := s.users.HasAdmin(ctx); has || err != nil {
		return "", err
	}
	return "/setup?key=" + s.setupSecret, nil
}

// mayEnterSetup answers the request itself unless it has the key and there is no admin.
func (s *Site) mayEnterSetup(w http.ResponseWriter, r *http.Request) bool {
	hasAdmin, err := s.users.HasAdmin(r.Context())
	if err != nil {
		s.FailInternally(w, r, err)
		return false
	}
	if hasAdmin || subtle.ConstantTimeCompare([]byte(r.FormValue("key")), []byte(s.setupSecret)) != 1 {
		const why = "this link has been used, or is from before the server last started"
		s.AuditRefusal(r.Context(), "user.add", "first admin", why)
		s.Fail(w, r, http.StatusGone, why)
		return false
	}
	return true
}

func (s *Site) showSetup(w http.ResponseWriter, r *http.Request) {
	if s.mayEnterSetup(w, r) {
		s.renderSetup(w, r, http.StatusOK, "")
	}
}

func (s *Site) renderSetup(w http.ResponseWriter, r *http.Request, status int, problem string) {
	s.renderBare(w, r, status, "Create the first admin", setupView(s.setupSecret, r.PostFormValue("name"), sentence(problem)))
}

func (s *Site) setUp(w http.ResponseWriter, r *http.Request) {
	if !s.mayEnterSetup(w, r) {
		return
	}
	name, password := strings.TrimSpace(r.PostFormValue("name")), r.PostFormValue("password")
	if password != r.PostFormValue("again") {
		s.renderSetup(w, r, http.StatusUnprocessableEntity, "the two passwords differ")
		return
	}
	if err := s.users.AddFirstAdmin(r.Context(), name, password); err != nil {
		if status := s.formStatus(w, r, err); status != 0 {
			s.renderSetup(w, r, status, err.Error())
		}
		return
	}
	s.login(w, r)
}

// formStatus is the status with which to show a form again after an error of
// package users. For any other error it answers the request and returns 0.
func (s *Site) formStatus(w http.ResponseWriter, r *http.Request, err error) int {
	if throttled, ok := errors.AsType[users.ThrottledError](err); ok {
		w.Header().Set("Retry-After", strconv.Itoa(throttled.Seconds()))
	}
	status := StatusOfUsersError(err)
	if status == 0 {
		s.FailInternally(w, r, err)
	}
	return status
}

// StatusOfUsersError is the HTTP status for an error of package users, or 0 for any other.
func StatusOfUsersError(err error) int {
	switch _, throttled := errors.AsType[users.ThrottledError](err); {
	case throttled:
		return http.StatusTooManyRequests
	case errors.Is(err, users.ErrDenied):
		return http.StatusForbidden
	case errors.Is(err, users.ErrInvalid):
		return http.StatusUnprocessableEntity
	case errors.Is(err, users.ErrNotFound):
		return http.StatusNotFound
	case errors.Is(err, users.ErrConflict):
		return http.StatusConflict
	}
	return 0
}

func (s *Site) renderFailure(w http.ResponseWriter, r *http.Request, status int, why string) {
	title := http.StatusText(status)
	s.renderBare(w, r, status, title[:1]+strings.ToLower(title[1:]), failureView(sentence(why), status == http.StatusForbidden))
}

func (s *Site) renderBare(w http.ResponseWriter, r *http.Request, status int, title string, body templ.Component) {
	plant := s.File().Plant
	frame := ui.Frame{Boot: ui.Boot{Plant: plant.Name}, Simulated: plant.Simulated, Theme: themeOf(r)}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(status)
	_ = ui.Bare(frame, ui.Page{Title: title, Styles: []string{"login.css"}}).Render(templ.WithChildren(r.Context(), body), w)
}

// sentence turns an error's text into one for a page.
func sentence(text string) string {
	if text == "" {
		return ""
	}
	first, size := utf8.DecodeRuneInString(text)
	return string(unicode.ToUpper(first)) + text[size:] + "."
}
