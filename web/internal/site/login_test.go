package site_test

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/coder/websocket"

	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestTheFirstAdminComesByALinkThatWorksOnce(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	browser := site.Stranger()
	browser.Get("/login").Want(200, "no admin yet")
	path, err := site.Handler.SetupPath(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	_, key, _ := strings.Cut(path, "=")
	form := func(key, password, again string) url.Values {
		return url.Values{"key": {key}, "name": {"admin1"}, "password": {password}, "again": {again}}
	}
	browser.Get("/setup").Want(410)
	browser.Post("/setup", form("guess", webtest.Password, webtest.Password)).Want(410)
	browser.Get(path).Want(200)
	browser.Post("/setup", form(key, webtest.Password, "other")).Want(422, "differ", `value="admin1"`)
	browser.Post("/setup", form(key, "short", "short")).Want(422, "10 to 256")
	browser.Enter("/setup", form(key, webtest.Password, webtest.Password)).Get("/api/v1/users").Want(200, `"role":"admin"`)

	site.Stranger().Post("/setup", form(key, webtest.Password, webtest.Password)).Want(410)
	if path, _ := site.Handler.SetupPath(t.Context()); path != "" {
		t.Errorf("the link %s is still offered", path)
	}
}

func TestLoginAndLogout(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	site.AddUser("operator1", users.Operator)
	browser := site.Stranger()
	if to := browser.Get("/account?x=1").Want(303).Header.Get("Location"); to != "/login?next=%2Faccount%3Fx%3D1" {
		t.Errorf("sent to %s", to)
	}
	browser.Post("/login", url.Values{"name": {`"><b>`}, "password": {"x"}}).Want(403, "Wrong name or password", "&#34;&gt;&lt;b&gt;")
	site.WantAudit("|session.login||||unknown user|true")

	answer := browser.Post("/login", url.Values{"name": {" Operator1"}, "password": {webtest.Password}, "next": {"/account?x=1"}}).Want(303)
	site.WantAudit("operator1|session.login|operator1||session||false")
	if to := answer.Header.Get("Location"); to != "/account?x=1" {
		t.Errorf("sent on to %s", to)
	}
	var session string
	for _, cookie := range answer.Header.Values("Set-Cookie") {
		if session, _, _ = strings.Cut(cookie, ";"); !strings.Contains(cookie, "HttpOnly; SameSite=Lax") {
			t.Errorf("cookie %s", cookie)
		}
	}

	var account struct{ CSRF string }
	browser.Get("/api/v1/account").JSON(&account)
	const change = `{"mode": "off"}`
	browser.Do("PATCH", "/api/v1/controllers/sludge", change).Want(403, "CSRF")
	browser.Header.Set("X-CSRF-Token", "0"+account.CSRF)
	browser.Do("PATCH", "/api/v1/controllers/sludge", change).Want(403, "earlier login")
	browser.Post("/logout", nil).Want(403)
	browser.Header.Set("X-CSRF-Token", account.CSRF)
	browser.Do("PATCH", "/api/v1/controllers/sludge", change).Want(200)

	browser.Header.Del("X-CSRF-Token")
	browser.Header.Set("Cookie", session) // kept past the logout
	browser.Get("/account").Want(200)
	browser.Post("/logout", url.Values{"csrf": {account.CSRF}}).Want(303)
	site.WantAudit("operator1|session.logout|operator1||||false")
	browser.Get("/api/v1/account").Want(401)
}

func TestALoginNeverLeadsToAnotherSite(t *testing.T) {
	site := webtest.Start(t, webtest.Options{Web: web.Options{DemoRoles: true}})
	for _, next := range []string{"", "https://other.invalid", "//other.invalid", `/\other.invalid`, "/\t/other.invalid", `/a/../\other.invalid`} {
		answer := site.Stranger().Post("/login/demo", url.Values{"role": {"viewer"}, "next": {next}}).Want(303)
		if to := answer.Header.Get("Location"); to != "/" {
			t.Errorf("%q leads to %q", next, to)
		}
	}
}

func TestOneClickRolesAreOnlyForTheDemoOnThisComputer(t *testing.T) {
	asAdmin, dir := url.Values{"role": {"admin"}}, t.TempDir()
	demo := webtest.Start(t, webtest.Options{DataDir: dir, Web: web.Options{DemoRoles: true, Hosts: []string{"demo.invalid"}}})
	for header, value := range map[string]string{"X-Forwarded-For": "192.0.2.1", "Forwarded": "for=192.0.2.1", "Host": "demo.invalid"} {
		remote := demo.Stranger()
		remote.Header.Set(header, value)
		remote.Post("/login/demo", asAdmin).Want(403)
		if strings.Contains(remote.Get("/login").Want(200).Body, "/login/demo") {
			t.Errorf("with %s, the login page offers roles", header)
		}
	}
	demo.Stranger().Post("/login/demo", url.Values{"role": {"root"}}).Want(422)
	cookie, _, _ := strings.Cut(demo.Stranger().Post("/login/demo", asAdmin).Want(303).Header.Get("Set-Cookie"), ";")
	_, secret, _ := strings.Cut(cookie, "=")
	presenting := func(site *webtest.Site) webtest.Answer {
		browser := site.Stranger()
		browser.Header.Set("Cookie", "rotifer_session_"+site.URL[strings.LastIndex(site.URL, ":")+1:]+"="+secret)
		return browser.Get("/api/v1/account")
	}
	presenting(demo).Want(200, "demo admin")
	demo.Stop()

	served := webtest.Start(t, webtest.Options{DataDir: dir})
	served.Stranger().Post("/login/demo", asAdmin).Want(404)
	presenting(served).Want(401)
}

func TestEndingASessionClosesItsSocket(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	site.AddUser("supervisor1", users.Supervisor)
	desk := site.Stranger().Login("supervisor1")
	wall := site.Stranger().Enter("/login", url.Values{"name": {"supervisor1"}, "password": {webtest.Password}, "wall": {"on"}})
	var own struct{ ID int }
	desk.Get("/api/v1/account").JSON(&own)

	wall.Get("/api/v1/tags/tank.mlss").Want(200)
	wall.Do("PATCH", "/api/v1/controllers/sludge", `{"mode": "off"}`).Want(403, "viewer")
	wall.Do("PUT", "/api/v1/account/password", map[string]string{"present": webtest.Password, "new": "another long one"}).Want(403)
	wall.Do("DELETE", fmt.Sprint("/api/v1/account/sessions/", own.ID), nil).Want(404)

	ctx, conn := dialAs(t, site, desk)
	_, _, err := conn.Read(ctx)
	if err != nil {
		t.Fatal(err)
	}
	site.As(users.Admin).Do("DELETE", fmt.Sprint("/api/v1/sessions/", own.ID, "?reason=left"), nil).Want(204)
	site.WantAudit(fmt.Sprintf("token:admin1|session.revoke|supervisor1|session %d (supervisor)||left|false", own.ID))
	for err == nil {
		_, _, err = conn.Read(ctx)
	}
	if websocket.CloseStatus(err) != loginEndedCode {
		t.Errorf("the socket ended with %v", err)
	}
	desk.Get("/api/v1/account").Want(401)
	wall.Get("/api/v1/account").Want(200)
}

func TestGuessingFromTheSameAddressDoesNotLockOutTheControlRoom(t *testing.T) {
	if testing.Short() {
		t.Skip("hashes many passwords")
	}
	site := webtest.Start(t, webtest.Options{})
	site.AddUser("operator1", users.Operator)
	controlRoom := site.Stranger().Login("operator1")
	controlRoom.Post("/logout", nil).Want(303)

	guess := url.Values{"name": {"operator1"}, "password": {"a wrong guess"}}
	answer := site.Stranger().Post("/login", guess)
	for tries := 1; answer.Status == http.StatusForbidden && tries < 10; tries++ {
		answer = site.Stranger().Post("/login", guess)
	}
	if answer.Want(429, "Too many attempts").Header.Get("Retry-After") == "" {
		t.Error("no Retry-After")
	}
	controlRoom.Login("operator1")
}
