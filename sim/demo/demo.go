// Package demo is a simulated plant behind a simulated PLC, with the plant file
// that runs it and a past made by the real controllers.
package demo

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/sim/plc"
)

// MaxSpeed is the most plant seconds to a real one.
const MaxSpeed = 3600

const (
	weatherSeed = 7
	// The PLC's watchdog runs in real time, as the heartbeat does.
	watchdog       = 15 * time.Second
	fastestScan    = 200 * time.Millisecond
	longestAdvance = 15 * time.Minute
)

// Options say how to run the plant.
type Options struct {
	Address string  // of the PLC, on loopback; empty takes a free port
	Speed   float64 // plant seconds per real second
	// PlantFile is where to write the plant file, unless it has been edited there; empty is nowhere.
	PlantFile string
	// Start is the plant's time at a first start; zero is now.
	Start time.Time
}

// Plant is the simulation. It is safe for concurrent use.
type Plant struct {
	Clock *clock.Scaled // stands still until Run
	File  *plantfile.File

	plc    *plc.PLC
	parts  []part
	edited bool // the plant file on disk is a person's; the simulation still follows File

	mu        sync.Mutex // guards what follows
	speed     float64
	memory    *memory
	processes map[string]process
	beat      time.Time // when the heartbeat last changed, in real time
	link      string
}

// Open starts the PLC and writes the plant file. The plant stands at its start,
// with no past, until OpenServer gives it one.
func Open(o Options) (*Plant, error) {
	if err := checkSpeed(o.Speed); err != nil {
		return nil, err
	}
	if o.Start.IsZero() {
		o.Start = time.Now()
	} else if year := o.Start.Year(); year < 2001 || year > 2099 {
		return nil, fmt.Errorf("the start must be in the years 2001 to 2099, not %d", year)
	}
	p := &Plant{
		Clock: clock.NewScaled(o.Start.Truncate(time.Second), 0), speed: o.Speed, link: linkUp, processes: map[string]process{},
		parts: slices.SortedFunc(slices.Values(parts), func(a, b part) int { return cmp.Compare(a.name, b.name) }),
	}
	p.plc = plc.New(plc.Options{Namespace: namespace, Now: p.Clock.Now, OnWrite: p.written})
	if err := p.plc.Listen(cmp.Or(o.Address, "127.0.0.1:0")); err != nil {
		return nil, err
	}
	if err := p.define(o.PlantFile); err != nil {
		_ = p.Close()
		return nil, err
	}
	return p, nil
}

func (p *Plant) define(path string) error {
	var files []string
	for _, part := range p.parts {
		files = append(files, part.files...)
	}
	text, err := compose(p.plc.Endpoint(), files...)
	if err != nil {
		return err
	}
	if p.File, err = plantfile.Parse(withHeading(text), path, server.Types()); err != nil {
		return err
	}
	if path != "" {
		if p.edited, err = writePlantFile(path, text, p.plc.Endpoint()); err != nil {
			return fmt.Errorf("cannot write the plant file: %w", err)
		}
	}

	p.mu.Lock()
	defer p.mu.Unlock()
	p.memory = newMemory(p.File.Tags)
	p.memory.now = p.Clock.Now().In(p.File.Plant.Zone)
	for _, c := range p.memory.cells {
		p.plc.Add(plc.Node{Name: c.tag.Name, Type: typeOf(c.tag), Writable: c.tag.Writable, Unit: c.tag.Unit, Description: c.tag.Description})
	}
	for _, part := range p.parts {
		p.processes[part.name] = part.new()
		p.processes[part.name].start(p.memory)
	}
	p.advance(0)
	return nil
}

func typeOf(tag plantfile.Tag) plc.Type {
	switch {
	case len(tag.States) == 2:
		return plc.Boolean
	case len(tag.States) > 2 || tag.Name == heartbeatTag:
		return plc.Int16
	}
	return plc.Float
}

// Endpoint is the PLC's address.
func (p *Plant) Endpoint() string { return p.plc.Endpoint() }

// Close stops the PLC.
func (p *Plant) Close() error { return p.plc.Close() }

// Run keeps the plant up with its clock until ctx ends. After each scan it calls
// scanned, which may be nil.
func (p *Plant) Run(ctx context.Context, scanned func()) {
	p.mu.Lock()
	p.beat = time.Now() // the last commands hold while the server connects
	p.Clock.SetSpeed(p.speed)
	p.mu.Unlock()
	ticker := time.NewTicker(fastestScan)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		if p.scan() && scanned != nil {
			scanned()
		}
	}
}

// scan is due once in a second of the plant's time.
func (p *Plant) scan() bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	behind := p.Clock.Now().Sub(p.memory.now)
	if behind < time.Second-fastestScan/2 {
		return false
	}
	p.memory.supervised = time.Since(p.beat) < watchdog
	for ; behind > 0; behind -= longestAdvance {
		p.advance(min(behind, longestAdvance))
	}
	return true
}

func (p *Plant) advance(dt time.Duration) {
	m := p.memory
	m.now, m.lab, m.undetected = m.now.Add(dt), nil, nil
	for _, part := range p.parts {
		p.processes[part.name].advance(m, dt)
	}
	for _, c := range m.cells {
		if !c.changed {
			continue
		}
		c.changed = false
		// The status first, so that a failed instrument's number is never good.
		if c.failed {
			p.plc.SetStatus(c.tag.Name, plc.SensorFailure)
		}
		p.plc.Set(c.tag.Name, c.value)
		if !c.failed {
			p.plc.SetStatus(c.tag.Name, plc.Good)
		}
	}
}

func (p *Plant) written(name string, value float64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	c := p.memory.cell(name)
	if name == heartbeatTag && value != c.value {
		p.beat = time.Now()
	}
	c.value = value
}
