package plantfile

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/internal/section"
)

type register int

func (r register) String() string {
	if r == 999 {
		return "" // as a faulty protocol might
	}
	return fmt.Sprint("register ", int(r))
}

func TestAProtocolReadsItsOwnKeys(t *testing.T) {
	reader := Reader{Protocols: []*Protocol{OPCUA(), {
		Schemes: []string{"panel"}, CheckEndpoint: func(string) error { return nil },
		ReadSource: func(m *section.Mapping, s *Source) { s.Settings, _ = m.Require("station").Integer(1, 9) },
		ReadAddress: func(m *section.Mapping, _ Source, tag *Tag) section.Node {
			n := m.Require("register")
			number, _ := n.Integer(0, 999)
			tag.Place = register(number)
			return n
		},
	}}}
	const text = `plant: {name: Test, timezone: UTC}
sources:
  plc: {endpoint: "opc.tcp://plc.invalid", security: sign}
  old: {endpoint: "panel://panel.invalid", station: 1}
tags:
  a: {source: plc, node: i=7, writable: true}
  b: {source: old, register: 7, writable: true}
  c: {source: old, register: 8, writable: true}
`
	file, err := reader.Parse([]byte(text), "plant.yaml")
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
		{"register: 8", "register: 999", "8: tags.c.register: this does not say where"},
		{"panel://", "pannel://", "4: sources.old.endpoint: an endpoint begins with one of: opc.tcp://, panel://"},
	} {
		if _, err := reader.Parse([]byte(strings.Replace(text, c.from, c.to, 1)), "plant.yaml"); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q: got\n%v\nwant %q", c.to, err, c.want)
		}
	}
}
