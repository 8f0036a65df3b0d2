package demo

import (
	"errors"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// FuzzPlantFile replaces one value of the demo's plant file, which reaches further
// than random text does: into every type of controller. A file that is accepted
// must give laws that can step.
func FuzzPlantFile(f *testing.F) {
	const more = `
retention: [{tags: ["*"], samples: 90 d, rollups: 730 d}]
notify:
  smtp: {host: mail.invalid, from: rotifer@plant.invalid, port: 587}
  bundle: 1 min
  routes: [{priority: high, after: 15 min, roles: [supervisor], kinds: [link], tags: ["*"], addresses: [shift@plant.invalid]}]
`
	whole, err := compose("opc.tcp://127.0.0.1:4840", "line.yaml", "aeration.yaml", "sbr.yaml")
	if err != nil {
		f.Fatal(err)
	}
	text := string(whole) + more
	if _, err := plantfile.Parse([]byte(text), "plant.yaml", server.Types()); err != nil {
		f.Fatal(err)
	}
	values := regexp.MustCompile(`: (\[[^\]\n]*\]|"[^"\n]*"|[^\s{\[][^,}\n]*)`).FindAllStringSubmatchIndex(text, -1)
	for i, value := range []string{"0", "[]", "{}", "-1e308 d", "~", "[[0, .nan]]"} {
		f.Add(uint16(len(values)-1-37*i), value)
	}
	f.Fuzz(func(t *testing.T, which uint16, value string) {
		if strings.Contains(value, "file") || strings.Contains(value, "drawing") {
			t.Skip("names another file")
		}
		at := values[int(which)%len(values)]
		file, err := plantfile.Parse([]byte(text[:at[2]]+value+text[at[3]:]), "plant.yaml", server.Types())
		if problems, ok := errors.AsType[*plantfile.Problems](err); ok && len(problems.List) > 0 {
			return
		} else if err != nil {
			t.Fatalf("an error without a line: %v", err)
		}
		for _, c := range file.Controllers {
			law, problems := c.Type.Build(c.Setup)
			if len(problems) > 0 {
				t.Fatalf("%s was accepted, but: %v", c.Name, problems)
			}
			state, err := law.Restore(nil)
			if err != nil || law.Period() <= 0 {
				t.Fatalf("%s has the period %v (%v)", c.Name, law.Period(), err)
			}
			law.Step(state, control.Frame{Now: time.Date(2026, 5, 4, 0, 0, 0, 0, time.UTC), Mode: control.Auto})
		}
	})
}
