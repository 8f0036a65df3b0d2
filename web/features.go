package web

import (
	"github.com/rotifer-scada/rotifer/internal/simpanel"
	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/web/internal/aeration"
	"github.com/rotifer-scada/rotifer/web/internal/alarms"
	"github.com/rotifer-scada/rotifer/web/internal/apireference"
	"github.com/rotifer-scada/rotifer/web/internal/audit"
	"github.com/rotifer-scada/rotifer/web/internal/batches"
	"github.com/rotifer-scada/rotifer/web/internal/connections"
	"github.com/rotifer-scada/rotifer/web/internal/controllers"
	"github.com/rotifer-scada/rotifer/web/internal/daily"
	"github.com/rotifer-scada/rotifer/web/internal/diagnostics"
	"github.com/rotifer-scada/rotifer/web/internal/lab"
	"github.com/rotifer-scada/rotifer/web/internal/overview"
	"github.com/rotifer-scada/rotifer/web/internal/people"
	"github.com/rotifer-scada/rotifer/web/internal/permit"
	"github.com/rotifer-scada/rotifer/web/internal/plantfile"
	"github.com/rotifer-scada/rotifer/web/internal/reports"
	"github.com/rotifer-scada/rotifer/web/internal/sensors"
	"github.com/rotifer-scada/rotifer/web/internal/shiftlog"
	"github.com/rotifer-scada/rotifer/web/internal/simulator"
	"github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/sludge"
	"github.com/rotifer-scada/rotifer/web/internal/tags"
	"github.com/rotifer-scada/rotifer/web/internal/trends"
)

// addFeatures hands each feature the parts of the server that it uses. The search
// lists what it finds in this order.
func addFeatures(s *site.Site, srv *server.Server) {
	overview.Add(s)
	alarms.Add(s, srv.Alarms, srv.Notify, srv.Audit, srv.DB)
	controllers.Add(s, srv.Controllers, srv.Tags)
	sludge.Add(s, srv.Controllers, srv.SludgeDays())
	aeration.Add(s, srv.Controllers)
	batches.Add(s, srv.Controllers, srv.Tags)
	trends.Add(s, srv.History, srv.TrendViews(), &srv.Reports, srv.Lab)
	sensors.Add(s, srv.Sensors)
	shiftlog.Add(s, srv.ShiftLog())
	daily.Add(s, srv.Operating().Report, &srv.Reports)
	reports.Add(s, &srv.Reports)
	permit.Add(s, srv.Discharge(), &srv.Reports)
	lab.Add(s, srv.Lab, srv.Tags)
	audit.Add(s, srv.Audit, srv.Alarms)
	tags.Add(s, srv.Tags, srv.History, srv.WriteTag, srv.Gate.Role(), srv.Operating())
	diagnostics.Add(s, diagnostics.Parts{
		Links: srv.Sources.Status, Gate: srv.Gate, Controllers: srv.Controllers, History: srv.History,
		Tags: srv.Tags, Alarms: srv.Alarms, DiskFree: srv.DiskFree, Unready: srv.Unready,
	})
	connections.Add(s, srv.Trust, srv.Browser, server.Verify)
	plantfile.Add(s, plantfile.Parts{Load: server.Load, Preview: srv.PreviewReload, Reload: srv.Reload, ErrRefused: server.ErrRefused})
	people.Add(s, srv.Users)
	apireference.Add(s)
}

// DemoPanel is the page and API by which people disturb a simulated plant.
func DemoPanel(simulation simpanel.Simulation) Extension {
	return site.Extend(func(s *site.Site) { simulator.Add(s, simulation) })
}
