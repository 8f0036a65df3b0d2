package server

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/sim/plc"
)

func TestASteadyTagIsReadAfreshInItsNewUnit(t *testing.T) {
	p := plc.New(plc.Options{})
	p.Add(plc.Node{Name: "Level", Value: 3})
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	must(p.Listen("127.0.0.1:0"))
	t.Cleanup(func() { _ = p.Close() })
	path := filepath.Join(t.TempDir(), "plant.yaml")
	save := func(keys string) {
		must(os.WriteFile(path, fmt.Appendf(nil, `plant: {name: Works, timezone: UTC}
sources: {plc: {endpoint: %q, security: none, interval: 50 ms}}
tags: {level: {source: plc, node: %q, %s}}
`, p.Endpoint(), p.Address("Level"), keys), 0o600))
	}
	save("unit: m")
	file, err := Load(path)
	must(err)
	s := startServer(t, Options{File: file})
	reads := func(value float64) {
		t.Helper()
		testenv.Eventually(t, func() error {
			if id, _ := s.Tags.Lookup("level"); !s.Tags.Get(id).Good() || s.Tags.Get(id).Value != value {
				return fmt.Errorf("the level is %+v, want %g", s.Tags.Get(id), value)
			}
			return nil
		})
	}
	reads(3)

	save("unit: cm, scale: 100")
	preview, err := s.PreviewReload()
	if want := []string{"tags.level.unit changes from m to cm.", "The history of level is converted from m to cm."}; err != nil || !slices.Equal(preview, want) {
		t.Errorf("the preview is %q (%v), want %q", preview, err, want)
	}
	must(s.Reload(t.Context(), "admin1"))
	reads(300)

	save("unit: mm, scale: 100") // which leaves the link's own wiring as it was
	must(s.Reload(t.Context(), "admin1"))
	reads(300)
}
