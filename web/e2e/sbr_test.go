package e2e

import (
	"fmt"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/users"
)

func TestWatchAndHoldABatchCycle(t *testing.T) {
	t.Parallel()
	p := open(t, ownDemo(t, "--speed", "120"), users.Operator, "/")
	p.clickText("nav a", "Batch reactors")
	p.waitText("h1", "Batch reactors")
	p.waitLive()
	p.waitText(".reactor-waiting", "Waiting for")
	p.waitFor(`document.querySelectorAll(".timeline-span").length > 20 && document.querySelectorAll("#sbr-cycles tr").length > 10`)
	p.settle()
	p.screenshot("sbr")

	type reactor struct {
		Phase, Since string
		Held         bool
		Volume       float64 `json:"volume_m3"`
	}
	read := func(unit int) reactor {
		return api[struct{ Reactors []reactor }](p, "GET", "sbr/sbr", nil).Reactors[unit]
	}

	// Whichever reactor is filling has hours of mixed phases ahead, which can all be held and advanced.
	p.waitFor(`(window.filling = [...document.querySelectorAll(".reactor-phase")].findIndex((phase) => phase.textContent === "Fill")) >= 0`)
	unit := eval[int](p, `window.filling`)
	card := fmt.Sprintf(".reactor:nth-child(%d) ", unit+1)

	p.click(card + `[data-action="hold"]`)
	p.confirm("Cleaning the probes")
	p.waitText(card+".reactor-chips", "Held")
	p.waitText(card+".reactor-waiting", "Waiting for an operator")
	p.waitFor(`!document.querySelector(%s).ariaLabel.includes("inlet")`, card+".reactor-tank svg")
	p.screenshot("sbr-held")
	held := read(unit)
	p.waitFor(`Number(/for (\d+)\smin/.exec(document.querySelector(%s).textContent)?.[1]) >= 8`, card+".reactor-status")
	if later := read(unit); !later.Held || later.Since != held.Since || later.Volume > held.Volume+1 {
		t.Errorf("held as %+v, and later %+v", held, later)
	}

	p.click(card + `[data-action="advance"]`)
	p.confirm("")
	p.waitFor(`document.querySelector(%s).textContent.toLowerCase() !== %s`, card+".reactor-phase", held.Phase)
	p.click(card + `[data-action="resume"]`)
	p.confirm("")
	p.waitText(card+".reactor-actions", "Hold")
	p.waitText("#sbr-cycles", held.Phase+": operator")

	p.click("#sbr-cycles tr:nth-child(5) button")
	p.click("#sbr-profile summary")
	p.waitText("#sbr-spans", "ammonium gone")
	p.checkAccessibility()
	p.settle()
	p.screenshot("sbr-cycle")

	exported := eval[string](p, `fetch(document.querySelector('[data-export="csv"]').href).then((answer) => answer.text())`)
	if !strings.Contains(exported, "Sludge age (d)") || !strings.Contains(exported, held.Phase+": operator") {
		t.Errorf("the export begins %.300s", exported)
	}
	if marks := eval[string](p, `fetch("/api/v1/marks?tags=sbr1.level&from=2020-01-01T00:00:00Z&to=2100-01-01T00:00:00Z").then((answer) => answer.text())`); !strings.Contains(marks, "Cleaning the probes") {
		t.Errorf("the hold is not on record: %.300s", marks)
	}
}
