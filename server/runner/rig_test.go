package runner_test

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"log/slog"
	"math"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/store"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// The tags are in L/s and the law is in m3/h, so 36 m3/h is written as 10.
const plant = `
plant: {name: Test, timezone: UTC}
sources:
  plc: {endpoint: "opc.tcp://127.0.0.1:1", security: none}
tags:
  level: {source: plc, node: "s=level", unit: cm}
  sp:    {source: plc, node: "s=sp", unit: L/s, range: [0, 50], writable: true}
  run:   {source: plc, node: "s=run", writable: true}
  flag:  {source: plc, node: "s=flag", writable: true}
  lab:   {lab: true, unit: m, max_age: 2 h}
controllers:
  pump:
    type: pump
    mode: auto
    flow: 36 m3/h
    inputs: {level: level}
    outputs: {run: run, flow: sp}
`

// pump runs at its flow while the level is good and above 1 m. Levels above 50 m
// make it misbehave.
type pump struct {
	flow float64
	hang chan struct{}
}

const (
	handBackLevel = 5100 // cm
	panicLevel    = 5200
	hangLevel     = 5300
	commitLevel   = 5400
	spoilLevel    = 5500
)

type pumpState struct {
	Steps, Primed int
	Spoilt        spoilt `json:",omitzero"`
}

type spoilt bool

func (spoilt) MarshalJSON() ([]byte, error) { panic("index out of range") }

func (pump) Period() time.Duration { return time.Second }

func (pump) Results() []control.Result {
	return []control.Result{{Key: "steps"}, {Key: "wanted", Unit: "m", Steers: true}}
}

func (pump) Restore(saved []byte) (control.State, error) {
	var s pumpState
	if saved == nil {
		return s, nil
	}
	if string(saved) == "panic" {
		panic("index out of range")
	}
	err := json.Unmarshal(saved, &s)
	return s, err
}

func (p pump) Step(state control.State, f control.Frame) (control.State, control.Decision) {
	s, _ := state.(pumpState)
	s.Steps++
	level := f.Inputs.One("level")
	d := control.Decision{
		Outputs: map[string][]float64{"run": {0}, "flow": {0}},
		Results: map[string]float64{"steps": float64(s.Steps), "wanted": 2},
	}
	if level.Usable() && level.Value > 1 {
		d.Outputs = map[string][]float64{"run": {1}, "flow": {p.flow}}
	}
	switch math.Round(100 * level.Value) {
	case handBackLevel:
		d.HandBack = true
	case panicLevel:
		panic("index out of range")
	case hangLevel:
		<-p.hang
	case commitLevel:
		d.Commit = true
	case spoilLevel:
		s.Spoilt = true
	}
	if f.Command.Action == "prime" {
		if f.Command.Unit != 0 {
			d.Refused = "there is one pump"
		} else {
			s.Primed++
			d.Records = []control.Record{{Kind: "prime", Start: f.Now, End: f.Now.Add(time.Minute), Data: s.Primed}}
		}
	}
	return s, d
}

func pumpType(hang chan struct{}) control.Type {
	return control.Type{
		Name: "pump",
		Params: []control.Param{
			{Key: "flow", Kind: control.Number, Unit: "m3/h", Max: 1000, Required: true},
			{Key: "limit", Kind: control.Number, Unit: "m3/h", Default: 100.0},
			{Key: "size", Kind: control.Number, Access: control.Fixed},
		},
		Inputs:  []control.Input{{Key: "level", Unit: "m", Required: true}},
		Outputs: []control.Output{{Key: "run", Switch: true}, {Key: "flow", Unit: "m3/h", Resolution: 0.36}},
		Actions: []control.Action{{Key: "prime"}},
		Build: func(s control.Setup) (control.Law, []control.Problem) {
			if s.Params.Number("flow") > s.Params.Number("limit") {
				return nil, []control.Problem{{Key: "flow", Message: "above the limit"}}
			}
			return pump{s.Params.Number("flow"), hang}, nil
		},
	}
}

// rig is a runner on a fake PLC, inside a synctest bubble.
type rig struct {
	*runner.Runner
	t     *testing.T
	db    *sql.DB
	table *tags.Table
	types []control.Type
	hang  chan struct{}
	stop  func()

	mu      sync.Mutex
	writes  []string
	refuses map[string]error
	barred  string
	onWrite func()
}

func inBubble(t *testing.T, test func(*rig)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		db, err := store.Open(t.Context(), t.TempDir())
		if err != nil {
			t.Fatal(err)
		}
		defer db.Close()
		r := &rig{t: t, db: db, table: tags.NewTable(clock.Wall{}), hang: make(chan struct{}), refuses: map[string]error{}, stop: func() {}}
		r.types = []control.Type{pumpType(r.hang)}
		defer func() { r.stop() }()
		r.define(r.parse(plant))
		for _, name := range []string{"sp", "run", "flag"} {
			r.set(name, 0)
		}
		r.set("level", 200)
		test(r)
	})
}

