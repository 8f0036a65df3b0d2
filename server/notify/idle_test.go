package notify

import (
	"fmt"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// standing returns a rig whose recipients have been told of some alarms, which wait for their escalation.
func standing(t testing.TB, count int) *rig {
	r := newRig(t, plantfile.Route{Priority: alarm.Low, Addresses: []string{operator}},
		plantfile.Route{Priority: alarm.Low, After: time.Hour, Addresses: []string{supervisor}})
	for i := range count {
		r.alarms.Raise(alarm.Condition{Key: fmt.Sprint("pump/", i), Kind: alarm.Controller})
	}
	r.wait(0)
	return r
}

func TestAnIdleStepDoesNotLookAtTheAlarms(t *testing.T) {
	allocations := func(count int) float64 {
		r := standing(t, count)
		r.alarms.Raise(alarm.Condition{Key: "later", Priority: alarm.Low}) // its news waits to be bundled
		r.wait(time.Second)
		return testing.AllocsPerRun(5, func() { r.step(t.Context()) })
	}
	if few, many := allocations(2), allocations(200); many > few+10 {
		t.Errorf("a step allocates %v times with 2 alarms, and %v times with 200", few, many)
	}
}

func BenchmarkIdleStep(b *testing.B) {
	for _, count := range []int{20, 20_000} {
		b.Run(fmt.Sprint(count, " alarms"), func(b *testing.B) {
			r := standing(b, count)
			b.ReportAllocs()
			for b.Loop() {
				r.step(b.Context())
			}
		})
	}
}
