// Package simulator is the page and API by which people disturb a simulated plant.
package simulator

import (
	"context"
	"fmt"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/internal/simpanel"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

type feature struct {
	*site.Site
	simulation simpanel.Simulation
}

// Add puts the feature on a site.
func Add(s *site.Site, simulation simpanel.Simulation) {
	f := &feature{s, simulation}
	s.Navigate(site.NavEntry{Section: site.NavSystem, Order: 90, Needs: users.View, Link: ui.Link{Label: "Simulator", Href: "/simulator", Icon: "play"}})
	s.Page("/simulator", users.View, func(w http.ResponseWriter, r *http.Request) {
		s.Render(w, r, ui.Page{Title: "Simulator", Scripts: []string{"simulator.js"}}, simulatorPage(site.Who(r.Context()).Role.Can(users.Note)))
	})

	op := site.DescribeIn("Simulation", "/api/v1/simulation")
	site.Operation(s, users.View, op(http.MethodGet, "", "Show the simulation's speed, link and faults"),
		func(context.Context, *struct{}) (*site.Reply[simpanel.State], error) {
			return site.ReplyWith(simulation.State())
		})
	site.Operation(s, users.Note, op(http.MethodPatch, "", "Change the speed, the weather or the link"), f.change)
	site.Operation(s, users.Note, op(http.MethodPut, "/faults/{tag}", "Give an instrument a fault"),
		func(ctx context.Context, in *faultRequest) (*site.Reply[simpanel.State], error) {
			if in.Body.Kind == "" {
				return nil, huma.Error422UnprocessableEntity("name a kind of fault")
			}
			return f.done(ctx, in.Tag, fmt.Sprintf("%s %g", in.Body.Kind, in.Body.Size), simulation.SetFault(in.Tag, in.Body.Kind, in.Body.Size))
		})
	site.Operation(s, users.Note, op(http.MethodDelete, "/faults/{tag}", "Repair an instrument"),
		func(ctx context.Context, in *repairRequest) (*site.Reply[simpanel.State], error) {
			return f.done(ctx, in.Tag, "repaired", simulation.SetFault(in.Tag, "", 0))
		})
}
