package server

import (
	"context"
	"time"

	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/internal/timecheck"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

const checkClockEvery = 500 * time.Millisecond

type clockPart struct {
	checkedClock *timecheck.Clock // nil in a simulation
	// realClock dates logins and messages. It is never simulated, and is checked where it can be.
	realClock clock.Clock
}

// openClock puts the checks between the computer's clock and every later part.
func (s *Server) openClock(ctx context.Context) error {
	s.realClock = clock.Wall{}
	if !timecheck.Applies(s.Clock) {
		return nil
	}
	c := timecheck.New(timecheck.Options{
		Computer: s.Clock, Dir: s.DataDir, Zone: func() *time.Location { return s.File().Plant.Zone }, Log: s.Log,
	})
	if s.Clock == (clock.Wall{}) {
		s.realClock = c
	}
	s.Clock, s.checkedClock = c, c

	var plcs []timecheck.Witness
	for _, source := range s.File().Sources {
		plcs = append(plcs, timecheck.Witness{Name: source.Name, Endpoint: source.Endpoint})
	}
	c.Start(ctx, plcs, func(ctx context.Context, endpoint string) (time.Time, error) {
		return drivers(nil).Time(ctx, plantfile.Source{Endpoint: endpoint})
	})
	return nil
}

// watchClock follows the opening of history, whose end stands in for a missing saved time.
func (s *Server) watchClock(context.Context) error {
	c := s.checkedClock
	if c == nil {
		return nil
	}
	c.Recorded(s.History.Latest())
	s.every(checkClockEvery, func(context.Context) {
		c.Check(s.plcClocks())
		s.Tags.Publish(nil) // so that steady tags follow a step too
	})
	s.every(time.Second, func(context.Context) { c.SaveIfDue() })
	s.onClose(func() error {
		c.Save()
		return nil
	})
	return nil
}

func (s *Server) plcClocks() (witnesses []timecheck.Witness) {
	for _, link := range s.Sources.Status() {
		if link.Connected && link.HasClock {
			witnesses = append(witnesses, timecheck.Witness{Name: link.Source, Endpoint: link.Endpoint, Offset: link.ClockOffset})
		}
	}
	return witnesses
}

func (s *Server) dateInDoubt() bool { return timecheck.Read(s.Clock).InDoubt }

func (s *Server) clockStatus() timecheck.Status {
	if s.checkedClock == nil {
		return timecheck.Status{}
	}
	return s.checkedClock.Status()
}
