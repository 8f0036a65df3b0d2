package site

import (
	"fmt"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/internal/suggest"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// TagDef returns a tag's definition, if the plant has the tag.
func (s *Site) TagDef(name string) (tags.Def, bool) {
	id, ok := s.tags.Lookup(name)
	if !ok {
		return tags.Def{}, false
	}
	return s.tags.Def(id), true
}

// FindTag answers 404, with a suggestion, for a name that is no tag's.
func (s *Site) FindTag(name string) (tags.ID, error) {
	id, ok := s.tags.Lookup(name)
	if !ok {
		names := Mapped(s.tags.Defs(), func(d tags.Def) string { return d.Name })
		return 0, huma.Error404NotFound(strings.TrimSuffix(fmt.Sprintf("there is no tag %.200q; %s", name, suggest.Hint(name[:min(len(name), 200)], names)), "; "))
	}
	return id, nil
}
