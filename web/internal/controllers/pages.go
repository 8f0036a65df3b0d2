package controllers

import (
	"context"
	"net/http"
	"slices"

	"github.com/a-h/templ"
	"github.com/go-chi/chi/v5"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/web/internal/describe"
	"github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

var controllersLink = ui.Link{Label: "Controllers", Href: "/controllers", Icon: "controller"}

// controllerBrief is a controller as lists and diagrams show it.
type controllerBrief struct {
	Name    string       `json:"name"`
	Title   string       `json:"title"`
	Href    string       `json:"href"`
	Owner   string       `json:"owner"` // shared by the alternatives of a group
	Mode    control.Mode `json:"mode"`
	Driving bool         `json:"driving"`
	Alerts  int          `json:"alerts"`
	Summary string       `json:"summary"`
}

func (f *feature) controllerBriefs(ctx context.Context) any {
	system := site.StreamUnits(ctx)
	briefs := []controllerBrief{}
	for _, c := range f.controllers.List() {
		briefs = append(briefs, controllerBrief{
			Name: c.Name, Title: c.Title, Href: f.ControllerURL(c), Owner: c.Owner(), Mode: c.Mode, Driving: c.Driving, Alerts: len(c.Alerts),
			Summary: c.InWords(describe.Text(system, c.Explain().Summary)),
		})
	}
	return briefs
}

func (f *feature) faceplatePage(w http.ResponseWriter, r *http.Request) {
	c, err := f.controllers.Status(chi.URLParam(r, "name"))
	if err != nil {
		f.NotFound(w, r)
		return
	}
	page := ui.Page{Title: c.Title, Parent: controllersLink, Scripts: f.FaceplateScripts(c)}
	f.Render(w, r, page, faceplateView(c, f.ControllerURL(c), f.loopChart(c)))
}

// loopChart shows a controller's first results, the measurement that they aim at, and its first outputs.
func (f *feature) loopChart(c runner.Status) ui.Chart {
	chart := ui.Chart{Stacked: true, Tall: true}
	results := slices.DeleteFunc(slices.Clone(c.Results), func(r control.Result) bool { return len(r.States) > 0 })
	results = results[:min(len(results), 3)]
	for _, in := range c.Inputs {
		def, _ := f.TagDef(in.Reading.Tag)
		if in.Required && slices.ContainsFunc(results, func(r control.Result) bool { return r.Unit == def.Unit }) {
			chart.Pens = []ui.Pen{{Tag: in.Reading.Tag}}
			break
		}
	}
	for _, result := range results {
		chart.Pens = append(chart.Pens, ui.Pen{Tag: c.Name + "." + result.Key, Label: result.Label, Dashed: result.Key == "setpoint"})
	}
	analog := slices.DeleteFunc(slices.Clone(c.Outputs), func(o runner.Output) bool { return o.Unit == "" })
	for _, output := range analog[:min(len(analog), 2)] {
		chart.Pens = append(chart.Pens, ui.Pen{Tag: output.Tag.Name})
	}
	return chart
}

func (f *feature) faceplateHits(context.Context) ([]site.SearchHit, error) {
	return site.Mapped(f.File().Controllers, func(c plantfile.Controller) site.SearchHit {
		return site.SearchHit{Link: ui.Link{Label: c.Title, Href: ui.FaceplateURL(c.Name), Icon: "controller"}, Detail: "Faceplate of " + c.Name}
	}), nil
}

func (f *feature) overviewCard() templ.Component {
	if len(f.File().Controllers) == 0 {
		return nil
	}
	return controllersCard()
}
