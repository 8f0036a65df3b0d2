package section

import (
	"testing"

	"github.com/google/go-cmp/cmp"
)

func TestDifferences(t *testing.T) {
	old := `
tags:
  a: &flow {unit: m3/h, range: [0, 10]}
  b: {<<: *flow, node: s=b}
  gone: {lab: true}
  c: {lab: true, unit: g/L}
notify: {webhooks: {chat: {url: "https://chat.example/hooks/KEY1"}}}
`
	next := `# reordered, and in another layout
notify: {webhooks: {chat: {url: "https://chat.example/hooks/KEY2?x=1"}}}
tags:
  b:
    node: "s=b"
    range: [0, 10]
    unit: gpm
  a: {range: [0, 20], unit: m3/h, scale: 2}
  d: {formerly: [x, c], lab: true, unit: mg/L}
alarms:
  trip: {tag: a, is: true}
`
	want := []Difference{
		{"notify.webhooks.chat.url", "https://chat.example/…", "https://chat.example/…"},
		{"tags.d", "named c", "named d"},
		{"tags.b.unit", "m3/h", "gpm"},
		{"tags.a.range", "[0, 10]", "[0, 20]"},
		{"tags.a.scale", "", "2"},
		{"tags.d.formerly", "", "[x, c]"},
		{"tags.d.unit", "g/L", "mg/L"},
		{"tags.gone", "{lab: true}", ""},
		{"alarms.trip", "", "{is: true, tag: a}"},
	}
	if diff := cmp.Diff(want, Differences([]byte(old), []byte(next))); diff != "" {
		t.Errorf("(-want +got):\n%s", diff)
	}
}
