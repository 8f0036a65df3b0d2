// Package web serves a plant's pages, JSON API and live socket.
//
// Each feature is a package under internal, and features.go lists them. Every
// route names the permission that it needs: New refuses one that has none.
package web

import (
	"context"
	"net/http"

	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/site"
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
type Extension = site.Extension

// Handler is the whole site.
type Handler struct {
	http.Handler
	site *site.Site
}

// New builds the site of an open server.
func New(srv *server.Server, o Options) (*Handler, error) {
	features := site.Extend(func(s *site.Site) { addFeatures(s, srv) })
	s, err := site.New(site.Config{
		File: srv.File, Clock: srv.Clock, Log: srv.Log, Tags: srv.Tags, Users: srv.Users, Audit: srv.Audit,
		Hosts: o.Hosts, DemoRoles: o.DemoRoles,
	}, append([]Extension{features}, o.Extensions...)...)
	if err != nil {
		return nil, err
	}
	return &Handler{Handler: s, site: s}, nil
}

// Close ends the open sockets, which http.Server.Shutdown leaves alone.
func (h *Handler) Close() { h.site.Close() }

// SetupPath is the path of the one-time link at which the first admin chooses a
// name and password, or empty if there is an admin. Print it after Listener.URL.
func (h *Handler) SetupPath(ctx context.Context) (string, error) { return h.site.SetupPath(ctx) }

// Rule says who may use a route.
type Rule struct {
	Method, Pattern string
	Needs           users.Permission
}

// Rules lists every route, by pattern.
func (h *Handler) Rules() []Rule {
	return site.Mapped(h.site.Rules(), func(r site.Rule) Rule { return Rule(r) })
}
