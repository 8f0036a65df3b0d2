package main

import (
	"context"
	"encoding/json"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/alecthomas/kong"
)

// sheetCommand runs import or srt, with a file's content on standard input.
func sheetCommand(t *testing.T, content string, args ...string) (out, notes string, err error) {
	t.Helper()
	var stdout, stderr strings.Builder
	command, err := kong.Must(&struct {
		Import importCommand `cmd:""`
		SRT    srtCommand    `cmd:"" name:"srt"`
	}{}, kong.BindTo(t.Context(), (*context.Context)(nil))).Parse(args)
	if err == nil {
		err = command.Run(&console{in: strings.NewReader(content), out: &stdout, err: &stderr, log: slog.New(slog.DiscardHandler)})
	}
	return stdout.String(), stderr.String(), err
}

const operatorSheet = `Date, MLSS (mg/L), WAS flow (m3/d), WAS TSS (mg/L), Influent flow (MGD), RAS flow, Effluent TSS
2026-03-14, 3000, 2000, 8000, 10, 7.5, 10
2026-03-15, , 2000, 8000, 10, 7.5, 10
2026-03-16, 3000, 0, , 10, 7.5, 10
`

func TestSRTAgreesWithAHandCalculation(t *testing.T) {
	out, notes, err := sheetCommand(t, operatorSheet, "srt", "-", "--volume", "40000 m3", "--json")
	var got map[string][]map[string]any
	if err != nil || json.Unmarshal([]byte(out), &got) != nil || len(got) != 1 || len(got["days"]) != 3 {
		t.Fatal(out, err)
	}
	// 120 t are held, and 16 t/d wasted. Influent is 37,854.1 m3/d and return 28,390.6 m3/d.
	const classical, hydraulic = 120_000 / (16_000 + 358.541), 40_000 * 30_390.6 / (2000 * 66_244.7)
	for i, want := range []map[string]float64{
		{"simplified": 7.5, "garrett": 20, "classical": classical, "hydraulic": hydraulic, "filtered": classical, "dynamic": classical},
		{"garrett": 20, "hydraulic": hydraulic},
		// Two days on, the filter may rise by two days, and 378.541 kg/d of new sludge renews 120 t.
		{"classical": 120_000 / 378.541, "filtered": classical + 2, "dynamic": 317.007 - (317.007-classical)*math.Exp(-2/317.007)},
	} {
		day := got["days"][i]
		if len(day) != 10 || day["date"] != []string{"2026-03-14", "2026-03-15", "2026-03-16"}[i] {
			t.Errorf("day %d is %v", i, day)
		}
		delete(day, "date")
		for method, value := range day {
			if days, _ := value.(float64); math.Abs(days-want[method]) > 1e-3 || (value == nil) != (want[method] == 0) {
				t.Errorf("day %d: %s is %v, want %g", i, method, value, want[method])
			}
		}
	}
	for _, want := range []string{"simplified is null on 2026-03-15: no MLSS.", "garrett is null on 2026-03-16: nothing was wasted."} {
		if !strings.Contains(notes, want) {
			t.Errorf("%q is not in\n%s", want, notes)
		}
	}
}

func TestSRTTableAndReport(t *testing.T) {
	dir := t.TempDir()
	for name, start := range map[string]string{"a.PDF": "%PDF", "a.xlsx": "PK", "a.csv": "2026-03-14,24,8,7.336,"} {
		out, _, err := sheetCommand(t, operatorSheet, "srt", "-", "--volume", "40 ML", "--setpoint", "8 d", "--report", filepath.Join(dir, name))
		if content, _ := os.ReadFile(filepath.Join(dir, name)); err != nil || !strings.Contains(string(content), start) {
			t.Errorf("%s: %v, %.300q", name, err, content)
		}
		// The period's simplified age is 240 t over 16 t, and Garrett's 120,000 m3 over 4,000 m3.
		if out = strings.Join(strings.Fields(out), " "); !strings.Contains(out, "2026-03-15 - - 20.00 9.18 - - no MLSS") || !strings.Contains(out, " 15.00 30.00 ") {
			t.Error(out)
		}
	}
	for want, args := range map[string][]string{
		"needs a unit":        {"-", "--volume", "40000"},
		"above zero":          {"-", "--volume", "0 m3"},
		"cannot be larger":    {"-", "--volume", "1 m3", "--aerobic-volume", "2 m3"},
		"must end in":         {"-", "--volume", "1 m3", "--report", "a.doc"},
		"overwrite the sheet": {filepath.Join(dir, "a.csv"), "--volume", "1 m3", "--report", filepath.Join(dir, "a.csv")},
	} {
		if _, _, err := sheetCommand(t, operatorSheet, append([]string{"srt"}, args...)...); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
