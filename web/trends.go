package web

import (
	"context"
	"errors"
	"net/http"
	"net/url"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/server/trendview"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

var trendsGroup = []string{"Trends"}

func init() {
	register(func(s *site) {
		s.page("/trends", users.View, s.trendsPage)
		s.navigate(navEntry{section: navOperate, order: 20, needs: users.View, link: ui.Link{Label: "Trends", Href: "/trends", Icon: "trend"}})

		operation(s, users.View, huma.Operation{
			Method: http.MethodGet, Path: "/api/v1/views", Tags: trendsGroup, Summary: "List the saved trend views",
		}, s.listViews)
		operation(s, users.Note, huma.Operation{
			Method: http.MethodPost, Path: "/api/v1/views", Tags: trendsGroup, Summary: "Save a trend view, replacing one of the same name",
		}, s.saveView)
		operation(s, users.Note, huma.Operation{
			Method: http.MethodDelete, Path: "/api/v1/views", Tags: trendsGroup, Summary: "Delete a saved trend view",
		}, s.deleteView)
	})
}

func (s *site) trendsPage(w http.ResponseWriter, r *http.Request) {
	// With no pens in the address it opens on the overview's first indicators.
	var first []string
	indicators := s.layout().Indicators
	for _, reading := range indicators[:min(len(indicators), 3)] {
		first = append(first, reading.Tag)
	}
	s.render(w, r, ui.Page{Title: "Trends", Scripts: []string{"trends-page.js"}, Styles: []string{"trends-page.css"}},
		trendsView(first, who(r.Context()).Role.Can(users.Note)))
}

type viewList struct {
	Views []trendview.View `json:"views"`
}

func (s *site) listViews(ctx context.Context, _ *struct{}) (*reply[viewList], error) {
	views, err := s.srv.TrendViews().List(ctx)
	return &reply[viewList]{viewList{views}}, err
}

type newView struct {
	Name  string `json:"name" maxLength:"80"`
	Query string `json:"query" maxLength:"4000" doc:"What follows /trends? in its link"`
}

func (s *site) saveView(ctx context.Context, in *struct{ Body newView }) (*reply[trendview.View], error) {
	view := trendview.View{Name: strings.TrimSpace(in.Body.Name), Query: in.Body.Query, Author: who(ctx).Name}
	if query, err := url.ParseQuery(view.Query); err != nil || query.Get("tags") == "" || view.Name == "" {
		return nil, huma.Error422UnprocessableEntity("a view needs a name, and a query with at least one pen, such as tags=was.flow&span=3600")
	}
	err := s.srv.TrendViews().Save(ctx, view)
	if errors.Is(err, trendview.ErrTooMany) {
		return nil, huma.Error409Conflict(err.Error())
	}
	return &reply[trendview.View]{view}, err
}

func (s *site) deleteView(ctx context.Context, in *struct {
	Name string `query:"name" required:"true"`
},
) (*struct{}, error) {
	err := s.srv.TrendViews().Delete(ctx, in.Name)
	if errors.Is(err, trendview.ErrNotFound) {
		return nil, huma.Error404NotFound(err.Error())
	}
	return &struct{}{}, err
}
