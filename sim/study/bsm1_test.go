package study

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/sim/bsm1"
	"github.com/rotifer-scada/rotifer/sim/bsm1/benchmark"
	"github.com/rotifer-scada/rotifer/sim/influent"
)

func crunches(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("only arithmetic")
	}
	testenv.OnlyInCI(t)
}

func benchmarkInfluent(t *testing.T, weather string) *influent.Series {
	t.Helper()
	series, err := influent.ReadFile(testenv.Reference(t, "reference/bsm1/influent-"+weather+".csv"))
	if err != nil {
		t.Fatal(err)
	}
	return series
}

func runBSM1(t *testing.T, o Options) Report {
	t.Helper()
	report, err := (&protocolFlags{Weather: "dry", Seed: 1}).compare(t.Context(), o, []contender{
		{"open-loop", benchmark.Fixed(bsm1.OpenLoop())}, {"default", &benchmark.Default{}},
	})
	if err != nil {
		t.Fatal(err)
	}
	return report
}

// The Simulink results of Alex et al. (2008).
var publishedDry = map[string]map[string]float64{
	"open-loop": {"eqi": 6690.1, "oci": 16148.0, "nh4": 4.7589, "tn": 15.5686, "tss": 12.9917, "aeration_kwh_d": 3341.39, "nh4_over_pct": 62.5},
	"default":   {"eqi": 6123.0, "oci": 16382.4, "nh4": 2.5392, "tn": 16.9245, "tss": 13.0038, "aeration_kwh_d": 3698.34},
}

func TestDryWeatherIsThePublishedOne(t *testing.T) {
	crunches(t)
	report := runBSM1(t, Options{Influent: benchmarkInfluent(t, "dry")})
	for name, figures := range publishedDry {
		for key, want := range figures {
			if got := report.Row(name).Figures[key]; !(math.Abs(got/want-1) <= 0.005) {
				t.Errorf("%s: %s = %g, published %g", name, key, got, want)
			}
		}
	}
}

func TestGeneratedInfluentLoadsThePlantLikeTheBenchmarks(t *testing.T) {
	crunches(t)
	report, dir := runBSM1(t, Options{}), t.TempDir()
	for name, figures := range publishedDry {
		for _, key := range []string{"eqi", "oci"} {
			if got := report.Row(name).Figures[key]; !(math.Abs(got/figures[key]-1) <= 0.015) {
				t.Errorf("%s: %s = %g, published %g", name, key, got, figures[key])
			}
		}
	}
	if err := report.Save(dir, "bsm1"); err != nil {
		t.Fatal(err)
	}
	if chart, err := os.ReadFile(filepath.Join(dir, "bsm1-ammonium.png")); err != nil || !bytes.HasPrefix(chart, []byte("\x89PNG")) {
		t.Errorf("no chart: %v", err)
	}
	saved, _ := os.ReadFile(filepath.Join(dir, "bsm1.json"))
	var decoded struct{ Rows []map[string]any }
	if err := json.Unmarshal(saved, &decoded); err != nil || decoded.Rows[1]["name"] != "default" {
		t.Fatalf("%v in %s", err, saved)
	}
	for _, key := range []string{"eqi", "oci", "nh4", "tn", "aeration_kwh_d", "cost_eur_d", "nh4_over_pct", "tn_over_pct"} {
		if _, isNumber := decoded.Rows[1][key].(float64); !isNumber {
			t.Errorf("the JSON has no number %s", key)
		}
	}
}

func TestAFigureThatIsNotFiniteIsLeftOut(t *testing.T) {
	report := Report{Table: Table{
		Columns: []Column{{"a", "A", "kg", 1}, {"b", "B", "", 0}},
		Rows:    []Row{{"one", map[string]float64{"a": -0.01, "b": math.NaN()}}},
	}}
	var text bytes.Buffer
	encoded, err := json.Marshal(report.Rows)
	if err != nil || report.WriteText(&text) != nil || string(encoded) != `[{"a":-0.01,"name":"one"}]` || text.String() != "       A  B\n      kg\none  0.0  -\n" {
		t.Errorf("%v, %s, %q", err, encoded, text.String())
	}
}
