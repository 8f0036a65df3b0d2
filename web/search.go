package web

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/diagram"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

const maxSearchHits = 30

func init() {
	register(func(s *site) {
		operation(s, users.View, huma.Operation{
			Method: http.MethodGet, Path: "/api/v1/search", Tags: []string{"Displays"}, Summary: "Find pages and tags",
		}, s.search)
	})
}

type searchRequest struct {
	Text string `query:"q" maxLength:"200" doc:"Words that must each occur in the name or description"`
	Only string `query:"only" enum:"tags"`
}

type searchHit struct {
	ui.Link
	Detail string `json:"detail,omitempty"`
	Tag    string `json:"tag,omitempty"`
}

type searchHits struct {
	Hits []searchHit `json:"hits"`
	More bool        `json:"more" doc:"There are more than these"`
}

func (s *site) search(ctx context.Context, in *searchRequest) (*reply[searchHits], error) {
	words := searchWords(in.Text)
	hits := []searchHit{}
	if in.Only == "" {
		pages, err := s.searchablePages(ctx)
		if err != nil {
			return nil, err
		}
		hits = slices.DeleteFunc(pages, func(hit searchHit) bool { return !hasWords(hit.Label+" "+hit.Detail, words) })
	}
	for _, def := range s.findTags(in.Text) {
		if len(hits) > maxSearchHits {
			break
		}
		link := ui.Link{Label: cmp.Or(def.Description, def.Name), Href: ui.TagURL(def.Name), Icon: "tag"}
		hits = append(hits, searchHit{Link: link, Detail: def.Name, Tag: def.Name})
	}
	return replyWith(searchHits{hits[:min(len(hits), maxSearchHits)], len(hits) > maxSearchHits})
}

func (s *site) searchablePages(ctx context.Context) ([]searchHit, error) {
	var pages []searchHit
	for _, section := range []navSection{navPlant, navOperate, navRecords, navSystem, navUser} {
		for _, link := range s.links(section, who(ctx).Role) {
			pages = append(pages, searchHit{Link: link})
		}
	}
	for _, u := range s.layout().Units {
		pages = append(pages, searchHit{Link: ui.Link{Label: u.Title, Href: diagram.UnitURL(u.Name), Icon: "unit"}, Detail: "Unit " + u.Name})
	}
	for _, c := range s.srv.File().Controllers {
		pages = append(pages, searchHit{Link: ui.Link{Label: c.Title, Href: faceplateURL(c.Name), Icon: "controller"}, Detail: "Faceplate of " + c.Name})
	}
	views, err := s.srv.TrendViews().List(ctx)
	for _, view := range views {
		pages = append(pages, searchHit{Link: ui.Link{Label: view.Name, Href: "/trends?" + view.Query, Icon: "bookmark"}, Detail: "Saved trend"})
	}
	return pages, err
}

// findTags returns the tags that have every word, one of exactly that name first.
func (s *site) findTags(text string) []tags.Def {
	words := searchWords(text)
	found := slices.DeleteFunc(s.srv.Tags.Defs(), func(def tags.Def) bool { return !hasWords(def.Name+" "+def.Description, words) })
	if i := slices.IndexFunc(found, func(def tags.Def) bool { return def.Name == strings.TrimSpace(text) }); i > 0 {
		found = slices.Concat(found[i:i+1], found[:i], found[i+1:])
	}
	return found
}

// searchFolding lets "nh4" find "NH₄", and "set point" find "set-point".
var searchFolding = strings.NewReplacer("₂", "2", "₃", "3", "₄", "4", "-", "")

func searchWords(text string) []string {
	return strings.Fields(searchFolding.Replace(strings.ToLower(text)))
}

func hasWords(text string, words []string) bool {
	text = searchFolding.Replace(strings.ToLower(text))
	return !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(text, word) })
}
