package overview

import (
	"cmp"
	"context"
	"net/http"
	"slices"

	"github.com/a-h/templ"
	"github.com/go-chi/chi/v5"

	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/diagram"
	"github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

var overviewLink = ui.Link{Label: "Overview", Href: "/", Icon: "overview"}

func (f *feature) layout() plantfile.Layout { return diagram.LayoutOf(f.File()) }

func (f *feature) overview(w http.ResponseWriter, r *http.Request) {
	layout := f.layout()
	gauges := f.gauges(layout.Indicators, false)
	picture, low := diagram.Plant(layout.Units, f.File().Controllers)
	// A low picture leaves room on a wall display for a trend.
	var chart ui.Chart
	for i := 0; low && i < min(len(gauges), 3); i++ {
		chart.Pens = append(chart.Pens, ui.Pen{Tag: gauges[i].Tag, Label: gauges[i].Label})
	}
	page := displayPage(ui.Page{Title: "Plant overview"})
	var cards []templ.Component
	for _, card := range f.OverviewCards() {
		if view := card.View(); view != nil {
			cards, page.Scripts, page.Styles = append(cards, view), append(page.Scripts, card.Scripts...), append(page.Styles, card.Styles...)
		}
	}
	f.Render(w, r, page, overviewView(gauges, picture, chart, cards))
}

// displayPage adds what diagrams and lists of controllers need.
func displayPage(page ui.Page) ui.Page {
	page.Scripts, page.Styles = []string{"display.js"}, []string{"lists.css", "display.css"}
	return page
}

// gauges labels readings. A label meant for the diagram ("DO") says too little on
// a tile, so there the tag's description comes first.
func (f *feature) gauges(readings []plantfile.Reading, fromDiagram bool) []ui.Gauge {
	span := func(r *tags.Range) ui.Span {
		if r == nil {
			return ui.Span{}
		}
		return ui.Span(*r)
	}
	gauges := make([]ui.Gauge, len(readings))
	for i, r := range readings {
		def, _ := f.TagDef(r.Tag)
		label := cmp.Or(r.Label, def.Description, r.Tag)
		if fromDiagram {
			label = cmp.Or(def.Description, r.Label, r.Tag)
		}
		gauges[i] = ui.Gauge{Label: label, Tag: r.Tag, Setpoint: r.Setpoint, Scale: span(r.Scale), Normal: span(r.Normal), Spark: true}
	}
	return gauges
}

func (f *feature) firstUnit(w http.ResponseWriter, r *http.Request) {
	units := f.layout().Units
	if len(units) == 0 {
		f.NotFound(w, r)
		return
	}
	tank := slices.IndexFunc(units, func(u plantfile.Unit) bool { return u.Kind == plantfile.Line || u.Kind == plantfile.SBR })
	http.Redirect(w, r, diagram.UnitURL(units[max(tank, 0)].Name), http.StatusFound)
}

// unitDisplay is the content of a unit's page.
type unitDisplay struct {
	Unit    plantfile.Unit
	Tabs    []ui.Link
	Picture string
	Gauges  []ui.Gauge
	Charts  []titledChart
}

type titledChart struct {
	Title string
	ui.Chart
}

func (f *feature) unitPage(w http.ResponseWriter, r *http.Request) {
	var d unitDisplay
	for _, u := range f.layout().Units {
		d.Tabs = append(d.Tabs, ui.Link{Label: u.Title, Href: diagram.UnitURL(u.Name)})
		if u.Name == chi.URLParam(r, "name") {
			d.Unit = u
		}
	}
	if d.Unit.Name == "" {
		f.NotFound(w, r)
		return
	}
	if d.Unit.Kind == plantfile.Line {
		d.Picture = diagram.Line(d.Unit)
	}
	readings := slices.Clone(d.Unit.Values)
	for _, zone := range d.Unit.Zones {
		for _, reading := range zone.Values {
			reading.Label = zone.Title + " " + diagram.ShortLabel(reading)
			readings = append(readings, reading)
		}
	}
	d.Gauges = f.gauges(readings, len(d.Unit.Zones) == 0)
	d.Charts = f.unitCharts(d.Unit, readings)
	f.Render(w, r, displayPage(ui.Page{Title: d.Unit.Title, Parent: overviewLink}), unitView(d))
}

// unitCharts puts the same measurement of several zones on one trend.
func (f *feature) unitCharts(u plantfile.Unit, readings []plantfile.Reading) []titledChart {
	var charts []titledChart
	byKind, measured := map[string]int{}, map[int]int{}
	for _, reading := range readings {
		def, _ := f.TagDef(reading.Tag)
		kind := diagram.ShortLabel(plantfile.Reading{Tag: reading.Tag})
		i, shared := byKind[kind]
		if shared {
			charts[i].Title = kind
		} else {
			i, charts = len(charts), append(charts, titledChart{Title: cmp.Or(def.Description, kind)})
			byKind[kind] = i
		}
		pen := ui.Pen{Tag: reading.Tag, Label: reading.Label, Colour: measured[i]%8 + 1}
		measured[i]++
		charts[i].Pens = append(charts[i].Pens, pen)
		if reading.Setpoint != "" {
			charts[i].Pens = append(charts[i].Pens, ui.Pen{Tag: reading.Setpoint, Label: "Set-point", Colour: pen.Colour, Dashed: true})
		}
	}
	var lanes []ui.Pen
	if u.Phase != "" {
		lanes = append(lanes, ui.Pen{Tag: u.Phase})
	}
	if def, ok := f.TagDef(u.Running); ok && def.Unit == "" {
		lanes = append(lanes, ui.Pen{Tag: u.Running, States: []string{"Stopped", "Running"}})
	}
	if len(charts) == 0 && len(lanes) > 0 {
		charts = []titledChart{{Title: "State"}}
	}
	for i := range charts {
		charts[i].Pens = append(charts[i].Pens, lanes...)
	}
	return charts
}

func (f *feature) customPage(w http.ResponseWriter, r *http.Request) {
	pages := f.File().Pages
	i := slices.IndexFunc(pages, func(p plantfile.Page) bool { return p.Name == chi.URLParam(r, "name") })
	if i < 0 {
		f.NotFound(w, r)
		return
	}
	page := pages[i]
	if !site.Who(r.Context()).Role.Can(users.Administer) {
		page.LeftOut = nil
	}
	f.Render(w, r, displayPage(ui.Page{Title: page.Title}), customView(page, f.gauges(page.Tiles, false)))
}

func (f *feature) unitHits(context.Context) ([]site.SearchHit, error) {
	return site.Mapped(f.layout().Units, func(u plantfile.Unit) site.SearchHit {
		return site.SearchHit{Link: ui.Link{Label: u.Title, Href: diagram.UnitURL(u.Name), Icon: "unit"}, Detail: "Unit " + u.Name}
	}), nil
}