func (r *rig) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) parse(text string) *plantfile.File {
	r.t.Helper()
	file, err := plantfile.Parse([]byte(text), "plant.yaml", r.types)
	r.must(err)
	return file
}

func (r *rig) define(file *plantfile.File) {
	for _, def := range file.Defs() {
		r.table.Define(def)
	}
}

// start stops the runner, if one runs, and starts another on the same database.
func (r *rig) start(text string) {
	r.t.Helper()
	r.stop()
	file := r.parse(text)
	r.define(file)
	next, err := runner.New(r.t.Context(), runner.Config{
		Tags: r.table, Writer: r, DB: r.db, Clock: clock.Wall{}, Log: slog.New(slog.DiscardHandler),
		Audit: audit.New(r.db, clock.Wall{}), Barred: func() string { r.mu.Lock(); defer r.mu.Unlock(); return r.barred },
	}, file)
	r.must(err)
	r.Runner = next
	ctx, cancel := context.WithCancel(r.t.Context())
	var running sync.WaitGroup
	running.Go(func() { next.Run(ctx) })
	r.stop = func() { cancel(); running.Wait() }
	r.pass(time.Millisecond)
}

func (r *rig) reload(text string) error {
	file := r.parse(text)
	return r.Reload(r.t.Context(), file, func() { r.define(file) })
}

// pass moves the bubble's clock.
func (r *rig) pass(d time.Duration) {
	<-time.After(d)
	synctest.Wait()
}

func (r *rig) publish(name string, sample tags.Sample) {
	id, _ := r.table.Lookup(name)
	r.table.Publish([]tags.Update{{ID: id, Sample: sample}})
}

func (r *rig) set(name string, value float64) {
	r.publish(name, tags.Sample{Value: value, Quality: historian.Good})
}

func (r *rig) get(name string) tags.Sample {
	id, _ := r.table.Lookup(name)
	return r.table.Get(id)
}

func (r *rig) cutLink() {
	for _, name := range []string{"level", "sp", "run", "flag"} {
		r.publish(name, tags.Sample{Value: math.NaN(), Offline: true})
	}
}

func (r *rig) locked(change func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	change()
}

func (r *rig) Write(_ context.Context, _, tag string, value float64) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.onWrite != nil {
		r.onWrite()
	}
	r.writes = append(r.writes, fmt.Sprintf("%s=%.6g", tag, value))
	if r.refuses[tag] == nil {
		r.set(tag, float64(float32(value)))
	}
	return r.refuses[tag]
}

// wrote checks the writes since it was last called.
func (r *rig) wrote(want ...string) {
	r.t.Helper()
	r.mu.Lock()
	defer r.mu.Unlock()
	if diff := cmp.Diff(want, r.writes, cmpopts.EquateEmpty()); diff != "" {
		r.t.Errorf("writes (-want +got):\n%s", diff)
	}
	r.writes = nil
}

func (r *rig) forget() { r.locked(func() { r.writes = nil }) }

func (r *rig) status(name string) runner.Status {
	r.t.Helper()
	s, err := r.Status(name)
	r.must(err)
	return s
}

func (r *rig) alerts(want ...string) {
	r.t.Helper()
	var keys []string
	for _, alert := range r.status("pump").Alerts {
		keys = append(keys, alert.Key)
	}
	if diff := cmp.Diff(want, keys, cmpopts.EquateEmpty()); diff != "" {
		r.t.Errorf("alerts (-want +got):\n%s", diff)
	}
}

func (r *rig) beats(want bool) {
	r.t.Helper()
	if got := r.InControl("plc"); got != want {
		r.t.Errorf("InControl = %v, want %v", got, want)
	}
}

func (r *rig) change(c runner.Change) {
	r.t.Helper()
	r.must(r.Change(r.t.Context(), "pump", c))
}

// fillDisk makes every later save fail, until the returned function is called.
func (r *rig) fillDisk() (free func()) {
	_, err := r.db.Exec(`
		CREATE TRIGGER no_states BEFORE INSERT ON controller_states BEGIN SELECT raise(ABORT, 'disk is full'); END;
		CREATE TRIGGER no_settings BEFORE INSERT ON controller_settings BEGIN SELECT raise(ABORT, 'disk is full'); END`)
	r.must(err)
	return func() {
		_, err := r.db.Exec(`DROP TRIGGER no_states; DROP TRIGGER no_settings`)
		r.must(err)
	}
}
