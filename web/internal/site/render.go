package site

import (
	"bytes"
	"net/http"
	"path"
	"slices"

	"github.com/a-h/templ"

	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
	"github.com/rotifer-scada/rotifer/web/static"
)

func (s *Site) addStatic() {
	s.Page("/static/*", users.Public, static.Handler().ServeHTTP)
	s.Page("/favicon.ico", users.Public, http.RedirectHandler("/static/icon.svg", http.StatusFound).ServeHTTP)
}

// permissionNames are what js/boot.js takes in can().
var permissionNames = map[string]users.Permission{
	"note": users.Note, "operate": users.Operate, "acknowledge": users.Acknowledge,
	"acknowledge-sensor": users.AcknowledgeSensor, "enter-lab": users.EnterLab, "maintain": users.Maintain,
	"tune": users.Tune, "sign-off": users.SignOff, "read-audit": users.ReadAudit, "administer": users.Administer,
}

// Render answers with a page inside the frame.
func (s *Site) Render(w http.ResponseWriter, r *http.Request, page ui.Page, body templ.Component) {
	styles, scripts := stylesAndScripts(s.everyPage)
	page.Styles, page.Scripts = append(styles, page.Styles...), append(scripts, page.Scripts...)
	var html bytes.Buffer
	if err := ui.Shell(s.frame(r, page), page, body).Render(r.Context(), &html); err != nil {
		s.FailInternally(w, r, err)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = html.WriteTo(w)
}

// ListedPage adds a page that needs nothing from its request, with its link in the
// navigation. The files are its modules (.js) and style sheets (.css).
func (s *Site) ListedPage(entry NavEntry, body templ.Component, files ...string) {
	page := ui.Page{Title: entry.Link.Label}
	page.Styles, page.Scripts = stylesAndScripts(files)
	s.Navigate(entry)
	s.Page(entry.Link.Href, entry.Needs, func(w http.ResponseWriter, r *http.Request) { s.Render(w, r, page, body) })
}

func stylesAndScripts(files []string) (styles, scripts []string) {
	for _, file := range files {
		if path.Ext(file) == ".css" {
			styles = append(styles, file)
		} else {
			scripts = append(scripts, file)
		}
	}
	return styles, scripts
}

func (s *Site) frame(r *http.Request, page ui.Page) ui.Frame {
	v, plant, system := Who(r.Context()), s.File().Plant, s.UnitsOf(r)
	f := ui.Frame{
		Boot: ui.Boot{
			Plant: plant.Name, Zone: plant.Zone.String(), Now: s.Clock.Now().UnixMilli(), Speed: s.Clock.Speed(),
			User: v.Name, Role: string(v.Role), Permissions: []string{}, CSRF: v.CSRF, Version: static.Version(),
			Units: string(system), Conversions: s.conversions(system),
		},
		Simulated: plant.Simulated, Theme: themeOf(r), Navigation: s.sections(v.Role), UserLinks: s.links(NavUser, v.Role),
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

func themeOf(r *http.Request) string {
	if cookie, err := r.Cookie("rotifer_theme"); err == nil && cookie.Value == "night" {
		return "night"
	}
	return "day"
}

// OnEveryPage adds modules (.js) and style sheets (.css) to the frame.
func (s *Site) OnEveryPage(files ...string) { s.everyPage = append(s.everyPage, files...) }
