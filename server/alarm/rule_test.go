package alarm_test

import (
	"fmt"
	"runtime"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/tags"
)

func TestRules(t *testing.T) {
	r := newRig(t)
	for name, c := range map[string]struct {
		rule   alarm.Rule
		values []float64
		active string
	}{
		"above":    {alarm.Rule{Test: alarm.Above, Limit: 4, Deadband: 1}, []float64{4, 4.1, 3.1, 3, 3.9}, "01100"},
		"below":    {alarm.Rule{Test: alarm.Below, Limit: 1, Deadband: 0.5}, []float64{1, 0.9, 1.4, 1.5, 1.1}, "01100"},
		"is":       {alarm.Rule{Test: alarm.Is, Values: []float64{1, 3}}, []float64{0, 1, 2, 3}, "0101"},
		"is not":   {alarm.Rule{Test: alarm.IsNot, Values: []float64{0}}, []float64{0, 7, 0}, "010"},
		"deviates": {alarm.Rule{Test: alarm.Deviates, Reference: "do_sp", Convert: func(v float64) float64 { return v / 1000 }, Limit: 1, Deadband: 0.5}, []float64{3, 3.1, 2.6, 2.5, 0.9}, "01101"},
	} {
		c.rule.Key, c.rule.Tag = name, "do"
		r.spoil("do", 0)
		r.set("do_sp", 2000)
		r.must(nil, r.Define([]alarm.Rule{c.rule}))
		got := ""
		for _, value := range c.values {
			r.set("do", value)
			list := r.List()
			got += map[bool]string{false: "0", true: "1"}[len(list) > 0 && list[0].Active]
		}
		if got != c.active {
			t.Errorf("%s: active %s, want %s", name, got, c.active)
		}
	}
}

func TestLimitsOnOneTagAreEachHeeded(t *testing.T) {
	var rules []alarm.Rule
	for key, limit := range map[string]float64{"a": 1, "b": 2, "c": 6, "d": 8} {
		rule := alarm.Rule{Condition: alarm.Condition{Key: key, Tag: "do"}, Test: alarm.Below, Limit: limit}
		if limit > 5 {
			rule.Test = alarm.Above
		}
		rules = append(rules, rule)
	}
	r := newRig(t, rules...)
	for _, c := range []struct {
		value  float64
		active string
	}{{4, ""}, {2, ""}, {1.9, "b"}, {4, ""}, {6, ""}, {6.1, "c"}, {9, "cd"}, {4, ""}, {0, "ab"}, {4, ""}} {
		r.set("do", c.value)
		got := ""
		for _, a := range r.All() {
			if a.Active {
				got += a.Key
			}
		}
		if got != c.active {
			t.Errorf("at %v, %q are active, want %q", c.value, got, c.active)
		}
	}
	if r.spoil("do", 4); !r.All()[0].Unverified {
		t.Error("a bad value between the limits counts as verified")
	}
}

func TestDelays(t *testing.T) {
	rule := lowOxygen()
	rule.OnDelay, rule.OffDelay = time.Minute, 30*time.Second
	r := newRig(t, rule)
	r.set("do", 0.1)
	r.wait(59 * time.Second)
	r.set("do", 2)
	r.set("do", 0.1)
	r.wait(59 * time.Second)
	r.is(alarm.Normal)
	r.wait(time.Second)
	if a := r.is(alarm.Unacknowledged); *a.Value != 0.1 || *a.Limit != 0.5 || a.Unit != "mg/L" {
		t.Errorf("got %+v", a)
	}
	r.set("do", 2)
	r.wait(29 * time.Second)
	r.is(alarm.Unacknowledged)
	r.wait(time.Second)
	r.is(alarm.Returned)
}

func TestBadDataNeitherRaisesNorClears(t *testing.T) {
	rule := lowOxygen()
	rule.OnDelay = time.Minute
	r := newRig(t, rule)
	r.spoil("do", 0)
	r.wait(time.Hour)
	r.publish(r.update("do", 0, historian.Uncertain))
	r.wait(time.Hour)
	r.set("do", 0)
	r.spoil("do", 0) // during the delay
	r.wait(time.Hour)
	r.is(alarm.Normal)
	r.set("do", 0)
	r.wait(time.Minute)
	r.spoil("do", 8)
	r.wait(time.Hour)
	r.is(alarm.Unacknowledged)
	r.logged("raised")
}

