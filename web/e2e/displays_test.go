package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestThreeLinesAndFourSettlersNeedNoDrawing(t *testing.T) {
	t.Parallel()
	const line = `{zones: [{kind: anaerobic}, {kind: anoxic}, {air: waste.flow}, {air: waste.flow, values: [tank.mlss]}]}`
	const machine = `running: waste.flow, values: [waste.flow]}`
	site := smallSite(t, webtest.Plant+`
layout:
  lines: {line1: `+line+`, line2: `+line+`, line3: `+line+`}
  settlers: {settler1: {values: [waste.tss]}, settler2: {}, settler3: {}, settler4: {}}
  blowers: {blower1: {`+machine+`, blower2: {running: waste.sp}}
  pumps:
    lift: {duty: influent, `+machine+`
    recycle: {duty: recycle, line: line2, `+machine+`
    return1: {duty: return, `+machine+`
    return2: {duty: return, running: waste.tss}
    waste: {duty: waste, controllers: [sludge], `+machine+`
`)
	site.Set("tank.mlss", 5.2)
	site.Set("waste.flow", 80)
	site.Set("waste.sp", 0)
	site.Server.Alarms.Raise(alarm.Condition{Key: "solids", Kind: alarm.Limit, Tag: "tank.mlss", Priority: alarm.High, Message: "Too many solids", Response: "Waste more."})
	site.Server.Alarms.Step()
	p := open(t, site.URL, users.Operator, "/")
	p.waitFor(`document.querySelectorAll(".alarm-flag.high").length === 3`)
	p.waitText("[data-top-alarms]", "Waste more.")
	p.waitText(".diagram .modes", "ADVISORY")
	words := eval[[]string](p, `[...document.querySelectorAll(".machine .word")].filter((e) => getComputedStyle(e).display !== "none").map((e) => e.textContent).sort()`)
	if got := strings.Join(words, " "); got != "Running Running Running Running Running Stopped Unknown" {
		t.Errorf("the machines say %s", got)
	}
	p.screenshot("three lines")
	p.checkAccessibility()
	p.clickText(".diagram .title", "Line 3")
	p.waitText("h1", "Line 3")
}

func TestOwnDrawingIsLiveAndHarmless(t *testing.T) {
	t.Parallel()
	path := filepath.Join(t.TempDir(), "pit.svg")
	if err := os.WriteFile(path, []byte(`<svg xmlns="http://www.w3.org/2000/svg" width="400" height="120" onload="window.ran = true">
		<script>window.ran = true</script><style>.wet { fill: #369 }</style>
		<rect id="pit" class="wet" x="10" y="10" width="80" height="100"/>
		<circle id="pump" cx="150" cy="60" r="20" style="fill: #555; stroke: #000"/>
		<text id="flow" x="200" y="65">000</text></svg>`), 0o600); err != nil {
		t.Fatal(err)
	}
	site := smallSite(t, webtest.Plant+fmt.Sprintf(`
pages:
  pit: {drawing: %q, bind: {flow: waste.flow, pump: waste.flow, pit: {tag: tank.mlss, as: level}}}
`, path))
	site.Set("tank.mlss", 2.5)
	site.Set("waste.flow", 0)
	p := open(t, site.URL, users.Admin, "/")
	p.clickText(".rail a", "Pit")
	p.waitText(".notice", "<script>, event handlers")
	p.waitFor(`document.querySelector("#drawn-pump").dataset.state === "off"`)
	site.Set("waste.flow", 42)
	p.waitText("#drawn-flow", "42.0 m³/h")
	p.screenshot("own drawing")
	const want = "on rgb(51, 102, 153) inset(75% 0px 0px) undefined"
	if got := eval[string](p, `((pit) => [document.querySelector("#drawn-pump").dataset.state, pit.fill, pit.clipPath, String(window.ran)].join(" "))(
		getComputedStyle(document.querySelector("#drawn-pit")))`); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	p.click("#drawn-pump")
	p.waitText("dialog", "waste.flow")
	p.press(kb.Escape)
	p.waitGone("dialog")
}
