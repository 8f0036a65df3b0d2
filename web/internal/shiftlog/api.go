package shiftlog

import (
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/server/shiftlog"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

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

func (f *feature) listNotes(ctx context.Context, in *noteQuery) (*site.Reply[noteList], error) {
	notes, err := f.notes.List(ctx, shiftlog.Query(*in))
	return &site.Reply[noteList]{Body: noteList{notes}}, err
}

type newNote struct {
	Text string    `json:"text"`
	Time time.Time `json:"time,omitzero" required:"false" doc:"When it happened; now if left out"`
	Tags []string  `json:"tags,omitempty" doc:"The tags on whose trends it shows; all if left out"`
}

func (f *feature) addNote(ctx context.Context, in *struct{ Body newNote }) (*site.Reply[shiftlog.Note], error) {
	for _, tag := range in.Body.Tags {
		if _, ok := f.TagDef(tag); !ok {
			return nil, huma.Error422UnprocessableEntity(fmt.Sprintf("the plant has no tag %q", tag))
		}
	}
	note, err := f.notes.Add(ctx, shiftlog.Note{Author: site.Who(ctx).Name, Text: in.Body.Text, Time: in.Body.Time, Tags: in.Body.Tags})
	return &site.Reply[shiftlog.Note]{Body: note}, noteProblem(err)
}

type strikeRequest struct {
	ID   int64 `path:"id"`
	Body struct {
		Reason string `json:"reason,omitempty" maxLength:"500"`
	}
}

func (f *feature) strikeNote(ctx context.Context, in *strikeRequest) (*struct{}, error) {
	note, err := f.notes.Get(ctx, in.ID)
	if err != nil {
		return nil, noteProblem(err)
	}
	if v := site.Who(ctx); note.Author != v.Name && !v.Role.Can(users.SignOff) {
		return nil, huma.Error403Forbidden("only its author, a supervisor or an admin may strike out a note")
	}
	return &struct{}{}, noteProblem(f.notes.Strike(ctx, in.ID, site.Who(ctx).Name, in.Body.Reason))
}

var noteProblem = site.Statuses{shiftlog.ErrInvalid: http.StatusUnprocessableEntity, shiftlog.ErrNotFound: http.StatusNotFound}.Of
