package aeration

import (
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/go-chi/chi/v5"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/aeration"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

func aerationURL(line string) string { return "/aeration/" + url.PathEscape(line) }
func energyURL(name string) string   { return "/energy/" + url.PathEscape(name) }

func strategyURL(line, name string) string {
	return aerationURL(line) + "?strategy=" + url.QueryEscape(name)
}

func (f *feature) aerationTitle(line string) string {
	if len(f.aerationLines()) > 1 {
		return "Aeration: " + line
	}
	return "Aeration"
}

func (f *feature) aerationLinks() (links []ui.Link) {
	for _, line := range f.aerationLines() {
		links = append(links, ui.Link{Label: f.aerationTitle(line[0].Owner()), Href: aerationURL(line[0].Owner()), Icon: "air"})
	}
	for _, c := range f.File().Controllers {
		if c.Type.Name == energyType {
			links = append(links, ui.Link{Label: c.Title, Href: energyURL(c.Name), Icon: "energy"})
		}
	}
	return links
}

func (f *feature) aerationPage(w http.ResponseWriter, r *http.Request) {
	line, err := f.findAerationLine(chi.URLParam(r, "line"))
	if err != nil {
		f.NotFound(w, r)
		return
	}
	shown := leadingStrategy(line)
	if i := slices.IndexFunc(line, func(c runner.Status) bool { return c.Name == r.URL.Query().Get("strategy") }); i >= 0 {
		shown = line[i]
	}
	page := ui.Page{Title: f.aerationTitle(shown.Owner()), Scripts: []string{"aeration.js"}, Styles: []string{"aeration.css"}}
	f.Render(w, r, page, aerationView(line, shown))
}

func (f *feature) energyPage(w http.ResponseWriter, r *http.Request) {
	c, err := f.findEnergyMeter(chi.URLParam(r, "name"))
	if err != nil {
		f.NotFound(w, r)
		return
	}
	metered := slices.DeleteFunc(f.aerationLines(), func(line []runner.Status) bool {
		return !slices.ContainsFunc(line, func(strategy runner.Status) bool { return slices.Contains(c.BoundTags(), strategy.Name+".active") })
	})
	f.Render(w, r, ui.Page{Title: c.Title, Scripts: []string{"energy.js"}, Styles: []string{"aeration.css"}}, energyView(c, metered))
}

// oxygenChart shows each aerated zone's DO beside what the strategy sets, or would set.
func oxygenChart(c runner.Status) ui.Chart {
	const colours = 8
	chart := ui.Chart{Span: 24 * time.Hour}
	for i, z := range aeration.Zones(c.Setup) {
		chart.Pens = append(chart.Pens,
			ui.Pen{Tag: z.Oxygen, Label: z.Label, Colour: i%colours + 1},
			ui.Pen{Tag: c.Name + "." + z.SetpointResult, Label: z.Label + " set-point", Colour: i%colours + 1, Dashed: true})
	}
	return chart
}

// portsChart shows the tags bound to some of a controller's inputs.
func portsChart(c runner.Status, ports ...string) ui.Chart {
	var tags []string
	for _, port := range ports {
		tags = append(tags, site.Mapped(c.Setup.Inputs[port], func(b control.Binding) string { return b.Tag })...)
	}
	return ui.Chart{Pens: ui.Pens(tags...), Span: 24 * time.Hour, Stacked: true}
}
