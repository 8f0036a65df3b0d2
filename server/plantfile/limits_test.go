package plantfile_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

const (
	onlyPlant = "plant: {name: A, timezone: UTC}\n"
	oneTag    = onlyPlant + "tags:\n  a: {lab: true}\n"
)

// numbered repeats a line, with its number in place of # and the next number in place of @.
func numbered(count int, line string) string {
	var b strings.Builder
	for i := range count {
		b.WriteString(strings.ReplaceAll(strings.ReplaceAll(line, "#", fmt.Sprint(i)), "@", fmt.Sprint(i+1)) + "\n")
	}
	return b.String()
}

type idleLaw struct{ control.Law }

func (idleLaw) Results() []control.Result { return nil }

var idle = control.Type{Name: "idle", Build: func(control.Setup) (control.Law, []control.Problem) { return idleLaw{}, nil }}

func TestAFilePastALimitIsRefusedWithThatLimit(t *testing.T) {
	const entries, text = "more than 200000 keys and list entries", "more than 24 MiB of text"
	long := strings.Repeat("x", 1<<20)
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "secret"), []byte(long[:64<<10]), 0o600); err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct{ file, want string }{
		"a list in brackets": {onlyPlant + "x: [" + strings.Repeat("1,", 500_000) + "]", entries},
		"a list of dashes":   {onlyPlant + "x:\n" + strings.Repeat("- - - - a\n", 125_000), entries},
		"keys":               {onlyPlant + strings.Repeat("a:\r", 500_000), entries},
		"a repeated list":    {oneTag + "  e: &e {lab: true, states: [" + strings.Repeat("s,", 1000) + "]}\n" + numbered(100, "  e#: *e"), "aliases expand the file to more than"},
		"a repeated text":    {oneTag + "  e: &e {lab: true, description: " + long + "}\n" + numbered(64, "  e#: *e"), text},
		"a repeated key":     {oneTag + "layout: &e\n  ? " + long + "\n  : 1\nnotify: {<<: [" + strings.Repeat("*e,", 64) + "]}", text},
		"a text in messages": {oneTag + "  e: {lab: true, description: " + long + "}\nalarms:\n" + numbered(64, "  e#: {tag: e, is: 1}"), text},
		"a state in one":     {oneTag + "  e: {lab: true, states: [" + long + "]}\nalarms: {e: {tag: e, is: [" + strings.Repeat("0,", 64) + "]}}", text},
		"a repeated file":    {onlyPlant + "notify:\n  webhooks:\n" + numbered(1025, "    w#: {url: 'https://hook.invalid', secret: {file: secret}}"), text},
		"alarms":             {oneTag + "  e: &e {lab: true, alarms: {low_low: 1, low: 2, high: 3, high_high: 4}}\n" + numbered(28_000, "  e#: *e"), "more than 110000 alarms"},
		"tags":               {oneTag + "  e: &e {lab: true}\n" + numbered(110_000, "  e#: *e"), "more than 110000 tags"},
		"expressions":        {oneTag + "  e: &e {expression: 'a" + strings.Repeat(" ", 1990) + "+a'}\n" + numbered(502, "  e#: *e"), "1000000 characters in all their expressions"},
		"sources":            {onlyPlant + "sources:\n" + numbered(1001, "  s#: {endpoint: 'opc.tcp://plc.invalid'}"), "at most 1000 sources"},
		"controllers":        {onlyPlant + "controllers:\n" + numbered(1001, "  c#: {type: idle}"), "at most 1000 controllers"},
		"patterns":           {oneTag + "retention: {samples: 9 d, tags: [" + strings.Repeat("'a*',", 501) + "]}", "at most 500 patterns"},
	} {
		_, err := plantfile.Parse([]byte(c.file), filepath.Join(dir, "plant.yaml"), []control.Type{idle})
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %.300v, want %q", name, err, c.want)
		}
	}
}

func TestProblemsStayShort(t *testing.T) {
	long := strings.Repeat("č", 50_000)
	_, err := parseWithSRT(onlyPlant + "tags:\n  ? " + long + "\n  : {lab: true, states: [[], []], normal: [" + long + ", 1]}")
	if err == nil || len(err.Error()) > 4000 || !strings.Contains(err.Error(), "č….states[2]: expected a single value") {
		t.Errorf("got %.4000v", err)
	}
}

func TestOnlyTheTagsInALoopAreReported(t *testing.T) {
	chain := oneTag + numbered(1000, "  e#: {expression: e@}")
	if _, err := parseWithSRT(chain + "  e1000: {expression: a}\n"); err != nil {
		t.Error(err)
	}
	_, err := parseWithSRT(chain + "  e1000: {expression: a + e999}\n")
	const want = `plant.yaml has 2 problems:
plant.yaml:1003: tags.e999.expression: it depends on itself: e999 reads e1000 reads e999
plant.yaml:1004: tags.e1000.expression: it depends on itself: e1000 reads e999 reads e1000`
	if err == nil || err.Error() != want {
		t.Errorf("got %v", err)
	}
}
