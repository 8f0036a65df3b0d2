package gate_test

import (
	"context"
	"errors"
	"log/slog"
	"math"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/gate"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

const plant = `
plant: {name: Test, timezone: UTC}
sources:
  plc: {endpoint: "opc.tcp://plc.invalid", heartbeat: beat}
tags:
  flow:  {source: plc, node: i=1}
  sp:    {source: plc, node: i=2, writable: true, range: [0, 160]}
  free:  {source: plc, node: i=3, writable: true}
  mode:  {source: plc, node: i=4, writable: true, states: [stop, slow, fast]}
  beat:  {source: plc, node: i=5, writable: true}
`

// variable is one node that stands behind every tag.
type variable struct {
	mu       sync.Mutex
	held     float64
	sent     []float64
	scan     time.Duration // before a write shows
	ignores  bool
	writeErr error
	readErr  error
}

func (v *variable) Node(context.Context, string, string) (gate.Node, error) { return v, nil }

func (v *variable) Nearest(value float64, _ *tags.Range) (float64, error) { return value, nil }

func (v *variable) Write(_ context.Context, value float64) error {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.sent = append(v.sent, value); !v.ignores {
		time.AfterFunc(v.scan, func() { v.change(func() { v.held = value }) })
	}
	return v.writeErr
}

func (v *variable) Read(context.Context) (float64, error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.held, v.readErr
}

func (v *variable) change(do func()) {
	v.mu.Lock()
	defer v.mu.Unlock()
	do()
}

func (v *variable) wantSent(t *testing.T, want ...float64) {
	t.Helper()
	synctest.Wait()
	v.change(func() {
		if !slices.Equal(v.sent, want) {
			t.Errorf("the PLC was sent %v, want %v", v.sent, want)
		}
	})
}

// withGate runs a test on simulated time.
func withGate(t *testing.T, v *variable, test func(*testing.T, *gate.Gate)) {
	file, err := plantfile.Parse([]byte(plant), "plant.yaml", nil)
	if err != nil {
		t.Fatal(err)
	}
	synctest.Test(t, func(t *testing.T) {
		test(t, gate.New(func() *plantfile.File { return file }, v, clock.Wall{}, slog.New(slog.DiscardHandler)))
	})
}

func want(t *testing.T, got, kind error) {
	t.Helper()
	if !errors.Is(got, kind) {
		t.Errorf("got %v, want %v", got, kind)
	}
}

func TestRefusalsSendNothing(t *testing.T) {
	v := &variable{}
	withGate(t, v, func(t *testing.T, g *gate.Gate) {
		for _, c := range []struct {
			owner, tag string
			value      float64
		}{
			{gate.Operator, "absent", 1}, {gate.Operator, "flow", 1}, {gate.Operator, "beat", 1}, {"sludge", "sp", 1},
			{gate.Operator, "sp", 160.001}, {gate.Operator, "sp", -0.001}, {gate.Operator, "free", math.NaN()},
			{gate.Operator, "free", math.Inf(-1)}, {gate.Operator, "mode", 3}, {gate.Operator, "mode", 0.5},
		} {
			if err := g.Write(t.Context(), c.owner, c.tag, c.value); !errors.Is(err, gate.ErrRefused) {
				t.Errorf("%+v: %v", c, err)
			}
		}
		ended, cancel := context.WithCancel(t.Context())
		cancel()
		want(t, g.Write(ended, gate.Operator, "sp", 1), gate.ErrRefused)
		want(t, g.Write(t.Context(), gate.Operator, "sp", 160), nil)
		v.wantSent(t, 160)
	})
}

func TestReadBackWaitsForTheScanAndNothingQueues(t *testing.T) {
	v := &variable{scan: 500 * time.Millisecond}
	withGate(t, v, func(t *testing.T, g *gate.Gate) {
		first := make(chan error)
		go func() { first <- g.Write(t.Context(), gate.Operator, "sp", 120) }()
		synctest.Wait()
		want(t, g.Write(t.Context(), gate.Operator, "sp", 80), gate.ErrRefused)
		want(t, <-first, nil)
		v.wantSent(t, 120)
	})
}

func TestUnknownOutcome(t *testing.T) {
	silence := errors.New("no answer in time")
	for name, c := range map[string]struct {
		arrives bool
		next    float64
		sent    []float64
	}{
		"arrived, and still wanted": {true, 120, []float64{120}},
		"arrived, and out of date":  {true, 0, []float64{120, 0}},
		"lost, and still wanted":    {false, 120, []float64{120, 120}},
	} {
		t.Run(name, func(t *testing.T) {
			v := &variable{ignores: !c.arrives, writeErr: silence, readErr: silence}
			withGate(t, v, func(t *testing.T, g *gate.Gate) {
				want(t, g.Write(t.Context(), gate.Operator, "sp", 120), gate.ErrUnknown)
				want(t, g.Write(t.Context(), gate.Operator, "sp", c.next), gate.ErrUnknown)
				v.wantSent(t, 120)
				if failures := g.Failures(); len(failures) != 1 || failures[0].Tag != "sp" {
					t.Errorf("failures: %+v", failures)
				}
				v.change(func() { v.ignores, v.writeErr, v.readErr = false, nil, nil })
				want(t, g.Write(t.Context(), gate.Operator, "sp", c.next), nil)
				v.wantSent(t, c.sent...)
				if len(g.Failures()) != 0 || g.Counts() != (gate.Counts{Confirmed: 1, Failed: 2}) {
					t.Errorf("afterwards: %+v, %+v", g.Failures(), g.Counts())
				}
			})
		})
	}
}

func TestHeartbeatOnlyWhileInControl(t *testing.T) {
	v := &variable{}
	withGate(t, v, func(t *testing.T, g *gate.Gate) {
		start := time.Now()
		ctx, cancel := context.WithTimeout(t.Context(), 10500*time.Millisecond)
		defer cancel()
		g.Heartbeats(ctx, func(source string) bool {
			second := int(time.Since(start).Seconds())
			return source == "plc" && second >= 3 && second <= 6
		})
		v.wantSent(t, 1, 2, 3, 4)
	})
}

func TestFailureStandsUntilItsOwnerHasLongGivenUp(t *testing.T) {
	withGate(t, &variable{ignores: true}, func(t *testing.T, g *gate.Gate) {
		start := time.Now()
		var failed []time.Duration
		for range 3 {
			want(t, g.Write(t.Context(), "heartbeat of plc", "beat", 1), gate.ErrRejected)
			failed = append(failed, time.Since(start))
		}
		if f := g.Failures(); len(f) != 1 || f[0].Since.Sub(start) != failed[0] || f[0].Last.Sub(start) != failed[2] {
			t.Errorf("failures: %+v", f)
		}
		<-time.After(time.Hour)
		if f := g.Failures(); len(f) != 0 {
			t.Errorf("an hour later: %+v", f)
		}
	})
}
