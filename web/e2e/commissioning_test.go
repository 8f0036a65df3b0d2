package e2e

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/internal/testenv/nodeplc"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/web"
	"github.com/rotifer-scada/rotifer/web/internal/webtest"
)

// riversidePLC has the variables that docs/plc.md asks for.
func riversidePLC() nodeplc.Options {
	options := nodeplc.Options{Namespace: "urn:riverside:plc", SecureOnly: true, Nodes: []nodeplc.Node{
		{Name: "MLSS", Type: "Float", Value: 2.5, Unit: "g/L", High: 10},
		{Name: "WasTSS", Type: "Float", Value: 10000},
		{Name: "WasFlow", Type: "Float"},
		{Name: "WasFlowSP", Type: "Float", Writable: true},
		{Name: "WasRun", Type: "Boolean", Writable: true},
		{Name: "Heartbeat", Type: "Int16", Writable: true},
	}}
	for i := range 30 {
		options.Nodes = append(options.Nodes, nodeplc.Node{Name: fmt.Sprint("Spare", i), Type: "Int32", Value: float64(i)})
	}
	return options
}

// TestWithNodeOPCUA shares one server among its parts, since a start is costly.
func TestWithNodeOPCUA(t *testing.T) {
	t.Parallel()
	testenv.OnlyInCI(t)
	plc := nodeplc.Start(t, riversidePLC())
	t.Run("from unknown to auto by the documented steps", func(t *testing.T) { commission(t, plc) })
	t.Run("an admin approves and browses", func(t *testing.T) { approveAndBrowse(t, plc) })
	t.Run("the reference plant file as it stands", func(t *testing.T) { runReference(t, plc) })
}

// integrator works in a folder of their own.
type integrator struct {
	t          *testing.T
	plc        *nodeplc.PLC
	dir        string
	url, token string
}

const documentedEndpoint = "opc.tcp://192.0.2.10:4840"

func (i *integrator) read(path string) string {
	i.t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		i.t.Fatal(err)
	}
	return string(data)
}

func (i *integrator) documented(text string) string {
	i.t.Helper()
	if !strings.Contains(i.read("../../docs/commissioning.md"), text) {
		i.t.Fatalf("docs/commissioning.md does not say %q", text)
	}
	return text
}

// run gives a documented command, and wants an exit code and texts in what it prints.
func (i *integrator) run(line, typed string, code int, wants ...string) string {
	i.t.Helper()
	args := strings.Fields(strings.ReplaceAll(i.documented("    "+line+"\n"), documentedEndpoint, i.plc.Endpoint))
	command := exec.CommandContext(i.t.Context(), binary(i.t), args[1:]...)
	command.Dir, command.Stdin = i.dir, strings.NewReader(typed)
	output, _ := command.CombinedOutput()
	i.t.Logf("$ %s\n%s", line, output)
	if got := command.ProcessState.ExitCode(); got != code {
		i.t.Fatalf("exit code %d, want %d", got, code)
	}
	for _, want := range wants {
		if !strings.Contains(strings.Join(strings.Fields(string(output)), " "), want) {
			i.t.Fatalf("it did not print %q", want)
		}
	}
	return string(output)
}

func (i *integrator) writePlant(text string) {
	i.t.Helper()
	if err := os.WriteFile(filepath.Join(i.dir, "plant.yaml"), []byte(text), 0o600); err != nil {
		i.t.Fatal(err)
	}
}

func (i *integrator) serve() {
	i.t.Helper()
	url, stop, err := launch("serve", "--config", filepath.Join(i.dir, "plant.yaml"), "--data", filepath.Join(i.dir, "rotifer-data"), "--listen", "127.0.0.1:0")
	i.t.Cleanup(stop)
	if err != nil {
		i.t.Fatal(err)
	}
	i.url, i.token = url, strings.TrimSpace(i.run("rotifer token create commissioning --role supervisor", "", 0))
}

func (i *integrator) call(method, path, body string) (answer map[string]any) {
	i.t.Helper()
	request, err := http.NewRequestWithContext(i.t.Context(), method, i.url+path, strings.NewReader(body))
	if err != nil {
		i.t.Fatal(err)
	}
	request.Header.Set("Authorization", "Bearer "+i.token)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		i.t.Fatal(err)
	}
	defer response.Body.Close()
	if err := json.NewDecoder(response.Body).Decode(&answer); err != nil || response.StatusCode != http.StatusOK {
		i.t.Fatalf("%s %s: %s %v %v", method, path, response.Status, answer, err)
	}
	return answer
}

// awaitTarget waits for 40,000 m3 x 2.5 g/L / 7.5 d.
func (i *integrator) awaitTarget() {
	i.t.Helper()
	testenv.Eventually(i.t, func() error {
		if got := fmt.Sprintf("%.0f", i.call(http.MethodGet, "/api/v1/tags/sludge.waste_target", "")["value"]); got != "13333" {
			return fmt.Errorf("the waste target is %s", got)
		}
		return nil
	})
}

func (i *integrator) awaitPumping() {
	i.t.Helper()
	testenv.Eventually(i.t, func() error {
		flow, run, beat := i.plc.Get("WasFlowSP"), i.plc.Get("WasRun"), i.plc.Get("Heartbeat")
		if flow.Value != 120 || flow.Type != "Float" || run.Value != 1 || beat.Value < 2 {
			return fmt.Errorf("the PLC has set-point %+v, run %+v and heartbeat %+v", flow, run, beat)
		}
		return nil
	})
}

