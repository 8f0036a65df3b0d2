package server_test

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/gate"
	"github.com/rotifer-scada/rotifer/server/internal/section"
	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

const (
	plantSpeed = 120 // so a day takes twelve minutes of the test's simulated time
	watchdog   = 5 * time.Second
	wasteTSS   = 10 // g/L
)

var (
	firstMidnight = time.Date(2026, 5, 4, 0, 0, 0, 0, time.UTC)
	errCut        = errors.New("the cable is cut")
)

// modelPLC runs the program of docs/plc.md, and keeps the true time.
type modelPLC struct {
	began time.Time

	mu      sync.Mutex
	values  map[string]float64
	beat    time.Time
	scanned time.Time
	// onWrite and onPump are called with mu held.
	onWrite func(by *cable, variable string, value float64)
	onPump  func(at time.Time, kg float64)
}

func (p *modelPLC) elapsed() time.Duration { return time.Since(p.began) * plantSpeed }
func (p *modelPLC) now() time.Time         { return firstMidnight.Add(p.elapsed()) }

// with brings the pump up to the present, and calls do under the lock.
func (p *modelPLC) with(do func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	now := p.now()
	p.onPump(now, p.values["flow"]*wasteTSS*now.Sub(p.scanned).Hours())
	p.scanned = now
	do()
	if p.values["flow"] = 0; time.Since(p.beat) < watchdog {
		p.values["flow"] = p.values["sp"] * p.values["run"] * p.values["sludge_flag"]
	}
}

func (p *modelPLC) get(variable string) (value float64) {
	p.with(func() { value = p.values[variable] })
	return value
}

// cable is one run of a server, as the PLC sees it: its driver, its link and its computer's clock.
type cable struct {
	plc     *modelPLC
	machine *machine
	cut     atomic.Bool
}

func (c *cable) Now() time.Time { return c.plc.now().Add(time.Duration(c.machine.wrong.Load())) }
func (c *cable) Speed() float64 { return plantSpeed }

func (c *cable) NowAndElapsed() (time.Time, time.Duration) { return c.Now(), c.plc.elapsed() }

type variable string

func (v variable) String() string { return string(v) }

func (*cable) Protocol() *plantfile.Protocol {
	return &plantfile.Protocol{
		Schemes: []string{"model"}, CheckEndpoint: func(string) error { return nil },
		ReadSource: func(*section.Mapping, *plantfile.Source) {},
		ReadAddress: func(m *section.Mapping, _ plantfile.Source, tag *plantfile.Tag) section.Node {
			n := m.Require("variable")
			tag.Place = variable(n.Text())
			return n
		},
	}
}

func (c *cable) Device(plantfile.Source) source.Device { return c }
func (*cable) Close()                                  {}

func (*cable) Verify(context.Context, *plantfile.File, plantfile.Source) (v source.Verdict) { return v }

func (c *cable) works() error {
	if c.cut.Load() {
		return errCut
	}
	return nil
}

func (c *cable) Connect(context.Context) (source.Connection, error) { return c, c.works() }

func (c *cable) Time(context.Context, plantfile.Source) (time.Time, error) {
	return c.plc.now(), c.works()
}

func (c *cable) Run(feed *source.Feed) error {
	return feed.Every(250*time.Millisecond, func() error {
		if c.cut.Load() {
			return errCut
		}
		offset, points := c.plc.now().Sub(feed.Clock().Now()), feed.Points()
		feed.Report(func(s *source.Status) { s.ClockOffset, s.HasClock = offset, true })
		feed.Publish(func(b *source.Batch) {
			for _, p := range points {
				b.Value(p, source.Reading{Raw: c.plc.get(p.Place.String()), Quality: historian.Good})
			}
		})
		feed.Up()
		return nil
	})
}

func (c *cable) Output(_ context.Context, p *source.Point) (source.Output, error) {
	return output{c, p.Place.String()}, nil
}

type output struct {
	*cable
	variable string
}

func (output) Nearest(raw, _, _ float64) (float64, error) { return raw, nil }

func (o output) Read(context.Context) (source.Reading, error) {
	return source.Reading{Raw: o.plc.get(o.variable), Quality: historian.Good}, o.works()
}

func (o output) Write(_ context.Context, raw float64) error {
	if o.cut.Load() {
		return gate.ErrOffline
	}
	p := o.plc
	p.with(func() {
		if o.variable == "heartbeat" && raw != p.values[o.variable] {
			p.beat = time.Now()
		}
		p.values[o.variable] = raw
		p.onWrite(o.cable, o.variable, raw)
	})
	return nil
}
