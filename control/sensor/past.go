package sensor

import (
	"math"
	"time"
)

// Past learns a signal's habits from its stored readings, for [Monitor.Recall].
// It judges them again as it goes, so it learns nothing from a jump or a noisy
// stretch that was stored as good.
type Past struct{ monitor Monitor }

// Add takes the next stored reading. One that was not good is a gap.
func (p *Past) Add(l *Limits, at time.Time, value float64, good bool) {
	m, s, moment := &p.monitor, &p.monitor.s, Moment{Now: at, Delay: time.Second}
	if !good {
		m.Tick(l, moment)
		m.Pause()
		return
	}
	m.Observe(l, moment, Reading{Value: value})
	// Nobody can be asked about the past, and what stood as good for so long was the pumps' doing.
	if l.MayBurst && (s.Motion.NoisyFor >= longestScatter || s.Level.Jumps >= 2*pumpStarts) {
		s.Motion.burst()
	}
}

// Enough reports whether the readings so far show the signal's habits.
func (p *Past) Enough(l *Limits) bool { return p.monitor.s.Motion.learnt(l) }

// WantsPast reports whether stored readings could still teach the monitor something.
func (m *Monitor) WantsPast(l *Limits) bool { return l.quick() && !m.s.Recalled }

// Recall adds the habits of the past to those seen since. It changes neither
// the level nor a finding, except that a flow may prove to come in bursts, or a probe to be coarse.
func (m *Monitor) Recall(p *Past) {
	s, past := &m.s, &p.monitor.s
	s.Recalled = true
	s.Level.Habit = max(s.Level.Habit, past.Level.Habit)
	own, known := &s.Motion, &past.Motion
	if known.Age > own.Age && known.Changes >= own.Changes {
		own.Age, own.Changes, own.Usual = known.Age, known.Changes, known.Usual
		own.Quantum, own.Stride, own.Longest = known.Quantum, known.Stride, max(own.Longest, known.Longest)
	}
	if known.Scatter.known() && !own.Scatter.known() {
		own.Scatter = known.Scatter
		if own.Scatter.Coarse && math.Abs(s.Level.jump()) < noiseSigmas*own.Scatter.Sigma {
			s.forgiveScatter()
		}
	}
	if !s.Plateau.Stepped && math.Abs(s.Plateau.Value-past.Plateau.Value) <= plateauStep*math.Abs(past.Plateau.Value) {
		s.Plateau.For = max(s.Plateau.For, past.Plateau.For)
	}
	if known.bursting() {
		own.burst()
		s.Level.restart(s.Value, false)
	}
}
