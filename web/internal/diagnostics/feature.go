// Package diagnostics tells people and monitoring systems how the server itself is doing.
package diagnostics

import (
	"context"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/gate"
	"github.com/rotifer-scada/rotifer/server/link"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/live"
	"github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

// Parts are what the feature uses of the server.
type Parts struct {
	Links       func() []link.Status
	Gate        *gate.Gate
	Controllers *runner.Runner
	History     *historian.Historian
	Tags        *tags.Table
	Alarms      *alarm.Engine
	DiskFree    func() (uint64, error)
	Unready     func() string // why the server is not ready, or empty
}

type feature struct {
	*site.Site
	Parts
}

// Add puts the feature on a site.
func Add(s *site.Site, parts Parts) {
	f := &feature{s, parts}
	s.ListedPage(site.NavEntry{Section: site.NavSystem, Order: 20, Needs: users.View, Link: ui.Link{Label: "Diagnostics", Href: "/diagnostics", Icon: "diagnostics"}},
		diagnosticsView(), "diagnostics.js")

	s.Topic("lost-links", users.View, live.Every(time.Second, func(context.Context) any { return f.lostLinks() }))

	started := time.Now()
	op := site.DescribeIn("Diagnostics", "/api/v1/diagnostics")
	site.Operation(s, users.View, op(http.MethodGet, "", "Get the state of the links, the controllers, the historian and the disk"),
		func(context.Context, *struct{}) (*site.Reply[diagnostics], error) {
			return site.ReplyWith(f.diagnose(started))
		})

	registry := prometheus.NewRegistry()
	registry.MustRegister(plantCollector{parts}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	s.Page("/metrics", users.View, promhttp.HandlerFor(registry, promhttp.HandlerOpts{}).ServeHTTP)
	s.Page("/readyz", users.Public, f.serveReadiness)
}
