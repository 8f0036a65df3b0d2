package simulator

import (
	"context"
	"fmt"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/internal/simpanel"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/web/internal/site"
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

func (f *feature) change(ctx context.Context, in *struct{ Body simulationChange }) (out *site.Reply[simpanel.State], err error) {
	c := in.Body
	if c == (simulationChange{}) {
		return nil, huma.Error422UnprocessableEntity("give a speed, a weather or a link")
	}
	if c.Speed != 0 {
		out, err = f.done(ctx, "speed", fmt.Sprint(c.Speed), f.simulation.SetSpeed(c.Speed))
	}
	if c.Weather != "" && err == nil {
		out, err = f.done(ctx, "weather", c.Weather, f.simulation.SetWeather(c.Weather))
	}
	if c.Link != "" && err == nil {
		out, err = f.done(ctx, "link", c.Link, f.simulation.SetLink(c.Link))
	}
	return out, err
}

func (f *feature) done(ctx context.Context, subject, what string, refusal error) (*site.Reply[simpanel.State], error) {
	if refusal != nil {
		return nil, huma.Error422UnprocessableEntity(refusal.Error())
	}
	if err := f.Audit(ctx, audit.Entry{Action: "simulation.change", Subject: subject, New: what}); err != nil {
		return nil, err
	}
	return site.ReplyWith(f.simulation.State())
}
