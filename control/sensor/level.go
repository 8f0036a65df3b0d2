package sensor

import (
	"cmp"
	"math"
	"time"
)

const (
	gateSigmas  = 7   // of the usual noise, within which nothing is a jump
	habitMargin = 1.3 // times the largest jump that a signal usually makes
	// grossJump is what is judged of a quick signal before its habits are known.
	grossJump = 0.2
	// widestLearnt bounds what any habit or noise can teach, and widestQuick what
	// a short wait adds to that, so that a halved reading is always caught.
	widestLearnt, widestQuick = 0.35, 0.42
	// widestGate, in Steps, does the same for a slow signal, however long it went unwatched.
	widestGate = 2.2
	collapse   = 0.9 // the share lost in a fall to nothing

	slowestUpdate = 15 * time.Minute // of a transmitter that holds its output between measurements
	longestGap    = 7 * 24 * time.Hour
	smoothing     = 3 * time.Minute
	firstReadings = 20 // which are simply averaged

	provenSound = 15 * time.Minute
	spikeMemory = 30 * time.Minute
	jumpMemory  = 24 * time.Hour
)

// level is where the process is believed to be. It follows the readings, but no
// faster than the process can move, so a jump and a runaway both part from it.
type level struct {
	Count  int           `json:"count"` // of readings, up to firstReadings; zero if not known
	Value  float64       `json:"value"`
	Last   float64       `json:"last"`   // reading
	Held   time.Duration `json:"held"`   // for which that has held
	Missed time.Duration `json:"missed"` // and for which there was none
	// Habit is the largest ordinary jump lately, as a share. What was stored as
	// "habit" may have been learnt from a fault, and is not read.
	Habit float64 `json:"ordinary_jump"`
	// unproven is a larger one, which becomes the habit unless it turns out to have begun a fault.
	unproven    float64
	unprovenFor time.Duration
	blocks      blocks

	// High is the level before any dip of the last few readings, where these are minutes apart.
	High    float64 `json:"high,omitempty"`
	HighAge int     `json:"high_age,omitempty"` // in readings

	Away departure `json:"away"`
	// Undo is the ratio of the last jump that was never seen to reverse. When it
	// does, the probe has been mended.
	Undo    float64       `json:"undo"`
	UndoAge time.Duration `json:"undo_age"`

	// These counts fade.
	Jumps   float64 `json:"jumps,omitempty"`
	Spikes  float64 `json:"spikes"`
	Spiking bool    `json:"spiking"`
}

func (v *level) typical(reading float64) float64 {
	if v.Count == 0 {
		return reading
	}
	if v.Away.Finding != "" && math.Abs(v.Away.First) > math.Abs(v.Value) {
		return max(math.Abs(v.Value), math.Abs(v.Away.Reading))
	}
	return v.Value
}

// jump is the size of the one that is not believed, or zero.
func (v *level) jump() float64 {
	if v.Away.Finding == "" {
		return 0
	}
	return v.Away.First - v.Value
}

func (v *level) restart(value float64, known bool) {
	v.Value, v.Last, v.Away, v.Held, v.Missed, v.Count = value, value, departure{}, 0, 0, 0
	v.blocks.clear()
	if known {
		v.Count = 1
	}
}

// gate is the share by which a reading may differ from the level, given some
// time in which the process may have moved.
func (v *level) gate(l *Limits, m *motion, unseen time.Duration) float64 {
	learnt, moved := max(gateSigmas*m.Usual, habitMargin*v.Habit), l.Rate*unseen.Hours()
	if !l.quick() {
		return min(max(l.Step, learnt)+moved, widestGate*l.Step)
	}
	if !m.learnt(l) {
		learnt = max(learnt, grossJump)
	}
	return max(l.Step, min(learnt, widestLearnt)) + moved
}

// allowance is the gate for the reading that has just come.
func (v *level) allowance(l *Limits, at Moment, m *motion) float64 {
	held := v.Held
	if !m.seasoned() {
		held = min(held, slowestUpdate)
	}
	gate := v.gate(l, m, held+v.Missed+at.Delay)
	if l.quick() && !m.seldom(at) {
		// The largest jump and the fastest change do not come together, and a value
		// that stood still was being watched all the while.
		gate = math.Hypot(v.gate(l, m, 0), l.Rate*(held+at.Delay).Hours())
		return min(gate, max(widestQuick, l.Step)) + l.Rate*v.Missed.Hours()
	}
	return gate
}

func (v *level) miss(dt time.Duration) { v.Missed = min(v.Missed+dt, longestGap) }

func (v *level) pass(l *Limits, dt time.Duration, m *motion) {
	if !v.Spiking || !l.jittersAtRest || v.Value > l.Small { // near zero, spikes would not show
		v.Spikes *= fade(dt, spikeMemory)
	}
	v.Spiking = v.Spiking && v.Spikes > 0.5 && !m.bursting()
	if v.Count == 0 || l.Step == 0 {
		return
	}
	v.Held += dt
	v.Habit *= fade(dt, habitMemory)
	if v.unprovenFor += dt; v.unprovenFor > provenSound {
		v.Habit, v.unproven, v.unprovenFor = max(v.Habit, v.unproven), 0, 0
	}
	v.Jumps *= fade(dt, jumpMemory)
	if v.UndoAge += dt; v.UndoAge > longestGap {
		v.Undo, v.UndoAge = 0, 0
	}
	if v.Away.Finding == "" {
		v.Value = v.follow(l, v.Value, dt, m)
	} else {
		v.passAway(l, dt, m)
	}
}

