package sbr

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control/sbr"
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/sim/plc"
)

// The server runs in a process of its own, so that it can be killed. Both sides
// count the PLC's scans, and a scan is a minute of the plant's time.
const serverFolder = "ROTIFER_TEST_SBR_FOLDER"

var firstScan = time.Date(2026, 5, 4, 6, 0, 0, 0, time.UTC)

// A small batch and short phases, so that a cycle takes under an hour.
const shortCycle = `
    type: sbr
    mode: auto
    in_control: in_control
    area: 707 m2
    volume: {min: 4820 m3, max: 4948 m3}
    fill: {time: 4 min, last: 50 m3}
    recipe: fixed
    fixed: {anoxic: 3 min, aerobic: 3 min}
    anaerobic: {time: [3 min, 0 min]}
    settle: {min: 5 min, time: 6 min}
    decant: {max_tss: 5000 mg/L}
    sludge_age: 2 d
    waste: {flow: 504 m3/h, cycles_per_day: 24}
    idle: {min: 3 min}
    blowers: {flow: 4000 m3/h}
    storm: {delay: 2 h}
    plc: {feedback_time: 4 min}
`

// report is the server's answer to a scan.
type report struct {
	Alerts []string
	Cycles []sbr.Cycle // those of reactor 1 that are on disk
}

// wiredPlant is two reactors behind an OPC UA server.
type wiredPlant struct {
	*Plant
	plc    *plc.PLC
	folder string
	scans  int
}

func variable(reactor int, side string, s Signal) string {
	return fmt.Sprintf("sbr%d.%s.%s", reactor+1, side, s.Port)
}

func newWiredPlant(t *testing.T) *wiredPlant {
	p := &wiredPlant{Plant: NewPlant(2, Sludge(Case(2))), plc: plc.New(plc.Options{}), folder: t.TempDir()}
	if err := p.plc.Listen("127.0.0.1:0"); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = p.plc.Close() })
	var tags, ports strings.Builder
	add := func(node plc.Node) {
		p.plc.Add(node)
		fmt.Fprintf(&tags, "  %s: {source: plc, node: %q, unit: %q, writable: %v}\n", node.Name, p.plc.Address(node.Name), node.Unit, node.Writable)
	}
	for _, side := range []string{"inputs", "outputs"} {
		fmt.Fprintf(&ports, "    %s:\n", side)
		for _, s := range map[string][]Signal{"inputs": Measurements(), "outputs": Commands()}[side] {
			kind := map[float64]plc.Type{1: plc.Boolean}[s.Max]
			if s.Port == "phase" || s.Port == "sequence" {
				kind = plc.Int16
			}
			for i := range p.Reactors {
				add(plc.Node{Name: variable(i, side, s), Type: kind, Unit: s.Unit, Writable: s.Set != nil})
			}
			fmt.Fprintf(&ports, "      %s: [%s, %s]\n", s.Port, variable(0, side, s), variable(1, side, s))
		}
	}
	add(plc.Node{Name: "in_control", Type: plc.Boolean, Writable: true})
	add(plc.Node{Name: "scan", Type: plc.Int32})
	text := fmt.Sprintf("plant: {name: Batch works, timezone: UTC}\nsources:\n  plc: {endpoint: %q, security: none, interval: 50 ms}\ntags:\n%scontrollers:\n  sbr:%s%s",
		p.plc.Endpoint(), &tags, shortCycle, &ports)
	if err := os.WriteFile(filepath.Join(p.folder, "plant.yaml"), []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	for i := range p.Reactors {
		p.Reactors[i].Tank.Layers[0].Volume = 4820
	}
	p.show()
	return p
}

func (p *wiredPlant) show() {
	for i := range p.Reactors {
		for _, s := range Measurements() {
			p.plc.Set(variable(i, "inputs", s), s.Get(&p.Reactors[i]))
		}
	}
	p.plc.Set("scan", float64(p.scans))
}

// scan runs a minute under whatever commands the PLC holds.
func (p *wiredPlant) scan() {
	p.Supervised = p.plc.Value("in_control") != 0
	for i := range p.Reactors {
		for _, s := range Commands() {
			s.Set(&p.Reactors[i], p.plc.Value(variable(i, "outputs", s)))
		}
	}
	sewage := Case(2)
	p.Advance(60, 500, &sewage)
	p.scans++
	p.show()
}

type serverProcess struct {
	*exec.Cmd
	scans   io.Writer
	reports *json.Decoder
}

func (p *wiredPlant) startServer(t *testing.T) *serverProcess {
	cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestServerProcess$")
	cmd.Env, cmd.Stderr = append(os.Environ(), serverFolder+"="+p.folder), os.Stderr
	scans, inErr := cmd.StdinPipe()
	reports, outErr := cmd.StdoutPipe()
	if err := errors.Join(inErr, outErr, cmd.Start()); err != nil {
		t.Fatal(err)
	}
	s := &serverProcess{cmd, scans, json.NewDecoder(reports)}
	t.Cleanup(s.kill)
	return s
}

func (s *serverProcess) kill() {
	_ = s.Process.Kill() // it may be dead already
	_ = s.Wait()
}

func (s *serverProcess) await(t *testing.T, scan int) (r report) {
	t.Helper()
	_, err := fmt.Fprintln(s.scans, scan)
	if err = errors.Join(err, s.reports.Decode(&r)); err != nil {
		rest, _ := io.ReadAll(s.reports.Buffered())
		t.Fatalf("scan %d: %v: %s", scan, err, rest)
	}
	return r
}

