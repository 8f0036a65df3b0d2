package plantfile_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

func parseDisplays(t *testing.T, sections string) (*plantfile.File, error) {
	t.Helper()
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "a.svg"), []byte(`<svg viewBox="0 0 9 9"><text id="mlss"/><rect id="tank"/></svg>`), 0o600); err != nil {
		t.Fatal(err)
	}
	const head = "plant: {name: Works, timezone: UTC}\nsources: {plc: {endpoint: 'opc.tcp://127.0.0.1:4840'}}\ntags: {tank.mlss: {source: plc, node: 'ns=2;i=1', unit: mg/L}}\n"
	return plantfile.Parse([]byte(head+sections), filepath.Join(dir, "plant.yaml"), nil)
}

func TestLayoutAndPages(t *testing.T) {
	file, err := parseDisplays(t, `
layout:
  indicators: [{tag: tank.mlss, label: Solids, normal: [2 g/L, 4000]}]
  lines: {line1: {zones: [{kind: anoxic}, {values: tank.mlss}]}}
  sbrs: {sbr2: {}}
  pumps: {inner_pump: {duty: recycle}}
pages:
  solids: {trends: [{tags: tank.mlss, span: 7 d}], drawing: a.svg, bind: {mlss: tank.mlss}}
`)
	if err != nil {
		t.Fatal(err)
	}
	want := plantfile.Layout{
		Indicators: []plantfile.Reading{{Tag: "tank.mlss", Label: "Solids", Normal: &tags.Range{Min: 2000, Max: 4000}}},
		Units: []plantfile.Unit{
			{Name: "line1", Title: "Line 1", Kind: plantfile.Line, Zones: []plantfile.Zone{
				{Title: "Anoxic", Kind: "anoxic"}, {Title: "Aerated", Kind: "aerated", Values: []plantfile.Reading{{Tag: "tank.mlss"}}},
			}},
			{Name: "sbr2", Title: "SBR 2", Kind: plantfile.SBR},
			{Name: "inner_pump", Title: "Inner pump", Kind: plantfile.Pump, Duty: "recycle", Serves: "line1"},
		},
	}
	if diff := cmp.Diff(want, file.Layout); diff != "" {
		t.Error(diff)
	}
	if page := file.Pages[0]; page.Title != "Solids" || page.Trends[0].Span != 7*24*time.Hour || !strings.Contains(page.Drawing, `data-tag="tank.mlss"`) {
		t.Errorf("page: %+v", page)
	}
}

func TestLayoutAndPageFaults(t *testing.T) {
	for sections, want := range map[string]string{
		`layout: {indicators: [tank.mls]}`:                            `unknown tag "tank.mls"`,
		`layout: {indicators: [{tag: tank.mlss, scale: [5, 1]}]}`:     "must be below the second",
		`layout: {indicators: [{tag: tank.mlss, scale: [1 m, 5 m]}]}`: "a length",
		`layout: {setlers: {a: {}}}`:                                  "settlers",
		`layout: {lines: {a: {title: A}}}`:                            "zones: missing",
		`layout: {lines: {a: {zones: []}}}`:                           "at least one zone",
		`layout: {settlers: {a: {}}, blowers: {a: {}}}`:               "already named a",
		`layout: {settlers: {a: {controllers: sludge}}}`:              `unknown controller "sludge"`,
		`layout: {pumps: {a: {duty: recycle}}}`:                       "name the line",
		`pages: {a: {drawing: b.svg}}`:                                "cannot read",
		`pages: {a: {drawing: a.svg, bind: {tnak: tank.mlss}}}`:       `no element with the id "tnak"`,
		`pages: {a: {bind: {tank: tank.mlss}}}`:                       "no `drawing`",
	} {
		if _, err := parseDisplays(t, sections); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngot %v, want %q", sections, err, want)
		}
	}
}
