//go:build linux

package main

import (
	"cmp"
	"fmt"
	"hash/fnv"
	"math/rand/v2"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/store"
	"github.com/rotifer-scada/rotifer/server/users"
	"github.com/rotifer-scada/rotifer/sim/plc"
)

const operatorName, operatorPassword = "operator1", "settled sludge blanket"

const tripAlarm = "alarm/trip"

var midnight = time.Date(2026, 5, 4, 0, 0, 0, 0, time.UTC)

// The plant's controllers. 2.5 g/L in 40,000 m3 is 100 t, which at 7.5 d makes
// 13,333 kg a day; 1,200 kg/h at 10 g/L is 120 m3/h.
const (
	dailyWaste, wasteFlow, wasteTSS = 100_000 / 7.5, 120.0, 10.0

	sludgeAndAir = `
  sludge:
    type: srt
    mode: auto
    in_control: was.in_control
    volume: 40000 m3
    setpoint: 7.5 d
    max_flow: 160 m3/h
    max_mass_flow: 1200 kg/h
    inputs: {mlss: mlss, waste_tss: was.tss, waste_flow: was.flow}
    outputs: {waste_flow_setpoint: was.flow_sp, waste_run: was.run}` + airAlone

	airAlone = `
  air:
    type: pid
    mode: auto
    in_control: air.in_control
    setpoint: 2
    gain: 5
    output: {min: 0, max: 100, rate: 100000 %/min}
    inputs: {measurement: oxygen}
    outputs: {output: air.valve}`
)

// rig is a plant: a PLC that counts what it sends and what is written to it, a
// data folder, and the servers that have run on them.
type rig struct {
	t      *testing.T
	random *rand.Rand
	levers *levers
	plc    *plc.PLC
	pump   pump
	count  counter
	// onWrite, if set, sees a write before the server has its answer.
	onWrite atomic.Pointer[func(name string)]

	dir, data, database string
	tags, controllers   string
	token               string
	edition             int // of the plant file

	server  atomic.Pointer[process]
	servers []*process
}

// newRig starts the plant's day. With hurry, controllers step ten times a second.
func newRig(t *testing.T, hurry bool) *rig {
	name := fnv.New64()
	_, _ = name.Write([]byte(t.Name()))
	r := &rig{t: t, random: rand.New(rand.NewPCG(faultSeed(), name.Sum64())), dir: t.TempDir(), controllers: sludgeAndAir}
	r.data, r.levers = r.path("data"), mapLevers(t, r.path("levers"))
	r.levers.ahead.Store(int64(time.Until(midnight)))
	if r.levers.speed.Store(1); hurry {
		r.levers.speed.Store(60)
	}
	r.plc = plc.New(plc.Options{Now: r.levers.plantTime, OnWrite: func(name string, _ float64) {
		r.scan(0, name == "heartbeat")
		if hook := r.onWrite.Load(); hook != nil {
			(*hook)(name)
		}
	}})
	r.add(plc.Node{Name: "mlss", Unit: "g/L", Value: 2.5}, plc.Node{Name: "was.tss", Unit: "g/L", Value: wasteTSS},
		plc.Node{Name: "was.flow", Unit: "m3/h"}, plc.Node{Name: "oxygen", Value: 2},
		plc.Node{Name: "count", Type: plc.Int32}, plc.Node{Name: "trip", Type: plc.Boolean},
		plc.Node{Name: "was.flow_sp", Unit: "m3/h", Writable: true}, plc.Node{Name: "was.run", Type: plc.Boolean, Writable: true},
		plc.Node{Name: "was.in_control", Type: plc.Boolean, Writable: true}, plc.Node{Name: "air.in_control", Type: plc.Boolean, Writable: true},
		plc.Node{Name: "air.valve", Value: 50, Writable: true}, plc.Node{Name: "dose", Writable: true},
		plc.Node{Name: "heartbeat", Type: plc.Int16, Writable: true})
	must(t, r.plc.Listen("127.0.0.1:0"))
	var running sync.WaitGroup
	running.Go(func() {
		for t.Context().Err() == nil {
			r.scan(0, false)
			r.count.next(r)
		}
	})
	t.Cleanup(func() {
		running.Wait()
		_ = r.plc.Close()
	})
	return r
}

func (r *rig) path(name string) string { return filepath.Join(r.dir, name) }