func TestBriefExcursionIsCaughtAndJointChangeIsNot(t *testing.T) {
	r := newRig(t, alarm.Rule{Condition: alarm.Condition{Key: "k", Tag: "do"}, Test: alarm.Deviates, Reference: "do_sp", Limit: 1})
	both := func(value float64) []tags.Update {
		return []tags.Update{r.update("do", value, historian.Good), r.update("do_sp", value, historian.Good)}
	}
	r.publish(append(both(2), both(5)...)...)
	r.logged("")
	r.publish(r.update("do", 9, historian.Good), r.update("do", 5, historian.Good))
	r.logged("raised cleared")
}

const settle, aerate = 0, 1

func whileAerating() alarm.Rule {
	rule := lowOxygen()
	rule.OnDelay = 5 * time.Minute
	rule.Suppress = []alarm.Suppression{{Tag: "phase", Values: []float64{aerate}, Unless: true}}
	return rule
}

func TestSuppressionByDesign(t *testing.T) {
	r := newRig(t, whileAerating())
	r.set("do", 0)
	r.set("phase", settle)
	r.wait(time.Hour)
	r.is(alarm.Suppressed)

	r.set("phase", aerate)
	r.wait(4 * time.Minute)
	r.set("do", 2)
	r.wait(time.Hour)
	r.logged("unsuppressed")

	r.set("do", 0)
	r.wait(5 * time.Minute)
	r.set("phase", settle)
	r.ack(r.is(alarm.Returned).ID)
	r.is(alarm.Suppressed)
	r.set("do", 2)
	r.set("phase", aerate)
	r.is(alarm.Normal)
	r.logged("unsuppressed raised suppressed acknowledged unsuppressed")
	if events, err := r.History(t.Context(), alarm.Query{SkipRoutine: true}); err != nil || len(events) != 3 || events[1].Type != alarm.EventSuppressed {
		t.Errorf("without the routine events: %+v, %v", events, err)
	}
}

func TestUnknownStateDoesNotSuppressForLong(t *testing.T) {
	r := newRig(t, whileAerating())
	r.set("phase", settle)
	r.set("do", 0)
	r.spoil("phase", settle)
	r.wait(59 * time.Second)
	r.is(alarm.Suppressed)
	r.wait(time.Second)
	r.wait(5 * time.Minute)
	r.is(alarm.Unacknowledged)
}

func TestReloadKeepsWhatStaysAndWithdrawsTheRest(t *testing.T) {
	r := newRig(t, lowOxygen())
	r.set("do", 0.1)
	id := r.is(alarm.Unacknowledged).ID
	r.ack(id)

	changed := lowOxygen()
	changed.Limit = 0.4
	r.must(nil, r.Define([]alarm.Rule{changed}))
	changed.Tag = "absent"
	if r.Define([]alarm.Rule{changed}) == nil {
		t.Error("a rule on an unknown tag was accepted")
	}
	if a := r.is(alarm.Acknowledged); a.ID != id || *a.Limit != 0.4 {
		t.Errorf("got %+v", a)
	}
	r.restart()
	r.set("do", 0)
	r.logged("raised acknowledged withdrawn")
	if all := r.All(); len(all) != 0 {
		t.Errorf("still defined: %+v", all)
	}
}

// largePlant defines 10,000 tags, and returns two rules and one update for each.
func largePlant(r *rig) (rules []alarm.Rule, updates []tags.Update) {
	updates = make([]tags.Update, 10_000)
	for i := range updates {
		name := fmt.Sprint("tag", i)
		r.tags.Define(tags.Def{Name: name})
		updates[i] = r.update(name, 5, historian.Good)
		rules = append(rules,
			alarm.Rule{Condition: alarm.Condition{Key: name + "/high", Tag: name, Priority: alarm.Low, Message: "High"}, Test: alarm.Above, Limit: 9},
			alarm.Rule{Condition: alarm.Condition{Key: name + "/low", Tag: name, Priority: alarm.Low, Message: "Low"}, Test: alarm.Below, Limit: 1})
	}
	return rules, updates
}

func liveHeap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// BenchmarkMemory gives the live heap that the engine holds for 20,000 rules, beside the rules themselves.
func BenchmarkMemory(b *testing.B) {
	for b.Loop() {
		r := newRig(b)
		rules, updates := largePlant(r)
		before := liveHeap()
		r.must(nil, r.Define(rules))
		r.publish(updates...)
		b.ReportMetric((liveHeap()-before)/1e6, "MB")
		runtime.KeepAlive([]any{r, rules, updates})
	}
}

// BenchmarkUpdates takes one update of each tag.
func BenchmarkUpdates(b *testing.B) {
	r := newRig(b)
	rules, updates := largePlant(r)
	r.must(nil, r.Define(rules))
	b.ReportAllocs()
	for b.Loop() {
		r.publish(updates...)
	}
}
