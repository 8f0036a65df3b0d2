package plantfile

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Advice lists what is allowed but unwise.
func (f *File) Advice() []string {
	var advice []string
	for _, source := range f.Sources {
		owners := map[string]bool{}
		var unflagged []string
		for _, c := range f.Controllers {
			if f.writesTo(c, source.Name) {
				owners[c.Owner()] = true
				if c.InControl == "" {
					unflagged = append(unflagged, c.Name)
				}
			}
		}
		if len(owners) > 0 && source.Heartbeat == "" {
			advice = append(advice, fmt.Sprintf("source %s has no heartbeat, so its PLC cannot tell when Rotifer has stopped", source.Name))
		}
		if len(owners) > 1 && len(unflagged) > 0 {
			advice = append(advice, fmt.Sprintf("several controllers share the heartbeat of source %s, so its PLC cannot tell which of them writes; give %s an in_control tag",
				source.Name, strings.Join(unflagged, " and ")))
		}
	}
	return append(advice, f.permitAdvice()...)
}

func (f *File) writesTo(c Controller, source string) bool {
	for _, binding := range slices.Concat(slices.Collect(maps.Values(c.Setup.Outputs))...) {
		if tag, _ := f.Tag(binding.Tag); tag.Source == source {
			return true
		}
	}
	return false
}
