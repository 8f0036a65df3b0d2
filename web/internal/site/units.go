package site

import (
	"context"
	"math"
	"net/http"
	"slices"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

func isSystem(name string) bool { return name == string(units.Metric) || name == string(units.US) }

// UnitsOf gives the units that the address names, or else the reader's choice, or else the plant's.
func (s *Site) UnitsOf(r *http.Request) units.System {
	if asked := r.URL.Query().Get("units"); isSystem(asked) {
		return units.System(asked)
	}
	if cookie, err := r.Cookie("rotifer_units"); err == nil && isSystem(cookie.Value) {
		return units.System(cookie.Value)
	}
	return units.System(s.File().Plant.Units)
}

type unitsKey struct{}

// StreamUnits is UnitsOf for a topic's stream.
func StreamUnits(ctx context.Context) units.System {
	system, _ := ctx.Value(unitsKey{}).(units.System)
	return system
}

// checkUnits refuses units= where it would be ignored, since the answer would be read in the wrong units.
func (s *Site) checkUnits(rule Rule, next http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		switch asked := r.URL.Query().Get("units"); {
		case asked == "":
			next(w, r)
		case !s.takesUnits(rule):
			s.Fail(w, r, http.StatusUnprocessableEntity, "this route does not convert units; leave out units=")
		case !isSystem(asked):
			s.Fail(w, r, http.StatusUnprocessableEntity, "the units are metric or us")
		default:
			next(w, r)
		}
	}
}

// takesUnits holds for the pages inside the frame, their socket, and the operations that declare it.
func (s *Site) takesUnits(rule Rule) bool {
	if op := s.operationAt(rule.Method, rule.Pattern); op != nil {
		return slices.ContainsFunc(op.Parameters, func(p *huma.Param) bool { return p.Name == "units" })
	}
	isPage := rule.Method == http.MethodGet && rule.Needs != users.Public && rule.Pattern != "/metrics" && !strings.HasPrefix(rule.Pattern, "/api/")
	return isPage || rule.Pattern == "/ws"
}

// Shown returns the unit in which a system shows a tag, and the conversion to it.
func (s *Site) Shown(system units.System, def tags.Def) (string, units.Conversion) {
	unit, c := system.Display(def.Unit)
	switch {
	case unit == def.Unit:
	case unit == "gpm" && isPlantFlow(s.File(), def.Name):
		return system.DisplayPlantFlow(def.Unit)
	case def.Range != nil:
		return system.DisplayUpTo(math.Max(-def.Range.Min, def.Range.Max), def.Unit)
	case def.Kind == tags.Result && strings.Contains(def.Name, ".wasted"):
		return system.DisplayUpTo(0, def.Unit)
	}
	return unit, c
}

// isPlantFlow reports whether a controller or the layout has the tag as the plant's influent or effluent.
func isPlantFlow(file *plantfile.File, tag string) bool {
	for _, c := range file.Controllers {
		for _, port := range c.Type.Inputs {
			// An SBR's inlet is checked as a pumped flow, since it opens and shuts.
			if (port.Signal == control.Inflow || port.Key == "inflow") && slices.ContainsFunc(c.Setup.Inputs[port.Key], func(b control.Binding) bool { return b.Tag == tag }) {
				return true
			}
		}
	}
	return slices.ContainsFunc(file.Layout.Units, func(u plantfile.Unit) bool {
		return (u.Kind == plantfile.Influent || u.Kind == plantfile.Effluent) && slices.ContainsFunc(u.Values, func(r plantfile.Reading) bool { return r.Tag == tag })
	})
}

// conversions is the table behind js/format.js. Its keys are units, and "tag NAME"
// for each tag that is shown otherwise than the rest of its unit.
func (s *Site) conversions(system units.System) map[string]ui.Conversion {
	table := map[string]ui.Conversion{}
	add := func(unit string) string {
		shown, c := system.Display(unit)
		if shown != unit {
			table[unit] = ui.Conversion{Unit: shown, Scale: c.Scale, Offset: c.Offset}
		}
		return shown
	}
	for _, unit := range system.Replaced() {
		add(unit)
	}
	for _, def := range s.tags.Defs() {
		if own, c := s.Shown(system, def); own != add(def.Unit) {
			table["tag "+def.Name] = ui.Conversion{Unit: own, Scale: c.Scale, Offset: c.Offset}
		}
	}
	return table
}
