package sensor

import (
	"encoding/json"
	"math"
	"time"
)

// Monitor is the memory of one instrument's checks. The zero Monitor knows
// nothing yet. It is a value: a copy goes on independently. It encodes as JSON.
//
// Every timer counts the time that has passed between calls, so a clock that is
// set back shortens nothing.
type Monitor struct{ s memory }

type memory struct {
	At      time.Time `json:"at"`
	Seen    bool      `json:"seen"`    // there has been a number
	Value   float64   `json:"value"`   // the last one
	Refusal Finding   `json:"refusal"` // why the last reading is no measurement at all
	// Paused is set while readings say nothing of the process, and Idle while
	// they are nevertheless passed on.
	Paused bool `json:"paused"`
	Idle   bool `json:"idle"`

	// Recalled is set once stored readings have been learnt from.
	Recalled bool `json:"recalled,omitempty"`
	// Climbed is set while it is at the top of its range, and got there as a process does.
	Climbed bool `json:"climbed,omitempty"`
	// Leapt is set while an inflow is past its range, and jumped there from a sound reading.
	Leapt bool `json:"leapt,omitempty"`

	AtEnd   time.Duration `json:"at_end"` // of the range
	Motion  motion        `json:"motion"`
	Level   level         `json:"level"`
	Plateau plateau       `json:"plateau,omitzero"`
	Peers   peers         `json:"peers"`
	Lab     lab           `json:"lab"`

	Finding  Finding       `json:"finding"`
	Since    time.Time     `json:"since"`     // something has been wrong
	WrongFor time.Duration `json:"wrong_for"` // counted while watching
}

// MarshalJSON implements json.Marshaler.
func (m Monitor) MarshalJSON() ([]byte, error) { return json.Marshal(m.s) }

// UnmarshalJSON implements json.Unmarshaler.
func (m *Monitor) UnmarshalJSON(data []byte) error { return json.Unmarshal(data, &m.s) }

// Moment is a time, and how well it is known.
type Moment struct {
	Now time.Time
	// Delay is how late a reading may arrive. It is about a second, except in a
	// fast simulation, where a moment on the network is minutes in the plant.
	Delay time.Duration
}

// silentDelays is how many Delays a dead link may take to be noticed, during
// which every value stands still.
const silentDelays = 20

// Reading is what an instrument shows.
type Reading struct {
	Value  float64
	Status Status
	// Idle says that the probe is in a line that stands still, where it may show
	// anything within its range.
	Idle bool
}

// Observe judges a new reading.
func (m *Monitor) Observe(l *Limits, at Moment, r Reading) Verdict {
	s := &m.s
	s.pass(l, at)
	previous, wasTop, wasSound := s.Value, s.Seen && l.atTop(s.Value), s.Seen && s.Finding.State().Usable()
	gap := !s.measuring()
	s.Paused, s.Idle, s.Refusal = false, r.Idle, refusal(l, r)
	if s.Refusal == OutOfRange && r.Status == Sound && l.MayOverflow && wasSound && l.span().Climbed(previous, r.Value) {
		s.Refusal = ""
	}
	stormed := s.storms(l, r, wasSound)
	if math.Abs(r.Value) <= 2*unbounded {
		if !s.Seen || l.atBottom(r.Value) != l.atBottom(s.Value) || l.atTop(r.Value) != l.atTop(s.Value) {
			s.AtEnd = 0
		}
		s.Seen, s.Value = true, r.Value
	}
	if s.measuring() {
		wasCoarse := s.Motion.Scatter.Coarse
		if s.Motion.observe(l, at, r.Value, s.Level.typical(r.Value), s.Level.jump()); s.Motion.Scatter.Coarse && !wasCoarse {
			s.forgiveScatter()
		}
		s.Plateau.observe(l, at, r.Value, &s.Motion, gap)
		if l.Step > 0 && !s.Motion.bursting() && !stormed {
			s.Level.observe(l, at, r.Value, &s.Motion, &s.Lab)
		} else {
			s.Level.restart(r.Value, false)
		}
		if stormed && s.Leapt {
			s.Climbed, s.AtEnd = true, max(s.AtEnd, min(l.FullScale, longestGap)) // maintenance hears of it at once
		} else if !wasTop {
			judged := l.Step > 0 || previous >= l.Max-climbStep*(l.Max-l.Min) // by the level, or else by this
			s.Climbed = l.atTop(r.Value) && wasSound && judged && s.Level.Away.Finding == ""
		}
	}
	return s.conclude(l)
}

