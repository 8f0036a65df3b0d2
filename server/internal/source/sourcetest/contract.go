// Package sourcetest holds the tests that every driver must pass, and a rig for its own.
package sourcetest

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/gate"
	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Device is the far end of a driver. It has the signals 0 to 2, which are
// writable 16-bit integers that start at zero.
type Device interface {
	// Driver returns the driver to test, hurried so that it notices a frozen device in a second or two.
	Driver() source.Driver
	// SourceKeys and TagKeys are keys of the plant file, written "key: value, key: value".
	SourceKeys() string
	TagKeys(signal int) string

	Set(signal int, raw float64)
	Value(signal int) float64
	Writes(signal int) int
	// SetPresent takes a signal away, or gives it back with the value zero.
	SetPresent(signal int, present bool)

	// Drop refuses all connections, and Freeze leaves requests unanswered, until Restore.
	Drop()
	Freeze()
	Restore()
}

// Run tests a driver. Each case gets a device of its own.
func Run(t *testing.T, newDevice func(*testing.T) Device) {
	for name, test := range map[string]func(*contract){
		"values are scaled":                   scaling,
		"a deadband lets zero through":        deadband,
		"an outage is a gap":                  outage,
		"a frozen device does not look live":  frozen,
		"a missing address costs only itself": missing,
		"a reload leaves other tags alone":    reload,
		"writes are scaled and sent once":     writing,
		"no write outlives its connection":    writingOffline,
		"an address is one signal":            addresses,
		"verifying finds faults":              verifying,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			device := newDevice(t)
			test(&contract{NewRig(t, clock.Wall{}, device.Driver()), device})
		})
	}
}

type contract struct {
	*Rig
	Device
}

// tag is an entry of the plant file.
type tag struct {
	name   string
	signal int
	keys   string
}

func (c *contract) parse(entries ...tag) (*plantfile.File, error) {
	var text strings.Builder
	fmt.Fprintf(&text, "plant: {name: Test, timezone: UTC}\nsources:\n  plc: {%s}\ntags:\n", c.SourceKeys())
	for _, e := range entries {
		fmt.Fprintf(&text, "  %s: {source: plc, %s, %s}\n", e.name, c.TagKeys(e.signal), e.keys)
	}
	return plantfile.Reader{Protocols: source.Drivers{c.Driver()}.Protocols()}.Parse([]byte(text.String()), "plant.yaml")
}

func (c *contract) file(entries ...tag) *plantfile.File {
	c.T.Helper()
	file, err := c.parse(entries...)
	if err != nil {
		c.T.Fatal(err)
	}
	return file
}

func (c *contract) start(entries ...tag) {
	c.T.Helper()
	c.Apply(c.file(entries...))
	c.Background(c.Links.Run)
}

func (c *contract) wantValues(tag, want string) {
	c.T.Helper()
	if got := c.Values(tag); got != want {
		c.T.Errorf("%s showed %s, want %s", tag, got, want)
	}
}

func (c *contract) node(tag string) gate.Node {
	c.T.Helper()
	node, err := c.Links.Node(c.T.Context(), "plc", tag)
	if err != nil {
		c.T.Fatal(err)
	}
	return node
}

func scaling(c *contract) {
	c.Set(0, 13824)
	c.Set(1, -32766)
	c.start(tag{"level", 0, "scale: 0.5, offset: -12"}, tag{"bit0", 1, "bit: 0"}, tag{"bit1", 1, "bit: 1"}, tag{"bit15", 1, "bit: 15"})
	for tag, want := range map[string]float64{"level": 6900, "bit0": 0, "bit1": 1, "bit15": 1} {
		c.Good(tag, want)
	}
	c.Set(0, -100)
	c.Good("level", -62)
	if s := c.Status(); s.Tags != 4 || s.Samples < 5 || s.Problem != "" || len(s.Missing)+len(s.Notices) > 0 {
		c.T.Errorf("the link is %+v", s)
	}
}

