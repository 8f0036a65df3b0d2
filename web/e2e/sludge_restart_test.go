package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/sim/plc"
)

const killedPlant = `
plant: {name: Killed, timezone: UTC}
sources:
  plc: {endpoint: %q, security: none, interval: 200ms}
tags:
  mlss: {source: plc, node: "nsu=urn:test;s=mlss", unit: g/L}
  tss:  {source: plc, node: "nsu=urn:test;s=tss", unit: mg/L}
  flow: {source: plc, node: "nsu=urn:test;s=flow", unit: m3/h}
  sp:   {source: plc, node: "nsu=urn:test;s=sp", unit: m3/h, range: [0, 4000], writable: true}
controllers:
  sludge:
    type: srt
    mode: auto
    volume: 40000 m3
    setpoint: 7.5 d
    day_starts: %q
    max_flow: 3600 m3/h
    hold: {waste: 1 s}
    inputs: {mlss: mlss, waste_tss: tss, waste_flow: flow}
    outputs: {waste_flow_setpoint: sp}
`

// The pump moves 10 kg a second, and runs on while the server is dead.
func TestWastingSurvivesAKill(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("only drives a child process")
	}
	var pump *plc.PLC
	pump = plc.New(plc.Options{Namespace: "urn:test", OnWrite: func(_ string, value float64) { pump.Set("flow", value) }})
	pump.Add(plc.Node{Name: "mlss", Value: 2.5}, plc.Node{Name: "tss", Value: 10000}, plc.Node{Name: "flow"}, plc.Node{Name: "sp", Writable: true})
	if err := pump.Listen("127.0.0.1:0"); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = pump.Close() })
	dir := t.TempDir()
	config, data := filepath.Join(dir, "plant.yaml"), filepath.Join(dir, "data")
	if err := os.WriteFile(config, fmt.Appendf(nil, killedPlant, pump.Endpoint(), time.Now().UTC().Add(-time.Hour).Format("15:04")), 0o600); err != nil {
		t.Fatal(err)
	}
	token, err := exec.CommandContext(t.Context(), binary(t), "token", "create", "test", "--role", "viewer", "--data", data).Output()
	if err != nil {
		t.Fatal(err)
	}

	type total struct {
		Value float64
		Time  time.Time
	}
	serveUntil := func(kg float64) (got total, kill func()) {
		url, kill, err := launch("serve", "--config", config, "--data", data, "--listen", "127.0.0.1:0")
		t.Cleanup(kill)
		if err != nil {
			t.Fatal(err)
		}
		testenv.Eventually(t, func() error {
			request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, url+"/api/v1/tags/sludge.wasted", nil)
			request.Header.Set("Authorization", "Bearer "+strings.TrimSpace(string(token)))
			response, err := http.DefaultClient.Do(request)
			if err != nil {
				return err
			}
			defer response.Body.Close()
			if err := json.NewDecoder(response.Body).Decode(&got); err != nil || got.Value < kg {
				return fmt.Errorf("wasted %v kg, want %v (%w)", got.Value, kg, err)
			}
			return nil
		})
		return got, kill
	}
	before, kill := serveUntil(25)
	kill()
	after, _ := serveUntil(before.Value + 25)
	// One step's worth either way: the pump's start falls between two steps.
	if want := before.Value + 10*after.Time.Sub(before.Time).Seconds(); after.Value < want-12 || after.Value > want+25 {
		t.Errorf("%.0f kg before the kill and %.0f kg after it; the pump has moved %.0f kg", before.Value, after.Value, want)
	}

	pump.SetStatus("tss", plc.SensorFailure)
	testenv.Eventually(t, func() error {
		if flow := pump.Value("sp"); flow != 0 {
			return fmt.Errorf("the pump runs at %v m3/h with a failed probe", flow)
		}
		return nil
	})
}
