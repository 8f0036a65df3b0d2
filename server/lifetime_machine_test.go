package server_test

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing/synctest"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server"
)

// The plant's controllers, by what they are and not by their changing names. The
// first two are alternatives for one pump.
const sludge, spare, air = "sludge", "spare", "air"

var jobs = []string{sludge, spare, air}

// edition is one wording of the plant file. All describe the same PLC.
type edition struct {
	suffix      string // of the controllers' names
	tagSuffix   string
	inGallons   bool
	zonesTurned bool
	removed     string // a job, or "all"
}

func (e edition) has(job string) bool    { return e.removed != job && e.removed != "all" }
func (e edition) name(job string) string { return job + e.suffix }

// zones lists a value for each zone, in the file's order.
func zones[T any](e edition, first, second T) []T {
	if e.zonesTurned {
		return []T{second, first}
	}
	return []T{first, second}
}

// gallons is gpm for each m3/h: 1000 / 60 / 3.785411784.
const gallons = 4.402867539

func (e edition) text() string {
	flow := "unit: m3/h, range: [0, 160]"
	if e.inGallons {
		flow = fmt.Sprintf("unit: gpm, scale: %v, range: [0, 705]", gallons)
	}
	list := func(first, second string) string { return "[" + strings.Join(zones(e, first, second), ", ") + "]" }
	text := `
plant: {name: Model, timezone: UTC}
sources:
  plc: {endpoint: "model://plc", heartbeat: heartbeat@}
tags:
`
	for _, tag := range []string{
		"mlss: unit: g/L", "tss: unit: g/L", "flow: " + flow, "oxygen1: unit: mg/L", "oxygen2: unit: mg/L",
		"sp: writable: true, " + flow, "run: writable: true", "sludge_flag: writable: true", "air_flag: writable: true", "heartbeat: writable: true",
		"do1: writable: true, unit: mg/L", "do2: writable: true, unit: mg/L",
	} {
		name, keys, _ := strings.Cut(tag, ": ")
		text += fmt.Sprintf("  %s@: {source: plc, variable: %s, checks: off, %s}\n", name, name, keys)
	}
	// 2.5 g/L in 40,000 m3 is 100 t, which at 7.5 d makes 13,333 kg a day.
	const wasting = `type: srt, group: wasting, in_control: sludge_flag@, volume: 40000 m3, setpoint: 7.5 d, waste_per_day: {max: 14 t/d},
    max_flow: 160 m3/h, max_mass_flow: 1200 kg/h, inputs: {mlss: mlss@, waste_tss: tss@, waste_flow: flow@}, outputs: {waste_flow_setpoint: sp@, waste_run: run@}`
	entries := map[string]string{
		sludge: "mode: auto, " + wasting, spare: wasting,
		air: fmt.Sprintf("mode: auto, type: constant_do, in_control: air_flag@, oxygen: {setpoints: %s}, inputs: {oxygen: %s}, outputs: {oxygen_setpoint: %s}",
			list("1 mg/L", "2.5 mg/L"), list("oxygen1@", "oxygen2@"), list("do1@", "do2@")),
	}
	if e.removed != "all" {
		text += "controllers:\n"
	}
	for _, job := range jobs {
		if e.has(job) {
			formerly := ""
			if job != air { // two of one type on the same outputs are told apart only by name
				formerly = "formerly: " + job + map[string]string{"": "_b", "_b": ""}[e.suffix] + ", "
			}
			text += fmt.Sprintf("  %s: {%s%s}\n", e.name(job), formerly, entries[job])
		}
	}
	return strings.ReplaceAll(text, "@", e.tagSuffix)
}

// wishes is what people have asked of one data folder. A server may do less, but never more.
type wishes struct {
	modes  map[string]control.Mode
	manual map[string]float64 // by the PLC's variable
}

func (w wishes) clone() wishes { return wishes{maps.Clone(w.modes), maps.Clone(w.manual)} }

func firstWishes() wishes {
	return wishes{map[string]control.Mode{sludge: control.Auto, spare: control.Advisory, air: control.Auto}, map[string]float64{}}
}

// machine is a computer with a data folder, a plant file and a clock.
type machine struct {
	plant   *lifetime
	name    string
	dir     string
	edition edition
	wishes  wishes       // guarded by the PLC's lock
	wrong   atomic.Int64 // how far its clock is ahead

	// These are nil while no server runs.
	*server.Server
	cable *cable
	stop  func()
}

func (m *machine) path() string { return filepath.Join(m.plant.dir, m.name+".yaml") }

func (m *machine) save() { m.plant.must(os.WriteFile(m.path(), []byte(m.edition.text()), 0o600)) }

func (m *machine) start() {
	m.save()
	m.cable = &cable{plc: m.plant.plc, machine: m}
	server.UseDriver(m.plant.t, m.cable)
	file, err := server.Load(m.path())
	m.plant.must(err)
	srv, err := server.Open(m.plant.t.Context(), server.Options{File: file, DataDir: m.dir, Clock: m.cable})
	m.plant.must(err)
	// SQLite sleeps while it waits for another connection, which would stop the simulated time.
	srv.DB.SetMaxOpenConns(1)
	ctx, cancel := context.WithCancel(m.plant.t.Context())
	var running sync.WaitGroup
	running.Go(func() { srv.Run(ctx) })
	m.Server, m.stop = srv, func() {
		cancel()
		running.Wait()
		m.plant.must(srv.Close())
		m.Server = nil
	}
}

// crash leaves the data folder as it is now, and lets nothing more reach the PLC.
func (m *machine) crash() {
	synctest.Wait()
	left := m.plant.newFolder()
	m.plant.must(os.CopyFS(left, os.DirFS(m.dir)))
	m.cable.cut.Store(true)
	m.stop()
	m.plant.must(os.RemoveAll(m.dir))
	m.dir = left
}

// wants reports whether one of the jobs has been asked to be in one of the modes.
func (m *machine) wants(among []string, modes ...control.Mode) bool {
	return slices.ContainsFunc(among, func(job string) bool { return slices.Contains(modes, m.wishes.modes[job]) })
}
