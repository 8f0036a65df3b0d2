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

// It waits for two alarms in real time.
func TestTheSmallestPlantAlarmsItsMLSS(t *testing.T) {
	t.Parallel()
	testenv.NeedLong(t)
	text, err := os.ReadFile(testenv.Reference(t, "plant.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	device := plc.New(plc.Options{Namespace: "urn:riverside:plc"})
	device.Add(plc.Node{Name: "MLSS", Value: 2.5}, plc.Node{Name: "WasTSS", Value: 10000}, plc.Node{Name: "WasFlow"}, plc.Node{Name: "WasFlowSP", Writable: true},
		plc.Node{Name: "WasRun", Type: plc.Boolean, Writable: true}, plc.Node{Name: "Heartbeat", Type: plc.Int16, Writable: true})
	if err := device.Listen("127.0.0.1:0"); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = device.Close() })
	dir := t.TempDir()
	config, data := filepath.Join(dir, "plant.yaml"), filepath.Join(dir, "data")
	if err := os.WriteFile(config, []byte(strings.Replace(string(text), "opc.tcp://127.0.0.1:4840", device.Endpoint(), 1)), 0o600); err != nil { //nolint:gosec // a temporary folder
		t.Fatal(err)
	}
	token, err := exec.CommandContext(t.Context(), binary(t), "token", "create", "test", "--role", "viewer", "--data", data).Output()
	if err != nil {
		t.Fatal(err)
	}
	url, stop, err := launch("serve", "--config", config, "--data", data, "--listen", "127.0.0.1:0")
	t.Cleanup(stop)
	if err != nil {
		t.Fatal(err)
	}

	await := func(want string) {
		t.Helper()
		began := time.Now()
		testenv.Eventually(t, func() error {
			request, _ := http.NewRequestWithContext(t.Context(), http.MethodGet, url+"/api/v1/alarms", nil)
			request.Header.Set("Authorization", "Bearer "+strings.TrimSpace(string(token)))
			response, err := http.DefaultClient.Do(request)
			if err != nil {
				return err
			}
			defer response.Body.Close()
			var list struct {
				Alarms []struct {
					Tag, Message string
					Active       bool
				}
			}
			err = json.NewDecoder(response.Body).Decode(&list)
			active := ""
			for _, a := range list.Alarms {
				if a.Active {
					active += a.Tag + ": " + a.Message
				}
			}
			// 1200 kg/h at 10 g/L, whatever the MLSS probe says.
			if flow := device.Value("WasFlowSP"); err == nil && (active != want || flow != 120) {
				return fmt.Errorf("alarms %q at %v m3/h, want %q at 120", active, flow, want)
			}
			return err
		})
		t.Logf("%q after %v", want, time.Since(began).Round(time.Second))
	}
	await("")
	device.Set("MLSS", 1.25)
	await("aeration.mlss: aeration.mlss jumped further than the process can")
	device.Set("MLSS", 2.5)
	await("")
	device.SetStatus("MLSS", plc.SensorFailure)
	await("aeration.mlss: aeration.mlss reports a failure")
}
