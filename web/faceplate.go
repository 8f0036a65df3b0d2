package web

import (
	"context"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/go-chi/chi/v5"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/live"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

var controllersLink = ui.Link{Label: "Controllers", Href: "/controllers", Icon: "controller"}

func init() {
	register(func(s *site) {
		s.page(controllersLink.Href, users.View, func(w http.ResponseWriter, r *http.Request) {
			s.render(w, r, displayPage(ui.Page{Title: "Controllers"}), controllersView(s.srv.Controllers.List()))
		})
		s.page("/controllers/{name}", users.View, s.faceplatePage)
		s.navigate(navEntry{section: navOperate, order: 30, needs: users.View, link: controllersLink})
		s.topic("controllers", users.View, live.Every(time.Second, s.controllerBriefs))
	})
}

func faceplateURL(name string) string { return "/controllers/" + url.PathEscape(name) }

// controllerURL is the controller's own page, or else its faceplate.
func (s *site) controllerURL(c runner.Status) string {
	if address, ok := s.controllerPages[c.Type.Name]; ok {
		return address(c.Name)
	}
	return faceplateURL(c.Name)
}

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

func (s *site) controllerBriefs(ctx context.Context) any {
	system := streamUnits(ctx)
	briefs := []controllerBrief{}
	for _, c := range s.srv.Controllers.List() {
		briefs = append(briefs, controllerBrief{
			Name: c.Name, Title: c.Title, Href: s.controllerURL(c), Owner: c.Owner(), Mode: c.Mode, Driving: c.Driving, Alerts: len(c.Alerts),
			Summary: explainIn(system, control.Explanation{Summary: c.Explain().Summary}).Summary,
		})
	}
	return briefs
}

func (s *site) faceplatePage(w http.ResponseWriter, r *http.Request) {
	c, err := s.srv.Controllers.Status(chi.URLParam(r, "name"))
	if err != nil {
		s.notFound(w, r)
		return
	}
	page := ui.Page{Title: c.Title, Parent: controllersLink, Scripts: s.faceplateScripts[c.Type.Name]}
	s.render(w, r, page, faceplateView(c, s.controllerURL(c), s.loopChart(c)))
}

// loopChart shows a controller's first results, the measurement that they aim at, and its first outputs.
func (s *site) loopChart(c runner.Status) ui.Chart {
	chart := ui.Chart{Stacked: true, Tall: true}
	results := slices.DeleteFunc(slices.Clone(c.Results), func(r control.Result) bool { return len(r.States) > 0 })
	results = results[:min(len(results), 3)]
	for _, in := range c.Inputs {
		def, _ := s.tagDef(in.Reading.Tag)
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
