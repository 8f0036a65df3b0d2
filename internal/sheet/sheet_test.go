package sheet

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func open(t testing.TB, content string, o Options) (*Table, error) {
	t.Helper()
	return Open(t.Context(), strings.NewReader(content), int64(len(content)), o, nil)
}

// values spells a file as "label [unit]: time=value ...", a line for each series.
func values(t *testing.T, content string, o Options) string {
	t.Helper()
	table, err := open(t, content, o)
	if err != nil {
		t.Fatal(err)
	}
	lines := make([]string, len(table.Series))
	for i, s := range table.Series {
		lines[i] = fmt.Sprintf("%s [%s]:", s.Label, s.Unit)
	}
	err = table.Each(t.Context(), nil, func(v Value) error {
		when := strings.TrimSuffix(v.Time.UTC().Format(time.DateTime), ":00")
		lines[v.Series] += fmt.Sprintf(" %s=%g", strings.TrimSuffix(when, " 00:00"), v.Number)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return strings.Join(lines, "\n")
}

const (
	cleanFile   = "Date,MLSS (mg/L),Temperature (°C)\n2026-03-12,3500,12.5\n2026-03-13,3450.5,12.75\n2026-03-14,3600,13\n"
	cleanValues = "MLSS [mg/L]: 2026-03-12=3500 2026-03-13=3450.5 2026-03-14=3600\nTemperature [°C]: 2026-03-12=12.5 2026-03-13=12.75 2026-03-14=13"
)

func TestEachWayOfSavingGivesTheCleanResult(t *testing.T) {
	with := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanFile) }
	for name, content := range map[string]string{
		"clean":          cleanFile,
		"BOM":            byteOrderMark + cleanFile,
		"Windows-1252":   with("°", "\xb0"),
		"CR LF":          with("\n", "\r\n"),
		"tabs":           with(",", "\t"),
		"decimal commas": with(",", ";", ".", ","),
		"title":          "Daily log\n\n" + cleanFile,
	} {
		t.Run(name, func(t *testing.T) {
			if got := values(t, content, Options{}); got != cleanValues {
				t.Errorf("got\n%s\nwant\n%s", got, cleanValues)
			}
		})
	}
}
