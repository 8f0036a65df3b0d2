package bench

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/sim/plc"
)

// probes is the plant's size, which ROTIFER_BENCH_PROBES may set.
var probes = func() int {
	if n, err := strconv.Atoi(os.Getenv("ROTIFER_BENCH_PROBES")); err == nil {
		return max(n, tagsPerPage)
	}
	return 10_000
}()

const (
	// excursions is how many probes are above their alarm limit at any time.
	excursions    = 10
	controlPeriod = 200 * time.Millisecond
)

func probeName(i int) string { return fmt.Sprintf("line%d.probe%d", i/100, i%100) }

const plantHead = `plant: {name: Bench, timezone: UTC}
sources:
  plc: {endpoint: %q, security: none, interval: %s, heartbeat: plc.heartbeat}
tags:
  basin.mlss: {source: plc, node: "ns=2;s=MLSS", unit: mg/L, range: [0, 10000]}
  was.tss: {source: plc, node: "ns=2;s=TSS", unit: mg/L, range: [0, 30000]}
  was.flow: {source: plc, node: "ns=2;s=Flow", unit: m3/h, range: [0, 250]}
  was.speed: {source: plc, node: "ns=2;s=Speed", unit: "%%", range: [0, 100], writable: true}
  plc.heartbeat: {source: plc, node: "ns=2;s=Heartbeat", writable: true}
`

const plantProbe = `  %[1]s: {source: plc, node: "nsu=urn:rotifer:sim;s=%[1]s", description: Dissolved oxygen %[2]d, unit: mg/L, range: [0, 10],
    checks: {as: oxygen}, alarms: {low: 0.5, high: 2.2}}
`

// wasteControl is tuned to move the pump's speed at every step, so that the PLC
// sees each one, and asks for more than the pump can waste, so that it never stops.
const wasteControl = `controllers:
  sludge:
    type: srt
    mode: auto
    volume: 40000 m3
    setpoint: 2 d
    max_flow: 160 m3/h
    pump: {gain: 0.05 %/(m3/h), integral_time: 2 s, flow_filter: 0 s}
    inputs: {mlss: basin.mlss, waste_tss: was.tss, waste_flow: was.flow}
    outputs: {pump_speed: was.speed}
`

// plant is a PLC with 10,000 oxygen probes and a waste pump, and the files of the
// Rotifer that runs it. Each probe has every sensor check and two alarms.
type plant struct {
	b                 *testing.B
	plc               *plc.PLC
	file, data, token string
	names             []string
	random            *rand.Rand

	// What each probe has shown, its first value included.
	last, sums []float64
	counts     []int
	changes    int

	mu    sync.Mutex
	steps []time.Time // when the pump's speed was written
}

func newPlant(b *testing.B, interval time.Duration, controllers string, route func(endpoint string) string) *plant {
	b.Helper()
	dir := b.TempDir()
	p := &plant{
		b: b, file: filepath.Join(dir, "plant.yaml"), data: filepath.Join(dir, "data"), random: rand.New(rand.NewPCG(1, 2)),
		last: slices.Repeat([]float64{2}, probes), sums: slices.Repeat([]float64{2}, probes), counts: slices.Repeat([]int{1}, probes),
	}
	p.plc = plc.New(plc.Options{OnWrite: p.noteWrite})
	p.plc.Add(plc.Node{Name: "MLSS", Value: 3000}, plc.Node{Name: "TSS", Value: 8000}, plc.Node{Name: "Flow", Value: 80},
		plc.Node{Name: "Speed", Type: plc.Double, Writable: true}, plc.Node{Name: "Heartbeat", Type: plc.UInt16, Writable: true})
	must(b, p.plc.Listen("127.0.0.1:0"))
	b.Cleanup(func() { _ = p.plc.Close() })

	text := fmt.Appendf(nil, plantHead, route(p.plc.Endpoint()), interval)
	for i := range probes {
		p.names = append(p.names, probeName(i))
		p.plc.Add(plc.Node{Name: p.names[i], Value: p.last[i]})
		text = fmt.Appendf(text, plantProbe, p.names[i], i)
	}
	must(b, os.WriteFile(p.file, append(text, controllers...), 0o600))
	token, err := rotifer(b, "token", "create", "bench", "--role", "viewer", "--data", p.data).Output()
	must(b, err)
	p.token = strings.TrimSpace(string(token))
	return p
}

func direct(endpoint string) string { return endpoint }

func (p *plant) launch() *site {
	return launch(p.b, p.token, "serve", "--config", p.file, "--data", p.data)
}

// serve returns once every tag has a value.
func (p *plant) serve() *site {
	s := p.launch()
	p.awaitValues(s)
	return s
}

func (p *plant) awaitValues(s *site) {
	testenv.Eventually(p.b, func() error {
		if good := s.metric(`tags{quality="good"}`); good < float64(probes) {
			return fmt.Errorf("only %v tags are good", good)
		}
		return nil
	})
}

// scan gives every probe a new reading, with 1 % of noise. Each ten seconds
// some alarms rise and others clear.
func (p *plant) scan() {
	noisy := func(level float64) float64 { return float64(float32(level * (1 + 0.01*p.random.NormFloat64()))) }
	high := int(time.Now().Unix()/10) % (probes / excursions)
	for i, name := range p.names {
		value := noisy(2)
		if i/excursions == high {
			value = noisy(2.3)
		}
		if value != p.last[i] {
			p.plc.Set(name, value)
			p.last[i], p.sums[i], p.counts[i] = value, p.sums[i]+value, p.counts[i]+1
			p.changes++
		}
	}
	p.plc.Set("MLSS", noisy(3000))
	p.plc.Set("TSS", noisy(8000))
	if speed := p.plc.Value("Speed"); speed > 65 {
		p.plc.Set("Flow", 240)
	} else if speed < 35 {
		p.plc.Set("Flow", 80)
	}
}

func (p *plant) noteWrite(name string, _ float64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if name == "Speed" {
		p.steps = append(p.steps, time.Now())
	}
}

// takeSteps returns the times of the control steps that the PLC has seen since the last call.
func (p *plant) takeSteps() []time.Time {
	p.mu.Lock()
	defer p.mu.Unlock()
	steps := p.steps
	p.steps = nil
	return steps
}

// reportSteps reports how far the time between control steps strayed from their period.
func (p *plant) reportSteps() {
	steps := p.takeSteps()
	var errors []time.Duration
	for i := 1; i < len(steps); i++ {
		errors = append(errors, (steps[i].Sub(steps[i-1]) - controlPeriod).Abs())
	}
	reportSpread(p.b, "step-error", errors)
}

func reportSpread(b *testing.B, name string, times []time.Duration) {
	b.Helper()
	if len(times) == 0 {
		b.Fatalf("nothing to take the %s of", name)
	}
	slices.Sort(times)
	for label, share := range map[string]float64{"p50": 0.5, "p99": 0.99, "max": 1} {
		b.ReportMetric(times[int(math.Ceil(share*float64(len(times))))-1].Seconds()*1000, name+"-"+label+"-ms")
	}
}
