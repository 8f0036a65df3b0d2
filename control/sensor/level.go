package sensor

import (
	"math"
	"time"
)

const (
	gateSigmas  = 7   // of the usual noise, within which nothing is a jump
	habitMargin = 1.3 // times the largest jump that a signal usually makes
	widestHabit = 1   // so that one wild reading does not blind the check for weeks
	// widestGate, in Steps, holds however long a probe went unwatched, so that a
	// halved reading is always caught.
	widestGate = 2.2
	collapse   = 0.9 // the share lost in a fall to nothing
	returnBand = 0.6 // of the gate: back within this, a reading has returned

	slowestUpdate = 15 * time.Minute // of a transmitter that holds its output between measurements
	longestGap    = 7 * 24 * time.Hour
	smoothing     = 3 * time.Minute
	firstReadings = 20 // which are simply averaged

	provenBack  = 10 * time.Second
	longestBlip = 5 * time.Minute
	spikeMemory = 30 * time.Minute
)

// level is where the process is believed to be. It follows the readings, but no
// faster than the process can move, so a jump and a runaway both part from it.
type level struct {
	Count  int           `json:"count"` // of readings, up to firstReadings; zero if not known
	Value  float64       `json:"value"`
	Last   float64       `json:"last"`   // reading
	Held   time.Duration `json:"held"`   // for which that has held
	Missed time.Duration `json:"missed"` // and for which there was none
	Habit  float64       `json:"habit"`  // the largest ordinary jump lately, as a share

	Away departure `json:"away"`
	// Undo is the ratio of the last jump that was never seen to reverse. When it
	// does, the probe has been mended.
	Undo    float64       `json:"undo"`
	UndoAge time.Duration `json:"undo_age"`

	Spikes  float64 `json:"spikes"` // a fading count
	Spiking bool    `json:"spiking"`
}

// departure is a stretch of readings that are not believed. Meanwhile the
// level's Value stays where it was.
type departure struct {
	Finding Finding       `json:"finding"`
	At      time.Time     `json:"at"`
	First   float64       `json:"first"`   // reading
	Reading float64       `json:"reading"` // smoothed
	For     time.Duration `json:"for"`
	Back    bool          `json:"back"`
	BackFor time.Duration `json:"back_for"`
	Abrupt  bool          `json:"abrupt"` // it came back by a jump
}

func (v *level) typical(reading float64) float64 {
	if v.Count == 0 {
		return reading
	}
	return v.Value
}

func (v *level) restart(value float64, known bool) {
	v.Value, v.Last, v.Away, v.Held, v.Missed, v.Count = value, value, departure{}, 0, 0, 0
	if known {
		v.Count = 1
	}
}

// gate is the share by which a reading may differ from the level, given some
// time in which the process may have moved.
func (v *level) gate(l *Limits, m *motion, unseen time.Duration) float64 {
	gate := max(l.Step, gateSigmas*m.Usual, habitMargin*v.Habit) + l.Rate*unseen.Hours()
	if l.Learn == 0 {
		return min(gate, widestGate*l.Step)
	}
	return gate
}

func (v *level) miss(dt time.Duration) { v.Missed = min(v.Missed+dt, longestGap) }

func (v *level) pass(l *Limits, dt time.Duration, m *motion) {
	v.Spikes *= fade(dt, spikeMemory)
	v.Spiking = v.Spiking && v.Spikes > 0.5 && !m.bursting()
	if v.Count == 0 || l.Step == 0 {
		return
	}
	v.Held += dt
	if v.Habit *= fade(dt, habitMemory); !l.MayBurst {
		v.Habit = min(v.Habit, widestHabit)
	}
	if v.UndoAge += dt; v.UndoAge > longestGap {
		v.Undo, v.UndoAge = 0, 0
	}
	lag := smoothing
	if l.Rate > 0 {
		lag = min(lag, time.Duration(l.Step/l.Rate/4*float64(time.Hour))+1)
	}
	pull := 1 - fade(dt, lag)
	if v.Away.Finding == "" {
		reach := l.Rate * dt.Hours() * l.scale(v.Value)
		v.Value += min(max(pull*(v.Last-v.Value), -reach), reach)
		return
	}
	away := &v.Away
	away.Reading += pull * (v.Last - away.Reading)
	if away.For += dt; away.Back {
		away.BackFor += dt
	}
	switch {
	case away.Back && away.BackFor >= provenBack:
		v.comeBack(l)
	case away.For >= l.AcceptAfter && !l.atBottom(v.Last) && !l.atTop(v.Last) && !m.Noisy:
		if l.Learn > 0 {
			v.Habit = max(v.Habit, math.Abs(away.First-v.Value)/l.scale(v.Value))
		}
		v.believe()
	}
}

