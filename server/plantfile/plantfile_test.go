package plantfile_test

import (
	"errors"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/google/go-cmp/cmp"
	"github.com/gopcua/opcua/ua"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/srt"
	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

const small = `plant: {name: Čistilna, timezone: America/Chicago}
sources:
  plc: {endpoint: "opc.tcp://127.0.0.1:4840", heartbeat: beat}
tags:
  mlss: {source: plc, node: "ns=2;s=A", unit: g/L, range: [0, 8000 mg/L]}
  tss:  {source: plc, node: "ns=2;s=B", unit: mg/L}
  flow: {source: plc, node: "ns=2;s=C", unit: gpm}
  sp:   {source: plc, node: "ns=2;s=D", unit: L/s, range: [0, 50], writable: true}
  beat: {source: plc, node: "ns=2;s=E", writable: true}
  load: {expression: flow * tss / 1000}
controllers:
  age:
    type: srt
    volume: 1 MG
    setpoint: 240 h
    max_flow: 100 m3/h
    inputs: {mlss: mlss, waste_tss: tss, waste_flow: flow}
    outputs: {waste_flow_setpoint: sp}
`

func parseWithSRT(text string) (*plantfile.File, error) {
	return plantfile.Parse([]byte(text), "plant.yaml", []control.Type{srt.Type()})
}

func TestQuantitiesArriveInThePortsUnits(t *testing.T) {
	file, err := parseWithSRT(small)
	if err != nil {
		t.Fatal(err)
	}
	c := file.Controllers[0]
	got := []any{c.Mode, c.Setup.Params["volume"], c.Setup.Params["setpoint"], c.Setup.Inputs["mlss"][0].Max,
		c.Setup.Outputs["waste_flow_setpoint"][0].Max, file.Owner("sp"), file.Owner("flow")}
	if diff := cmp.Diff([]any{control.Advisory, 3785.411784, 10.0, 8000.0, 180.0, "age", ""}, got); diff != "" {
		t.Error(diff)
	}
}

func TestTheReferencePlantLoads(t *testing.T) {
	file, err := plantfile.Load(testenv.Reference(t, "plant.yaml"), []control.Type{srt.Type()})
	if err != nil {
		t.Fatal(err)
	}
	p := file.Controllers[0].Setup.Params
	if p.Number("waste_per_day.min") != 12000 || p.Number("mlss_mass.gain") != 0.02 || file.Sources[0].Interval != time.Second || file.Advice() != nil {
		t.Errorf("parameters %v, advice %v", p, file.Advice())
	}
}

func TestEachFaultIsOneProblem(t *testing.T) {
	for _, c := range []struct{ from, to, want string }{
		{"setpoint: 240 h", "setpiont: 240 h", `15: controllers.age.setpiont: unknown key; did you mean "setpoint"?`},
		{"240 h", "240 m3", "15: controllers.age.setpoint: m3 is a volume, but a time such as d is needed"},
		{"240 h", "7.5", `15: controllers.age.setpoint: 7.5 needs a unit; did you mean "7.5 d"?`},
		{"240 h", "7,5 d", "decimal point"},
		{"240 h", "0 d", "0 d is outside 1 to 100 d"},
		{"240 h", ".nan", "is not a number"},
		{"    volume: 1 MG\n", "", "12: controllers.age.volume: missing"},
		{"waste_tss: tss", "waste_tss: tsss", `17: controllers.age.inputs.waste_tss: unknown tag "tsss"; did you mean "tss"?`},
		{"unit: gpm", "unit: kg", "17: controllers.age.inputs.waste_flow: flow does not fit here: kg is a mass"},
		{"unit: gpm", "unit: gmp/h", "7: tags.flow.unit: unknown unit"},
		{"heartbeat: beat", "heartbeat: sp", "3: sources.plc.heartbeat: sp already has an owner, controllers.age.outputs.waste_flow_setpoint on line 18"},
		{"50], writable: true", "50]", "sp is not writable"},
		{"s=E", "s=D", "9: tags.beat.node: sp writes this node too"},
		{"[0, 50]", "[50, 0]", "8: tags.sp.range: the first value must be below"},
		{"ns=2;s=B", "ns=2;I=5", "6: tags.tss.node"},
		{"tss:  {source: plc", "tss:  {source: plx", `did you mean "plc"?`},
		{"type: srt", "type: str", "13: controllers.age.type"},
		{"America/Chicago", "CST6", "1: plant.timezone: unknown time zone"},
		{"  load:", "  tss:", "10: tags.tss: given twice; the first is on line 6"},
		{"  load:", "  age.wasted:", "it publishes age.wasted, which is also a tag's name"},
		{"flow * tss", "flow * load", "10: tags.load.expression: it depends on itself: load reads load"},
		{"flow * tss", "flow * age.wastd", `did you mean "age.wasted"?`},
		{"heartbeat: beat", "heartbeat: beat, username: u, password: hunter2", "a secret does not belong in the plant file"},
		{"    type: srt", "\ttype: srt", "13: a tab indents this line"},
		{small, "", "the file is empty"},
		{small, "- a\n- b\n", "expected keys with values"},
	} {
		_, err := parseWithSRT(strings.Replace(small, c.from, c.to, 1))
		problems, ok := errors.AsType[*plantfile.Problems](err)
		if !ok || len(problems.List) != 1 || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q: got\n%v\nwant one problem with %q", c.to, err, c.want)
		}
	}
}

