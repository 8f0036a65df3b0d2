package srt

import (
	"math"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/internal/steady"
)

// mostAhead is the most days of wasting that are taken off later days.
const mostAhead = 2

// nextDay closes the open day and opens the one that follows.
func (l *law) nextDay(s *state) {
	ended, own := s.Today.Day, l.calendar.Day(s.Clock.Now)
	day, shift := s.Clock.NextDay(l.calendar, ended)
	l.turnTo(s, day, later(own.Start, ended.End).Add(shift))
	l.redate(s, own, day)
}

// turnTo closes the open day, and opens one whose share begins at from.
func (l *law) turnTo(s *state, day block.Day, from time.Time) {
	s.Held = steady.Held(s.Held, l.closeDay(s))
	s.Today = books{Day: day, From: from, Ahead: s.Today.surplus(), Behind: s.Today.behind()}
	s.Pump.Finished, s.Pump.Stops = false, 0
}

// surplus is what the next day takes off its share: the sludge that left
// unasked, as far as it took this day past what was due.
func (b *books) surplus() outflow {
	measure, unasked := b.Plan.Measure, b.Unasked.plus(b.Ahead, 1)
	share := b.Plan.Due.Float() + measure.of(b.Ahead)
	over := min(measure.of(b.Out)-b.Plan.Due.Float(), measure.of(unasked), mostAhead*share/b.share())
	if !(over > max(reopening*share, 0)) {
		return outflow{}
	}
	return outflow{}.plus(unasked, over/measure.of(unasked))
}

// skip passes over an outage that comes to light late. Its share is left to the PLC.
func (l *law) skip(s *state, from, to time.Time) {
	switch gap := to.Sub(from); {
	case gap <= longestStep:
	case to.Before(s.Today.Day.End):
		s.Today.From = s.Today.From.Add(gap)
	default:
		l.turnTo(s, l.calendar.Day(to), to)
	}
}

// leave keeps the state as it was before an outage.
func (s *state) leave(at time.Time) {
	before := *s
	before.Left, before.Clock = steady.Left[state]{}, steady.Clock{}
	s.Left, s.Since = steady.Leave(&s.Clock, before, at), outflow{}
	s.Stops.Changed = false
}

// correctDate acts on what the plant's clock reveals about an earlier start.
func (l *law) correctDate(s *state) {
	if restarted, ok := s.Left.Regain(&s.Clock); ok {
		l.resume(s, restarted)
		s.Left, s.Since = steady.Left[state]{}, outflow{}
	}
	switch was := s.Clock.Now; s.Clock.Correct() {
	case steady.Outage:
		if s.Left.State == nil {
			s.leave(was)
		}
		l.resume(s, s.Clock.Now.Add(-s.Left.For))
	case steady.Redated:
		b, day := &s.Today, l.calendar.Day(s.Clock.Now)
		s.Held = slices.Clone(s.Held)
		for i := range s.Held {
			held := &s.Held[i]
			held.Day = l.calendar.Day(held.Day.Start.Add(day.Start.Sub(b.Day.Start) + oneDay/2))
			held.Record.Date, held.Record.Figures.Date = l.calendar.Date(held.Day), l.calendar.Date(held.Day)
		}
		l.redate(s, b.Day, day)
		b.Day, b.From, b.Unasked = day, s.Clock.Now.Add(b.From.Sub(was)), b.Out
	case steady.None:
	}
}

// resume goes back to the books as they were before an outage, now that its end
// is known, and adds all that has been wasted since.
func (l *law) resume(s *state, restarted time.Time) {
	present := *s
	*s = *present.Left.State
	s.Clock, s.Signals, s.Pump, s.resumed, s.uptime = present.Clock, present.Signals, present.Pump, present.resumed, present.uptime
	s.Left, s.Since, s.filed = present.Left, present.Since, [len(labInputs)]labResult{}
	pause := max(s.Stops.Pause-s.Clock.Now.Sub(present.Left.At), 0)
	if s.Stops = present.Stops; !s.Stops.Changed {
		s.Stops.Pause = pause
	}
	if l.skip(s, present.Left.At, restarted); !s.Clock.Now.Before(s.Today.Day.End) {
		l.nextDay(s)
	}
	s.Today.Out, s.Today.Unasked = s.Today.Out.plus(present.Since, 1), s.Today.Unasked.plus(present.Since, 1)
	s.Today.WasteFlow = s.Today.WasteFlow.Add(present.Since.Volume/s.Left.For.Hours(), s.Left.For.Hours())
}

// redate moves what is remembered of past days as far as the open day's date
// has moved, so that yesterday stays yesterday.
func (l *law) redate(s *state, from, to block.Day) {
	by := to.Start.Sub(from.Start)
	if by == 0 {
		return
	}
	for _, figure := range []*dated{&s.MLSS, &s.Effluent, &s.AgesAt} {
		if !figure.Until.IsZero() {
			figure.Until = figure.Until.Add(by)
		}
	}
	move := func(date *string) {
		if t, err := time.Parse(time.DateOnly, *date); err == nil {
			*date = t.AddDate(0, 0, int(math.Round(by.Hours()/24))).Format(time.DateOnly)
		}
	}
	move(&s.Ages.Date)
	s.History = slices.Clone(s.History)
	for i := range s.History {
		move(&s.History[i].Date)
	}
}

// finishedDay is a record that has not been handed out yet.
type finishedDay struct {
	Day    block.Day `json:"day"`
	Record DayRecord `json:"record"`
}

// release hands out the finished days, unless their dates are in doubt.
func (s *state) release() (records []control.Record) {
	if s.Clock.InDoubt() {
		return nil
	}
	for _, held := range s.Held {
		if s.Clock.Admit(held.Day) {
			records = append(records, control.Record{Kind: DayKind, Start: held.Day.Start, End: held.Day.End, Data: held.Record})
		}
	}
	s.Held = nil
	return records
}
