package site

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

// NavSection is a heading of the navigation.
type NavSection string

// The headings, from the top.
const (
	NavPlant   NavSection = "Plant"
	NavOperate NavSection = "Operate"
	NavRecords NavSection = "Records"
	NavSystem  NavSection = "System"
	NavUser    NavSection = "User" // the menu under the user's name
)

// NavEntry is one link, or links that depend on the plant file.
type NavEntry struct {
	Section NavSection
	Order   int // within the section, lowest first
	Needs   users.Permission
	Link    ui.Link
	Links   func() []ui.Link
}

// Navigate adds to the navigation and to the search.
func (s *Site) Navigate(entry NavEntry) {
	s.navigation = append(s.navigation, entry)
	slices.SortStableFunc(s.navigation, func(a, b NavEntry) int { return cmp.Compare(a.Order, b.Order) })
}

func (s *Site) links(section NavSection, role users.Role) []ui.Link {
	var links []ui.Link
	for _, entry := range s.navigation {
		switch {
		case entry.Section != section || !role.Can(entry.Needs):
		case entry.Links != nil:
			links = append(links, entry.Links()...)
		default:
			links = append(links, entry.Link)
		}
	}
	return links
}

func (s *Site) sections(role users.Role) []ui.Section {
	var sections []ui.Section
	for _, section := range []NavSection{NavPlant, NavOperate, NavRecords, NavSystem} {
		if links := s.links(section, role); len(links) > 0 {
			sections = append(sections, ui.Section{Heading: string(section), Links: links})
		}
	}
	return sections
}

// currentLink finds the link that leads to the path, or else nearest above it.
func currentLink(sections []ui.Section, path string) string {
	best := ""
	for _, section := range sections {
		for _, link := range section.Links {
			if strings.HasPrefix(path+"/", link.Href+"/") && len(link.Href) > len(best) {
				best = link.Href
			}
		}
	}
	return best
}
