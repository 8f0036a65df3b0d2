package opcua

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/gate"
	"github.com/rotifer-scada/rotifer/sim/plc"
)

func TestWritesTakeTheNodesType(t *testing.T) {
	t.Parallel()
	cases := []struct {
		kind        plc.Type
		keys        string
		value, want float64 // want is NaN for a refusal
	}{
		{plc.Float, "", 120, 120},
		{plc.Float, "", 1e39, math.NaN()},
		{plc.Float, "range: [0, 0.1]", 0.1, float64(math.Nextafter32(0.1, 0))},
		{plc.Double, "", 0.1, 0.1},
		{plc.Boolean, "", 1, 1},
		{plc.Boolean, "", 0.5, math.NaN()},
		{plc.Int16, "scale: 0.1", 12.34, 123},
		{plc.Int16, "scale: 0.1, range: [0, 0.3]", 0.3, 3},
		{plc.Int16, "scale: -2, offset: 100, range: [0, 200]", 150, -25},
		{plc.Int16, "range: [0, 7.5]", 7.5, 7},
		{plc.Int16, "range: [0.2, 0.8]", 0.5, math.NaN()},
		{plc.Int16, "", 32768, math.NaN()},
		{plc.UInt16, "", -1, math.NaN()},
		{plc.Byte, "", 255, 255},
		{plc.UInt32, "", 4294967295, 4294967295},
	}
	p := simulate(t, plc.Options{})
	var lines []string
	for i, c := range cases {
		p.Add(plc.Node{Name: fmt.Sprint("V", i), Type: c.kind, Writable: true})
		lines = append(lines, fmt.Sprintf("v%d: V%d, writable: true, %s", i, i, c.keys))
	}
	r := newRig(t, clock.Wall{}, nil).load(unsecured(p), lines...).run()
	r.Good("v0", 0)
	for i, c := range cases {
		name, err := fmt.Sprint("V", i), r.write(fmt.Sprint("v", i), c.value)
		if math.IsNaN(c.want) && (!errors.Is(err, gate.ErrRefused) || p.Writes(name) > 0) || !math.IsNaN(c.want) && (err != nil || p.Value(name) != c.want) {
			t.Errorf("%+v: the node holds %v after %d writes, with error %v", c, p.Value(name), p.Writes(name), err)
		}
	}
}

func TestThePLCsRefusalIsReported(t *testing.T) {
	t.Parallel()
	var p *plc.PLC
	p = simulate(t, plc.Options{OnWrite: func(name string, _ float64) { p.Set(name, 50) }},
		plc.Node{Name: "Locked"}, plc.Node{Name: "Overwritten", Writable: true})
	r := newRig(t, clock.Wall{}, nil).load(unsecured(p),
		"locked: Locked, writable: true", "overwritten: Overwritten, writable: true", "absent: Absent, writable: true").run()
	r.Good("locked", 0)
	for _, tag := range []string{"locked", "overwritten", "absent"} {
		if err := r.write(tag, 80); !errors.Is(err, gate.ErrRejected) {
			t.Errorf("%s: %v", tag, err)
		}
	}
	if p.Writes("Overwritten") != 1 {
		t.Errorf("written %d times, want once", p.Writes("Overwritten"))
	}
}

func TestWriteToAFrozenPLCIsNotRepeated(t *testing.T) {
	t.Parallel()
	p := simulate(t, plc.Options{}, plc.Node{Name: "SP", Writable: true})
	r := newRig(t, clock.Wall{}, nil).load(unsecured(p), "sp: SP, writable: true").run()
	r.Good("sp", 0)
	p.Freeze()
	impatient, cancel := context.WithTimeout(t.Context(), time.Second)
	defer cancel()
	if err := r.gate.Write(impatient, gate.Operator, "sp", 120); !errors.Is(err, gate.ErrUnknown) {
		t.Fatalf("writing to a frozen PLC: %v", err)
	}
	p.Restore()
	r.Good("sp", 120) // carried out late
	if err := r.write("sp", 120); err != nil || p.Writes("SP") != 1 {
		t.Errorf("after reading back: %v, and %d writes, want one", err, p.Writes("SP"))
	}
}

func TestHeartbeatSuitsItsNode(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		node plc.Node
		keys string
		want string
	}{
		{plc.Node{Type: plc.Boolean, Value: 1}, "", "[1 0 1]"},
		{plc.Node{Type: plc.Int16, Value: 32766}, "", "[32766 32767 0]"},
		{plc.Node{Type: plc.Byte, Value: 255}, "", "[255 0 1]"},
		{plc.Node{Type: plc.Float, Value: 1e9}, "", "[1e+09 0 1]"},
		{plc.Node{Type: plc.Int32, Value: 9}, "range: [1, 10]", "[9 10 1]"},
	} {
		t.Run(c.want, func(t *testing.T) {
			t.Parallel()
			c.node.Name, c.node.Writable = "Beat", true
			p := simulate(t, plc.Options{}, c.node)
			r := newRig(t, clock.Wall{}, nil).load(unsecured(p)+", heartbeat: beat", "beat: Beat, writable: true, "+c.keys).run()
			r.Good("beat", c.node.Value)
			r.Background(func(ctx context.Context) { r.gate.Heartbeats(ctx, func(string) bool { return p.Writes("Beat") < 2 }) })
			testenv.Eventually(t, func() error {
				if got := r.Values("beat"); got != c.want {
					return fmt.Errorf("the heartbeat showed %s", got)
				}
				return nil
			})
		})
	}
}

func TestPolledTagShowsAWriteAtOnce(t *testing.T) {
	t.Parallel()
	p := simulate(t, plc.Options{}, plc.Node{Name: "SP", Writable: true})
	r := newRig(t, clock.Wall{}, nil).load(unsecured(p), "sp: SP, writable: true, poll: 24 h").run()
	r.Good("sp", 0)
	if err := r.write("sp", 120); err != nil {
		t.Fatal(err)
	}
	r.Good("sp", 120)
}
