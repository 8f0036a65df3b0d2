package trends

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/server/trendview"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/diagram"
	"github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

var trendsGroup = []string{"Trends"}

func (f *feature) trendsPage(w http.ResponseWriter, r *http.Request) {
	// With no pens in the address it opens on the overview's first indicators.
	var first []string
	indicators := diagram.LayoutOf(f.File()).Indicators
	for _, reading := range indicators[:min(len(indicators), 3)] {
		first = append(first, reading.Tag)
	}
	f.Render(w, r, ui.Page{Title: "Trends", Scripts: []string{"trends-page.js"}, Styles: []string{"trends-page.css"}},
		trendsView(first, site.Who(r.Context()).Role.Can(users.Note)))
}

type viewList struct {
	Views []trendview.View `json:"views"`
}

func (f *feature) listViews(ctx context.Context, _ *struct{}) (*site.Reply[viewList], error) {
	views, err := f.views.List(ctx)
	return &site.Reply[viewList]{Body: viewList{views}}, err
}

type newView struct {
	Name  string `json:"name" maxLength:"80"`
	Query string `json:"query" maxLength:"4000" doc:"What follows /trends? in its link"`
}

func (f *feature) saveView(ctx context.Context, in *struct{ Body newView }) (*site.Reply[trendview.View], error) {
	view := trendview.View{Name: strings.TrimSpace(in.Body.Name), Query: in.Body.Query, Author: site.Who(ctx).Name}
	if query, err := url.ParseQuery(view.Query); err != nil || query.Get("tags") == "" || view.Name == "" {
		return nil, huma.Error422UnprocessableEntity("a view needs a name, and a query with at least one pen, such as tags=was.flow&span=3600")
	}
	err := f.views.Save(ctx, view)
	if errors.Is(err, trendview.ErrTooMany) {
		return nil, huma.Error409Conflict(err.Error())
	}
	return &site.Reply[trendview.View]{Body: view}, err
}

func (f *feature) deleteView(ctx context.Context, in *struct {
	Name string `query:"name" required:"true"`
},
) (*struct{}, error) {
	err := f.views.Delete(ctx, in.Name)
	if errors.Is(err, trendview.ErrNotFound) {
		return nil, huma.Error404NotFound(err.Error())
	}
	return &struct{}{}, err
}

func (f *feature) viewHits(ctx context.Context) ([]site.SearchHit, error) {
	views, err := f.views.List(ctx)
	return site.Mapped(views, func(view trendview.View) site.SearchHit {
		return site.SearchHit{Link: ui.Link{Label: view.Name, Href: "/trends?" + view.Query, Icon: "bookmark"}, Detail: "Saved trend"}
	}), err
}