func TestEveryFaultIsReportedAtOnce(t *testing.T) {
	_, err := parseWithSRT(strings.NewReplacer("timezone", "timzone", "unit: mg/L", "unit: mgL", "1 MG", "1 t", "waste_flow: flow", "waste_flow: flw").Replace(small))
	problems, ok := errors.AsType[*plantfile.Problems](err)
	if !ok {
		t.Fatalf("got %v", err)
	}
	var lines []int
	for _, p := range problems.List {
		lines = append(lines, p.Line)
	}
	if diff := cmp.Diff([]int{1, 6, 14, 17}, lines); diff != "" {
		t.Errorf("%s\n%v", diff, err)
	}
}

func TestFilesAsEditorsSaveThem(t *testing.T) {
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(small)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for name, text := range map[string]string{
		"BOM":             "\ufeff" + small,
		"UTF-16":          string(wide),
		"CRLF":            strings.ReplaceAll(small, "\n", "\r\n"),
		"no-break spaces": strings.ReplaceAll(small, " ", "\u00a0"),
		"document marks":  "---\n" + small + "...\n",
		"typography":      strings.Replace(small, "m3/h", "m³/h", 1),
		"merged keys":     strings.NewReplacer("mlss: {source: plc,", "mlss: {<<: &p {source: plc},", "{source: plc,", "{<<: *p,").Replace(small),
	} {
		file, err := parseWithSRT(text)
		if err != nil || file.Plant.Name != "Čistilna" || file.Controllers[0].Setup.Params.Number("max_flow") != 100 {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestAliasesCannotMultiplyWithoutEnd(t *testing.T) {
	text := small + "x:\n  - &a0 {k: v}\n"
	for i := 1; i < 12; i++ {
		text += fmt.Sprintf("  - &a%d {<<: [%s*a%d]}\n", i, strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 50), i-1)
	}
	if _, err := parseWithSRT(text + "layout: *a11\n"); err == nil {
		t.Error("it loaded")
	}
}

func TestAdvice(t *testing.T) {
	file, err := parseWithSRT(strings.Replace(small, ", heartbeat: beat", "", 1))
	if err != nil {
		t.Fatal(err)
	}
	if advice := file.Advice(); len(advice) != 1 || !strings.Contains(advice[0], "no heartbeat") {
		t.Errorf("got %q", advice)
	}
}

func TestTheDocumentedExampleLoads(t *testing.T) {
	page, err := os.ReadFile("../../docs/plant-file.md")
	if err != nil {
		t.Fatal(err)
	}
	_, rest, _ := strings.Cut(string(page), "```yaml\n")
	example, _, _ := strings.Cut(rest, "```")
	if _, err := parseWithSRT(example); err != nil {
		t.Error(err)
	}
}

// An address that is accepted is written back as it was meant, and names the same node to gopcua.
func FuzzAddress(f *testing.F) {
	for _, text := range []string{"ns=2;i=1001", `nsu=urn:a%3Bb;s="DB1"."a;b"`, "b=AAE=", "ns=1;g=550e8400-e29b-41d4-a716-446655440000"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		address, err := plantfile.ParseAddress(text)
		if err != nil {
			return
		}
		if again, err := plantfile.ParseAddress(address.String()); err != nil || again != address {
			t.Errorf("%+v came back as %+v (%v)", address, again, err)
		}
		node, err := ua.ParseNodeID(fmt.Sprintf("ns=%d;%s", address.Index, address.ID))
		if name, named := strings.CutPrefix(address.ID, "s="); err != nil || node.Namespace() != address.Index || named && node.StringID() != name {
			t.Errorf("%+v is %v to gopcua (%v)", address, node, err)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add(small)
	f.Add(small + "retention: [{tags: ['*'], samples: 30 d}]\nalarms: {a: {tag: mlss, above: 5}}\n")
	f.Fuzz(func(t *testing.T, text string) {
		if strings.Contains(text, "file") || strings.Contains(text, "drawing") {
			t.Skip("names another file")
		}
		file, err := parseWithSRT(text)
		if problems, ok := errors.AsType[*plantfile.Problems](err); (file == nil) != (ok && len(problems.List) > 0) {
			t.Errorf("file %v, error %v", file, err)
		}
	})
}
