package e2e

import (
	"net/http"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server/users"
)

func TestADialogSaysWhatWillMove(t *testing.T) {
	t.Parallel()
	p := open(t, ownDemo(t), users.Operator, "/sludge-age/sludge")
	state := func(name string) faceplateState { return api[faceplateState](p, "GET", "controllers/"+name, nil) }

	// Enter confirms nothing, before the forecast is there or after.
	p.fill(setpointField, "1"+kb.Enter+kb.Enter)
	p.waitText("dialog .rehearsal", "would wash out the nitrifiers")
	p.waitText("dialog .rehearsal", "Waste flow set-point rises at once")
	p.waitText(`dialog [data-forecast="shown"]`, "limit")
	p.press(kb.Enter + kb.Escape)
	p.waitGone("dialog")
	if setpoint := state("sludge").Parameters["setpoint"]; setpoint != 9.0 {
		t.Fatalf("Enter has applied %v d", setpoint)
	}

	api[any](p, http.MethodPatch, "controllers/supervisor", map[string]any{"mode": "auto"})
	p.waitText(`[data-panel="setpoints"]`, "steered by another controller")
	p.fill(setpointField, "6"+kb.Enter)
	p.waitText("dialog .rehearsal", "This set-point is not in force")
	p.waitText("dialog .rehearsal", "No output is set to a new value now")
	p.waitText(`dialog [data-forecast="shown"]`, "another controller sets the sludge age")
	p.checkAccessibility()
	p.confirm("")

	p.visit("/controllers/supervisor")
	p.waitFor(`document.querySelector('.modes [value="auto"]')?.title.startsWith("It writes nothing to the PLC itself")`)
	p.clickText(".modes button", "Advisory")
	p.waitText("dialog .rehearsal", "Sludge age: Waste flow set-point rises at once")

	p.visit("/controllers/sludge")
	p.click(".revisions li:nth-child(2) button")
	p.waitText(`dialog [data-forecast="shown"]`, "The sludge age")

	p.visit("/controllers/constant_do")
	p.waitText(`[data-panel="outputs"]`, "Zone 5: DO set-point")
	p.fill(`[aria-label^="Zone 3: Constant"]`, "1.5"+kb.Enter)
	p.waitText("dialog .changes", "Zone 3: 1.5 mg/L")
	p.confirm("")
	if got, _ := state("constant_do").Parameters["oxygen.setpoints"].([]any); len(got) != 4 || got[1] != 1.5 || got[2] != 2.0 {
		t.Errorf("the set-points of zones 2 to 5 are %v", got)
	}
}

func TestAWriteIsOfferedOnlyWhileItWouldBeTaken(t *testing.T) {
	t.Parallel()
	testenv.OnlyInCI(t)
	site := smallSite(t, "")
	p := open(t, site.URL, users.Operator, "/tags/waste.sp")
	site.Set("waste.sp", 20)
	p.waitFor(`!document.querySelector("#tag-write").disabled`)
	site.Server.Gate.Role().BarWhile(func() string { return "another Rotifer runs this plant" })
	p.waitText("#tag-refusal", "because another Rotifer runs this plant")
	if !eval[bool](p, `document.querySelector("#tag-write").disabled`) {
		t.Error("the write is still offered")
	}
}
