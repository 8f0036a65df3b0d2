package sbr_test

import (
	"math"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/sbr"
)

// setClock moves the plant's clock, and runs the step that first sees it.
func (b *bench) setClock(by time.Duration, reported bool) {
	distort := b.Distort
	b.Now = b.Now.Add(by)
	b.Distort = func(f *control.Frame) {
		if distort(f); reported {
			f.ClockStep = by
		}
	}
	b.do("", 0)
	b.Distort = func(f *control.Frame) { f.ClockStep = 0 }
	b.do("", 0)
	b.Distort = distort
}

func TestAStepOfTheClockCutsNoPhaseShort(t *testing.T) {
	for _, by := range []time.Duration{9 * time.Minute, 12 * time.Hour, -9 * time.Minute, -72 * time.Hour} {
		for _, reported := range []bool{true, false} {
			b := newBench(t, 1, control.Values{"recipe": "fixed"})
			b.reach(sbr.Anoxic)
			b.run(10*time.Minute - 2*step)
			b.setClock(by, reported)
			if shown := b.result("phase_time"); math.Abs(shown-10) > 1 && (reported || by != 9*time.Minute) {
				t.Errorf("by %v: %g min in the phase, want 10", by, shown)
			}
			if left := b.reach(sbr.Aerobic); (left - 35*time.Minute).Abs() > 2*step {
				t.Errorf("by %v, reported %v: %v of the 45 minutes were left after 10", by, reported, left)
			}
		}
	}
}

func TestAWrongClockWastesNoMoreSludge(t *testing.T) {
	wasted := func(upset func(*bench)) float64 {
		b := newBench(t, 1, nil)
		b.finish()
		b.reach(sbr.Aerobic)
		upset(b)
		return b.finish().Wasted
	}
	right := wasted(func(*bench) {})
	for name, upset := range map[string]func(*bench){
		"a year ahead": func(b *bench) { b.setClock(8760*time.Hour, false) },
		"a restart a day ahead, put right": func(b *bench) {
			b.restart()
			b.setClock(24*time.Hour, false)
			b.setClock(-24*time.Hour, true)
		},
		"a jump while wasting": func(b *bench) {
			b.until("wasting", func() bool { return b.first().Running.WastePump })
			b.setClock(5*time.Minute, false)
		},
	} {
		if got := wasted(upset); math.Abs(got-right) > 2.2 { // a step of the pump is 2.1 m3
			t.Errorf("%s: %g m3, want %g", name, got, right)
		}
	}
}
