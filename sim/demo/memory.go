package demo

import (
	"fmt"
	"hash/crc32"
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/sim/fault"
	"github.com/rotifer-scada/rotifer/sim/influent"
)

// memory is the simulated PLC's variables, as a process sees them.
type memory struct {
	now time.Time // in the plant's zone
	// supervised is false once the heartbeat has stopped.
	supervised bool
	weather    influent.Generator

	cells      []*cell
	byName     map[string]*cell
	lab        []labResult
	undetected []labResult // each with its detection limit
}

type cell struct {
	tag     plantfile.Tag
	value   float64
	failed  bool   // the instrument reports a failure
	changed bool   // by the process, since it was last passed on
	probe   bool   // an instrument, which can be given a fault
	seed    uint64 // of its noise
	fault   *fault.Fault
}

type labResult struct {
	tag   string
	at    time.Time
	value float64
}

func newMemory(list []plantfile.Tag) *memory {
	m := &memory{supervised: true, weather: influent.Natural(weatherSeed), byName: map[string]*cell{}}
	for _, tag := range list {
		if tag.Kind == tags.Measured {
			c := &cell{tag: tag, changed: true, seed: uint64(crc32.ChecksumIEEE([]byte(tag.Name)))}
			m.cells, m.byName[tag.Name] = append(m.cells, c), c
		}
	}
	return m
}

func (m *memory) cell(name string) *cell {
	c := m.byName[name]
	if c == nil {
		panic(fmt.Sprintf("demo: the plant file has no tag %q", name))
	}
	return c
}

func (m *memory) get(name string) float64 { return m.cell(name).value }

// set stores a state or a position, which the PLC knows for certain.
func (m *memory) set(name string, value float64) { m.cell(name).store(value, false) }

// measure stores what an instrument shows for a sound reading. It returns that
// for the PLC's own loops, or NaN if the instrument admits to a fault.
func (m *memory) measure(name string, reading float64) float64 {
	c := m.cell(name)
	c.probe = true
	if r := c.tag.Range; r != nil {
		reading = min(max(reading, r.Min), r.Max)
	}
	failed := false
	if c.fault != nil {
		reading, failed = c.fault.Apply(reading, m.now)
	}
	c.store(reading, failed)
	if failed {
		return math.NaN()
	}
	return reading
}

// follows reports whether the PLC obeys the controller with this in_control tag.
func (m *memory) follows(inControl string) bool { return m.supervised && m.get(inControl) != 0 }

// sample files a lab result. Only those of the past reach the historian.
func (m *memory) sample(tag string, value float64) {
	m.lab = append(m.lab, labResult{tag, m.now, value})
}

func (c *cell) store(value float64, failed bool) {
	value = float64(float32(value))
	if value != c.value || failed != c.failed {
		c.value, c.failed, c.changed = value, failed, true
	}
}