// forgiveScatter takes back what was found before the probe was known to be coarse.
func (s *memory) forgiveScatter() {
	s.Motion.Recent, s.Motion.Usual, s.Motion.Noisy = 0, 0, false
	s.Level.Jumps, s.Level.Spikes, s.Level.Spiking, s.Level.Habit, s.Level.unproven = 0, 0, false, 0, 0
	if s.Level.Away.Finding != "" {
		s.Level.restart(s.Value, false)
	}
}

// storms reports whether a reading is that of an inflow which has jumped past its range, as when
// the storm pumps start, or its first one back. A failure signal lies beyond NE 43's margin, and stands still.
func (s *memory) storms(l *Limits, r Reading, wasSound bool) bool {
	span := l.span()
	if !l.MayBurst || !l.MayOverflow || r.Status != Sound || !span.Exceeded(r.Value) {
		believed := s.Leapt && s.Climbed
		s.Leapt = false
		return believed
	}
	if !s.Leapt && wasSound && !span.Climbed(s.Value, r.Value) {
		s.Leapt, s.Climbed = true, false
	} else if s.Leapt && math.Abs(r.Value-s.Value) > liveMove*(l.Max-l.Min) {
		s.Climbed = true
	}
	if !s.Leapt || !s.Climbed && !span.Holds(r.Value) {
		return false
	}
	s.Refusal = ""
	return true
}

func refusal(l *Limits, r Reading) Finding {
	switch {
	case r.Status == Failed:
		return BadStatus
	case math.IsNaN(r.Value) || math.IsInf(r.Value, 0):
		return NotANumber
	case !l.span().Holds(r.Value):
		return OutOfRange
	case r.Status == Doubtful:
		return UncertainStatus
	case r.Idle:
		return ""
	case l.Zero == 0 && l.atBottom(r.Value):
		return AtZero
	case l.FullScale == 0 && l.atTop(r.Value):
		return AtFullScale
	}
	return ""
}

// Tick says that the last reading still holds.
func (m *Monitor) Tick(l *Limits, at Moment) Verdict {
	m.s.pass(l, at)
	return m.s.conclude(l)
}

// Pause says that nothing is known of the process until the next Observe: the
// link is down, the server has stopped, or the probe is being cleaned. What was
// found stays.
func (m *Monitor) Pause() { m.s.Paused = true }

// Accept takes the present reading as true, on a person's word. It ends every
// finding that rests on a comparison, and none that rests on the reading alone.
func (m *Monitor) Accept(l *Limits) Verdict {
	s := &m.s
	if s.Motion.Scatter.Fine && (s.Finding == Noisy || s.Level.Jumps >= pumpStarts) {
		s.Motion.Scatter = scatter{} // it may be coarse after all
	}
	switch {
	case s.pumped(l):
		s.Motion.burst()
	case s.Motion.Noisy && l.quick():
		s.Motion.Accepted, s.Motion.Noisy = s.Motion.Recent, false
	case s.Finding == Motionless:
		s.Motion.Rests = true
	case s.Finding == Stepped:
		s.Plateau = plateau{Steps: true}
	}
	s.Level.restart(s.Value, s.measuring())
	s.Level.Undo, s.Level.Spikes, s.Level.Spiking = 0, 0, false
	s.Climbed = l.atTop(s.Value)
	s.Peers, s.Lab = peers{}, lab{After: s.At}
	return s.conclude(l)
}

