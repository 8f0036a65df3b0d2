package site_test

import (
	"context"
	"encoding/json"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/coder/websocket"
	"github.com/coder/websocket/wsjson"

	"github.com/rotifer-scada/rotifer/internal/simpanel"
	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web"
	frame "github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

// Opening a route to strangers, or a change to viewers, takes a line here too.
var (
	openToStrangers = []string{
		"GET /healthz", "HEAD /healthz", "GET /readyz", "GET /static/*", "GET /favicon.ico", "GET /ws",
		"GET /login", "POST /login", "POST /login/demo", "POST /logout", "GET /setup", "POST /setup",
	}
	// These change nothing, or only the caller's own login.
	openToViewers = regexp.MustCompile(`^/api/v1/account/|/(forecast|preview)$`)
	onlyAdmins    = regexp.MustCompile(`^(/api/v1)?/(users|tokens|sessions)\b`)
	// Maintenance acts on an instrument, and a supervisor sets its checks.
	sensorNeeds = map[string]users.Permission{http.MethodGet: users.View, http.MethodPost: users.Maintain, http.MethodPatch: users.Tune}
)

var (
	pathParameter = regexp.MustCompile(`\{[^}]*\}|\*`)
	// everybody starts with someone who is logged out.
	everybody = append([]users.Role{""}, users.Roles()...)
)

const loginEndedCode websocket.StatusCode = 4401

// stillSimulation answers the requests of the walk that need no body.
type stillSimulation struct{ simpanel.Simulation }

func (stillSimulation) State() simpanel.State                  { return simpanel.State{} }
func (stillSimulation) SetFault(string, string, float64) error { return nil }

func TestEveryRouteAndSocketMessageAsEveryRole(t *testing.T) {
	extensions := []web.Extension{frame.AdminTopic, web.DemoPanel(stillSimulation{})}
	site := webtest.Start(t, webtest.Options{Web: web.Options{DemoRoles: true, Extensions: extensions}})
	rules := site.Handler.Rules()
	for _, rule := range rules {
		switch route := rule.Method + " " + rule.Pattern; {
		case (rule.Needs == users.Public) != slices.Contains(openToStrangers, route):
			t.Errorf("%s needs %q, and the list of open routes disagrees", route, rule.Needs)
		case rule.Needs == users.View && rule.Method != http.MethodGet && !openToViewers.MatchString(rule.Pattern):
			t.Errorf("%s lets a viewer make a change", route)
		case onlyAdmins.MatchString(rule.Pattern) && rule.Needs != users.Administer:
			t.Errorf("%s is not kept to admins", route)
		case strings.HasPrefix(rule.Pattern, "/api/v1/sensors") && rule.Needs != sensorNeeds[rule.Method]:
			t.Errorf("%s needs %q", route, rule.Needs)
		}
	}
	for _, role := range everybody {
		client := site.As(role)
		for _, rule := range rules {
			if rule.Needs != users.Public {
				checkRoute(t, client, role, rule)
			}
		}
		checkSocket(t, site, client, role)
	}
}

// checkRoute names nothing that exists and sends no valid body, so an allowed
// request gets past the rule and then does no harm.
func checkRoute(t *testing.T, client *webtest.Client, role users.Role, rule web.Rule) {
	t.Helper()
	var body any
	if rule.Method != http.MethodGet {
		body = "{"
	}
	answer := client.Do(rule.Method, pathParameter.ReplaceAllString(rule.Pattern, "999999"), body)
	forbidden := answer.Status == http.StatusForbidden && strings.Contains(answer.Body, "may not "+string(rule.Needs))
	sentToLogin := answer.Status == http.StatusUnauthorized || strings.HasPrefix(answer.Header.Get("Location"), "/login")
	if sentToLogin != (role == "") || forbidden != (role != "" && !role.Can(rule.Needs)) || answer.Status == http.StatusInternalServerError {
		t.Errorf("%s %s as %q: status %d: %.200s", rule.Method, rule.Pattern, role, answer.Status, answer.Body)
	}
}

func dialAs(t *testing.T, site *webtest.Site, client *webtest.Client) (context.Context, *websocket.Conn) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), testenv.Patience)
	t.Cleanup(cancel)
	conn, _, err := websocket.Dial(ctx, site.URL+"/ws", &websocket.DialOptions{HTTPClient: client.HTTP, HTTPHeader: client.Header}) //nolint:bodyclose // the library does
	if err != nil {
		t.Fatal(err)
	}
	conn.SetReadLimit(-1)
	t.Cleanup(func() { _ = conn.CloseNow() })
	return ctx, conn
}

// checkSocket sends the one message that there is, asking for a tag and every topic.
func checkSocket(t *testing.T, site *webtest.Site, client *webtest.Client, role users.Role) {
	t.Helper()
	topics := site.Handler.Handler.(*frame.Site).TopicRules()
	awaited := map[string]bool{}
	for name, needs := range topics {
		if needs == users.Public || len(needs.Roles()) == 0 {
			t.Errorf("the topic %s has no rule", name)
		}
		if role.Can(needs) {
			awaited[name] = true
		}
	}
	ctx, conn := dialAs(t, site, client)
	defer func() { _ = conn.CloseNow() }()
	_ = wsjson.Write(ctx, conn, map[string]any{"tags": []string{"tank.mlss"}, "topics": slices.Collect(maps.Keys(topics))})
	if role == "" {
		if _, data, err := conn.Read(ctx); websocket.CloseStatus(err) != loginEndedCode {
			t.Errorf("a stranger's socket gave %q, %v", data, err)
		}
		return
	}
	// A second value gives a topic that was wrongly started the time to show.
	for values := 0; values < 2 || len(awaited) > 0; {
		var message struct {
			Values json.RawMessage
			Topics map[string]json.RawMessage
		}
		if err := wsjson.Read(ctx, conn, &message); err != nil {
			t.Fatalf("as %s, still waiting for %v: %v", role, awaited, err)
		}
		for name := range message.Topics {
			if delete(awaited, name); !role.Can(topics[name]) {
				t.Errorf("%s was sent the topic %s", role, name)
			}
		}
		if len(message.Values) > len("[]") {
			if values++; values == 1 {
				site.Set("tank.mlss", 3)
			}
		}
	}
}

func TestARouteWithoutARuleStopsTheServer(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	for how, extension := range frame.RoutesWithoutARule {
		_, err := web.New(site.Server, web.Options{Extensions: []web.Extension{extension}})
		if err == nil || !strings.Contains(err.Error(), "GET /forgotten has no rule") {
			t.Errorf("%s: %v", how, err)
		}
	}
}

func TestOpenAPIDescribesEveryOperation(t *testing.T) {
	site := webtest.Start(t, webtest.Options{})
	var document struct {
		Paths map[string]map[string]struct {
			Summary string
			Roles   []users.Role `json:"x-roles"`
		}
	}
	site.As(users.Viewer).Get("/api/v1/openapi.json").JSON(&document)
	for _, rule := range site.Handler.Rules() {
		if !strings.HasPrefix(rule.Pattern, "/api/") || rule.Pattern == "/api/v1/openapi.json" {
			continue
		}
		if op := document.Paths[rule.Pattern][strings.ToLower(rule.Method)]; op.Summary == "" || !slices.Equal(op.Roles, rule.Needs.Roles()) {
			t.Errorf("%s %s is described as %+v", rule.Method, rule.Pattern, op)
		}
	}
}
