package alarm_test

import (
	"database/sql"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/store"
	"github.com/rotifer-scada/rotifer/server/tags"
)

var start = time.Date(2026, 3, 14, 8, 0, 0, 0, time.UTC)

// rig is an engine that the test steps by hand.
type rig struct {
	*alarm.Engine
	t     testing.TB
	db    *sql.DB
	clock *clock.Scaled
	tags  *tags.Table
}

func newRig(t testing.TB, rules ...alarm.Rule) *rig {
	db, err := store.Open(t.Context(), t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	r := &rig{t: t, db: db, clock: clock.NewScaled(start, 0)}
	r.open(rules)
	return r
}

func (r *rig) open(rules []alarm.Rule) {
	r.tags = tags.NewTable(r.clock)
	for _, name := range []string{"do", "do_sp", "phase", "trip"} {
		r.tags.Define(tags.Def{Name: name, Unit: "mg/L"})
	}
	var err error
	r.Engine, err = alarm.Open(r.t.Context(), alarm.Options{DB: r.db, Clock: r.clock, Tags: r.tags})
	r.must(nil, err)
	r.must(nil, r.Define(rules))
}

func (r *rig) restart(rules ...alarm.Rule) {
	r.must(nil, r.Flush(r.t.Context()))
	r.open(rules)
}

func (r *rig) must(_ any, err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) update(tag string, value float64, quality historian.Quality) tags.Update {
	id, _ := r.tags.Lookup(tag)
	return tags.Update{ID: id, Sample: tags.Sample{Value: value, Quality: quality}}
}

func (r *rig) publish(updates ...tags.Update) {
	r.tags.Publish(updates)
	r.Step()
}

func (r *rig) set(tag string, value float64) { r.publish(r.update(tag, value, historian.Good)) }

func (r *rig) spoil(tag string, value float64) { r.publish(r.update(tag, value, historian.Bad)) }

func (r *rig) wait(d time.Duration) {
	r.clock.Advance(d)
	r.Step()
}

// is checks the state of the one alarm, and returns it.
func (r *rig) is(want alarm.State) alarm.Alarm {
	r.t.Helper()
	got := alarm.Alarm{State: alarm.Normal}
	if list := r.List(); len(list) > 1 {
		r.t.Fatalf("%d alarms: %+v", len(list), list)
	} else if len(list) == 1 {
		got = list[0]
	}
	if got.State != want {
		r.t.Fatalf("state is %s, want %s", got.State, want)
	}
	return got
}

func (r *rig) logged(want string) {
	r.t.Helper()
	events, err := r.History(r.t.Context(), alarm.Query{})
	r.must(nil, err)
	var types []string
	for _, event := range slices.Backward(events) {
		types = append(types, string(event.Type))
	}
	if got := strings.Join(types, " "); got != want {
		r.t.Fatalf("history is %q, want %q", got, want)
	}
}

func (r *rig) ack(id string) { r.must(r.Acknowledge(r.t.Context(), id, "operator1", "")) }

var pump = alarm.Condition{Key: "controller/pump", Kind: alarm.Controller, Priority: alarm.Medium, Message: "The pump stands still"}

func lowOxygen() alarm.Rule {
	return alarm.Rule{
		Condition: alarm.Condition{Key: "limit/do/low", Kind: alarm.Limit, Tag: "do", Priority: alarm.Low, Message: "Oxygen is low"},
		Test:      alarm.Below, Limit: 0.5, Deadband: 0.25,
	}
}
