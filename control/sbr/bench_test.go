package sbr_test

import (
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/sbr"
	sim "github.com/rotifer-scada/rotifer/sim/sbr"
)

// bench runs the law against simulated reactors whose signals a test can falsify.
type bench struct {
	*testing.T
	*sim.Rig
	last   control.Decision
	cycles map[int][]sbr.Cycle // by reactor, each as last recorded
	forced map[string]control.Reading
}

const step = 15 * time.Second

var broken = control.Reading{Tag: "probe", Fault: "sensor failure"}

func newBench(t *testing.T, reactors int, params control.Values) *bench {
	t.Helper()
	rig, err := sim.NewRig(sim.NewPlant(reactors, sim.Sludge(sim.Case(2))), params)
	if err != nil {
		t.Fatal(err)
	}
	b := &bench{T: t, Rig: rig, cycles: map[int][]sbr.Cycle{}, forced: map[string]control.Reading{}}
	rig.Flow, rig.Sewage = 5000.0/24, sim.Case(2)
	rig.Distort = func(f *control.Frame) {
		for port, reading := range b.forced {
			f.Inputs[port][0] = reading
		}
	}
	return b
}

func (b *bench) first() *sim.Reactor { return &b.Plant.Reactors[0] }

func (b *bench) do(action string, reactor int) (refusal string) {
	b.last = b.Step(step, control.Command{Action: action, Unit: reactor})
	for _, record := range b.last.Records {
		cycle, list := record.Data.(sbr.Cycle), b.cycles[record.Unit]
		if n := len(list); n > 0 && list[n-1].Start.Equal(cycle.Start) {
			list = list[:n-1]
		}
		b.cycles[record.Unit] = append(list, cycle)
	}
	return b.last.Refused
}

func (b *bench) run(d time.Duration) {
	for range d / step {
		b.do("", 0)
	}
}

// until runs to a condition and returns how long that took.
func (b *bench) until(what string, reached func() bool) time.Duration {
	b.Helper()
	start := b.Now
	for b.do("", 0); !reached(); b.do("", 0) {
		if b.Now.Sub(start) > 72*time.Hour {
			b.Fatalf("never reached %s: %v", what, b.last.Explain())
		}
	}
	return b.Now.Sub(start)
}

func (b *bench) reach(phase sbr.Phase) time.Duration {
	b.Helper()
	return b.until(phase.String(), func() bool { return b.first().Phase == phase })
}

// finish runs the first reactor to the end of its batch.
func (b *bench) finish() sbr.Cycle {
	b.Helper()
	b.reach(sbr.Decant)
	b.reach(sbr.Idle)
	return b.cycles[0][len(b.cycles[0])-1]
}

func (b *bench) restart() {
	b.Helper()
	saved, err := json.Marshal(b.State)
	if err == nil {
		b.State, err = b.Law.Restore(saved)
	}
	if err != nil {
		b.Fatal(err)
	}
}

// away leaves the PLC to its own cycle while the server is down.
func (b *bench) away(d time.Duration) {
	b.Plant.Supervised = false
	b.Plant.Advance(d.Seconds(), b.Flow, &b.Sewage)
	b.Now = b.Now.Add(d)
	b.restart()
}

func (b *bench) result(key string) float64 { return b.last.Results[sbr.ResultKey(0, key)] }

func (b *bench) alerted(key string) bool {
	return slices.ContainsFunc(b.last.Alerts, func(a control.Alert) bool { return a.Key == key })
}

func (b *bench) wantAlert(key string) {
	b.Helper()
	if !b.alerted(key) {
		b.Errorf("no alert %s among %v", key, b.last.Alerts)
	}
}

func (b *bench) wantExplained(words string) {
	b.Helper()
	if text, _ := json.Marshal(b.last.Explain()); !strings.Contains(string(text), words) {
		b.Errorf("the explanation lacks %q: %s", words, text)
	}
}

func spans(c sbr.Cycle, phase sbr.Phase) []sbr.Span {
	return slices.DeleteFunc(slices.Clone(c.Spans), func(s sbr.Span) bool { return s.Phase != phase })
}

func (b *bench) wantSpan(s sbr.Span, reason sbr.Reason, minutes float64) {
	b.Helper()
	if got := s.End.Sub(s.Start).Minutes(); s.Reason != reason || got < minutes-0.6 || got > minutes+0.6 {
		b.Errorf("%v ended by %q after %g min, want %q after %g", s.Phase, s.Reason, got, reason, minutes)
	}
}
