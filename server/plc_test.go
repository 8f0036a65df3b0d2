package server

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/internal/source/sourcetest"
	"github.com/rotifer-scada/rotifer/server/opcua"
	"github.com/rotifer-scada/rotifer/sim/plc"
)

func TestSecondDriverKeepsTheContract(t *testing.T) {
	sourcetest.Run(t, func(*testing.T) sourcetest.Device { return panelDevice{newPanel()} })
}

// panelDevice is the panel as a test works it.
type panelDevice struct{ *panel }

func (d panelDevice) locked(do func()) {
	d.mu.Lock()
	defer d.mu.Unlock()
	do()
}

func (d panelDevice) Driver() source.Driver   { return d.panel }
func (panelDevice) SourceKeys() string        { return `endpoint: "panel://pumps", station: 4` }
func (panelDevice) TagKeys(signal int) string { return fmt.Sprint("register: ", signal) }
func (d panelDevice) Set(signal int, raw float64) {
	d.locked(func() { d.registers[register(signal)] = raw })
}
func (d panelDevice) Drop()    { d.locked(func() { d.down = true }) }
func (d panelDevice) Freeze()  { d.Drop() }
func (d panelDevice) Restore() { d.locked(func() { d.down = false }) }

func (d panelDevice) Value(signal int) (raw float64) {
	d.locked(func() { raw = d.registers[register(signal)] })
	return raw
}

func (d panelDevice) Writes(signal int) (writes int) {
	d.locked(func() { writes = d.writes[register(signal)] })
	return writes
}

func (d panelDevice) SetPresent(signal int, present bool) {
	if d.Set(signal, 0); !present {
		d.locked(func() { delete(d.registers, register(signal)) })
	}
}

// startServer runs a server in a data folder of its own until the test ends.
func startServer(t *testing.T, o Options) *Server {
	o.DataDir = t.TempDir()
	s, err := Open(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	var running sync.WaitGroup
	running.Go(func() { s.Run(t.Context()) })
	t.Cleanup(func() {
		running.Wait()
		_ = s.Close()
	})
	return s
}

func TestADriverIsOneEntryInTheList(t *testing.T) {
	device, usual := panelDevice{newPanel()}, drivers
	drivers = func(trust *opcua.Trust) source.Drivers { return append(usual(trust), device.panel) }
	t.Cleanup(func() { drivers = usual })

	p := plc.New(plc.Options{})
	p.Add(plc.Node{Name: "Level", Value: 3})
	if err := p.Listen("127.0.0.1:0"); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = p.Close() })
	text := fmt.Sprintf(`plant: {name: Works, timezone: UTC}
sources:
  plc:   {endpoint: %q, security: none, interval: 50 ms}
  pumps: {%s}
tags:
  level: {source: plc, node: %q}
  flow:  {source: pumps, register: 0, scale: 0.1, unit: m3/h}
  sp:    {source: pumps, register: 1, scale: 0.1, unit: m3/h, range: [0, 160], writable: true}
`, p.Endpoint(), device.SourceKeys(), p.Address("Level"))
	path := filepath.Join(t.TempDir(), "plant.yaml")
	save := func(text string) {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	save(text)
	file, err := Load(path)
	if err != nil {
		t.Fatal(err)
	}
	device.Set(0, 250)
	if verdict := Verify(t.Context(), file, file.Sources[1], nil); len(verdict.Tags) != 2 || verdict.Tags[0].Value != "25 m3/h" {
		t.Errorf("the verdict is %+v", verdict)
	}

	s, ctx := startServer(t, Options{File: file}), t.Context()
	testenv.Eventually(t, func() error {
		for tag, want := range map[string]float64{"level": 3, "flow": 25} {
			if id, _ := s.Tags.Lookup(tag); s.Tags.Get(id).Value != want {
				return fmt.Errorf("%s is %+v", tag, s.Tags.Get(id))
			}
		}
		return nil
	})
	if err := s.Gate.Write(ctx, "", "sp", 120); err != nil || device.Value(1) != 1200 {
		t.Errorf("the write left %v: %v", device.Value(1), err)
	}
	if clocks := s.plcClocks(); len(clocks) != 1 || clocks[0].Name != "plc" {
		t.Errorf("a source without a clock is no witness of the date: %+v", clocks)
	}

	save(strings.Replace(text, "station: 4", "station: 5", 1))
	if err := s.Reload(ctx, "test"); err != nil {
		t.Fatal(err)
	}
	testenv.Eventually(t, func() error {
		if !slices.ContainsFunc(s.Alarms.List(), func(a alarm.Alarm) bool { return a.Message == "No link to pumps" && a.Cause == errPanelDown.Error() }) {
			return errors.New("a station that does not answer raises no alarm")
		}
		return nil
	})
	if links := s.Links.Status(); !links[0].Connected || links[0].Losses > 0 || links[1].Connected {
		t.Errorf("the links are %+v", links)
	}
}
