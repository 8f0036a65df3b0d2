// Package shiftlog is where operators write and read notes.
package shiftlog

import (
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/server/shiftlog"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/site"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

type feature struct {
	*site.Site
	notes *shiftlog.Log
}

// Add puts the feature on a site.
func Add(s *site.Site, notes *shiftlog.Log) {
	f := &feature{s, notes}
	s.Page("/log", users.View, func(w http.ResponseWriter, r *http.Request) {
		s.Render(w, r, ui.Page{Title: "Shift log", Scripts: []string{"shift-log.js"}, Styles: []string{"lists.css", "shift-log.css"}},
			shiftLogView(site.Who(r.Context()).Role.Can(users.Note)))
	})
	s.Navigate(site.NavEntry{Section: site.NavOperate, Order: 40, Needs: users.View, Link: ui.Link{Label: "Shift log", Href: "/log", Icon: "note"}})
	s.OnOverview(site.OverviewCard{Order: 30, View: latestNotesCard, Scripts: []string{"latest-notes.js"}, Styles: []string{"shift-log.css"}})

	group := []string{"Shift log"}
	site.Operation(s, users.View, huma.Operation{
		Method: http.MethodGet, Path: "/api/v1/notes", Tags: group, Summary: "List notes, latest first",
	}, f.listNotes)
	site.Operation(s, users.Note, huma.Operation{
		Method: http.MethodPost, Path: "/api/v1/notes", Tags: group, Summary: "Write a note", DefaultStatus: http.StatusCreated,
	}, f.addNote)
	site.Operation(s, users.Note, huma.Operation{
		Method: http.MethodPost, Path: "/api/v1/notes/{id}/strike", Tags: group, Summary: "Strike out a wrong note",
		Description: "It stays in the log, and leaves trends and reports. Only a supervisor or admin may strike out another's note.",
	}, f.strikeNote)
}
