package tags_test

import (
	"math"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/tags"
)

var start = time.Date(2026, 3, 14, 9, 0, 0, 0, time.UTC)

func good(id tags.ID, value float64, source time.Time) []tags.Update {
	return []tags.Update{{ID: id, Sample: tags.Sample{Value: value, Quality: historian.Good, SourceTime: source}}}
}

func TestASamplesPlaceInHistory(t *testing.T) {
	c := clock.NewScaled(start, 0)
	table := tags.NewTable(c)
	id := table.Define(tags.Def{Name: "a"})
	for _, step := range []struct {
		name                  string
		advance, source, want time.Duration
	}{
		{"the source's time", 10 * time.Second, 9 * time.Second, 9 * time.Second},
		{"decades ago", 10 * time.Second, -300000 * time.Hour, 20 * time.Second},
		{"the future", 10 * time.Second, time.Hour, 30 * time.Second},
		{"our clock stepped back", -time.Hour, 0, 30*time.Second + time.Millisecond},
	} {
		c.Advance(step.advance)
		table.Publish(good(id, 1, start.Add(step.source)))
		if got := table.Get(id).Time.Sub(start); got != step.want {
			t.Errorf("%s: placed at %v, want %v", step.name, got, step.want)
		}
	}
}

func TestOnlyAFiniteNumberIsGood(t *testing.T) {
	table := tags.NewTable(clock.NewScaled(start, 0))
	id := table.Define(tags.Def{Name: "a"})
	if table.Get(id).Good() {
		t.Error("good before its first value")
	}
	for _, value := range []float64{math.NaN(), math.Inf(1), math.Inf(-1)} {
		table.Publish(good(id, value, start))
		if got := table.Get(id); got.Quality != historian.Bad || got.Reason == "" {
			t.Errorf("%v gave %+v", value, got)
		}
	}
}

func TestASlowWatcherGetsThePresentValues(t *testing.T) {
	table := tags.NewTable(clock.NewScaled(start, 0))
	id := table.Define(tags.Def{Name: "a"})
	watch := table.Watch([]tags.ID{id, id}, 3)
	defer watch.Close()
	for _, c := range []struct {
		published, taken int
		snapshot         bool
	}{{1, 1, true}, {3, 3, false}, {4, 1, true}} {
		for i := range c.published {
			table.Publish(good(id, float64(i+1), start))
		}
		<-watch.Ready()
		got, snapshot := watch.Take(nil)
		if len(got) != c.taken || snapshot != c.snapshot || got[len(got)-1].Value != float64(c.published) {
			t.Errorf("after %d: %v, snapshot %v", c.published, got, snapshot)
		}
	}
}
