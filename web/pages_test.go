package web_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/users"
)

var linkedFile = regexp.MustCompile(`(?:src|href)="(/static/[^"]+)"`)

// A page names its files as text, which no compiler checks.
func TestEveryPageFindsItsScriptsAndStyles(t *testing.T) {
	site := siteWithEveryRoute(t)
	admin := site.As(users.Admin)
	paths := []string{"/login", "/controllers/sludge", "/sludge-age/sludge", "/sensors/tank.mlss", "/tags/tank.mlss"}
	for _, rule := range site.Handler.Rules() {
		if rule.Method == http.MethodGet && rule.Needs != users.Public && !strings.HasPrefix(rule.Pattern, "/api/") && !strings.Contains(rule.Pattern, "{") {
			paths = append(paths, rule.Pattern)
		}
	}
	found := map[string]bool{}
	for _, path := range paths {
		for _, link := range linkedFile.FindAllStringSubmatch(admin.Get(path).Body, -1) {
			if file := link[1]; !found[file] && admin.Get(file).Status != http.StatusOK {
				t.Errorf("%s names %s, which is not served", path, file)
			}
			found[link[1]] = true
		}
	}
	for _, file := range []string{"/static/css/login.css", "/static/js/latest-notes.js", "/static/js/sludge-forecast.js", "/static/js/sensor-page.js"} {
		if !found[file] {
			t.Errorf("no page names %s", file)
		}
	}
}