func commission(t *testing.T, plc *nodeplc.PLC) {
	const (
		browse = "rotifer browse " + documentedEndpoint
		draft  = "rotifer init " + documentedEndpoint + " --name Riverside"
		trust  = "rotifer trust " + documentedEndpoint
		check  = "rotifer check --config plant.yaml --online"
	)
	i := &integrator{t: t, plc: plc, dir: t.TempDir()}
	refusal := i.run(browse, "", 1, "encrypt Aes256_Sha256_RsaPss", i.documented("the PLC does not trust our certificate yet"))
	plc.Trust([]byte(i.read(regexp.MustCompile(`it is at (.*\.der)`).FindStringSubmatch(refusal)[1])))
	i.run(browse, "", 0, `MLSS 2.5 g/L Float read "nsu=urn:riverside:plc;s=MLSS"`, "WasRun false Boolean read/write")

	i.run(draft, "", 0, `was.flow_sp "nsu=urn:riverside:plc;s=WasFlowSP"`, "30 other tags")
	i.run(draft, "", 1, "exists already")
	i.writePlant(strings.NewReplacer("volume: 10000 m3", "volume: 40000 m3", "setpoint: 12 d", "setpoint: 7.5 d", "max_flow: 50", "max_flow: 120").
		Replace(i.read(filepath.Join(i.dir, "plant.yaml"))))

	i.run(check, "", 1, "not approved yet")
	i.run(trust, "no\n", 1, "not approved")
	i.run(trust, "yes\n", 0, "Approved")
	i.run(check, "", 0, "ok aeration.mlss Float 2.5 g/L", "No fault found")

	i.documented("rotifer serve --config plant.yaml")
	i.serve()
	i.awaitTarget()
	for _, name := range []string{"WasFlowSP", "WasRun", "Heartbeat"} {
		if writes := plc.Get(name).Writes; writes != 0 {
			t.Errorf("%s was written %d times before auto", name, writes)
		}
	}
	i.call(http.MethodPatch, i.documented("/api/v1/controllers/sludge"), i.documented(`{"mode":"auto"}`))
	i.awaitPumping()
}

func runReference(t *testing.T, plc *nodeplc.PLC) {
	i := &integrator{t: t, plc: plc, dir: t.TempDir()}
	i.writePlant(strings.Replace(i.read(testenv.Reference(t, "plant.yaml")), "opc.tcp://127.0.0.1:4840", plc.Endpoint, 1))
	i.serve() // while the PLC still refuses its lack of security
	options := riversidePLC()
	options.SecureOnly = false
	plc.Restart(options)
	i.awaitTarget()
	i.awaitPumping()
}

func approveAndBrowse(t *testing.T, plc *nodeplc.PLC) {
	needBrowser(t)
	site := webtest.Start(t, webtest.Options{Run: true, Web: web.Options{DemoRoles: true}, Plant: `
plant: {name: Riverside, timezone: UTC}
sources:
  plc: {endpoint: "` + plc.Endpoint + `"}
tags:
  mlss: {source: plc, node: "nsu=urn:riverside:plc;s=MLSS", unit: g/L}
  rain: {source: plc, node: "nsu=urn:riverside:plc;s=Rain"}
`})
	admin := site.As(users.Admin)
	site.As(users.Supervisor).Post("/api/v1/connections/discover", map[string]string{"source": "plc"}).Want(http.StatusForbidden)
	admin.Post("/api/v1/connections/approve", map[string]string{"source": "plc", "fingerprint": "00"}).Want(http.StatusConflict)
	admin.Post("/api/v1/connections/discover", map[string]string{"endpoint": "http://plc.invalid"}).Want(http.StatusUnprocessableEntity, "opc.tcp://")

	p := open(t, site.URL, users.Admin, "/diagnostics")
	p.expectError("api/v1/connections/browse")
	p.waitText("#links", "not approved yet")
	p.clickText("#links a", "Browse")
	p.waitText("#nodes-note", "does not trust our certificate yet")
	p.screenshot("connections unapproved")
	plc.Trust([]byte(admin.Get("/api/v1/connections/certificate").Want(http.StatusOK).Body))
	p.click("#approve")
	p.screenshot("connections approving")
	p.confirm("")
	p.waitText("#approvals", "127.0.0.1")

	p.clickText("#nodes button", "Plant")
	p.waitText("#nodes", "2.5 g/L")
	plc.Set("MLSS", 3.25, "Good")
	p.waitText("#nodes", "3.25 g/L")
	p.screenshot("connections")
	p.checkAccessibility()
	p.clickText("#pages button", "Next")
	p.waitText("#pages", "26–36 of 36")
	p.click("#check")
	p.waitText("dialog", "2 checked just now, 1 with a fault")
	p.screenshot("connections check")

	p.visit("/diagnostics")
	p.waitText("#links", "rain: the PLC has no node")
	p.waitText("#links", "its time stamps are corrected") // the site's clock stands still
	p.screenshot("diagnostics")
	p.checkAccessibility()
	admin.Post("/api/v1/connections/withdraw", map[string]string{"source": "plc"}).Want(http.StatusNoContent)
	p.waitText("#links", "No link")
	admin.Get("/api/v1/audit").Want(http.StatusOK, "certificate.approve", "certificate.withdraw")
}
