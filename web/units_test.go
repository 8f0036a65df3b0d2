package web_test

import (
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/users"
)

// That an operation which declares units also converts is tested on the demo, in web/e2e.
func TestEveryRouteHonoursOrRefusesUnits(t *testing.T) {
	type parameter struct{ Name string }
	var document struct {
		Paths map[string]map[string]struct{ Parameters []parameter }
	}
	site := siteWithEveryRoute(t)
	admin := site.As(users.Admin)
	admin.Get("/api/v1/openapi.json").JSON(&document)
	placeholder := regexp.MustCompile(`\{\w+\}|\*`)
	for _, rule := range site.Handler.Rules() {
		path := placeholder.ReplaceAllString(rule.Pattern, "sludge")
		admin.Do(rule.Method, path+"?units=imperial", nil).Want(http.StatusUnprocessableEntity)
		if slices.Contains(document.Paths[rule.Pattern][strings.ToLower(rule.Method)].Parameters, parameter{"units"}) {
			continue
		}
		answer := admin.Do(rule.Method, path+"?units=us", nil)
		if path == "/ws" { // every page names its units to the socket
			answer.Want(http.StatusUpgradeRequired)
			continue
		}
		refused := answer.Status == http.StatusUnprocessableEntity && (rule.Method == http.MethodHead || strings.Contains(answer.Body, "does not convert units"))
		noSuchPage := !strings.HasPrefix(path, "/api/") && (answer.Status == http.StatusNotFound || answer.Status/100 == 3)
		if !refused && !noSuchPage && !strings.Contains(answer.Body, `"units":"us"`) {
			t.Errorf("%s %s ignores units=us: status %d", rule.Method, rule.Pattern, answer.Status)
		}
	}
}
