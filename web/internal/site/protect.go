package site

import (
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"os"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/go-chi/chi/v5"
)

// No inline script or style, and nothing from elsewhere.
const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data: blob:; " +
	"connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

// ServeHTTP protects every request, whether or not it has a route.
func (s *Site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	defer s.survivePanic(w, r)
	header := w.Header()
	header.Set("Content-Security-Policy", contentPolicy)
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("X-Frame-Options", "DENY")
	header.Set("Referrer-Policy", "same-origin")
	header.Set("Cross-Origin-Opener-Policy", "same-origin")
	header.Set("Cross-Origin-Resource-Policy", "same-origin")
	// A stored page or answer would show old numbers as live.
	header.Set("Cache-Control", "no-store")
	if !secure(r) && !isLoopbackHost(hostOf(r)) {
		header.Del("Cross-Origin-Opener-Policy") // browsers ignore it there, and complain
	}

	if r.URL.Path != healthPath && !s.answersTo(hostOf(r)) {
		WriteProblem(w, http.StatusMisdirectedRequest,
			fmt.Sprintf("this server does not answer to the name %q: use its IP address, or start it with --host and that name", hostOf(r)))
		return
	}
	s.router.ServeHTTP(w, r)
}

// survivePanic answers 500 where net/http would drop the connection.
func (s *Site) survivePanic(w http.ResponseWriter, r *http.Request) {
	cause := recover()
	if cause == nil {
		return
	}
	if err, ok := cause.(error); ok && errors.Is(err, http.ErrAbortHandler) {
		panic(cause)
	}
	s.Log.Error("a request crashed", "path", r.URL.Path, "cause", cause, "stack", string(debug.Stack()))
	WriteProblem(w, http.StatusInternalServerError, "the server failed; its log says why")
}

// KnownHosts adds this computer's own names to those given.
func KnownHosts(given []string) []string {
	hosts := []string{"localhost"}
	if own, err := os.Hostname(); err == nil {
		hosts = append(hosts, strings.ToLower(own))
	}
	for _, name := range given {
		hosts = append(hosts, plainHost(name))
	}
	return hosts
}

// answersTo keeps out a foreign page that has pointed its own name at our
// address (DNS rebinding). That cannot be done with an IP address.
func (s *Site) answersTo(host string) bool {
	if _, err := netip.ParseAddr(host); err == nil {
		return true
	}
	_, domain, _ := strings.Cut(host, ".")
	return slices.Contains(s.hosts, host) || slices.Contains(s.hosts, "*."+domain)
}

func hostOf(r *http.Request) string { return plainHost(r.Host) }

func plainHost(address string) string {
	if host, _, err := net.SplitHostPort(address); err == nil {
		address = host
	}
	return strings.ToLower(strings.TrimSuffix(strings.Trim(address, "[]"), "."))
}

func isLoopbackHost(host string) bool {
	ip, err := netip.ParseAddr(host)
	return host == "localhost" || (err == nil && ip.IsLoopback())
}

// secure reports whether the browser uses HTTPS, to us or to a proxy before us.
// A false claim of it only makes the claimant's own cookies stricter.
func secure(r *http.Request) bool {
	return r.TLS != nil || r.Header.Get("X-Forwarded-Proto") == "https"
}

// NotFound answers that there is no such page.
func (s *Site) NotFound(w http.ResponseWriter, r *http.Request) {
	s.Fail(w, r, http.StatusNotFound, "there is nothing at this address")
}

func (s *Site) wrongMethod(w http.ResponseWriter, r *http.Request) {
	var allowed []string
	for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete} {
		if s.router.Match(chi.NewRouteContext(), method, r.URL.Path) {
			allowed = append(allowed, method)
		}
	}
	if len(allowed) == 0 {
		s.NotFound(w, r)
		return
	}
	w.Header().Set("Allow", strings.Join(allowed, ", "))
	s.Fail(w, r, http.StatusMethodNotAllowed, "this address takes only "+strings.Join(allowed, ", "))
}
