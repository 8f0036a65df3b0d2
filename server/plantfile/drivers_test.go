package plantfile

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/internal/section"
)

func TestADriverReadsItsOwnKeys(t *testing.T) {
	before := drivers
	t.Cleanup(func() { drivers = before })
	registers := map[string]int{}
	drivers = append(slices.Clone(drivers), &driver{
		schemes: []string{"panel"}, checkEndpoint: func(string) error { return nil },
		readSource: func(m *section.Mapping, _ *Source) { m.Require("station").Integer(1, 9) },
		readAddress: func(m *section.Mapping, tag *Tag) section.Node {
			n := m.Require("register")
			registers[tag.Name], _ = n.Integer(0, 999)
			return n
		},
		address: func(tag Tag) string { return fmt.Sprint("register ", registers[tag.Name]) },
	})
	const text = `plant: {name: Test, timezone: UTC}
sources:
  plc: {endpoint: "opc.tcp://plc.invalid", security: sign}
  old: {endpoint: "panel://panel.invalid", station: 1}
tags:
  a: {source: plc, node: i=7, writable: true}
  b: {source: old, register: 7, writable: true}
  c: {source: old, register: 8, writable: true}
`
	file, err := Parse([]byte(text), "plant.yaml", nil)
	if err != nil {
		t.Fatal(err)
	}
	if a, b := file.Tags[0].Address(), file.Tags[1].Address(); a != "i=7" || b != "register 7" {
		t.Errorf("the addresses are %q and %q", a, b)
	}
	for _, c := range []struct{ from, to, want string }{
		{"station: 1", "station: 1, security: sign", "4: sources.old.security: unknown key"},
		{"security: sign", "station: 1", "3: sources.plc.station: unknown key"},
		{"register: 7", "node: i=7", "7: tags.b.register: missing"},
		{"register: 8", "register: 7.0", "8: tags.c.register: b writes this node too"},
	} {
		if _, err := Parse([]byte(strings.Replace(text, c.from, c.to, 1)), "plant.yaml", nil); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got\n%v\nwant %q", c.to, err, c.want)
		}
	}
}
