package e2e

import (
	"fmt"
	"math"
	"net/http"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/internal/testenv/modbuspeer"
	"github.com/rotifer-scada/rotifer/internal/testenv/nodeplc"
	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

func TestTheReferencePlantWastesTheSameFlowOverModbus(t *testing.T) {
	t.Parallel()
	testenv.OnlyInCI(t)
	reference := testenv.Reference(t, "plant.yaml")
	peer := modbuspeer.Start(t)
	for _, scheme := range modbuspeer.Schemes {
		t.Run(scheme, func(t *testing.T) {
			t.Parallel()
			line := peer.Open(t, scheme)
			line.Set(1, "input", 0, 0x4020, 0, 10000, 0) // 2.5 as a float32
			line.Set(1, "holding", 0, 0, 0, 0)
			line.Set(1, "coil", 0, 0)
			changes := []string{"opc.tcp://127.0.0.1:4840", line.Endpoint, "security: none", "timeout: 3 s"}
			for node, address := range map[string]string{
				"MLSS": "input: 0, type: float32", "WasTSS": "input: 2", "WasFlow": "input: 3, scale: 0.1",
				"WasFlowSP": "holding: 0, type: float32, order: CDAB", "WasRun": "coil: 0", "Heartbeat": "holding: 2",
			} {
				changes = append(changes, `node: "nsu=urn:riverside:plc;s=`+node+`"`, address)
			}
			i := &integrator{t: t, plc: &nodeplc.PLC{Endpoint: line.Endpoint}, dir: t.TempDir()}
			i.writePlant(strings.NewReplacer(changes...).Replace(i.read(reference)))
			i.run("rotifer check --config plant.yaml --online", "", 0,
				"ok aeration.mlss float32 ABCD 2.5 g/L input 0 on the wire is number 1, or 30001; in each order: ABCD 2.5, CDAB", "No fault found")
			i.serve()
			i.awaitTarget()
			testenv.Eventually(t, func() error {
				flow := math.Float32frombits(uint32(line.Get(1, "holding", 1))<<16 | uint32(line.Get(1, "holding", 0)))
				if run, beat := line.Get(1, "coil", 0), line.Get(1, "holding", 2); flow != 120 || run != 1 || beat < 2 {
					return fmt.Errorf("the PLC has set-point %v, run %d and heartbeat %d", flow, run, beat)
				}
				return nil
			})
		})
	}
}

func TestAnAdminChecksAModbusSource(t *testing.T) {
	t.Parallel()
	testenv.OnlyInCI(t)
	needBrowser(t)
	line := modbuspeer.Start(t).Open(t, "modbus.rtu")
	line.Set(1, "holding", 100, 0xF5C3, 0x4048)
	i := &integrator{t: t, dir: t.TempDir()}
	i.writePlant(`
plant: {name: Riverside, timezone: UTC}
sources:
  panel: {endpoint: "` + line.Endpoint + `", timeout: 3 s}
  probe: {endpoint: "` + line.Endpoint + `", unit_id: 2, timeout: 100 ms}
tags:
  mlss: {source: panel, holding: 100, type: float32, order: CDAB, unit: g/L}
  rain: {source: panel, holding: 40103}
  oxygen: {source: probe, input: 0}
`)
	file, err := server.Load(filepath.Join(i.dir, "plant.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	site := webtest.Start(t, webtest.Options{Run: true, Web: web.Options{DemoRoles: true}, File: file})
	site.As(users.Admin).Post("/api/v1/connections/discover", map[string]string{"source": "panel"}).Want(http.StatusUnprocessableEntity, "not an OPC UA server")

	p := open(t, site.URL, users.Admin, "/diagnostics")
	p.waitText("#links", "rain: holding 40103 cannot be read")
	p.waitText("#links", "Unit 2: no answer")
	p.screenshot("modbus diagnostics")
	p.clickText("#links a", "Check")
	p.waitText("#no-tree", "no list of addresses")
	p.screenshot("modbus connections")
	p.click("#check")
	p.waitText("dialog", "CDAB 3.14")
	p.screenshot("modbus check")
	p.checkAccessibility()
}