// follow moves a smoothed value towards the last reading.
func (v *level) follow(l *Limits, value float64, dt time.Duration, m *motion) float64 {
	lag := smoothing
	if l.Rate > 0 {
		lag = min(lag, time.Duration(l.Step/l.Rate/4*float64(time.Hour))+1)
	}
	move := (1 - fade(dt, lag)) * (v.Last - value)
	if v.Away.Finding != "" && (!l.quick() || v.Away.For < 2*dampedJump) {
		return value + move
	}
	reach := l.Rate * dt.Hours() * m.scale(l, value)
	return value + min(max(move, -reach), reach)
}

func (v *level) observe(l *Limits, at Moment, value float64, m *motion, lab *lab) {
	gate := v.allowance(l, at, m)
	forgotten := v.Missed >= min(l.AcceptAfter, cmp.Or(l.forgetAfter, longestGap)) && v.Away.Finding == ""
	previous, waited, unwatched := v.Last, v.Held+v.Missed, v.Missed > longestBlock
	v.Last, v.Held, v.Missed = value, 0, 0
	v.noteHigh(l, at, m, previous)
	switch {
	case v.Count == 0 || forgotten:
		v.restart(value, true)
		v.blocks.add(value, blockLength)
		return
	case l.quick() && m.Noisy && (v.Away.Finding == "" || v.Away.For < m.NoisyFor+longestBlip):
		// The jumps are the noise's, and a level from before it would be stale when it ends.
		v.restart(value, true)
		v.Jumps, v.unproven = 0, 0
		return
	case v.Away.Finding != "":
		since := v.Away.At
		v.observeAway(l, value, m, waited)
		if v.Away.Abrupt && lab.Latest.Sampled.After(since) {
			lab.forget(at.Now) // they spoke of the fault that has just ended
		}
		return
	}

	scale, moved := m.scale(l, v.Value), l.Rate*(waited+at.Delay).Hours()
	off := math.Abs(value-v.Value) / scale
	// No habit explains a fall to nothing that is quicker than the process.
	collapsed := !l.MayBurst && l.atBottom(value) && off > max(collapse, l.Step+moved)
	if off > gate && v.endsDip(l, v.Value, value) {
		v.restart(value, true)
		return
	}
	if collapsed || off > gate {
		away := departure{Finding: Jumped, At: at.Now, First: value, Reading: value}
		if m.seldom(at) {
			away.Waited = waited
		}
		if !collapsed && math.Abs(value-previous)/scale < gate/2 {
			away.Finding = TooFast
		}
		v.judgeJump(l, away, lab)
		return
	}
	if l.quick() && v.blocks.add(value, waited) {
		if step, found := v.blocks.find(l.Step, max(leastShift*l.Small, livelyQuanta*m.Quantum, coarseShift*m.Scatter.sigma(l)), shiftSigmas); found && !l.runsOut(step) {
			v.Value = step.from
			v.judgeJump(l, departure{Finding: Jumped, At: at.Now, First: step.to, Reading: value, Slight: true}, lab)
			return
		}
	}
	if l.quick() && !v.Spiking && !m.Noisy && m.Recent <= m.noiseLimit(l)/2 {
		if jump := min(off-moved, widestLearnt/habitMargin); jump > max(v.Habit, v.unproven) {
			v.unproven, v.unprovenFor = jump, 0
		}
	}
	if l.quick() && (off > l.Step || unwatched) && waited > longestBlock && !m.seldom(at) { // allowed for the wait, which the next will not have
		v.Value = value
	} else if v.Count < firstReadings {
		v.Count++
		v.Value += (value - v.Value) / float64(v.Count)
	}
}

func (v *level) noteHigh(l *Limits, at Moment, m *motion, reading float64) {
	switch v.HighAge++; {
	case !l.quick() || !m.seldom(at):
		v.High, v.HighAge = 0, 0
	case reading >= v.High-l.Step/2*l.scale(v.High) || v.HighAge > dipReadings:
		v.High, v.HighAge = reading, 0
	}
}

// endsDip reports whether a rise only regains the level of a few readings ago.
// Between readings that are far apart, the fall may have passed for the process.
func (v *level) endsDip(l *Limits, from, to float64) bool {
	return v.High > 0 && to > from && to <= v.High+l.Step*l.scale(v.High)
}

// runsOut reports whether a small fall to nothing may be the process's, as when the air stops.
func (l *Limits) runsOut(step shift) bool {
	return !l.jittersAtRest && l.resting(step.to) && step.to < step.from/3
}

// judgeJump starts a departure, unless the jump is the repair of a known fault.
func (v *level) judgeJump(l *Limits, away departure, lab *lab) {
	switch {
	// For a quick signal only a rise counts as one, since a fall is what fouling looks like.
	case v.undoes(l, v.Value, away.First, v.Undo) && (v.Undo < 1 || !l.quick()):
		v.restart(v.Last, true)
		v.Undo = 0
	case lab.Finding != "" && v.undoes(l, v.Value, away.First, ratio(lab.Latest.Probe, lab.Latest.Lab)):
		v.restart(v.Last, true)
		lab.forget(away.At)
	default:
		v.depart(away)
	}
}
