package plantfile

import (
	"slices"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/internal/section"
	"github.com/rotifer-scada/rotifer/server/tags"
)

type mixer struct {
	start string
	power float64 // kW
}

// mixersSection does all that a section can: it reads quantities, claims a tag and publishes one.
var mixersSection = section.Of[map[string]mixer]{Key: "mixers", DeclaresTags: true, Read: func(n section.Node) map[string]mixer {
	mixers := map[string]mixer{}
	for name, entry := range n.Entries() {
		m := entry.Fields()
		start, _ := m.Require("start").Claim(section.Owner{Name: name})
		power, _ := m.Get("power").Quantity("kW")
		m.Done()
		n.Document().Declare(entry, tags.Def{Name: name + ".hours", Kind: tags.Result, Unit: "h"})
		mixers[name] = mixer{start.Name, power}
	}
	return mixers
}}

const withMixer = `plant: {name: Test, timezone: UTC}
sources: {plc: {endpoint: "opc.tcp://plc.invalid"}}
tags:
  run: {source: plc, node: i=1, writable: true}
  days: {expression: m1.hours / 24}
alarms: {service: {tag: m1.hours, above: 100 d}}
mixers:
  m1: {start: run, power: 2500 W}
`

func parseWithMixers(text string) (*File, error) {
	return Reader{}.parse([]byte(text), "plant.yaml", append(slices.Clone(sections), mixersSection))
}

func TestASectionIsOneEntryInTheList(t *testing.T) {
	file, err := parseWithMixers(withMixer)
	if err != nil {
		t.Fatal(err)
	}
	if got := mixersSection.In(file)["m1"]; got != (mixer{"run", 2.5}) || file.Owner("run") != "m1" {
		t.Errorf("got %+v, and the owner %q", got, file.Owner("run"))
	}
	if defs := file.Defs(); len(defs) != 3 || defs[2].Name != "m1.hours" || file.Alarms.Rules[0].Limit != 2400 {
		t.Errorf("tags %+v, alarms %+v", defs, file.Alarms.Rules)
	}
	if mixersSection.In(&File{}) != nil {
		t.Error("a File that was not read has mixers")
	}
	if _, err := Parse([]byte(withMixer), "plant.yaml", nil); err == nil || !strings.Contains(err.Error(), "7: mixers: unknown key") {
		t.Errorf("without the entry: %v", err)
	}
}

func TestANewSectionsFaultsAreReportedLikeOthers(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{"mixers:", "mixer:", `7: mixer: unknown key; did you mean "mixers"?`},
		{"2500 W", "2500 kg", "8: mixers.m1.power: kg is a mass"},
		{"start: run", "start: rum", `8: mixers.m1.start: unknown tag "rum"; did you mean "run"?`},
		{`invalid"`, `invalid", heartbeat: run`, "run already has an owner, mixers.m1.start on line 8"},
		{"  days:", "  m1.hours:", "8: mixers.m1: it publishes m1.hours, which is also a tag's name"},
	} {
		if _, err := parseWithMixers(strings.Replace(withMixer, c.from, c.to, 1)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got\n%v\nwant %q", c.to, err, c.want)
		}
	}
}
