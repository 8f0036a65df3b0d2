// Package server assembles the running plant from its parts.
package server

import (
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/control"
)

var catalog []control.Type

// register makes a controller type available to plant files. Each family of
// types calls it from the init function of its own type_*.go file.
func register(types ...control.Type) { catalog = append(catalog, types...) }

// Types returns every controller type, by name.
func Types() []control.Type {
	return slices.SortedFunc(slices.Values(catalog), func(a, b control.Type) int { return strings.Compare(a.Name, b.Name) })
}
