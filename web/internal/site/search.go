package site

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

const maxSearchHits = 30

func (s *Site) addSearch() {
	Operation(s, users.View, huma.Operation{
		Method: http.MethodGet, Path: "/api/v1/search", Tags: []string{"Displays"}, Summary: "Find pages and tags",
	}, s.search)
}

type searchRequest struct {
	Text string `query:"q" maxLength:"200" doc:"Words that must each occur in the name or description"`
	Only string `query:"only" enum:"tags"`
}

// SearchHit is a page or tag that the search offers.
type SearchHit struct {
	ui.Link
	Detail string `json:"detail,omitempty"`
	Tag    string `json:"tag,omitempty"`
}

type searchHits struct {
	Hits []SearchHit `json:"hits"`
	More bool        `json:"more" doc:"There are more than these"`
}

// Searchable adds pages that the navigation does not list. The search picks among them.
func (s *Site) Searchable(list func(context.Context) ([]SearchHit, error)) {
	s.searchSources = append(s.searchSources, list)
}

func (s *Site) search(ctx context.Context, in *searchRequest) (*Reply[searchHits], error) {
	matches := Matcher(in.Text)
	hits := []SearchHit{}
	if in.Only == "" {
		pages, err := s.searchablePages(ctx)
		if err != nil {
			return nil, err
		}
		hits = slices.DeleteFunc(pages, func(hit SearchHit) bool { return !matches(hit.Label + " " + hit.Detail) })
	}
	for _, def := range s.SearchTags(in.Text) {
		if len(hits) > maxSearchHits {
			break
		}
		link := ui.Link{Label: cmp.Or(def.Description, def.Name), Href: ui.TagURL(def.Name), Icon: "tag"}
		hits = append(hits, SearchHit{Link: link, Detail: def.Name, Tag: def.Name})
	}
	return ReplyWith(searchHits{hits[:min(len(hits), maxSearchHits)], len(hits) > maxSearchHits})
}

func (s *Site) searchablePages(ctx context.Context) ([]SearchHit, error) {
	var pages []SearchHit
	for _, section := range []NavSection{NavPlant, NavOperate, NavRecords, NavSystem, NavUser} {
		for _, link := range s.links(section, Who(ctx).Role) {
			pages = append(pages, SearchHit{Link: link})
		}
	}
	for _, list := range s.searchSources {
		hits, err := list(ctx)
		if err != nil {
			return nil, err
		}
		pages = append(pages, hits...)
	}
	return pages, nil
}

// SearchTags returns the tags that have every word, one of exactly that name first.
func (s *Site) SearchTags(text string) []tags.Def {
	matches := Matcher(text)
	found := slices.DeleteFunc(s.tags.Defs(), func(def tags.Def) bool { return !matches(def.Name + " " + def.Description) })
	if i := slices.IndexFunc(found, func(def tags.Def) bool { return def.Name == strings.TrimSpace(text) }); i > 0 {
		found = slices.Concat(found[i:i+1], found[:i], found[i+1:])
	}
	return found
}

// searchFolding lets "nh4" find "NH₄", and "set point" find "set-point".
var searchFolding = strings.NewReplacer("₂", "2", "₃", "3", "₄", "4", "-", "", "ς", "σ", "ß", "ss")

// Matcher returns a test of whether a text holds every word that was typed, in any case.
func Matcher(typed string) func(text string) bool {
	fold := func(text string) string { return searchFolding.Replace(strings.ToLower(text)) }
	words := strings.Fields(fold(typed))
	return func(text string) bool {
		if len(words) > 0 {
			text = fold(text)
		}
		return !slices.ContainsFunc(words, func(word string) bool { return !strings.Contains(text, word) })
	}
}
