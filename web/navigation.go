package web

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/live"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

// shellPart is what the pages of a site have registered with the frame around them.
type shellPart struct {
	navigation []navEntry
	everyPage  []string
	topics     map[string]guardedTopic
	// controllerPages gives, by type, the address of a controller's own page.
	controllerPages map[string]func(name string) string
	// faceplateScripts gives, by type, modules that add to the generic faceplate.
	faceplateScripts map[string][]string
}

type guardedTopic struct {
	needs  users.Permission
	stream live.Stream
}

// navSection is a heading of the navigation.
type navSection string

const (
	navPlant   navSection = "Plant"
	navOperate navSection = "Operate"
	navRecords navSection = "Records"
	navSystem  navSection = "System"
	navUser    navSection = "User" // the menu under the user's name
)

// navEntry is one link, or links that depend on the plant file.
type navEntry struct {
	section navSection
	order   int
	needs   users.Permission
	link    ui.Link
	links   func() []ui.Link
}

// navigate adds to the navigation and to the search.
func (s *shellPart) navigate(entry navEntry) {
	s.navigation = append(s.navigation, entry)
	slices.SortStableFunc(s.navigation, func(a, b navEntry) int { return cmp.Compare(a.order, b.order) })
}

// onEveryPage adds modules (.js) and style sheets (.css) to the frame.
func (s *shellPart) onEveryPage(files ...string) { s.everyPage = append(s.everyPage, files...) }

// topic offers a changing state on the socket, to those who hold the permission.
func (s *shellPart) topic(name string, needs users.Permission, stream live.Stream) {
	if s.topics == nil {
		s.topics = map[string]guardedTopic{}
	}
	s.topics[name] = guardedTopic{needs, stream}
}

// controllerPage says where controllers of a type have their own page, and which
// modules their generic faceplate loads.
func (s *shellPart) controllerPage(typeName string, address func(name string) string, scripts ...string) {
	if s.controllerPages == nil {
		s.controllerPages, s.faceplateScripts = map[string]func(string) string{}, map[string][]string{}
	}
	s.controllerPages[typeName], s.faceplateScripts[typeName] = address, scripts
}

func (s *shellPart) links(section navSection, role users.Role) []ui.Link {
	var links []ui.Link
	for _, entry := range s.navigation {
		switch {
		case entry.section != section || !role.Can(entry.needs):
		case entry.links != nil:
			links = append(links, entry.links()...)
		default:
			links = append(links, entry.link)
		}
	}
	return links
}

func (s *shellPart) sections(role users.Role) []ui.Section {
	var sections []ui.Section
	for _, section := range []navSection{navPlant, navOperate, navRecords, navSystem} {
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
