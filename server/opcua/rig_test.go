package opcua

import (
	"context"
	"flag"
	"fmt"
	"log/slog"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/gate"
	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/internal/source/sourcetest"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/store"
	"github.com/rotifer-scada/rotifer/sim/plc"
)

func TestMain(m *testing.M) {
	// These tests mostly wait, so more may run at once than there are cores. The command line still overrides this.
	_ = flag.Set("test.parallel", "8")
	goleak.VerifyTestMain(m)
}

var testPace = pace{
	probe: 50 * time.Millisecond, patience: answerTimeout * 5, review: 50 * time.Millisecond, keepAlive: 100 * time.Millisecond,
	lag: 300 * time.Millisecond, grace: answerTimeout * 5, slow: realPace.slow, overdue: time.Minute, partner: 50 * time.Millisecond,
}

// rig is the links and the gate of a plant with one source, named plc.
type rig struct {
	*sourcetest.Rig
	driver *driver
	gate   *gate.Gate
	latest atomic.Pointer[connection]
}

func newRig(t testing.TB, c clock.Clock, trust *Trust) *rig {
	r := &rig{driver: &driver{trust, testPace}}
	r.Rig = sourcetest.NewRig(t, c, watched{r.driver, &r.latest})
	r.gate = gate.New(r.File.Load, r.Links, c, slog.New(slog.DiscardHandler))
	return r
}

// watched is a driver that shows a test its latest connection.
type watched struct {
	*driver
	latest *atomic.Pointer[connection]
}

func (w watched) Device(s plantfile.Source) source.Device {
	return watchedDevice{w.driver.Device(s), w.latest}
}

type watchedDevice struct {
	source.Device
	latest *atomic.Pointer[connection]
}

func (w watchedDevice) Connect(ctx context.Context) (source.Connection, error) {
	c, err := w.Device.Connect(ctx)
	if err == nil {
		w.latest.Store(c.(*connection))
	}
	return c, err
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
	r.T.Helper()
	return r.apply(plant(r.T, source, tagLines...))
}

func (r *rig) apply(file *plantfile.File) *rig {
	r.Apply(file)
	return r
}

func (r *rig) run() *rig {
	r.Background(r.Links.Run)
	return r
}

// offered waits for the link to be down over a certificate, and returns that.
func (r *rig) offered(problem string) Certificate {
	r.T.Helper()
	if !r.Problem(problem).Unapproved() {
		r.T.Fatal("the link does not say that it awaits approval")
	}
	return (&Links{r.Links}).Status()[0].Unapproved.Offered
}

func (r *rig) write(tag string, value float64) error {
	return r.gate.Write(r.T.Context(), gate.Operator, tag, value)
}
