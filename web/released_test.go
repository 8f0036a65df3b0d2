package web_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

// released reads a list that the first release gave, with lines of "key: value".
// Programs rely on every line, so none may be changed or removed.
func released(t *testing.T, file string) map[string]string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("testdata", file))
	if err != nil || len(text) == 0 {
		t.Fatalf("cannot read %s: %v", file, err)
	}
	list := map[string]string{}
	for line := range strings.Lines(string(text)) {
		key, value, _ := strings.Cut(line, ":")
		list[key] = strings.TrimSpace(value)
	}
	return list
}

func siteWithEveryRoute(t *testing.T) *webtest.Site {
	t.Helper()
	return webtest.Start(t, webtest.Options{Web: web.Options{DemoRoles: true, Extensions: []web.Extension{web.DemoPanel(nil)}}})
}

func TestReleasedRoutesKeepTheirPermissions(t *testing.T) {
	needs := map[string]users.Permission{}
	for _, rule := range siteWithEveryRoute(t).Handler.Rules() {
		needs[rule.Method+" "+rule.Pattern] = rule.Needs
	}
	for route, want := range released(t, "released-routes.txt") {
		if got, ok := needs[route]; !ok {
			t.Errorf("%s is gone", route)
		} else if string(got) != want {
			t.Errorf("%s needs %q, and was released with %q", route, got, want)
		}
	}
}

// Generated clients name their types after the schemas.
func TestReleasedSchemasKeepTheirNamesAndFields(t *testing.T) {
	var document struct {
		Components struct {
			Schemas map[string]struct{ Properties map[string]any }
		}
	}
	siteWithEveryRoute(t).As(users.Viewer).Get("/api/v1/openapi.json").JSON(&document)
	for name, fields := range released(t, "released-schemas.txt") {
		schema, ok := document.Components.Schemas[name]
		if !ok {
			t.Errorf("the schema %s is gone; if its type has moved, add it to releasedNames in internal/site", name)
			continue
		}
		for field := range strings.FieldsSeq(fields) {
			if _, ok := schema.Properties[field]; !ok {
				t.Errorf("the schema %s has lost %s", name, field)
			}
		}
	}
}
