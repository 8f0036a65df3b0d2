package web

import (
	"bytes"
	"context"
	"net/http"
	"path"
	"slices"

	"github.com/a-h/templ"

	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
	"github.com/rotifer-scada/rotifer/web/static"
)

func init() {
	register(func(s *site) {
		s.page("/static/*", users.Public, static.Handler().ServeHTTP)
		s.page("/favicon.ico", users.Public, http.RedirectHandler("/static/icon.svg", http.StatusFound).ServeHTTP)
	})
}

// permissionNames are what js/boot.js takes in can().
var permissionNames = map[string]users.Permission{
	"note": users.Note, "operate": users.Operate, "acknowledge": users.Acknowledge,
	"acknowledge-sensor": users.AcknowledgeSensor, "enter-lab": users.EnterLab, "maintain": users.Maintain,
	"tune": users.Tune, "sign-off": users.SignOff, "read-audit": users.ReadAudit, "administer": users.Administer,
}

// render answers with a page inside the frame.
func (s *site) render(w http.ResponseWriter, r *http.Request, page ui.Page, body templ.Component) {
	var styles, scripts []string
	for _, file := range s.everyPage {
		if path.Ext(file) == ".css" {
			styles = append(styles, file)
		} else {
			scripts = append(scripts, file)
		}
	}
	page.Styles, page.Scripts = append(styles, page.Styles...), append(scripts, page.Scripts...)
	var html bytes.Buffer
	if err := ui.Shell(s.frame(r, page), page, body).Render(r.Context(), &html); err != nil {
		s.failInternally(w, r, err)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = html.WriteTo(w)
}

func (s *site) frame(r *http.Request, page ui.Page) ui.Frame {
	v, plant, system := who(r.Context()), s.srv.File().Plant, s.unitsOf(r)
	f := ui.Frame{
		Boot: ui.Boot{
			Plant: plant.Name, Zone: plant.Zone.String(), Now: s.srv.Clock.Now().UnixMilli(), Speed: s.srv.Clock.Speed(),
			User: v.Name, Role: string(v.Role), Permissions: []string{}, CSRF: v.CSRF, Version: static.Version(),
			Units: string(system), Conversions: s.conversions(system),
		},
		Simulated: plant.Simulated, Theme: themeOf(r), Navigation: s.sections(v.Role), UserLinks: s.links(navUser, v.Role),
	}
	if f.Current = currentLink(f.Navigation, r.URL.Path); f.Current == "" && page.Parent.Href != "" {
		f.Current = currentLink(f.Navigation, page.Parent.Href)
	}
	for name, permission := range permissionNames {
		if v.Role.Can(permission) {
			f.Boot.Permissions = append(f.Boot.Permissions, name)
		}
	}
	slices.Sort(f.Boot.Permissions)
	return f
}

func (s *site) conversions(system units.System) map[string]ui.Conversion {
	spellings := system.Replaced()
	for _, def := range s.srv.Tags.Defs() {
		if !slices.Contains(spellings, def.Unit) {
			spellings = append(spellings, def.Unit)
		}
	}
	table := map[string]ui.Conversion{}
	for _, unit := range spellings {
		if shown, c := system.Display(unit); shown != unit {
			table[unit] = ui.Conversion{Unit: shown, Scale: c.Scale, Offset: c.Offset}
		}
	}
	return table
}

// unitsOf is the reader's choice of units, or else the plant's.
func (s *site) unitsOf(r *http.Request) units.System {
	if cookie, err := r.Cookie("rotifer_units"); err == nil {
		if chosen := units.System(cookie.Value); chosen == units.Metric || chosen == units.US {
			return chosen
		}
	}
	return units.System(s.srv.File().Plant.Units)
}

func themeOf(r *http.Request) string {
	if cookie, err := r.Cookie("rotifer_theme"); err == nil && cookie.Value == "night" {
		return "night"
	}
	return "day"
}

type unitsKey struct{}

// streamUnits is unitsOf for a topic's stream.
func streamUnits(ctx context.Context) units.System {
	system, _ := ctx.Value(unitsKey{}).(units.System)
	return system
}
