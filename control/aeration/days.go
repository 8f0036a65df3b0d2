package aeration

import (
	"maps"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/internal/drive"
	"github.com/rotifer-scada/rotifer/control/internal/steady"
)

// accounts are the days that have not been recorded as finished.
type accounts struct {
	Today Account   `json:"today"`
	Held  []Account `json:"held,omitzero"` // finished, and waiting for a trusted date
}

// dated returns the account as that of another day.
func (m *meter) dated(a Account, day block.Day) Account {
	a.Version, a.Day, a.Date = drive.Version, day, m.calendar.Date(day)
	return a
}

func (m *meter) turnTo(s *meterState, day block.Day) {
	if len(s.Today.Strategies) > 0 {
		s.Held = steady.Held(s.Held, s.Today)
	}
	s.Today = m.dated(Account{}, day)
}

// count adds the time since the last step to the day or days in which it lies.
func (m *meter) count(s *meterState, f control.Frame, now rates) {
	passed, outage := s.Clock.Tick(f, s.At)
	if outage {
		s.leave(s.At)
	} else {
		s.Left = s.Left.After(passed)
	}
	if passed > steady.LongestStep {
		passed = 0
	}
	strategy := strategyOf(f)
	if s.Left.State == nil {
		s.Since = Account{}
	} else {
		s.Since = s.Since.with(strategy, now, s.Limits, passed.Hours())
	}
	if s.Today.End.IsZero() {
		m.turnTo(s, m.calendar.Day(s.Clock.Now))
	}
	if past := s.Clock.Now.Sub(s.Today.End); past >= 0 {
		s.Today, passed = s.Today.with(strategy, now, s.Limits, (passed-past).Hours()), min(passed, past)
		day, _ := s.Clock.NextDay(m.calendar, s.Today.Day)
		m.turnTo(s, day)
	}
	s.Today = s.Today.with(strategy, now, s.Limits, passed.Hours())
	m.correctDate(s)
	s.Version, s.At = drive.Version, s.Clock.Now
}

func (s *meterState) leave(at time.Time) {
	s.Left, s.Since = steady.Leave(&s.Clock, s.accounts, at), Account{}
}

// correctDate acts on what the plant's clock reveals about an earlier start.
func (m *meter) correctDate(s *meterState) {
	if _, ok := s.Left.Regain(&s.Clock); ok {
		m.resume(s)
		s.Left, s.Since = steady.Left[accounts]{}, Account{}
	}
	switch was := s.Clock.Now; s.Clock.Correct() {
	case steady.Outage:
		if s.Left.State == nil {
			s.leave(was)
		}
		m.resume(s)
	case steady.Redated:
		day := m.calendar.Day(s.Clock.Now)
		s.Held = slices.Clone(s.Held)
		for i, held := range s.Held {
			s.Held[i] = m.dated(held, m.calendar.Day(held.Start.Add(day.Start.Sub(s.Today.Start)+held.Length()/2)))
		}
		s.Today = m.dated(s.Today, day)
	case steady.None:
	}
}

// resume goes back to the accounts as they were before an outage, and adds all
// that has been counted since to the day that it really is.
func (m *meter) resume(s *meterState) {
	if s.accounts = *s.Left.State; !s.Clock.Now.Before(s.Today.End) {
		m.turnTo(s, m.calendar.Day(s.Clock.Now))
	}
	s.Today = s.Today.plus(s.Since.Strategies)
}

// release hands out the finished days, and now and then the open one, unless their dates are in doubt.
func (s *meterState) release() (records []control.Record) {
	if s.Clock.InDoubt() {
		return nil
	}
	for _, held := range s.Held {
		if s.Clock.Admit(held.Day) {
			records = append(records, held.record())
		}
	}
	s.Held = nil
	if s.At.Sub(s.Recorded).Abs() >= recordEvery && len(s.Today.Strategies) > 0 && !s.Clock.Protects(s.Today.Day) {
		records, s.Recorded = append(records, s.Today.record()), s.At
	}
	return records
}

func (a Account) with(strategy string, r rates, limits []Constraint, hours float64) Account {
	if hours <= 0 || !block.Finite(r.inflow) && !block.Finite(r.aeration) {
		return a
	}
	return a.plus(map[string]Totals{strategy: totalsOf(r, limits, hours)})
}

func (a Account) plus(more map[string]Totals) Account {
	strategies := make(map[string]Totals, len(a.Strategies)+1)
	maps.Copy(strategies, a.Strategies)
	for strategy, totals := range more {
		strategies[strategy] = strategies[strategy].Plus(totals)
	}
	a.Strategies = strategies
	return a
}
