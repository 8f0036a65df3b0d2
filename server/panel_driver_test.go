package server

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strconv"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/gate"
	"github.com/rotifer-scada/rotifer/server/internal/section"
	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// panel is a second protocol, with keys of its own: all that a driver has to be.
// Its device is a few registers in memory.
type panel struct {
	mu        sync.Mutex
	registers map[register]float64
	writes    map[register]int
	down      bool
}

func newPanel() *panel {
	return &panel{registers: map[register]float64{0: 0, 1: 0, 2: 0}, writes: map[register]int{}}
}

type panelSettings struct{ station int }

const panelStation = 4

type register int

func (r register) String() string { return "register " + strconv.Itoa(int(r)) }

func (*panel) Protocol() *plantfile.Protocol {
	return &plantfile.Protocol{
		Schemes: []string{"panel"}, CheckEndpoint: func(string) error { return nil },
		ReadSource: func(m *section.Mapping, s *plantfile.Source) {
			station, _ := m.Require("station").Integer(1, 9)
			s.Settings = panelSettings{station}
		},
		ReadAddress: func(m *section.Mapping, _ plantfile.Source, tag *plantfile.Tag) section.Node {
			n := m.Require("register")
			number, _ := n.Integer(0, 999)
			tag.Place = register(number)
			return n
		},
	}
}

func (p *panel) Device(s plantfile.Source) source.Device {
	return panelLink{p, s.Settings.(panelSettings)}
}

func (p *panel) Verify(_ context.Context, file *plantfile.File, s plantfile.Source) source.Verdict {
	checks := source.Checks(file, s)
	for _, c := range checks {
		reading, err := p.read(c.Wiring)
		if err != nil {
			return source.Verdict{Source: s.Name, Problem: err.Error()}
		}
		if c.Reading(reading); c.Entry.Writable {
			c.Range(panelOutput{}.Nearest)
		}
	}
	return source.Verdict{Source: s.Name, Tags: source.Verdicts(checks)}
}

var errPanelDown = errors.New("the panel does not answer")

func (p *panel) read(w source.Wiring) (source.Reading, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	raw, exists := p.registers[w.Place.(register)]
	switch {
	case p.down:
		return source.Reading{}, errPanelDown
	case !exists:
		return source.Reading{Unusable: true, Reason: "the panel has no " + w.Place.String()}, nil
	case w.Bit >= 0:
		raw = float64(int(raw) >> w.Bit & 1)
	}
	return source.Reading{Raw: raw, Quality: historian.Good}, nil
}

// panelLink is both the device and its connection, since neither has any state.
type panelLink struct {
	*panel
	panelSettings
}

func (l panelLink) Connect(context.Context) (source.Connection, error) {
	if _, err := l.read(source.Wiring{Place: register(0)}); err != nil || l.station != panelStation {
		return nil, errPanelDown
	}
	return l, nil
}

func (l panelLink) Run(feed *source.Feed) error {
	feed.Up()
	return feed.Every(10*time.Millisecond, func() error {
		for _, point := range feed.Points() {
			reading, err := l.read(point.Wiring)
			if err != nil {
				return err
			}
			feed.Publish(func(batch *source.Batch) { batch.Value(point, reading) })
		}
		return nil
	})
}

func (l panelLink) Output(_ context.Context, point *source.Point) (source.Output, error) {
	return panelOutput{l.panel, point.Wiring}, nil
}

func (panelLink) Close() {}

type panelOutput struct {
	*panel
	source.Wiring
}

func (panelOutput) Nearest(raw, low, high float64) (float64, error) {
	whole := min(max(math.Round(raw), math.Ceil(low)), math.Floor(high))
	if whole < math.MinInt16 || whole > math.MaxInt16 {
		return 0, fmt.Errorf("%g does not fit a register", raw)
	}
	return whole, nil
}

func (o panelOutput) Write(_ context.Context, raw float64) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	r := o.Place.(register)
	if _, exists := o.registers[r]; !exists {
		return fmt.Errorf("%w: it has no %s", gate.ErrRejected, r)
	}
	o.registers[r] = raw
	o.writes[r]++
	return nil
}

func (o panelOutput) Read(context.Context) (source.Reading, error) { return o.read(o.Wiring) }
