package scaffold_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/scaffold"
)

func load(t *testing.T, template string, signals ...scaffold.Signal) (*plantfile.File, scaffold.Draft) {
	t.Helper()
	draft, err := scaffold.Write(scaffold.Plan{Template: template, Name: `The "North": works #1`, Timezone: "UTC", Signals: signals})
	if err != nil {
		t.Fatal(err)
	}
	file, err := plantfile.Parse([]byte(draft.YAML), template, server.Types())
	if err != nil {
		t.Fatalf("%v\n%s", err, draft.YAML)
	}
	return file, draft
}

func named(names ...string) (signals []scaffold.Signal) {
	for i, name := range names {
		signals = append(signals, scaffold.Signal{Name: name, Node: fmt.Sprint("ns=2;i=", i)})
	}
	return signals
}

func TestEveryTemplateLoadsAndWritesNothing(t *testing.T) {
	for _, template := range scaffold.Templates() {
		for _, signals := range [][]scaffold.Signal{nil, named("Rain")} {
			file, _ := load(t, template, signals...)
			if advice := file.Advice(); len(advice) > 0 {
				t.Errorf("%s: %v", template, advice)
			}
			for _, c := range file.Controllers {
				if c.Mode != control.Advisory {
					t.Errorf("%s: %s starts in %s", template, c.Name, c.Mode)
				}
			}
		}
	}
}

func TestOnlyAnUndoubtedNodeIsChosen(t *testing.T) {
	signals := named("Line01.MLSS", "Line02.MLSS", "WASFlow", "WasFlowAlarm", "waste_flow_setpoint", "SAS.Solids", "Was.Run", "HB", "Effluent.WasteTSS")
	signals[6].ReadOnly = true
	file, draft := load(t, "conventional", signals...)
	want := "[{plc.heartbeat ns=2;i=7} {aeration.mlss } {was.tss ns=2;i=5} {was.flow ns=2;i=2} {was.flow_sp ns=2;i=4} {was.run }]"
	if got := fmt.Sprint(draft.Matches); got != want || draft.Others != 5 {
		t.Errorf("matched %s with %d others,\nwant    %s with 5", got, draft.Others, want)
	}
	if other, ok := file.Tag("WasFlowAlarm"); !ok || other.Writable {
		t.Errorf("another signal became %+v", other)
	}
}

func TestAnyNameOrTextMakesAValidFile(t *testing.T) {
	signals := named("", "..", "1st stage", "null", "sludge.estimate", "Čistilna: {a}\n#b", "流量", "流量", "-x", strings.Repeat("long.", 40), "a.b", "a.b")
	signals[0].Unit, signals[1].Unit, signals[2].Description = "counts, raw", "[]", "\"}\nmode: auto"
	file, draft := load(t, "conventional", signals...)
	if draft.Others != len(signals) {
		t.Errorf("%d of %d signals became tags", draft.Others, len(signals))
	}
	if tag, _ := file.Tag("plc.1st_stage"); tag.Description != signals[2].Description {
		t.Errorf("the description became %q", tag.Description)
	}
}

func TestTagList(t *testing.T) {
	data, err := os.ReadFile("testdata/tags.csv")
	if err != nil {
		t.Fatal(err)
	}
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(string(data))
	european := "sep=;\r\nTags of the plant\r\n\r\nTag name;Node ID;Units;Min;Max;Scale\r\n;;\r\nWAS_Flow;\"nsu=urn:plant:plc;s=DB10.WasFlow\";m³/h;0;62,5;0,1\r\n"
	for _, text := range []string{string(data), "\ufeff" + string(data), utf16, european} {
		signals, err := scaffold.ReadTagList(strings.NewReader(text))
		if err != nil {
			t.Fatal(err)
		}
		file, _ := load(t, "conventional", signals...)
		flow, _ := file.Tag("was.flow")
		if got := fmt.Sprint(flow.Node, " ", flow.Unit, *flow.Range, flow.Scale); got != "nsu=urn:plant:plc;s=DB10.WasFlow m³/h{0 62.5} 0.1" {
			t.Errorf("the waste flow is %s", got)
		}
		if dosing, ok := file.Tag("Dosing.Rate"); text != european && (!ok || !dosing.Writable) {
			t.Errorf("the dosing rate is %+v", dosing)
		}
	}
}

func TestTagListKeepsTheCharactersOfANode(t *testing.T) {
	for text, want := range map[string]string{"node\nns=2;s=流量１–A": "ns=2;s=流量１–A", "name,node\na,ns=2;s=Gew\xe4sser": "ns=2;s=Gewässer"} {
		if signals, err := scaffold.ReadTagList(strings.NewReader(text)); err != nil || signals[0].Node != want {
			t.Errorf("got %+v, %v; want %s", signals, err, want)
		}
	}
}

func TestFaultyTagList(t *testing.T) {
	for text, want := range map[string]string{
		"":                                       "no header row",
		"name,node\nTotal":                       "row 2: it has no node",
		"name,node\n":                            "no tags",
		"node,address\ni=1,i=2":                  "both give the node",
		"node\ni=1\n%DB1.0\nns=2;I=5":            "row 4",
		"name;node\na;ns=2;i=5":                  "put quotes",
		"node;min;max\ni=1;0;30.000":             "read two ways",
		"node,min,max\ni=1,0,\"30,000\"":         "read two ways",
		"node,min,max\ni=1,0,NaN":                "plain number",
		"node,min,max\ni=1,5,":                   "both min and max",
		"node,writable\ni=1,perhaps":             "yes or no",
		"node,description\ni=1,\xe2\xee\xe4\xe0": "row 2 is neither UTF-8",
	} {
		if _, err := scaffold.ReadTagList(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", text, err, want)
		}
	}
}

func FuzzTagList(f *testing.F) {
	f.Add("name,node,unit,min,max,scale\nMLSS,ns=2;s=A,g/L,0,10,2\nb,i=5,,,,")
	f.Fuzz(func(t *testing.T, text string) {
		if signals, err := scaffold.ReadTagList(strings.NewReader(text)); err == nil {
			if _, err := scaffold.Write(scaffold.Plan{Template: "conventional", Signals: signals}); err != nil {
				t.Fatal(err)
			}
		}
	})
}
