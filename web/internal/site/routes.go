package site

import (
	"cmp"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"
	"github.com/go-chi/chi/v5"

	"github.com/rotifer-scada/rotifer/server/users"
)

// Rule says who may use a route.
type Rule struct {
	Method, Pattern string
	Needs           users.Permission
}

// Rules lists every route, by pattern.
func (s *Site) Rules() []Rule {
	return slices.SortedFunc(slices.Values(s.rules), func(a, b Rule) int {
		return cmp.Or(cmp.Compare(a.Pattern, b.Pattern), cmp.Compare(a.Method, b.Method))
	})
}

// Page adds a GET route.
func (s *Site) Page(pattern string, needs users.Permission, handler http.HandlerFunc) {
	s.Handle(http.MethodGet, pattern, needs, handler)
}

// Handle adds a route that is not part of the JSON API; for those, see Operation.
func (s *Site) Handle(method, pattern string, needs users.Permission, handler http.HandlerFunc) {
	s.mount(Rule{method, pattern, needs}, maxBody, handler)
}

func (s *Site) mount(rule Rule, maxBytes int64, handler http.HandlerFunc) {
	s.rules = append(s.rules, rule)
	s.router.Method(rule.Method, rule.Pattern, guard{s, rule, maxBytes, s.checkUnits(rule, handler)})
}

// DescribeRequest gives the summary of the operation that a request such as
// "PATCH /api/v1/controllers/sludge" went to, if any, and the names in its path.
func (s *Site) DescribeRequest(request string) (summary string, names []string) {
	method, path, _ := strings.Cut(request, " ")
	route := chi.NewRouteContext()
	op := s.operationAt(method, s.router.Find(route, method, path))
	if op == nil {
		return "", nil
	}
	for i, key := range route.URLParams.Keys {
		if key != "id" {
			names = append(names, route.URLParams.Values[i])
		}
	}
	return op.Summary, names
}

// operationAt is nil for a route outside the JSON API.
func (s *Site) operationAt(method, pattern string) *huma.Operation {
	path := s.api.OpenAPI().Paths[pattern]
	if path == nil {
		return nil
	}
	return map[string]*huma.Operation{
		http.MethodGet: path.Get, http.MethodPost: path.Post, http.MethodPut: path.Put, http.MethodPatch: path.Patch, http.MethodDelete: path.Delete,
	}[method]
}

// checkRules finds a route that was put on the router past its guard, or has no
// known permission.
func (s *Site) checkRules() error {
	seen := map[string]bool{}
	for _, rule := range s.rules {
		route := rule.Method + " " + rule.Pattern
		if seen[route] {
			return fmt.Errorf("the route %s is registered twice", route)
		}
		seen[route] = true
	}
	return chi.Walk(s.router, func(method, pattern string, handler http.Handler, _ ...func(http.Handler) http.Handler) error {
		if g, ok := handler.(guard); !ok || len(g.rule.Needs.Roles()) == 0 {
			return fmt.Errorf("the route %s %s has no rule that says who may use it", method, pattern)
		}
		return nil
	})
}
