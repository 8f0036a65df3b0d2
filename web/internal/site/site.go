// Package site is the frame that features add themselves to: routes with their
// permissions, login, the socket, and the page around a feature's own. What one
// feature offers another also passes through it: links, search hits, trend marks,
// controllers' pages and the overview's cards.
package site

import (
	"context"
	"crypto/rand"
	"log/slog"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/go-chi/chi/v5"

	"github.com/rotifer-scada/rotifer/internal/limit"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/users"
)

// Config is what the frame uses of the server, and how browsers reach it.
type Config struct {
	File  func() *plantfile.File
	Clock clock.Clock
	Log   *slog.Logger
	Tags  *tags.Table
	Users *users.Store
	Audit *audit.Log

	Hosts     []string // see KnownHosts
	DemoRoles bool
}

// Site answers requests. Features add to it while New runs, and not after.
type Site struct {
	File  func() *plantfile.File // the one in force, which a reload replaces
	Clock clock.Clock
	Log   *slog.Logger

	tags      *tags.Table
	users     *users.Store
	audit     *audit.Log
	hosts     []string
	demoRoles bool

	router       chi.Router
	api          huma.API
	origins      *http.CrossOriginProtection
	requests     *limit.Keyed
	setupSecret  string
	closeSockets func()

	// What the features have added.
	rules           []Rule
	topics          map[string]guardedTopic
	navigation      []NavEntry
	everyPage       []string
	controllerPages map[string]controllerPage // by type
	overviewCards   []OverviewCard
	searchSources   []func(context.Context) ([]SearchHit, error)
	markSources     []func(context.Context, *TrendPeriod) ([]TrendMark, error)
}

// Extension is a group of routes that only some servers have.
type Extension struct{ add func(*Site) }

// Extend makes an Extension of a function that adds to a site.
func Extend(add func(*Site)) Extension { return Extension{add} }

// New builds the frame and lets each extension add to it. It refuses a route
// that has no permission.
func New(c Config, extensions ...Extension) (*Site, error) {
	s := &Site{
		File: c.File, Clock: c.Clock, Log: c.Log, tags: c.Tags, users: c.Users, audit: c.Audit,
		hosts: KnownHosts(c.Hosts), demoRoles: c.DemoRoles,
		router:      chi.NewRouter(),
		origins:     http.NewCrossOriginProtection(),
		requests:    limit.New(requestBurst, time.Second/requestsPerSecond),
		setupSecret: rand.Text(),
		topics:      map[string]guardedTopic{}, controllerPages: map[string]controllerPage{},
	}
	s.api = s.newAPI()
	s.router.NotFound(s.NotFound)
	s.router.MethodNotAllowed(s.wrongMethod)
	s.addHealth()
	s.addDescription()
	s.addStatic()
	s.addLogin()
	s.addSocket()
	s.addSearch()
	for _, extension := range extensions {
		extension.add(s)
	}
	if err := s.checkRules(); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Close ends the open sockets.
func (s *Site) Close() { s.closeSockets() }
