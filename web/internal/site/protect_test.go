package site_test

import (
	"io"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web"
	frame "github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestRequestsFromElsewhereAreRefused(t *testing.T) {
	site := webtest.Start(t, webtest.Options{Web: web.Options{DemoRoles: true, Hosts: []string{"Scada.Plant.invalid"}}})
	for host, status := range map[string]int{
		"localhost:8080": 200, "192.0.2.7": 200, "[::1]:80": 200, "scada.plant.invalid.:443": 200,
		"other.invalid": 421, "localhost.other.invalid": 421, "127.0.0.1.other.invalid": 421,
	} {
		browser := site.Stranger()
		browser.Header.Set("Host", host)
		browser.Get("/login").Want(status)
		browser.Get("/healthz").Want(200)
	}
	for _, foreign := range []http.Header{{"Origin": {"http://other.invalid"}}, {"Origin": {"null"}}, {"Sec-Fetch-Site": {"same-site"}}} {
		browser := site.Stranger().Enter("/login/demo", url.Values{"role": {"operator"}})
		for name, values := range foreign {
			browser.Header[name] = values
		}
		browser.Post("/login/demo", url.Values{"role": {"admin"}}).Want(403, "another site")
		browser.Do("PATCH", "/api/v1/controllers/sludge", `{"mode": "off"}`).Want(403, "another site")
		site.WantAudit("demo operator|request.refuse|PATCH /api/v1/controllers/sludge|||the request comes from a page of another site|true")
	}
	page := site.Stranger()
	page.Header = http.Header{"Origin": {"http://other.invalid"}, "Upgrade": {"websocket"}}
	page.Get("/ws").Want(403, "another site")
}

func TestErrorsAreProblemsWithStrictHeaders(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	script, wrong := site.As(users.Operator), site.Stranger()
	wrong.Header.Set("Authorization", "Bearer rotifer_WRONG")
	huge := `{"reason": "` + strings.Repeat("x", 1<<20) + `"}`
	for _, answer := range []webtest.Answer{
		site.Stranger().Get("/api/v1/tags/tank.mlss").Want(401, "Bearer"),
		wrong.Get("/api/v1/tags/tank.mlss").Want(401, "revoked"),
		script.Get("/api/v1/users").Want(403, "the role operator may not manage users"),
		script.Get("/api/v1/nothing").Want(404),
		script.Do("DELETE", "/api/v1/controllers/sludge", nil).Want(405, "GET, PATCH"),
		script.Do("PATCH", "/api/v1/controllers/sludge", "{").Want(400),
		script.Do("PATCH", "/api/v1/controllers/sludge", huge).Want(413),
		script.Do("PATCH", "/api/v1/controllers/sludge", io.MultiReader(strings.NewReader(huge))).Want(413), // of no stated length
	} {
		policy := answer.Header.Get("Content-Security-Policy")
		if answer.Header.Get("Content-Type") != "application/problem+json" || answer.Header.Get("Cache-Control") != "no-store" ||
			!strings.Contains(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") {
			t.Errorf("status %d came with %v", answer.Status, answer.Header)
		}
	}
}

func TestARunawayScriptSlowsOnlyItself(t *testing.T) {
	site := webtest.Start(t, webtest.Options{Web: web.Options{Extensions: []web.Extension{frame.TwoRequests}}})
	runaway := site.As(users.Viewer)
	for _, status := range []int{200, 200, 429} {
		runaway.Get("/api/v1/tags").Want(status)
	}
	runaway.Get("/healthz").Want(200)
	site.As(users.Viewer).Get("/api/v1/tags").Want(200)
}
