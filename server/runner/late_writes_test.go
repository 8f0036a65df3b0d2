package runner_test

import (
	"context"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/runner"
)

var zoneKeys = strings.Fields("a b c d e f g h")

// restless moves each of its set-points at every step.
type restless struct{ pump }

func (restless) Step(state control.State, _ control.Frame) (control.State, control.Decision) {
	s, _ := state.(pumpState)
	s.Steps++
	d := control.Decision{Outputs: map[string][]float64{}}
	for _, key := range zoneKeys {
		d.Outputs[key] = []float64{float64(s.Steps)}
	}
	return s, d
}

// lateWriter confirms each write after two seconds, until a time.
type lateWriter struct {
	*rig
	until time.Time
}

func (w lateWriter) Write(ctx context.Context, owner, tag string, value float64) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(min(2*time.Second, time.Until(w.until))):
		return w.rig.Write(ctx, owner, tag, value)
	}
}

func TestEverySetPointGetsItsTurnOnAServerThatShowsWritesLate(t *testing.T) {
	inBubble(t, func(r *rig) {
		kind := control.Type{Name: "zones", Build: func(control.Setup) (control.Law, []control.Problem) { return restless{}, nil }}
		var tags, outputs strings.Builder
		for _, key := range zoneKeys {
			kind.Outputs = append(kind.Outputs, control.Output{Key: key})
			fmt.Fprintf(&tags, "  %s: {source: plc, node: s=%[1]s, writable: true}\n", key)
			fmt.Fprintf(&outputs, "%s: %[1]s, ", key)
		}
		r.types = []control.Type{kind}
		head, _, _ := strings.Cut(plant, "controllers:")
		file := r.parse(head + tags.String() + "controllers:\n  zones: {type: zones, mode: auto, outputs: {" + outputs.String() + "}}\n")
		r.define(file)
		for _, key := range zoneKeys {
			r.set(key, 0)
		}
		run, err := runner.New(r.t.Context(), runner.Config{
			Tags: r.table, Writer: lateWriter{r, time.Now().Add(31 * time.Second)}, DB: r.db, Clock: clock.Wall{}, Log: slog.New(slog.DiscardHandler), Audit: audit.New(r.db, clock.Wall{}),
		}, file)
		r.must(err)
		ctx, cancel := context.WithCancel(r.t.Context())
		var running sync.WaitGroup
		running.Go(func() { run.Run(ctx) })
		r.stop = func() { r.pass(5 * time.Second); cancel(); running.Wait() }
		r.pass(30 * time.Second)
		if last := r.get("h").Value; last < 4 {
			r.t.Errorf("after half a minute the last set-point is that of step %g", last)
		}
	})
}
