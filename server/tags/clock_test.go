package tags_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/internal/timecheck"
	"github.com/rotifer-scada/rotifer/server/tags"
)

func TestOneSampleFromTomorrowDoesNotDateTheRest(t *testing.T) {
	c := clock.NewScaled(start.Add(24*time.Hour), 0)
	table := tags.NewTable(c)
	id := table.Define(tags.Def{Name: "a"})
	table.Publish(good(id, 1, time.Time{}))
	c.Advance(3*time.Second - 24*time.Hour)
	table.Publish(good(id, 2, time.Time{}))
	if got := table.Get(id).Time.Sub(start); got != 3*time.Second {
		t.Errorf("placed at %v", got)
	}
}

type settableClock struct {
	clock.Wall
	timecheck.Reading
}

func (c *settableClock) Now() time.Time          { return c.Reading.Now }
func (c *settableClock) Read() timecheck.Reading { return c.Reading }

type transcript []string

func (s *transcript) Publish(updates []tags.Update) {
	for _, u := range updates {
		*s = append(*s, fmt.Sprint(u.Time.Sub(start), " ", u.Value, " ", u.Quality))
	}
}

func TestASteadyValueFollowsAStepOfThePlantsTime(t *testing.T) {
	for step, want := range map[time.Duration]string{
		5 * time.Hour:     "1m0s NaN bad, 5h1m0s 7 good",
		-10 * time.Minute: "1m0s NaN bad, -9m0s 7 good",
		0:                 "",
	} {
		c := &settableClock{Reading: timecheck.Reading{Now: start}}
		table := tags.NewTable(c)
		table.Publish(good(table.Define(tags.Def{Name: "a"}), 7, time.Time{}))
		table.Define(tags.Def{Name: "lab", Kind: tags.Lab})
		var recorded transcript
		table.Forward(&recorded)
		c.Reading = timecheck.Reading{Now: start.Add(time.Minute + step), Moved: step}
		table.Publish(nil)
		table.Publish(nil)
		if got := strings.Join(recorded, ", "); got != want {
			t.Errorf("after a step of %v, history got %q", step, got)
		}
	}
}