func TestWholeCyclesOverOPCUAWithAKillInEachPhase(t *testing.T) {
	testenv.OnlyInCI(t)
	if testing.Short() {
		t.Skip("only drives a child process")
	}
	p := newWiredPlant(t)
	srv := p.startServer(t)
	var killedIn []sbr.Phase
	var still [2]int
	scan := func() {
		p.scan()
		for i, r := range p.Reactors {
			on := r.Running
			if still[i]++; r.Tank.Count == 1 {
				still[i] = 0
			}
			if (on.Decanter || on.WastePump) && still[i] <= 5 || r.Tank.Volume() > MaxVolume || r.Totals.Trips > 0 || on.Inlet && p.Reactors[1-i].Running.Inlet {
				t.Fatalf("scan %d: reactor %d holds %g m3, has been still for %d min and runs %+v", p.scans, i+1, r.Tank.Volume(), still[i], on)
			}
		}
	}
	var last report
	for len(last.Cycles) < 3 {
		if last = srv.await(t, p.scans); len(last.Alerts) > 0 || p.scans > 300 {
			t.Fatalf("scan %d, after kills in %v: %v", p.scans, killedIn, last.Alerts)
		}
		scan()
		for _, r := range p.Reactors {
			// The PLC goes on under the dead server's last commands.
			if p.scans > 5 && !slices.Contains(killedIn, r.Phase) && (r.Phase != sbr.Idle || r.Totals.Effluent.Volume > 0) {
				killedIn = append(killedIn, r.Phase)
				srv.kill()
				scan()
				srv = p.startServer(t)
				break
			}
		}
	}
	if len(killedIn) != len(sbr.PhaseNames()) {
		t.Errorf("killed only in %v", killedIn)
	}
	decanted := 0.0
	for i, cycle := range last.Cycles[:2] {
		var phases []string
		for _, span := range cycle.Spans {
			if span.Phase != sbr.Wait {
				phases = append(phases, span.Phase.String())
			}
		}
		order := strings.Join(phases, " ")
		if !strings.HasPrefix(order, "fill anoxic anaerobic aerobic fill anoxic aerobic") || !strings.HasSuffix(order, "aerobic settle decant waste idle") ||
			cycle.Number != i+1 || !cycle.Complete {
			t.Errorf("cycle %d went %s: %+v", i+1, order, cycle)
		}
		decanted += cycle.Decanted
	}
	near(t, "the m3 recorded as decanted", decanted, p.Reactors[0].Totals.Effluent.Volume, 0.01)
}

// TestServerProcess is the server of the test above. For each scan number that
// it reads, it waits until the controller has acted on that scan, and reports.
func TestServerProcess(t *testing.T) {
	folder := os.Getenv(serverFolder)
	if folder == "" {
		t.Skip("runs as another test's child process")
	}
	must := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	file, err := plantfile.Load(filepath.Join(folder, "plant.yaml"), server.Types())
	must(err)
	var srv *server.Server
	plantClock := hurried{clock.NewScaled(firstScan, 0)}
	for lines := bufio.NewScanner(os.Stdin); lines.Scan(); {
		var scan int
		_, err := fmt.Sscan(lines.Text(), &scan)
		must(err)
		now := firstScan.Add(time.Duration(scan) * time.Minute)
		if srv == nil {
			plantClock.Advance(now.Sub(firstScan) - time.Second)
			srv, err = server.Open(t.Context(), server.Options{File: file, DataDir: filepath.Join(folder, "data"), Clock: plantClock})
			must(err)
			go srv.Run(t.Context())
		}
		testenv.Eventually(t, func() error {
			id, _ := srv.Tags.Lookup("scan")
			if seen := srv.Tags.Get(id); seen.Quality != historian.Good || seen.Value != float64(scan) {
				return fmt.Errorf("scan %d has not arrived: %+v", scan, seen)
			}
			return nil
		})
		plantClock.Advance(now.Sub(plantClock.Now()))
		var r report
		testenv.Eventually(t, func() error {
			status, err := srv.Controllers.Status("sbr")
			must(err)
			r.Alerts = nil
			for _, alert := range status.Alerts {
				r.Alerts = append(r.Alerts, alert.Message)
			}
			unwritten := slices.ContainsFunc(status.Outputs, func(o runner.Output) bool { return o.Resolution == 0 && o.Actual != o.Advised })
			if !status.Stepped.Equal(now) || !status.Driving || unwritten {
				return fmt.Errorf("not driving at %v: %v", now, r.Alerts)
			}
			return nil
		})
		records, err := srv.Controllers.Records(t.Context(), "sbr", sbr.CycleRecord, firstScan.Add(-time.Hour), now.Add(time.Hour))
		must(err)
		for _, record := range records {
			if record.Unit == 0 {
				r.Cycles = append(r.Cycles, sbr.Cycle{})
				must(json.Unmarshal(record.Data, &r.Cycles[len(r.Cycles)-1]))
			}
		}
		must(json.NewEncoder(os.Stdout).Encode(r))
	}
}

// hurried is a clock that moves only when told, and makes controllers step often.
type hurried struct{ *clock.Scaled }

func (hurried) Speed() float64 { return 60 }