// pumped reports whether a flow's trouble is what pumps that start and stop would cause.
func (s *memory) pumped(l *Limits) bool {
	return l.MayBurst && (s.Finding == Noisy || s.Level.Away.Finding != "" && s.Level.Jumps >= pumpStarts)
}

// Acceptable reports whether Accept would end the finding, on any instrument.
func (f Finding) Acceptable() bool {
	return f == Jumped || f == TooFast || f == Drifted || f == Outvoted || f.State() == MaintenanceRequired && f != OverRange
}

// Acceptable reports whether Accept would end the present finding.
func (m *Monitor) Acceptable(l *Limits) bool {
	return m.s.Finding.Acceptable() || m.s.Finding == Noisy && l.quick()
}

// MayBeTrue reports whether a reading that is withheld could still be the
// process's, so that an alarm on it should not be missed.
func (m *Monitor) MayBeTrue(l *Limits) bool {
	if m.s.Refusal == OutOfRange {
		return l.span().Exceeded(m.s.Value)
	}
	return m.s.Refusal != BadStatus && m.s.Refusal != NotANumber
}

// Verdict returns the last conclusion.
func (m *Monitor) Verdict(l *Limits) Verdict { return m.s.verdict(l) }

// Since returns when the present trouble began, or zero if there is none.
func (m *Monitor) Since() time.Time { return m.s.Since }

func (s *memory) measuring() bool { return s.Seen && !s.Paused && !s.Idle && s.Refusal == "" }

// pass lets the time go by for which the last reading held.
func (s *memory) pass(l *Limits, at Moment) {
	var dt time.Duration
	if !s.At.IsZero() {
		dt = min(max(at.Now.Sub(s.At), 0), longestGap)
	}
	s.At = at.Now
	if s.Finding != "" && !s.Paused {
		s.WrongFor += dt
	}
	if !s.measuring() {
		s.Level.miss(dt)
		return
	}
	s.AtEnd += dt
	s.Motion.pass(l, at, dt, s.Finding.State().Usable())
	s.Level.pass(l, dt, &s.Motion)
	s.Plateau.pass(l, dt, s.Value)
	// A finding that has lasted is no pump's doing, and must not be ended by them.
	if l.MayBurst && s.Motion.Dips >= pumpDips && s.Level.Away.For < longestDip {
		s.Motion.burst()
	}
}

func (s *memory) conclude(l *Limits) Verdict {
	found := s.gravest(l)
	switch {
	case found == "":
		s.Since, s.WrongFor = time.Time{}, 0
	case s.Finding == "":
		s.Since = s.At
	}
	s.Finding = found
	return s.verdict(l)
}

func (s *memory) verdict(l *Limits) Verdict {
	return Verdict{s.Finding, s.Finding != "" && s.WrongFor >= l.Confirm}
}

func (s *memory) gravest(l *Limits) Finding {
	watched := s.Seen && !s.Idle
	topped := watched && l.atTop(s.Value) && s.AtEnd >= l.FullScale
	switch {
	case s.Refusal != "":
		return s.Refusal
	case watched && l.atBottom(s.Value) && s.AtEnd >= l.Zero:
		return AtZero
	case topped && (!l.MayOverflow || !s.Climbed):
		return AtFullScale
	case watched && s.Motion.Frozen:
		return Frozen
	case s.Motion.Noisy && l.Noise > 0:
		return Noisy
	case s.Level.Away.Finding != "" && l.Step > 0:
		return s.Level.Away.Finding
	case s.Peers.Finding == Outvoted:
		return Outvoted
	case s.Lab.Finding != "":
		return s.Lab.Finding
	case s.Peers.Finding != "":
		return s.Peers.Finding
	case s.Level.Spiking && l.Spikes > 0:
		return Spiking
	case watched && s.Motion.motionless(l):
		return Motionless
	case s.Plateau.Stepped:
		return Stepped
	case topped:
		return OverRange
	}
	return ""
}

// fade is what is left of 1 after dt, to first order in a short dt.
func fade(dt, lifetime time.Duration) float64 { return 1 / (1 + float64(dt)/float64(lifetime)) }
