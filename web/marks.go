package web

import (
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/shiftlog"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/users"
)

// maxMarks bounds each kind of mark; the latest are kept.
const maxMarks = 300

func init() {
	register(func(s *site) {
		operation(s, users.View, huma.Operation{
			Method: http.MethodGet, Path: "/api/v1/marks", Tags: trendsGroup,
			Summary:     "List the alarms, changes and notes that concern some tags",
			Description: fmt.Sprintf("Of each kind, the latest %d of the period.", maxMarks),
		}, s.listMarks)
	})
}

// trendPeriod is the part of a request that names pens and a period.
type trendPeriod struct {
	Tags []string  `query:"tags" required:"true" minItems:"1" maxItems:"32" doc:"Separated by commas"`
	From time.Time `query:"from" required:"true"`
	To   time.Time `query:"to" required:"true"`
}

type trendMark struct {
	Time time.Time `json:"time"`
	Kind string    `json:"kind" enum:"alarm,change,note,phase"`
	Text string    `json:"text"`
}

type trendMarks struct {
	Marks []trendMark `json:"marks"`
}

func (s *site) listMarks(ctx context.Context, in *trendPeriod) (*reply[trendMarks], error) {
	marks, err := s.changeMarks(ctx, in)
	if err != nil {
		return nil, err
	}
	raised, err := s.srv.Alarms.History(ctx, alarm.Query{From: in.From, To: in.To, Tags: in.Tags, Type: alarm.EventRaised, Limit: maxMarks})
	if err != nil {
		return nil, err
	}
	for _, event := range raised {
		marks = append(marks, trendMark{event.Time, "alarm", fmt.Sprintf("%s (%s)", event.Message, event.Priority)})
	}
	notes, err := s.srv.ShiftLog().List(ctx, shiftlog.Query{From: in.From, To: in.To, Limit: maxMarks})
	if err != nil {
		return nil, err
	}
	for _, note := range notes {
		if len(note.Tags) == 0 || slices.ContainsFunc(note.Tags, func(tag string) bool { return slices.Contains(in.Tags, tag) }) {
			marks = append(marks, trendMark{note.Time, "note", note.Author + ": " + note.Text})
		}
	}
	phases, err := s.phaseMarks(ctx, in)
	if err != nil {
		return nil, err
	}
	marks = append(marks, phases...)
	slices.SortStableFunc(marks, func(a, b trendMark) int { return a.Time.Compare(b.Time) })
	return replyWith(trendMarks{marks})
}

// changeMarks finds writes to the tags, and changes to the controllers that use them.
func (s *site) changeMarks(ctx context.Context, in *trendPeriod) ([]trendMark, error) {
	controllers := s.controllersUsing(in.Tags)
	marks := []trendMark{}
	for _, action := range []string{"controller", "tag"} {
		entries, err := s.srv.Audit.Search(ctx, audit.Query{From: in.From, To: in.To, Action: action, Refused: new(false), Limit: maxMarks})
		if err != nil {
			return nil, err
		}
		for _, e := range entries {
			owner, _, _ := strings.Cut(e.Subject, ".")
			if !slices.Contains(in.Tags, e.Subject) && !slices.Contains(controllers, owner) {
				continue
			}
			text := e.Subject + ": " + strings.TrimPrefix(e.Old+" → "+e.New, " → ") + ", by " + e.Who
			if e.Why != "" {
				text += " (" + e.Why + ")"
			}
			marks = append(marks, trendMark{e.Time, "change", text})
		}
	}
	return marks, nil
}

func (s *site) controllersUsing(names []string) []string {
	var using []string
	for _, c := range s.srv.File().Controllers {
		if slices.ContainsFunc(names, func(name string) bool {
			def, _ := s.tagDef(name)
			return def.Kind == tags.Result && def.Source == c.Name || slices.Contains(c.BoundTags(), name)
		}) {
			using = append(using, c.Name)
		}
	}
	return using
}
