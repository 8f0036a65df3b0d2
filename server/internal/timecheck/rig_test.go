package timecheck

import (
	"context"
	"errors"
	"log/slog"
	"testing"
	"testing/synctest"
	"time"
)

const (
	day  = 24 * time.Hour
	year = 365 * day
)

var (
	may    = time.Date(2026, 5, 4, 6, 0, 0, 0, time.UTC)
	to1970 = time.Unix(600, 0).Sub(may)
)

// plant has a true time, and a computer and a PLC whose clocks are wrong by so much.
type plant struct {
	*testing.T
	dir           string
	began         time.Time
	unseen        time.Duration // time that passed while the monotonic clock stood still
	computer, plc time.Duration
	connected     bool
	zone          *time.Location
	history       time.Time // its end
	asked         int
	clock         *Clock
}

// inPlant runs a test in a plant whose server has not started yet.
func inPlant(t *testing.T, name string, test func(*plant)) {
	t.Run(name, func(t *testing.T) {
		synctest.Test(t, func(t *testing.T) {
			test(&plant{T: t, dir: t.TempDir(), began: time.Now(), connected: true, zone: time.UTC})
		})
	})
}

func (p *plant) truth() time.Time { return may.Add(time.Since(p.began) + p.unseen) }
func (p *plant) Now() time.Time   { return p.truth().Add(p.computer) }
func (p *plant) Speed() float64   { return 1 }

func (p *plant) start() {
	p.clock = New(Options{Computer: p, Dir: p.dir, Zone: func() *time.Location { return p.zone }, Log: slog.New(slog.DiscardHandler)})
	p.clock.Start(p.Context(), []Witness{{Name: "plc"}}, func(context.Context, string) (time.Time, error) {
		if p.asked++; !p.connected {
			return time.Time{}, errors.New("refused")
		}
		return p.truth().Add(p.plc), nil
	})
	p.clock.Recorded(p.history)
}

// settled starts a server that has been running for weeks.
func (p *plant) settled() {
	p.start()
	p.run(15 * day)
}

// shutDown stops the server for a time.
func (p *plant) shutDown(span time.Duration) {
	p.history = p.clock.Now()
	p.clock.Save()
	time.Sleep(span)
}

// run checks twice a second at first, and then in strides.
func (p *plant) run(span time.Duration) {
	for gone := time.Duration(0); gone < span; {
		stride := min(max(time.Second/2, gone/50), span-gone)
		time.Sleep(stride)
		var connected []Witness
		if p.connected {
			connected = []Witness{{Name: "plc", Offset: p.truth().Add(p.plc).Sub(p.clock.Now())}}
		}
		p.clock.Check(connected)
		gone += stride
	}
}

const trusted, inDoubt = false, true

// want checks by how much the plant's time is wrong, its steps, and its doubt.
func (p *plant) want(wrong, moved time.Duration, doubt bool) {
	p.Helper()
	r := Read(p.clock)
	if got := r.Now.Sub(p.truth()); got != wrong || r.Moved != moved || r.InDoubt != doubt {
		p.Fatalf("wrong by %v, moved %v, in doubt %v; want %v, %v, %v", got, r.Moved, r.InDoubt, wrong, moved, doubt)
	}
}
