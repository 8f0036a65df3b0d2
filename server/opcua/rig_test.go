package opcua

import (
	"context"
	"fmt"
	"log/slog"
	"math"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/gate"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/store"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/sim/plc"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var testPace = pace{
	probe: 50 * time.Millisecond, patience: answerTimeout * 5, review: 50 * time.Millisecond,
	firstRetry: 10 * time.Millisecond, lastRetry: 100 * time.Millisecond, loginRetry: time.Second,
}

// rig is the links and the gate of a plant with one source, named plc.
type rig struct {
	t     testing.TB
	table *tags.Table
	links *Links
	gate  *gate.Gate
	file  atomic.Pointer[plantfile.File]

	mu      sync.Mutex
	history map[tags.ID][]tags.Sample
}

func newRig(t testing.TB, c clock.Clock, trust *Trust) *rig {
	r := &rig{t: t, table: tags.NewTable(c), history: map[tags.ID][]tags.Sample{}}
	r.table.Forward(r)
	log := slog.New(slog.DiscardHandler)
	r.links = NewLinks(Options{Tags: r.table, Sink: r.table, Clock: c, Trust: trust, Log: log})
	r.links.pace = testPace
	r.gate = gate.New(r.file.Load, r.links, c, log)
	return r
}

func newTrust(t *testing.T) *Trust {
	dir := t.TempDir()
	db, err := store.Open(t.Context(), dir)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	return NewTrust(db, dir, audit.New(db, clock.Wall{}))
}

func simulate(t testing.TB, options plc.Options, nodes ...plc.Node) *plc.PLC {
	p := plc.New(options)
	p.Add(nodes...)
	if err := p.Listen("127.0.0.1:0"); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = p.Close() })
	return p
}

func unsecured(p *plc.PLC) string { return "endpoint: " + p.Endpoint() + ", security: none" }

// plant parses a file from the source's keys and tags written "name: node, keys".
// A node without "=" is a variable of the simulator's namespace.
func plant(t testing.TB, source string, tagLines ...string) *plantfile.File {
	t.Helper()
	var text strings.Builder
	fmt.Fprintf(&text, "plant: {name: Test, timezone: UTC}\nsources:\n  plc: {interval: 50 ms, %s}\ntags:\n", source)
	for _, line := range tagLines {
		name, rest, _ := strings.Cut(line, ": ")
		node, keys, _ := strings.Cut(rest, ", ")
		if !strings.Contains(node, "=") {
			node = "nsu=" + plc.DefaultNamespace + ";s=" + node
		}
		fmt.Fprintf(&text, "  %s: {source: plc, node: %q, %s}\n", name, node, keys)
	}
	file, err := plantfile.Parse([]byte(text.String()), "plant.yaml", nil)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func (r *rig) load(source string, tagLines ...string) *rig {
	r.t.Helper()
	return r.apply(plant(r.t, source, tagLines...))
}

func (r *rig) apply(file *plantfile.File) *rig {
	for _, def := range file.Defs() {
		r.table.Define(def)
	}
	r.file.Store(file)
	r.links.Apply(file)
	return r
}

func (r *rig) run() *rig {
	r.background(r.links.Run)
	return r
}

func (r *rig) background(task func(context.Context)) {
	var running sync.WaitGroup
	running.Go(func() { task(r.t.Context()) })
	r.t.Cleanup(running.Wait)
}

func (r *rig) Publish(updates []tags.Update) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, u := range updates {
		if r.history != nil {
			r.history[u.ID] = append(r.history[u.ID], u.Sample)
		}
	}
}

// values lists what a tag has shown, with NaN for each bad sample.
func (r *rig) values(tag string) string {
	id, _ := r.table.Lookup(tag)
	r.mu.Lock()
	defer r.mu.Unlock()
	var values []float64
	for _, s := range r.history[id] {
		values = append(values, s.Value)
	}
	return fmt.Sprint(values)
}

func (r *rig) await(tag, what string, holds func(tags.Sample) bool) (s tags.Sample) {
	r.t.Helper()
	id, _ := r.table.Lookup(tag)
	testenv.Eventually(r.t, func() error {
		if s = r.table.Get(id); !holds(s) {
			return fmt.Errorf("%s is %+v, want %s; the link: %+v", tag, s, what, r.status())
		}
		return nil
	})
	return s
}

func (r *rig) good(tag string, want float64) tags.Sample {
	r.t.Helper()
	s := r.await(tag, fmt.Sprint(want), func(s tags.Sample) bool { return s.Good() && math.Abs(s.Value-want) < 1e-9 })
	testenv.Eventually(r.t, func() error {
		if !r.status().Connected {
			return fmt.Errorf("the link is %+v", r.status())
		}
		return nil
	})
	return s
}

func (r *rig) bad(tag, reason string) tags.Sample {
	r.t.Helper()
	return r.await(tag, "bad: "+reason, func(s tags.Sample) bool {
		return !s.Good() && math.IsNaN(s.Value) && strings.Contains(s.Reason, reason)
	})
}

func (r *rig) status() Status { return r.links.Status()[0] }

func (r *rig) problem(want string) (status Status) {
	r.t.Helper()
	testenv.Eventually(r.t, func() error {
		if status = r.status(); status.Connected || !strings.Contains(status.Problem, want) {
			return fmt.Errorf("the link is %+v, want down with %q", status, want)
		}
		return nil
	})
	return status
}

func (r *rig) write(tag string, value float64) error {
	return r.gate.Write(r.t.Context(), gate.Operator, tag, value)
}
