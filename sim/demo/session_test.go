package demo

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

var testStart = time.Date(2026, 3, 18, 9, 30, 0, 0, time.UTC)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func openPlant(t *testing.T, speed float64) *Plant {
	t.Helper()
	p, err := Open(Options{Speed: speed, Start: testStart})
	must(t, err)
	t.Cleanup(func() { _ = p.Close() })
	return p
}

func TestAFastDemoResumesAheadOfItsHistory(t *testing.T) {
	dir := t.TempDir()
	before := openPlant(t, MaxSpeed)
	before.Clock.Advance(48 * time.Hour)
	must(t, before.Save(dir))

	after := openPlant(t, 1)
	must(t, after.resume(filepath.Join(dir, stateFile)))
	// Three unsaved seconds at 3,600 times are three hours.
	if ahead := after.Clock.Now().Sub(before.Clock.Now()); ahead != 3*time.Hour {
		t.Errorf("resumed %v after the save, want 3 h", ahead)
	}
}

func TestANewerDemosStateIsRefused(t *testing.T) {
	path := filepath.Join(t.TempDir(), stateFile)
	must(t, os.WriteFile(path, []byte(`{"version": 2}`), 0o600))
	if err := openPlant(t, 1).resume(path); err == nil || !strings.Contains(err.Error(), "newer Rotifer") {
		t.Errorf("got %v", err)
	}
}

func TestTheDemoRefusesARealPlantsFolder(t *testing.T) {
	dir := t.TempDir()
	must(t, CheckFolder(t.Context(), dir))

	file, err := plantfile.Parse([]byte(`
plant: {name: Real, timezone: UTC}
sources: {plc: {endpoint: "opc.tcp://127.0.0.1:1", security: none}}
tags:
  pv: {source: plc, node: "s=pv"}
  out: {source: plc, node: "s=out", range: [0, 100], writable: true}
controllers:
  loop: {type: pid, setpoint: 1, gain: 1, inputs: {measurement: pv}, outputs: {output: out}}
`), "plant.yaml", server.Types())
	must(t, err)
	srv, err := server.Open(t.Context(), server.Options{File: file, DataDir: dir})
	must(t, err)
	must(t, srv.Close())
	if err := CheckFolder(t.Context(), dir); err == nil || !strings.Contains(err.Error(), "another plant") {
		t.Errorf("got %v", err)
	}
}

func TestAFreshDemoStartsEachControllerAsItsFileSays(t *testing.T) {
	testenv.OnlyInCI(t)
	p := openPlant(t, 1)
	srv, err := p.OpenServer(t.Context(), server.Options{DataDir: t.TempDir()})
	must(t, err)
	defer srv.Close()
	wantPermitKept(t, srv)
	for _, c := range srv.Controllers.List() {
		if c.Mode != c.Controller.Mode || len(c.Alerts) > 0 {
			t.Errorf("%s is in %s with %v, want %s", c.Name, c.Mode, c.Alerts, c.Controller.Mode)
		}
	}
}
