package sbr_test

import (
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/sbr"
)

// reordered restarts the controller with only the given reactors of its plant, in that order.
func (b *bench) reordered(order ...int) *bench {
	next := newBench(b.T, len(order), nil)
	for i, j := range order {
		next.Plant.Reactors[i] = b.Plant.Reactors[j]
	}
	next.Now, next.State = b.Now, b.State
	next.restart()
	return next
}

func (b *bench) rearrange(from ...int) {
	b.State = b.Law.(control.Rearranger).Rearrange(b.State, from)
}

func TestSettlingStaysWithItsTank(t *testing.T) {
	// The first reactor has settled for 40 of its 45 minutes, and the second for 5.
	b := newBench(t, 2, nil)
	still := func(reactor int, d time.Duration) {
		b.until("aerobic", func() bool { return b.Plant.Reactors[reactor].Phase == sbr.Aerobic })
		b.do(sbr.ActionHold, reactor)
		b.run(d)
	}
	still(0, time.Minute)
	still(1, time.Minute)
	for reactor, lead := range []time.Duration{35 * time.Minute, 5 * time.Minute} {
		for b.Plant.Reactors[reactor].Phase != sbr.Settle {
			b.do(sbr.ActionAdvance, reactor)
		}
		b.run(lead)
	}
	for name, c := range map[string]struct {
		order, from []int
		left        time.Duration
	}{
		"swapped":                       {[]int{1, 0}, []int{1, 0}, 40 * time.Minute},
		"first removed":                 {[]int{1}, []int{1}, 40 * time.Minute},
		"second removed":                {[]int{0}, []int{0}, 5 * time.Minute},
		"not recognised":                {[]int{0, 1}, []int{-1, 1}, 45 * time.Minute},
		"first removed, and never said": {[]int{1}, nil, 45 * time.Minute},
	} {
		next := b.reordered(c.order...)
		if c.from != nil {
			next.rearrange(c.from...)
		}
		start := next.Now
		for next.do(sbr.ActionAdvance, 0) != "" && next.Now.Sub(start) < time.Hour {
			continue
		}
		if took := next.Now.Sub(start); (took - c.left).Abs() > 90*time.Second {
			t.Errorf("%s: it may decant after %v, want %v", name, took, c.left)
		}
	}
}

func TestTheInletAndTheRecordsStayWithTheirTank(t *testing.T) {
	b := newBench(t, 3, nil)
	b.run(10 * time.Minute)
	filling := int(b.last.Results["inlet"]) - 1
	order := []int{(filling + 1) % 3, (filling + 2) % 3, filling}
	before := sbr.Cycles(b.State)[filling]

	next := b.reordered(order...)
	next.rearrange(order...)
	next.run(time.Minute)
	if got := next.last.Results["inlet"]; got != 3 || !next.Plant.Reactors[2].Running.Inlet || len(next.last.Alerts) > 0 {
		t.Errorf("the inlet is with reactor %v; alerts %v", got, next.last.Alerts)
	}
	next.do(sbr.ActionAdvance, 2)
	if !slices.ContainsFunc(next.last.Records, func(r control.Record) bool { return r.Unit == 2 && r.Start.Equal(before.Start) }) {
		t.Errorf("the cycle of %v does not go on as the third reactor's: %+v", before.Start, next.last.Records)
	}
}

// The released version saved this state after 30 minutes of settling.
func TestAReleasedStateKeepsItsSettling(t *testing.T) {
	b := newBench(t, 1, nil)
	b.reach(sbr.Settle)
	b.run(30 * time.Minute)
	saved, err := os.ReadFile("testdata/released_state.json")
	if err == nil {
		b.State, err = b.Law.Restore(saved)
	}
	if err != nil {
		t.Fatal(err)
	}
	b.rearrange(0)
	if refusal := b.do(sbr.ActionAdvance, 0); !strings.Contains(refusal, "has settled for 30 min") {
		t.Errorf("refusal: %q", refusal)
	}
}
