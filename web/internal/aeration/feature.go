// Package aeration shows the aeration strategies of each line, and the energy that they use.
package aeration

import (
	"net/http"

	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

type feature struct {
	*site.Site
	controllers *runner.Runner
}

// Add puts the feature on a site.
func Add(s *site.Site, controllers *runner.Runner) {
	f := &feature{s, controllers}
	s.Page("/aeration/{line}", users.View, f.aerationPage)
	s.Page("/energy/{name}", users.View, f.energyPage)
	for _, name := range aerationStrategies {
		s.ControllerPage(name, func(name string) string {
			c, _ := s.File().Controller(name)
			return strategyURL(c.Owner(), name)
		})
	}
	s.ControllerPage(energyType, energyURL)
	s.Navigate(site.NavEntry{Section: site.NavPlant, Order: 30, Needs: users.View, Links: f.aerationLinks})

	op := site.DescribeIn("Aeration", "/api/v1/aeration/{line}")
	site.Operation(s, users.View, op(http.MethodGet, "", "Get which zones are aerated and why, and what each strategy would set"), f.getAeration)

	op = site.DescribeIn("Aeration", "/api/v1/energy/{name}")
	site.Operation(s, users.View, op(http.MethodGet, "", "Get air, energy, cost and effluent, by day and by strategy"), f.getEnergy)
	site.Operation(s, users.View, op(http.MethodGet, "/limits", "Get where the plant stands against each limit now"), f.getEnergyLimits)
	site.Operation(s, users.View, op(http.MethodGet, "/export", "Download a row for each day and strategy"), f.exportEnergy)
}
