package web

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/server/shiftlog"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/ui"
)

func init() {
	register(func(s *site) {
		s.page("/log", users.View, func(w http.ResponseWriter, r *http.Request) {
			s.render(w, r, ui.Page{Title: "Shift log", Scripts: []string{"shift-log.js"}, Styles: []string{"display.css"}},
				shiftLogView(who(r.Context()).Role.Can(users.Note)))
		})
		s.navigate(navEntry{section: navOperate, order: 40, needs: users.View, link: ui.Link{Label: "Shift log", Href: "/log", Icon: "note"}})

		group := []string{"Shift log"}
		operation(s, users.View, huma.Operation{
			Method: http.MethodGet, Path: "/api/v1/notes", Tags: group, Summary: "List notes, latest first",
		}, s.listNotes)
		operation(s, users.Note, huma.Operation{
			Method: http.MethodPost, Path: "/api/v1/notes", Tags: group, Summary: "Write a note", DefaultStatus: http.StatusCreated,
		}, s.addNote)
		operation(s, users.Note, huma.Operation{
			Method: http.MethodPost, Path: "/api/v1/notes/{id}/strike", Tags: group, Summary: "Strike out a wrong note",
			Description: "It stays in the log, and leaves trends and reports. Only a supervisor or admin may strike out another's note.",
		}, s.strikeNote)
	})
}

type noteQuery struct {
	From   time.Time `query:"from"`
	To     time.Time `query:"to"`
	Text   string    `query:"q" maxLength:"200" doc:"Words that must each occur in the text, tags or author"`
	Struck bool      `query:"struck" doc:"Include notes that are struck out"`
	After  int64     `query:"after" doc:"The id of the last note of the page before"`
	Limit  int       `query:"limit" minimum:"1" maximum:"1000" default:"100"`
}

type noteList struct {
	Notes []shiftlog.Note `json:"notes"`
}

func (s *site) listNotes(ctx context.Context, in *noteQuery) (*reply[noteList], error) {
	notes, err := s.srv.ShiftLog().List(ctx, shiftlog.Query(*in))
	return &reply[noteList]{noteList{notes}}, err
}

type newNote struct {
	Text string    `json:"text"`
	Time time.Time `json:"time,omitzero" required:"false" doc:"When it happened; now if left out"`
	Tags []string  `json:"tags,omitempty" doc:"The tags on whose trends it shows; all if left out"`
}

func (s *site) addNote(ctx context.Context, in *struct{ Body newNote }) (*reply[shiftlog.Note], error) {
	for _, tag := range in.Body.Tags {
		if _, ok := s.tagDef(tag); !ok {
			return nil, huma.Error422UnprocessableEntity(fmt.Sprintf("the plant has no tag %q", tag))
		}
	}
	note, err := s.srv.ShiftLog().Add(ctx, shiftlog.Note{Author: who(ctx).Name, Text: in.Body.Text, Time: in.Body.Time, Tags: in.Body.Tags})
	return &reply[shiftlog.Note]{note}, noteProblem(err)
}

type strikeRequest struct {
	ID   int64 `path:"id"`
	Body struct {
		Reason string `json:"reason,omitempty" maxLength:"500"`
	}
}

func (s *site) strikeNote(ctx context.Context, in *strikeRequest) (*struct{}, error) {
	note, err := s.srv.ShiftLog().Get(ctx, in.ID)
	if err != nil {
		return nil, noteProblem(err)
	}
	if v := who(ctx); note.Author != v.Name && !v.Role.Can(users.SignOff) {
		return nil, huma.Error403Forbidden("only its author, a supervisor or an admin may strike out a note")
	}
	return &struct{}{}, noteProblem(s.srv.ShiftLog().Strike(ctx, in.ID, who(ctx).Name, in.Body.Reason))
}

func noteProblem(err error) error {
	switch {
	case errors.Is(err, shiftlog.ErrInvalid):
		return huma.Error422UnprocessableEntity(err.Error())
	case errors.Is(err, shiftlog.ErrNotFound):
		return huma.Error404NotFound(err.Error())
	}
	return err
}
