package demo

import (
	"os"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server"
)

func TestARestartKeepsAnEditedPlantFile(t *testing.T) {
	dir := t.TempDir()
	path := PlantFileIn(dir)
	start := func() *Plant {
		p, err := Open(Options{Speed: 1, Start: testStart, PlantFile: path})
		must(t, err)
		t.Cleanup(func() { _ = p.Close() })
		return p
	}
	must(t, os.WriteFile(path, []byte(formerHeading+"perhaps edited"), 0o600))
	must(t, start().Save(dir))
	if old, err := os.ReadFile(path + ".old"); err != nil || !strings.Contains(string(old), "perhaps edited") {
		t.Errorf("a file with no checksum is not set aside: %v", err)
	}
	if start().edited {
		t.Error("an untouched file counts as edited")
	}

	text, err := os.ReadFile(path)
	must(t, err)
	must(t, os.WriteFile(path, []byte(strings.Replace(string(text), "name: Demo plant", "name: My plant", 1)), 0o600))
	p := start()
	srv, err := p.OpenServer(t.Context(), server.Options{DataDir: dir})
	must(t, err)
	defer srv.Close()
	if file := srv.File(); file.Plant.Name != "My plant" || file.Sources[0].Endpoint != p.Endpoint() {
		t.Errorf("it runs %q at %s, and the PLC is at %s", file.Plant.Name, file.Sources[0].Endpoint, p.Endpoint())
	}
}