func deadband(c *contract) {
	c.Set(0, 20)
	c.start(tag{"flow", 0, "scale: 0.5, deadband: 2"}, tag{"raw", 0, ""})
	c.Good("flow", 10)
	for _, raw := range []float64{22, 23, 24, 2, 1, 0} {
		c.Set(0, raw)
		c.Good("raw", raw)
		if raw == 24 || raw == 2 {
			c.Good("flow", raw/2)
		}
	}
	c.Good("flow", 0)
	c.wantValues("flow", "[10 12 1 0]")
}

func outage(c *contract) {
	c.Drop()
	c.start(tag{"a", 0, ""})
	c.Problem("")
	for round := 1.0; round <= 3; round++ {
		c.Set(0, round)
		restored := time.Now().Truncate(time.Millisecond)
		c.Restore()
		if s := c.Good("a", round); s.Time.Before(restored) {
			c.T.Errorf("the value is placed at %v, inside the outage", s.Time)
		}
		c.Drop()
		if s := c.Bad("a", "no link to plc"); !s.Offline {
			c.T.Errorf("without a link the tag is %+v", s)
		}
	}
	c.wantValues("a", "[NaN 1 NaN 2 NaN 3 NaN]")
	if s := c.Problem(""); s.Losses != 3 || s.HasClock {
		c.T.Errorf("after three losses the link is %+v", s)
	}
}

func frozen(c *contract) {
	c.start(tag{"a", 0, ""})
	c.Good("a", 0)
	c.Freeze()
	c.Set(0, 1)
	c.Bad("a", "no link to plc")
	c.Restore()
	c.Good("a", 1)
}

func missing(c *contract) {
	c.Set(1, 2)
	c.start(tag{"a", 0, ""}, tag{"b", 1, "writable: true"})
	c.Good("a", 0)
	c.Good("b", 2)
	c.SetPresent(1, false)
	if s := c.Bad("b", ""); s.Offline || s.Reason == "" {
		c.T.Errorf("a missing address is not a lost link, and has a reason: %+v", s)
	}
	if s := c.Status(); len(s.Missing) != 1 || s.Missing[0].Tag != "b" || s.Missing[0].Node == "" {
		c.T.Errorf("missing: %+v", s.Missing)
	}
	node, err := c.Links.Node(c.T.Context(), "plc", "b")
	if err == nil {
		err = node.Write(c.T.Context(), 1)
	}
	if !errors.Is(err, gate.ErrRejected) {
		c.T.Errorf("writing to it: %v", err)
	}
	c.Set(0, 3)
	c.Good("a", 3)
	c.SetPresent(1, true)
	c.Good("b", 0)
	c.wantValues("a", "[0 3]")
	if s := c.Status(); len(s.Missing) > 0 || s.Losses > 0 {
		c.T.Errorf("afterwards the link is %+v", s)
	}
}

func reload(c *contract) {
	for signal := range 3 {
		c.Set(signal, float64(signal+1))
	}
	c.start(tag{"a", 0, ""}, tag{"b", 1, ""}, tag{"old", 2, ""})
	c.Good("a", 1)
	c.Good("b", 2)
	c.Good("old", 3)
	c.Apply(c.file(tag{"a", 0, "description: Renamed"}, tag{"b", 1, "scale: 10"}, tag{"c", 2, ""}))
	c.Good("b", 20)
	c.Set(2, 4)
	c.Good("c", 4)
	c.wantValues("a", "[1]")
	c.wantValues("b", "[2 NaN 20]")
	c.wantValues("old", "[3]")
}

