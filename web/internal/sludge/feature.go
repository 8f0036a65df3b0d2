// Package sludge shows a sludge age controller, compares the SRT methods and forecasts.
package sludge

import (
	"net/http"

	"github.com/rotifer-scada/rotifer/control/srt"
	"github.com/rotifer-scada/rotifer/control/srt/methods"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/srtdays"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

type feature struct {
	*site.Site
	controllers *runner.Runner
	days        srtdays.Reader
}

// Add puts the feature on a site.
func Add(s *site.Site, controllers *runner.Runner, days srtdays.Reader) {
	f := &feature{s, controllers, days}
	s.Page("/sludge-age/{name}", users.View, f.sludgeAgePage)
	s.OnEveryPage("sludge.css") // the faceplate shows the forecast too
	s.ControllerPage(srt.TypeName, sludgeAgeURL, "sludge-forecast.js")
	s.Navigate(site.NavEntry{Section: site.NavPlant, Order: 20, Needs: users.View, Links: f.sludgeAgeLinks})

	site.DescribeAs[methods.Figure, *float64](s)
	op := site.DescribeIn("Sludge age", "/api/v1/sludge-age")
	site.Operation(s, users.View, op(http.MethodGet, "/{name}/methods", "Compare the SRT methods, day by day and over a period"), f.compareMethods)
	site.Operation(s, users.View, op(http.MethodPost, "/{name}/forecast", "Forecast 30 days with other parameters, changing nothing"), f.forecastSludgeAge)
}
