package server

import (
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/aeration"
	"github.com/rotifer-scada/rotifer/control/loop"
	"github.com/rotifer-scada/rotifer/control/sbr"
	"github.com/rotifer-scada/rotifer/control/srt"
)

// catalog lists the controller types that a plant file may use.
var catalog = slices.Concat(
	aeration.Types(),
	[]control.Type{
		loop.Type(),
		sbr.Type(),
		srt.Type(),
	},
)

// Types returns every controller type, by name.
func Types() []control.Type {
	return slices.SortedFunc(slices.Values(catalog), func(a, b control.Type) int { return strings.Compare(a.Name, b.Name) })
}