// add gives the PLC variables, and the plant file a tag for each. Their values
// have no noise, for which the sensor checks would take them out of use.
func (r *rig) add(nodes ...plc.Node) {
	r.plc.Add(nodes...)
	for _, n := range nodes {
		r.tags += fmt.Sprintf("  %s: {source: plc, node: %q, unit: %q, writable: %v, checks: off}\n", n.Name, r.plc.Address(n.Name), n.Unit, n.Writable)
	}
}

func (r *rig) writePlantFile() error {
	return os.WriteFile(r.path("plant.yaml"), fmt.Appendf(nil, `
plant: {name: Riverside, timezone: UTC}
sources:
  plc: {endpoint: %q, security: none, interval: 50 ms, heartbeat: heartbeat}
tags:
%s  edition: {source: plc, node: %q, description: edition %d}
alarms:
  trip: {tag: trip, is: true}
controllers:%s
`, r.plc.Endpoint(), r.tags, r.plc.Address("trip"), r.edition, r.controllers), 0o600)
}

// withPeople changes the data folder's people, as the command line would.
func (r *rig) withPeople(change func(*users.Store) error) {
	db, err := store.Open(r.t.Context(), r.data)
	must(r.t, err)
	must(r.t, cmp.Or(change(users.New(db, audit.New(db, r.levers))), db.Close()))
}

func (r *rig) addToken() {
	r.withPeople(func(people *users.Store) (err error) {
		r.token, err = people.CreateToken(r.t.Context(), "suite", users.Admin, 0)
		return err
	})
}

func (r *rig) addOperator() {
	r.withPeople(func(people *users.Store) error {
		return people.Add(r.t.Context(), users.User{Name: operatorName, Role: users.Operator}, operatorPassword)
	})
}

// serve runs the command; later flags replace the usual ones.
func (r *rig) serve(flags ...string) *process {
	must(r.t, r.writePlantFile())
	return r.command(append([]string{"serve", "--config", r.path("plant.yaml"), "--listen", "127.0.0.1:0", "--data", r.data, "--database", r.database}, flags...)...)
}

// launch starts the plant's server, and does not wait for it.
func (r *rig) launch() *process {
	if r.token == "" {
		r.addToken()
	}
	p := r.serve()
	r.server.Store(p)
	r.servers = append(r.servers, p)
	return p
}

// start returns a server that records and controls.
func (r *rig) start() *process {
	r.t.Helper()
	p := r.launch()
	r.awaitSamples(1)
	r.awaitControl()
	return p
}

// awaitControl has oxygen change, and waits for the valve to answer and the heartbeat to go on.
func (r *rig) awaitControl() {
	r.t.Helper()
	p, beats := r.server.Load(), r.plc.Writes("heartbeat")
	p.await(func() error { return unless(r.plc.Writes("heartbeat") > beats, "no heartbeat") })
	valve, oxygen := r.plc.Value("air.valve"), 1.0
	if r.plc.Value("oxygen") < 2 {
		oxygen = 3
	}
	r.plc.Set("oxygen", oxygen)
	p.await(func() error {
		return unless((r.plc.Value("air.valve")-valve)*(2-oxygen) > 0, "the valve does not answer oxygen of %g", oxygen)
	})
}

// holds is a check of what the PLC holds.
func (r *rig) holds(name string, value float64) func() error {
	return func() error {
		return unless(r.plc.Value(name) == value, "the PLC has %s at %g, not %g", name, r.plc.Value(name), value)
	}
}

func (r *rig) writes(names ...string) (n int) {
	for _, name := range names {
		n += r.plc.Writes(name)
	}
	return n
}

// pump is the waste pump under the PLC program of docs/plc.md.
type pump struct {
	sync.Mutex
	beat    time.Time // real time
	scanned time.Time // plant time
	wasted  float64   // kg that really left
}

// scan moves the plant's clock on by a hop, and the pump up to then.
func (r *rig) scan(hop time.Duration, beat bool) (wasted float64) {
	p := &r.pump
	p.Lock()
	defer p.Unlock()
	r.levers.ahead.Add(int64(hop))
	now := r.levers.plantTime()
	p.wasted += r.plc.Value("was.flow") * wasteTSS * now.Sub(p.scanned).Hours()
	if p.scanned = now; beat {
		p.beat = time.Now()
	}
	flow := 0.0
	if time.Since(p.beat) < 15*time.Second {
		flow = r.plc.Value("was.flow_sp") * r.plc.Value("was.run") * r.plc.Value("was.in_control")
	}
	r.plc.Set("was.flow", flow)
	return p.wasted
}
