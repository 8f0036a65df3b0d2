package report

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/shiftlog"
	"github.com/rotifer-scada/rotifer/server/units"
)

// maxEvents bounds each kind of event in one report; the latest are kept.
const maxEvents = 500

// Scope is what a report or a trend is about. Limit counts only what concerns it.
type Scope struct {
	Tags, Controllers []string
	From, To          time.Time
	Limit             int
}

// Changes lists the latest writes to the tags, actions on their instruments and
// changes to the controllers, newest first.
func (d Desk) Changes(ctx context.Context, s Scope) ([]audit.Entry, error) {
	found := map[int64]audit.Entry{}
	for _, subject := range slices.Concat(s.Tags, s.Controllers) {
		q := audit.Query{From: s.From, To: s.To, Subject: subject, Refused: new(false), Limit: s.Limit}
		for kept, more := 0, true; more && kept < s.Limit; {
			entries, err := d.Audit.Search(ctx, q)
			if err != nil {
				return nil, err
			}
			for _, e := range entries {
				if q.Before = e.ID; s.changedBy(e) {
					found[e.ID], kept = e, kept+1
				}
			}
			more = len(entries) == q.Limit
		}
	}
	changes := slices.SortedFunc(maps.Values(found), func(a, b audit.Entry) int { return cmp.Compare(b.ID, a.ID) })
	return changes[:min(len(changes), s.Limit)], nil
}

func (s Scope) changedBy(e audit.Entry) bool {
	noun, _, _ := strings.Cut(e.Action, ".")
	owner, _, _ := strings.Cut(e.Subject, ".")
	return slices.Contains(s.Tags, e.Subject) && (noun == "controller" || noun == "sensor" || noun == "tag") ||
		slices.Contains(s.Controllers, owner) && noun == "controller"
}

// NotesOn lists the latest notes on any of the tags, or on none in particular, newest first.
func (d Desk) NotesOn(ctx context.Context, s Scope) (found []shiftlog.Note, err error) {
	q := shiftlog.Query{From: s.From, To: s.To}
	for more := true; more && len(found) < s.Limit; {
		notes, err := d.Notes.List(ctx, q)
		if err != nil {
			return nil, err
		}
		for _, note := range notes {
			if q.After = note.ID; len(note.Tags) == 0 || slices.ContainsFunc(note.Tags, func(tag string) bool { return slices.Contains(s.Tags, tag) }) {
				found = append(found, note)
			}
		}
		more = len(notes) == shiftlog.MaxPage
	}
	return found[:min(len(found), s.Limit)], nil
}

// DescribeChange puts one of Changes in words, in a system of units.
func (d Desk) DescribeChange(e audit.Entry, system units.System) string {
	what := d.nameOfChange(e)
	if e.Old != "" {
		what += " from " + system.Reword(e.Old) + " to " + system.Reword(e.New)
	} else if e.New != "" {
		what += ": " + system.Reword(e.New)
	}
	if e.Action == audit.Unconfirmed {
		what = "Outcome unknown: " + what
	}
	return strings.TrimSuffix(fmt.Sprintf("%s, by %s. %s", what, e.Who, e.Why), " ")
}

// nameOfChange falls back on the stored name for what has left the plant file.
func (d Desk) nameOfChange(e audit.Entry) string {
	noun, verb, _ := strings.Cut(e.Action, ".")
	owner, key, _ := strings.Cut(e.Subject, ".")
	file, name := d.File(), e.Subject
	if c, known := file.Controller(owner); known && noun == "controller" {
		if i := slices.IndexFunc(c.Type.Params, func(p control.Param) bool { return p.Key == key }); i >= 0 && verb == "parameter" {
			return c.Type.Params[i].Label
		} else if key == "" {
			name = cmp.Or(c.Title, name)
		}
	}
	if tag, known := file.Tag(e.Subject); known {
		name = cmp.Or(tag.Description, name)
	}
	switch verb {
	case "write", "unconfirmed", "parameter", "action":
		return name
	}
	return name + ", " + strings.ReplaceAll(verb, "-", " ")
}

func (d Desk) loadEvents(ctx context.Context, f *facts, subject runner.Status, from, to time.Time) error {
	scope := Scope{Tags: subject.BoundTags(), Controllers: []string{subject.Name}, From: from, To: to, Limit: maxEvents + 1}
	for _, result := range subject.Results {
		scope.Tags = append(scope.Tags, subject.Name+"."+result.Key)
	}
	kinds := map[string]int{}
	add := func(at time.Time, kind, text string) {
		if kinds[kind]++; kinds[kind] <= maxEvents {
			f.events = append(f.events, Event{at, kind, text})
		} else if kinds[kind] == maxEvents+1 {
			f.Notes = append(f.Notes, fmt.Sprintf("Only the latest %d %ss are listed.", maxEvents, kind))
		}
	}

	for q := (alarm.Query{From: from, To: to, Type: alarm.EventRaised}); kinds["fault"] <= maxEvents; {
		alarms, err := d.Alarms.History(ctx, q)
		if err != nil {
			return err
		}
		for _, e := range alarms {
			if slices.Contains(scope.Tags, e.Tag) || e.Kind == alarm.Link && e.Tag == "" || strings.HasPrefix(e.Key, "controller/"+subject.Name+"/") {
				add(e.Time, "fault", e.Message)
			}
			q.Before = e.Seq
		}
		if len(alarms) < alarm.MaxPage {
			break
		}
	}
	changes, err := d.Changes(ctx, scope)
	if err != nil {
		return err
	}
	for _, e := range changes {
		add(e.Time, "change", d.DescribeChange(e, f.system))
	}
	notes, err := d.NotesOn(ctx, scope)
	for _, note := range notes {
		add(note.Time, "note", fmt.Sprintf("%s (%s)", note.Text, note.Author))
	}
	slices.SortStableFunc(f.events, func(a, b Event) int { return a.Time.Compare(b.Time) })
	return err
}