// believe takes the readings as they are, though they never jumped back.
func (v *level) believe() {
	v.Undo, v.UndoAge = ratio(v.Away.First, v.Value), 0
	v.restart(v.Last, true)
}

func (v *level) comeBack(l *Limits) {
	if v.Away.For <= longestBlip {
		v.Spikes++
		// The first of the count have faded a little by the time of the last.
		v.Spiking = v.Spiking || l.Spikes > 0 && v.Spikes > 0.7*float64(l.Spikes)
	}
	switch {
	case v.Away.For <= longestBlip && l.Learn == 0:
		v.Away = departure{}
	case v.Away.Abrupt:
		v.restart(v.Last, true)
	default:
		v.believe()
	}
}

func (v *level) observe(l *Limits, at Moment, value float64, m *motion, lab *lab) {
	unseen := v.Held
	if !m.seasoned() {
		unseen = min(unseen, slowestUpdate)
	}
	unseen += v.Missed + at.Delay
	forgotten := v.Missed >= min(l.AcceptAfter, longestGap) && v.Away.Finding == ""
	previous, waited := v.Last, v.Held+v.Missed
	v.Last, v.Held, v.Missed = value, 0, 0
	switch {
	case v.Count == 0 || forgotten:
		v.restart(value, true)
		return
	case v.Away.Finding != "":
		since := v.Away.At
		v.observeAway(l, value, m, waited)
		if v.Away.Abrupt && lab.Latest.Sampled.After(since) {
			lab.forget(at.Now) // they spoke of the fault that has just ended
		}
		return
	}

	scale := l.scale(v.Value)
	off, gate := math.Abs(value-v.Value)/scale, v.gate(l, m, unseen)
	// No habit explains a fall to nothing that is quicker than the process.
	collapsed := !l.MayBurst && l.atBottom(value) && off > max(collapse, l.Step+l.Rate*unseen.Hours())
	switch {
	case !collapsed && (off <= gate || !m.learnt(l)):
		if l.Learn > 0 && m.Recent <= m.noiseLimit(l)/2 || !m.learnt(l) {
			v.Habit = max(v.Habit, off-l.Rate*unseen.Hours())
		}
		if off > gate {
			v.Value = value
		} else if v.Count < firstReadings {
			v.Count++
			v.Value += (value - v.Value) / float64(v.Count)
		}
	case v.undoes(l, v.Value, value, v.Undo):
		v.restart(value, true)
		v.Undo = 0
	case lab.Finding != "" && v.undoes(l, v.Value, value, ratio(lab.Latest.Probe, lab.Latest.Lab)):
		v.restart(value, true)
		lab.forget(at.Now)
	default:
		v.Away = departure{Finding: Jumped, At: at.Now, First: value, Reading: value}
		if !collapsed && math.Abs(value-previous)/scale < gate/2 {
			v.Away.Finding = TooFast
		}
	}
}

func (v *level) observeAway(l *Limits, value float64, m *motion, waited time.Duration) {
	away := &v.Away
	band := returnBand * v.gate(l, m, 0)
	home := math.Abs(value-v.Value)/l.scale(v.Value) <= band && (!l.atBottom(value) || !l.atBottom(away.First))
	move := (value - away.Reading) / l.scale(min(away.Reading, value))
	reversed := math.Abs(move) > l.Step && move*(away.First-v.Value) < 0
	switch {
	case reversed && (home || v.undoes(l, away.Reading, value, ratio(away.First, v.Value))):
		away.Back, away.Abrupt = true, true
	case reversed && l.Learn > 0 && math.Abs(move) > v.gate(l, m, waited):
		// Where a quick process was before says little of where it is now.
		away.Back, away.Abrupt = true, true
	case home && (away.Abrupt || away.Finding == TooFast || away.For <= l.DriftBack):
		away.Back = true
	case away.Abrupt && math.Abs(value-away.First) > math.Abs(value-v.Value):
	default:
		away.Back, away.BackFor, away.Abrupt = false, 0, false
	}
	if away.Back && away.For < l.Confirm {
		v.comeBack(l)
	}
}

// undoes reports whether a jump takes back an earlier one of the given ratio.
func (v *level) undoes(l *Limits, from, to, earlier float64) bool {
	return earlier > 0 && math.Abs(to-from/earlier) <= returnBand*l.Step*l.scale(to)
}

// ratio is zero where it has no meaning.
func ratio(a, b float64) float64 {
	if r := a / b; r > 1e-3 && r < 1e3 {
		return r
	}
	return 0
}
