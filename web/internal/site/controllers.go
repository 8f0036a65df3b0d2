package site

import (
	"slices"

	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

type controllerPage struct {
	address func(name string) string
	scripts []string
}

// ControllerPage says where controllers of a type have their own page, and which
// modules their generic faceplate loads.
func (s *Site) ControllerPage(typeName string, address func(name string) string, scripts ...string) {
	s.controllerPages[typeName] = controllerPage{address, scripts}
}

// ControllerURL is the controller's own page, or else its faceplate.
func (s *Site) ControllerURL(c runner.Status) string {
	if page, ok := s.controllerPages[c.Type.Name]; ok {
		return page.address(c.Name)
	}
	return ui.FaceplateURL(c.Name)
}

// FaceplateScripts are the modules that add to the controller's generic faceplate.
func (s *Site) FaceplateScripts(c runner.Status) []string {
	return s.controllerPages[c.Type.Name].scripts
}

// ControllersUsing names the controllers that read, write or compute any of the tags.
func (s *Site) ControllersUsing(names []string) []string {
	var using []string
	for _, c := range s.File().Controllers {
		if slices.ContainsFunc(names, func(name string) bool {
			def, _ := s.TagDef(name)
			return def.Kind == tags.Result && def.Source == c.Name || slices.Contains(c.BoundTags(), name)
		}) {
			using = append(using, c.Name)
		}
	}
	return using
}