func writing(c *contract) {
	c.start(tag{"sp", 0, "writable: true, scale: -2, offset: 100"}, tag{"meter", 1, ""})
	c.Good("sp", 100)
	node, ctx := c.node("sp"), c.T.Context()
	// 150.8 is -25.4 in the device; the nearest is -25, and the nearest from 150.5 up is -26.
	for want, within := range map[float64]*tags.Range{150: nil, 152: {Min: 150.5, Max: 200}} {
		if got, err := node.Nearest(150.8, within); got != want || err != nil {
			c.T.Errorf("the nearest within %v is %v (%v), want %v", within, got, err, want)
		}
	}
	if _, err := node.Nearest(1e6, nil); err == nil || !errors.Is(node.Write(ctx, 1e6), gate.ErrRefused) {
		c.T.Error("a value that does not fit must be refused")
	}
	if err := node.Write(ctx, 150); err != nil || c.Value(0) != -25 || c.Writes(0) != 1 {
		c.T.Errorf("%d writes left %v: %v", c.Writes(0), c.Value(0), err)
	}
	c.Good("sp", 150)
	c.Set(0, 7)
	if held, err := node.Read(ctx); held != 86 || err != nil {
		c.T.Errorf("a read must ask the device: got %v, %v", held, err)
	}
	if _, err := c.Links.Node(ctx, "plc", "meter"); !errors.Is(err, gate.ErrRefused) {
		c.T.Errorf("a tag that is not writable: %v", err)
	}
}

func writingOffline(c *contract) {
	c.start(tag{"sp", 0, "writable: true"})
	c.Good("sp", 0)
	old, ctx := c.node("sp"), c.T.Context()
	c.Drop()
	c.Bad("sp", "no link")
	if _, err := c.Links.Node(ctx, "plc", "sp"); !errors.Is(err, gate.ErrOffline) {
		c.T.Errorf("without a link: %v", err)
	}
	c.Restore()
	c.Good("sp", 0)
	if err := old.Write(ctx, 5); !errors.Is(err, gate.ErrOffline) || c.Writes(0) > 0 {
		c.T.Errorf("a node of the earlier connection made %d writes: %v", c.Writes(0), err)
	}
	if held, err := old.Read(ctx); err == nil && !math.IsNaN(held) {
		c.T.Errorf("a node of the earlier connection read %v", held)
	}
}

func addresses(c *contract) {
	all := c.file(tag{"a", 0, ""}, tag{"same", 0, "scale: 2"}, tag{"b", 1, ""}, tag{"bit", 0, "bit: 3"}).Tags
	if a := all[0].Address(); a == "" || a != all[1].Address() || a == all[2].Address() || a == all[3].Address() {
		c.T.Errorf("the addresses are %q, %q, %q and %q", a, all[1].Address(), all[2].Address(), all[3].Address())
	}
	if _, err := c.parse(tag{"a", 0, "writable: true"}, tag{"b", 0, "writable: true"}); err == nil {
		c.T.Error("two tags may write one signal")
	}
}

func verifying(c *contract) {
	c.Set(0, 25)
	c.SetPresent(1, false)
	file := c.file(tag{"fine", 0, "unit: g/L, scale: 0.1, range: [0, 10]"}, tag{"implausible", 0, "range: [0, 10]"},
		tag{"absent", 1, ""}, tag{"wide", 2, "writable: true, range: [0, 40000]"})
	verdict := c.Driver().Verify(c.T.Context(), file, file.Sources[0])
	var faulty []string
	for _, tag := range verdict.Tags {
		if len(tag.Faults) > 0 {
			faulty = append(faulty, tag.Tag)
		}
	}
	if fmt.Sprint(faulty) != "[implausible absent wide]" || verdict.Tags[0].Value != "2.5 g/L" || c.Writes(2) > 0 {
		c.T.Errorf("the verdict is %+v, after %d writes", verdict, c.Writes(2))
	}
	c.Drop()
	if verdict := c.Driver().Verify(c.T.Context(), file, file.Sources[0]); verdict.Problem == "" {
		c.T.Errorf("without a link the verdict is %+v", verdict)
	}
}
