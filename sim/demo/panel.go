package demo

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/internal/simpanel"
	"github.com/rotifer-scada/rotifer/internal/suggest"
	"github.com/rotifer-scada/rotifer/sim/fault"
	"github.com/rotifer-scada/rotifer/sim/influent"
)

const (
	linkUp     = "up"
	linkCut    = "cut"
	linkFrozen = "frozen"
)

var rains = map[string]influent.Rain{
	"rain":  {Days: 1, Flow: 18000},
	"storm": {Days: 0.25, Flow: 36000, Flush: 2000},
}

func checkSpeed(speed float64) error {
	if !(speed >= 1 && speed <= MaxSpeed) {
		return fmt.Errorf("the speed must be from 1 to %d", MaxSpeed)
	}
	return nil
}

// State implements simpanel.Simulation.
func (p *Plant) State() simpanel.State {
	p.mu.Lock()
	defer p.mu.Unlock()
	m := p.memory
	state := simpanel.State{Speed: p.speed, Link: p.link, Supervised: m.supervised, Faults: []simpanel.Fault{}}
	for _, c := range m.cells {
		if c.probe {
			state.Instruments = append(state.Instruments, simpanel.Instrument{Tag: c.tag.Name, Description: c.tag.Description})
		}
		if f := c.fault; f != nil {
			state.Faults = append(state.Faults, simpanel.Fault{Tag: c.tag.Name, Kind: string(f.Kind), Size: f.Size, Since: f.Start.UTC()})
		}
	}
	for _, rain := range m.weather.Events {
		if left := rain.Start + rain.Days - influent.Day(m.now); left > 0 {
			state.RainUntil = m.now.Add(time.Duration(left * float64(day))).UTC().Round(time.Minute)
		}
	}
	return state
}

// SetSpeed implements simpanel.Simulation.
func (p *Plant) SetSpeed(speed float64) error {
	if err := checkSpeed(speed); err != nil {
		return err
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.speed = speed
	p.Clock.SetSpeed(speed)
	return nil
}

// SetFault implements simpanel.Simulation.
func (p *Plant) SetFault(tag, kind string, size float64) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	c := p.memory.byName[tag]
	switch {
	case c == nil || !c.probe || c.tag.Range == nil:
		return fmt.Errorf("%q is not a simulated instrument", tag)
	case kind == "":
		c.fault = nil
		return nil
	case !slices.Contains(fault.Kinds(), fault.Kind(kind)):
		var kinds []string
		for _, known := range fault.Kinds() {
			kinds = append(kinds, string(known))
		}
		return fmt.Errorf("%q is not a kind of fault; %s", kind, suggest.Hint(kind, kinds))
	case !fault.Kind(kind).Sized():
		size = 0
	case size == 0 || !(math.Abs(size) <= 10):
		return fmt.Errorf("a %s fault needs a size from -10 to 10, such as -0.5 for half", kind)
	}
	c.fault = &fault.Fault{Kind: fault.Kind(kind), Size: size, Start: p.memory.now, Min: c.tag.Range.Min, Max: c.tag.Range.Max}
	return nil
}

// SetWeather implements simpanel.Simulation.
func (p *Plant) SetWeather(weather string) error {
	rain, wet := rains[weather]
	if !wet && weather != "natural" {
		return fmt.Errorf("%q is no weather; use rain, storm or natural", weather)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.memory.weather.Events = nil
	if wet {
		rain.Start = influent.Day(p.memory.now)
		p.memory.weather.Events = []influent.Rain{rain}
	}
	return nil
}

// SetLink implements simpanel.Simulation.
func (p *Plant) SetLink(link string) error {
	act, ok := map[string]func(){linkUp: func() {}, linkCut: p.plc.Drop, linkFrozen: p.plc.Freeze}[link]
	if !ok {
		return fmt.Errorf("%q is no state of a link; use up, cut or frozen", link)
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.link = link
	p.plc.Restore()
	act()
	return nil
}
