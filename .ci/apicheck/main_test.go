package main

import (
	"maps"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// source holds the code of each package, by folder.
type source map[string]string

const pump = `type Pump struct{ Flow float64 }; func (Pump) Stop() error { return nil }`

var released = source{
	"plant":          pump + `; type Sink interface{ Put(int) }; type List[T any] []T; const Limit = 3`,
	"site":           `import ("m/plant"; "m/internal/meter"); type Site struct{ plant.Pump; Meter meter.Meter }; func Open(plant.List[plant.Pump]) {}`,
	"internal/meter": `type Meter struct{ Total int }; func Helper() {}`,
}

func (s source) write(t *testing.T) string {
	dir := t.TempDir()
	files := map[string]string{"go.mod": "module m\ngo 1.26\n"}
	for folder, code := range s {
		if code != "" {
			files[folder+"/code.go"] = "package " + filepath.Base(folder) + "\n" + code
		}
	}
	for name, text := range files {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestOnlyBreaksAreFound(t *testing.T) {
	edit := func(folder, old, new string) source {
		return source{folder: strings.Replace(released[folder], old, new, 1)}
	}
	moved := func(old, new string) source {
		s := edit("plant", pump, `import "m/internal/machine"; type Pump = machine.Pump`)
		s["internal/machine"] = strings.Replace(pump, old, new, 1)
		return s
	}
	before := released.write(t)
	for name, c := range map[string]struct {
		changed source
		want    string
	}{
		"nothing":                      {},
		"a field added":                {edit("plant", "Flow float64", "Flow, Head float64"), ""},
		"an internal function removed": {edit("internal/meter", "func Helper() {}", ""), ""},
		"a type moved behind an alias": {moved("", ""), ""},
		"moved, and a method lost":     {moved("Stop", "Halt"), "Stop: removed"},
		"moved, and a field changed":   {moved("float64", "int"), "plant.Pump.Flow: changed from float64 to int"},
		"moved, and not comparable":    {moved("Flow float64", "Flow float64; log []int"), "old is comparable, new is not"},
		"a handed-out internal type":   {edit("internal/meter", "Total", "Sum"), "internal/meter.Meter.Total: removed"},
		"an interface widened":         {edit("plant", "Put(int)", "Put(int); Close()"), "Close: added"},
		"a constant removed":           {edit("plant", "const Limit = 3", ""), "plant.Limit: removed"},
		"a type argument changed":      {edit("site", "[plant.Pump]", "[int]"), "site.Open: changed"},
		"a package removed":            {source{"site": ""}, "site.Open: removed"},
	} {
		t.Run(name, func(t *testing.T) {
			now := maps.Clone(released)
			maps.Copy(now, c.changed)
			found, err := breaks(before, now.write(t))
			if got := strings.Join(found, "\n"); err != nil || !strings.Contains(got, c.want) || c.want == "" && got != "" {
				t.Errorf("got %q (%v), want %q", got, err, c.want)
			}
		})
	}
}
