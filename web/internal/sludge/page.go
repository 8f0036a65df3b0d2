package sludge

import (
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/go-chi/chi/v5"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

func sludgeAgeURL(name string) string { return "/sludge-age/" + url.PathEscape(name) }

func (f *feature) sludgeAgeLinks() []ui.Link {
	var links []ui.Link
	for _, c := range f.controllers.List() {
		if isSludgeAge(c) {
			links = append(links, ui.Link{Label: c.Title, Href: sludgeAgeURL(c.Name), Icon: "sludge"})
		}
	}
	return links
}

func (f *feature) sludgeAgePage(w http.ResponseWriter, r *http.Request) {
	c, err := f.controllers.Status(chi.URLParam(r, "name"))
	if err != nil || !isSludgeAge(c) {
		f.NotFound(w, r)
		return
	}
	page := ui.Page{Title: c.Title, Scripts: []string{"sludge-page.js"}}
	f.Render(w, r, page, sludgeAgeView(c))
}

func hasResult(c runner.Status, key string) bool {
	return slices.ContainsFunc(c.Results, func(r control.Result) bool { return r.Key == key })
}

func sludgeAgeChart(c runner.Status) ui.Chart {
	return ui.Chart{Span: 30 * 24 * time.Hour, Stacked: true, Pens: []ui.Pen{
		{Tag: c.Name + ".estimate", Label: "Estimate"},
		{Tag: c.Name + ".dynamic", Label: "Dynamic"},
		{Tag: c.Name + ".setpoint", Label: "Set-point", Dashed: true, Colour: 8},
		{Tag: c.Name + ".mass", Label: "Solids", Colour: 3},
	}}
}

func wastingChart(c runner.Status) ui.Chart {
	chart := ui.Chart{Span: 48 * time.Hour, Stacked: true}
	for _, flow := range c.Setup.Inputs["waste_flow"] {
		chart.Pens = append(chart.Pens, ui.Pen{Tag: flow.Tag, Label: "Waste flow"})
	}
	for _, asked := range c.Setup.Outputs["waste_flow_setpoint"] {
		chart.Pens = append(chart.Pens, ui.Pen{Tag: asked.Tag, Label: "Flow set-point", Dashed: true, Colour: 8})
	}
	chart.Pens = append(chart.Pens, ui.Pen{Tag: c.Name + ".wasted", Label: "Wasted today", Colour: 2})
	return chart
}
