package e2e

import (
	"fmt"
	"testing"

	"github.com/chromedp/chromedp/kb"

	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/sim/plc"
	"github.com/rotifer-scada/rotifer/web"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestWhatAnOperatorTypesReachesThePLC(t *testing.T) {
	t.Parallel()
	needBrowser(t)
	device := plc.New(plc.Options{Namespace: "urn:test"})
	device.Add(plc.Node{Name: "mlss", Value: 3}, plc.Node{Name: "tss", Value: 8000}, plc.Node{Name: "flow", Value: 20},
		plc.Node{Name: "sp", Writable: true, Value: 20}, plc.Node{Name: "dose", Writable: true, Value: 5})
	if err := device.Listen("127.0.0.1:0"); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = device.Close() })
	site := webtest.Start(t, webtest.Options{Run: true, Clock: clock.Wall{}, Web: web.Options{DemoRoles: true}, Plant: fmt.Sprintf(`
plant: {name: Test works, timezone: UTC}
sources:
  plc: {endpoint: %q, security: none, interval: 100ms}
tags:
  mlss: {source: plc, node: "nsu=urn:test;s=mlss", unit: g/L}
  tss:  {source: plc, node: "nsu=urn:test;s=tss", unit: mg/L}
  flow: {source: plc, node: "nsu=urn:test;s=flow", unit: m3/h}
  sp:   {source: plc, node: "nsu=urn:test;s=sp", unit: m3/h, range: [0, 160], writable: true}
  dose: {source: plc, node: "nsu=urn:test;s=dose", unit: L/h, range: [0, 20], writable: true}
controllers:
  sludge:
    type: srt
    volume: 10000 m3
    setpoint: 10 d
    max_flow: 100 m3/h
    inputs: {mlss: mlss, waste_tss: tss, waste_flow: flow}
    outputs: {waste_flow_setpoint: sp}
`, device.Endpoint())})
	holds := func(node string, want float64) {
		t.Helper()
		testenv.Eventually(t, func() error {
			if got := device.Value(node); got != want {
				return fmt.Errorf("the PLC's %s is %g, want %g", node, got, want)
			}
			return nil
		})
	}
	p := open(t, site.URL, users.Operator, "/controllers/sludge")
	p.expectError("422")

	p.waitText(`[data-panel="outputs"] .value`, "20.0")
	p.clickText(".modes button", "Manual")
	p.waitText("dialog .changes", "AdvisoryManual")
	p.confirm("pump test")
	p.fill(`[name="sp"]`, "35.5"+kb.Enter)
	p.waitText("dialog .changes", "20 m³/h35.5 m³/h")
	p.screenshot("manual output")
	p.confirm("")
	holds("sp", 35.5)
	p.checkAccessibility()

	p.visit("/tags/dose")
	p.waitText(".indicator .value", "5.00")
	p.click("#tag-write")
	p.press("21" + kb.Enter)
	p.waitText(`dialog [role="alert"]`, "0 to 20 L/h")
	p.fill("dialog .with-unit input", "7.5")
	p.confirm("more phosphate")
	holds("dose", 7.5)
	p.waitText(".indicator .value", "7.50")
}
