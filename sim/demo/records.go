package demo

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/shiftlog"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/trendview"
)

// author signs whatever a person would have done in the past.
const author = "simulation"

// Inflows in m3/h. No dry day reaches wetFlow.
const wetFlow, dryAgainFlow = 1750, 1300

var savedViews = []trendview.View{
	{Name: "Sludge age and wasting", Query: "tags=sludge.estimate,sludge.setpoint,aeration.mlss,was.flow&span=7776000&stacked=1"},
	{Name: "Wet weather", Query: "tags=influent.flow,effluent.tss,effluent.nh4&span=2592000&stacked=1"},
	{Name: "Air, beside last week", Query: "tags=blower.power,zone5.nh4&span=86400&compare=604800&stacked=1"},
	{Name: "SBR 1 cycles", Query: "tags=sbr1.ammonium,sbr1.nitrate,sbr1.oxygen,sbr1.phase&span=86400"},
}

// keepRecords fills the alarm history, the shift log and the saved views from what happened in the pasts.
func keepRecords(ctx context.Context, srv *server.Server, pasts []*past) error {
	if err := replayAlarms(ctx, srv, pasts); err != nil {
		return err
	}
	var notes []shiftlog.Note
	for _, h := range pasts {
		notes = slices.Concat(notes, h.notes, rainNotes(h.samplesOf("influent.flow"), h.samplesOf("effluent.tss")))
	}
	for _, note := range notes {
		note.Author = author
		if _, err := srv.ShiftLog().Add(ctx, note); err != nil {
			return err
		}
	}
	for _, view := range savedViews {
		view.Author = author
		if err := srv.TrendViews().Save(ctx, view); err != nil {
			return err
		}
	}
	return nil
}

func (h *past) samplesOf(tag string) []historian.Sample {
	if id, ok := h.table.Lookup(tag); ok {
		return h.samples[id]
	}
	return nil
}

// rainNotes describes each spell of high inflow that has ended.
func rainNotes(inflow, solids []historian.Sample) []shiftlog.Note {
	var notes []shiftlog.Note
	for {
		first := slices.IndexFunc(inflow, func(s historian.Sample) bool { return s.Value > wetFlow })
		inflow = inflow[max(first, 0):]
		end := slices.IndexFunc(inflow, func(s historian.Sample) bool { return s.Value < dryAgainFlow })
		if first < 0 || end < 0 {
			return notes
		}
		from, to := inflow[0].Time, inflow[end].Time
		notes = append(notes, shiftlog.Note{
			Time: from, Tags: []string{"influent.flow", "effluent.tss"},
			Text: fmt.Sprintf("Rain. High inflow for %.0f h, up to %.0f m³/h; effluent TSS up to %.0f mg/L.",
				max(to.Sub(from).Hours(), 1), highest(inflow, from, to), highest(solids, from, to)),
		})
		inflow = inflow[end:]
	}
}

func highest(samples []historian.Sample, from, to time.Time) (most float64) {
	for _, s := range samples {
		if !s.Time.Before(from) && !s.Time.After(to) {
			most = max(most, s.Value)
		}
	}
	return most
}

// replayAlarms passes the recorded samples through the plant file's alarm rules,
// and acknowledges what they raise.
func replayAlarms(ctx context.Context, srv *server.Server, pasts []*past) error {
	then := clock.NewScaled(slices.MinFunc(pasts, func(a, b *past) int { return a.recordFrom.Compare(b.recordFrom) }).recordFrom, 0)
	table := tags.NewTable(then)
	for _, def := range srv.File().Defs() {
		table.Define(def)
	}
	rules := srv.File().Alarms.Rules
	var updates []tags.Update
	for _, name := range tagsReadBy(rules) {
		id, _ := table.Lookup(name)
		for _, h := range pasts {
			for _, s := range h.samplesOf(name) {
				updates = append(updates, tags.Update{ID: id, Sample: tags.Sample{Time: s.Time, Value: s.Value, Quality: s.Quality}})
			}
		}
	}
	slices.SortStableFunc(updates, func(a, b tags.Update) int { return a.Time.Compare(b.Time) })
	engine, err := alarm.Open(ctx, alarm.Options{DB: srv.DB, Clock: then, Tags: table})
	if err != nil {
		return err
	}
	if err := engine.Define(rules); err != nil {
		return err
	}
	for i, update := range updates {
		then.Advance(update.Time.Sub(then.Now()))
		table.Publish(updates[i : i+1])
		engine.Step()
		for _, raised := range engine.List() {
			if raised.State != alarm.Unacknowledged && raised.State != alarm.Returned {
				continue
			}
			if _, err := engine.Acknowledge(ctx, raised.ID, author, ""); err != nil {
				return err
			}
		}
	}
	return engine.Flush(ctx)
}

func tagsReadBy(rules []alarm.Rule) []string {
	var names []string
	for _, rule := range rules {
		names = append(names, rule.Tag, rule.Reference)
		for _, suppression := range rule.Suppress {
			names = append(names, suppression.Tag)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
