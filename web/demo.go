package web

import (
	"context"
	"fmt"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/internal/simpanel"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

type simulationChange struct {
	Speed   float64 `json:"speed,omitempty" doc:"Plant seconds per real second."`
	Weather string  `json:"weather,omitempty" enum:"rain,storm,natural"`
	Link    string  `json:"link,omitempty" enum:"up,cut,frozen"`
}

type faultRequest struct {
	Tag  string `path:"tag"`
	Body struct {
		Kind string  `json:"kind" doc:"step, drift, frozen, zero, full-scale, spikes, noise, nan or status."`
		Size float64 `json:"size,omitempty" doc:"A share of the reading: -0.5 is half. For a drift, per day."`
	}
}

type repairRequest struct {
	Tag string `path:"tag"`
}

type demoPanel struct {
	*site
	simulation simpanel.Simulation
}

// DemoPanel is the page and API by which people disturb a simulated plant.
func DemoPanel(simulation simpanel.Simulation) Extension {
	return Extension{func(s *site) {
		d := demoPanel{s, simulation}
		s.navigate(navEntry{section: navSystem, order: 90, needs: users.View, link: ui.Link{Label: "Simulator", Href: "/simulator", Icon: "play"}})
		s.page("/simulator", users.View, func(w http.ResponseWriter, r *http.Request) {
			s.render(w, r, ui.Page{Title: "Simulator", Scripts: []string{"simulator.js"}}, simulatorPage(who(r.Context()).Role.Can(users.Note)))
		})
		describe := func(method, path, summary string) huma.Operation {
			return huma.Operation{Method: method, Path: "/api/v1/simulation" + path, Summary: summary, Tags: []string{"Simulation"}}
		}
		operation(s, users.View, describe(http.MethodGet, "", "Show the simulation's speed, link and faults"),
			func(context.Context, *struct{}) (*reply[simpanel.State], error) { return replyWith(simulation.State()) })
		operation(s, users.Note, describe(http.MethodPatch, "", "Change the speed, the weather or the link"), d.change)
		operation(s, users.Note, describe(http.MethodPut, "/faults/{tag}", "Give an instrument a fault"),
			func(ctx context.Context, in *faultRequest) (*reply[simpanel.State], error) {
				if in.Body.Kind == "" {
					return nil, huma.Error422UnprocessableEntity("name a kind of fault")
				}
				return d.done(ctx, in.Tag, fmt.Sprintf("%s %g", in.Body.Kind, in.Body.Size), simulation.SetFault(in.Tag, in.Body.Kind, in.Body.Size))
			})
		operation(s, users.Note, describe(http.MethodDelete, "/faults/{tag}", "Repair an instrument"),
			func(ctx context.Context, in *repairRequest) (*reply[simpanel.State], error) {
				return d.done(ctx, in.Tag, "repaired", simulation.SetFault(in.Tag, "", 0))
			})
	}}
}

func (d demoPanel) change(ctx context.Context, in *struct{ Body simulationChange }) (out *reply[simpanel.State], err error) {
	c := in.Body
	if c == (simulationChange{}) {
		return nil, huma.Error422UnprocessableEntity("give a speed, a weather or a link")
	}
	if c.Speed != 0 {
		out, err = d.done(ctx, "speed", fmt.Sprint(c.Speed), d.simulation.SetSpeed(c.Speed))
	}
	if c.Weather != "" && err == nil {
		out, err = d.done(ctx, "weather", c.Weather, d.simulation.SetWeather(c.Weather))
	}
	if c.Link != "" && err == nil {
		out, err = d.done(ctx, "link", c.Link, d.simulation.SetLink(c.Link))
	}
	return out, err
}

func (d demoPanel) done(ctx context.Context, subject, what string, refusal error) (*reply[simpanel.State], error) {
	if refusal != nil {
		return nil, huma.Error422UnprocessableEntity(refusal.Error())
	}
	if err := d.srv.Audit.Record(ctx, audit.Entry{Action: "simulation.change", Subject: subject, New: what}); err != nil {
		return nil, err
	}
	return replyWith(d.simulation.State())
}
