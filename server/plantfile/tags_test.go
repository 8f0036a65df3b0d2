package plantfile_test

import (
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// Saved state is keyed by these texts, so they must not change.
func TestEverySpellingOfAnAddressIsOneText(t *testing.T) {
	for keys, want := range map[string]string{
		`node: "ns=2;i=7"`:                               "ns=2;i=7",
		`node: " ns=002;i=007 "`:                         "ns=2;i=7",
		`node: "ns=0;i=000"`:                             "i=0",
		`node: "ns=2;s=007"`:                             "ns=2;s=007",
		`node: "ns=2;s=Flow"`:                            "ns=2;s=Flow",
		`node: "nsu=a%3bb;s=A"`:                          "nsu=a%3Bb;s=A",
		`node: "g=550E8400-E29B-41D4-A716-446655440000"`: "g=550e8400-e29b-41d4-a716-446655440000",
		`node: i=7, bit: 0`:                              "i=7 bit 0",
		`node: i=7, bit: 3, index: 0`:                    "i=7 index 0 bit 3",
		`node: i=7, scale: 2, unit: g, poll: 1 s`:        "i=7",
	} {
		file, err := parseWithSRT(onlyPlant + "sources: {plc: {endpoint: 'opc.tcp://plc.invalid'}}\ntags: {a: {source: plc, " + keys + "}}")
		if err != nil {
			t.Errorf("%s: %v", keys, err)
		} else if got := file.Tags[0].Address(); got != want {
			t.Errorf("%s: got %q, want %q", keys, got, want)
		}
	}
	if got := (plantfile.Tag{Node: "ns=0;i=07", Bit: -1, Index: -1}).Address(); got != "i=7" {
		t.Errorf("a Tag made by a program has the address %q", got)
	}
}

func TestANodeHasOneWritableTagHoweverItIsSpelled(t *testing.T) {
	_, err := parseWithSRT(strings.NewReplacer("ns=2;s=D", "ns=2;i=5", "ns=2;s=E", "ns=02;i=005").Replace(small))
	if err == nil || !strings.Contains(err.Error(), "tags.beat.node: sp writes this node too") {
		t.Errorf("got %v", err)
	}
}

func TestATagGetsTheSourceThatItNamesExactly(t *testing.T) {
	file, err := parseWithSRT(onlyPlant + `sources:
  PLC: {endpoint: "opc.tcp://one.invalid"}
  plc: {endpoint: "opc.tcp://two.invalid"}
tags:
  a: {source: plc, node: i=1}
  b: {source: PLC, node: i=1}
`)
	if err != nil {
		t.Fatal(err)
	}
	if a, b := file.Tags[0].Source, file.Tags[1].Source; a != "plc" || b != "PLC" {
		t.Errorf("the sources are %s and %s", a, b)
	}
}
