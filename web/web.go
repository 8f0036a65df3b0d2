// Package web serves a plant's pages, JSON API and live socket.
//
// Each file registers its own routes from an init function, and every route
// names the permission that it needs. New refuses a route that has none.
package web

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"net/http"
	"slices"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/go-chi/chi/v5"

	"github.com/rotifer-scada/rotifer/internal/limit"
	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/users"
)

// Options adapt the site to where it runs.
type Options struct {
	// Hosts are the names by which browsers reach the server, besides IP
	// addresses, localhost and the computer's own name. See Listener.Hosts.
	Hosts []string
	// DemoRoles offers a login to each role with no password, to browsers on this
	// computer. Set it only for a simulated plant, and only if Listener.Loopback.
	DemoRoles  bool
	Extensions []Extension
}

// Extension is a group of routes that only some servers have.
type Extension struct{ register func(*site) }

// Handler is the whole site.
type Handler struct {
	http.Handler
	site *site
}

// site is what every route's handler is a method of.
type site struct {
	shellPart

	srv     *server.Server
	options Options
	router  chi.Router
	api     huma.API

	rules       []Rule
	closers     []func()
	hosts       []string
	origins     *http.CrossOriginProtection
	requests    *limit.Keyed
	setupSecret string
}

var registrations []func(*site)

// register adds routes to every site. Call it from an init function.
func register(routes func(*site)) { registrations = append(registrations, routes) }

// onClose adds a step to Handler.Close.
func (s *site) onClose(closer func()) { s.closers = append(s.closers, closer) }

// New builds the site of an open server.
func New(srv *server.Server, o Options) (*Handler, error) {
	s := &site{
		srv: srv, options: o, router: chi.NewRouter(),
		hosts:       knownHosts(o.Hosts),
		origins:     http.NewCrossOriginProtection(),
		requests:    limit.New(requestBurst, time.Second/requestsPerSecond),
		setupSecret: rand.Text(),
	}
	s.api = s.newAPI()
	s.router.NotFound(s.notFound)
	s.router.MethodNotAllowed(s.wrongMethod)
	for _, routes := range registrations {
		routes(s)
	}
	for _, extension := range o.Extensions {
		extension.register(s)
	}
	h := &Handler{Handler: s.protect(s.router), site: s}
	if err := s.checkRules(); err != nil {
		h.Close()
		return nil, err
	}
	return h, nil
}

// Close ends the open sockets, which http.Server.Shutdown leaves alone.
func (h *Handler) Close() {
	for _, closer := range slices.Backward(h.site.closers) {
		closer()
	}
}

// SetupPath is the path of the one-time link at which the first admin chooses a
// name and password, or empty if there is an admin. Print it after Listener.URL.
func (h *Handler) SetupPath(ctx context.Context) (string, error) {
	if has, err := h.site.srv.Users.HasAdmin(ctx); has || err != nil {
		return "", err
	}
	return "/setup?key=" + h.site.setupSecret, nil
}

// Rule says who may use a route.
type Rule struct {
	Method, Pattern string
	Needs           users.Permission
}

// Rules lists every route, by pattern.
func (h *Handler) Rules() []Rule {
	return slices.SortedFunc(slices.Values(h.site.rules), func(a, b Rule) int {
		return cmp.Or(cmp.Compare(a.Pattern, b.Pattern), cmp.Compare(a.Method, b.Method))
	})
}

// page adds a GET route.
func (s *site) page(pattern string, needs users.Permission, handler http.HandlerFunc) {
	s.handle(http.MethodGet, pattern, needs, handler)
}

// handle adds a route that is not part of the JSON API; for those, see operation.
func (s *site) handle(method, pattern string, needs users.Permission, handler http.HandlerFunc) {
	s.mount(Rule{method, pattern, needs}, maxBody, handler)
}

func (s *site) mount(rule Rule, maxBytes int64, handler http.HandlerFunc) {
	s.rules = append(s.rules, rule)
	s.router.Method(rule.Method, rule.Pattern, guard{s, rule, maxBytes, handler})
}

// checkRules finds a route that was put on the router past its guard, or has no
// known permission.
func (s *site) checkRules() error {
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
