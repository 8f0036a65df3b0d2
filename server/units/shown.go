package units

import (
	"maps"
	"slices"
)

// Replaced lists the units that the system shows as some other unit.
func (s System) Replaced() []string { return slices.Sorted(maps.Keys(shownAs[s])) }
