package e2e

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control/sbr"
	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/internal/testenv/nodeplc"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

const outageControllers = `
controllers:
  sludge:
    type: srt
    mode: auto
    in_control: was_ours
    volume: 10000 m3
    setpoint: 10 d
    max_flow: 100 m3/h
    inputs: {mlss: mlss, waste_tss: tss, waste_flow: flow}
    outputs: {waste_flow_setpoint: sp, waste_run: run}
  batch:
    type: sbr
    mode: auto
    in_control: sbr_ours
    area: 700 m2
    volume: {min: 4000 m3, max: 5000 m3}
    waste: {flow: 500 m3/h}
    plc: {mismatch: follow, slowest_step: 10 min}
    inputs: {phase: [phase], level: [level]}
    outputs: {phase: [set_phase], inlet: [inlet], mixer: [mixer], air: [air], decanter: [decanter], waste_pump: [waste]}
`

// outagePlant gives a PLC that wastes sludge and settles a batch, and the tags that reach it.
func outagePlant() (options nodeplc.Options, tags string) {
	add := func(kind, more string, value float64, names ...string) {
		for _, name := range names {
			options.Nodes = append(options.Nodes, nodeplc.Node{Name: name, Type: kind, Value: value, Writable: strings.Contains(more, "writable")})
			tags += fmt.Sprintf("  %s: {source: plc, node: \"nsu=urn:nodeplc:plant;s=%[1]s\"%s}\n", name, more)
		}
	}
	add("Float", ", unit: g/L, checks: off", 3, "mlss")
	add("Float", ", unit: mg/L, checks: off", 8000, "tss")
	add("Float", ", unit: m3/h, checks: off", 100, "flow")
	add("Float", ", unit: m, checks: off", 7, "level")
	add("Int16", "", float64(sbr.Settle), "phase")
	add("Float", ", unit: m3/h, range: [0, 160], writable: true", 0, "sp")
	add("Int16", ", writable: true", 0, "beat", "set_phase")
	add("Boolean", ", writable: true", 0, "run", "was_ours", "sbr_ours", "inlet", "mixer", "air", "decanter", "waste")
	add("Float", ", unit: L/h, range: [0, 20], writable: true", 5, "dose")
	return options, tags
}

// The test plays the PLC's program: it sets what the plant would do by itself.
func TestHandingOverAndAnOutageWithNodeOPCUA(t *testing.T) {
	t.Parallel()
	testenv.OnlyInCI(t)
	needBrowser(t)
	options, tags := outagePlant()
	plc := nodeplc.Start(t, options)
	link := testenv.NewRelay(t, plc.Endpoint)
	site := webtest.Start(t, webtest.Options{
		Run: true, Web: web.Options{DemoRoles: true}, Clock: clock.NewScaled(time.Date(2026, 3, 14, 9, 0, 0, 0, time.UTC), 20),
		Plant: fmt.Sprintf("plant: {name: Outage, timezone: UTC}\nsources:\n  plc: {endpoint: %q, security: none, interval: 100ms, heartbeat: beat}\ntags:\n%s%s", link.URL, tags, outageControllers),
	})
	holds := func(want map[string]float64) {
		t.Helper()
		testenv.Eventually(t, func() error {
			for node, value := range want {
				if got := plc.Get(node).Value; got != value {
					return fmt.Errorf("the PLC's %s is %g, want %g", node, got, value)
				}
			}
			return nil
		})
	}
	const activity, wasted = `.value[data-tag="sludge.activity"]`, `.stat-value [data-tag="sludge.wasted"]`
	p, other := open(t, site.URL, users.Operator, "/sludge-age/sludge"), site.As(users.Supervisor)
	p.expectError("/forecast") // there is no history to forecast from
	holds(map[string]float64{"run": 1, "sp": 100, "was_ours": 1, "sbr_ours": 1})

	// Off hands back, and the PLC runs the pump on its own set-point.
	p.clickText(".modes button", "Off")
	p.waitText("dialog .rehearsal", "It hands the waste pump to the PLC")
	p.confirm("")
	holds(map[string]float64{"run": 0, "was_ours": 0, "sbr_ours": 1})
	plc.Set("flow", 12, "Good")
	p.waitText(activity, "running")
	p.waitText(`[data-panel="mode"]`, "the PLC has the pump, which runs at 12 m³/h")

	p.clickText(".modes button", "Manual")
	p.waitText("dialog .rehearsal", "Waste pump is running now, and will be stopped")
	p.clickText("dialog button", "Cancel")
	p.clickText(".stop button", "Stop wasting")
	p.confirm("")
	holds(map[string]float64{"run": 0, "sp": 0, "was_ours": 1})
	plc.Set("flow", 0, "Good")
	p.waitText(activity, "at rest")

	p.clickText(".modes button", "Auto")
	p.waitText("dialog .rehearsal", "0 m³/h100 m³/h")
	p.confirm("")
	holds(map[string]float64{"run": 1, "sp": 100})
	plc.Set("flow", 100, "Good")
	p.waitText(activity, "wasting")
	other.Post("/api/v1/controllers/batch/actions/hold", map[string]any{}).Want(http.StatusOK)

	// In the outage the PLC decants the held reactor, and a change waits.
	link.Drop()
	p.waitText(activity, "unknown")
	p.waitText(wasted+`[data-quality="uncertain"]`, "?")
	p.clickText(".modes button", "Manual")
	p.waitText("dialog .rehearsal", "This cannot be done now")
	p.clickText("dialog button", "Cancel")
	p.clickText("#sludge-service button", "Pause wasting")
	p.waitText("dialog .rehearsal", "Nothing moves now, because the link to plc is down")
	p.confirm("")
	p.waitText(".toast", "It waits")
	plc.Set("phase", float64(sbr.Decant), "Good")
	other.Get("/api/v1/tags/dose").Want(http.StatusOK, `"refusal":"the link to plc is down"`)
	p.visit("/sbr/batch")
	p.waitText(".reactor", "Hold not kept")
	p.waitFor(`fetch("/api/v1/alarms").then((answer) => answer.text()).then((text) => text.includes("is held, but the PLC has the cycle"))`)
	holds(map[string]float64{"run": 1, "set_phase": float64(sbr.Settle)})

	link.Restore()
	holds(map[string]float64{"run": 0, "sp": 0, "was_ours": 1, "sbr_ours": 1, "set_phase": float64(sbr.Decant), "decanter": 0})
	p.waitText(".reactor-status", "of the hold, and went on to another phase")
	p.clickText(".modes button", "Advisory")
	p.waitText("dialog .rehearsal", "Reactor 1 is no longer held")
	p.visit("/")
	p.waitText(".diagram .hold", "HELD")
}
