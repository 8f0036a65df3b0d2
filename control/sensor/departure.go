package sensor

import (
	"math"
	"time"
)

const (
	returnBand = 0.6 // of the gate: back within this, a reading has returned
	// mostOfJump is how much of a jump must be taken back at once to undo it.
	mostOfJump = 0.6
	// surge is a rise that is more likely the process's than a probe's error of gain.
	surge = 1.8
	// returnSigmas is below shiftSigmas, since the way and the size of the step are known.
	returnSigmas = 5.5

	dipReadings = 20

	provenBack = 10 * time.Second
	// provenBackQuick spans several readings, since near zero one or two may be noise.
	provenBackQuick = 40 * time.Second
	longestBlip     = 5 * time.Minute
	// dampedJump is how long a transmitter's damping may take to show a jump.
	dampedJump = 45 * time.Second
)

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
	// Slight marks a step that only many readings together could show.
	Slight bool `json:"slight,omitempty"`
	// Waited is the time between the last sound reading and the first of these.
	Waited time.Duration `json:"waited,omitempty"`
	// Early is the reading after dampedJump.
	Early float64 `json:"early,omitempty"`
}

func (v *level) depart(away departure) {
	v.Away, v.unproven = away, 0
	v.blocks.clear()
	v.Jumps++
}

func (v *level) passAway(l *Limits, dt time.Duration, m *motion) {
	away := &v.Away
	proof := provenBack
	if l.quick() {
		proof = provenBackQuick
	}
	if !away.Back || !l.quick() { // each further reading must bear the return out
		away.Reading = v.follow(l, away.Reading, dt, m)
	}
	before := away.For
	if away.For += dt; away.Back {
		away.BackFor += dt
	}
	switch {
	case away.Back && away.BackFor >= proof:
		v.comeBack(l)
	case away.For >= l.AcceptAfter && !l.atBottom(v.Last) && !l.atTop(v.Last) && !m.Noisy:
		v.believe()
	case before < dampedJump:
		away.Early = v.Last
	case before < 2*dampedJump && away.For >= 2*dampedJump && away.Finding == TooFast && l.quick():
		// A run that is over so soon was a jump, seen through damping.
		if !away.Back && !l.resting(v.Last) && math.Abs(v.Last-away.Early) < math.Abs(v.Last-v.Value)/4 {
			away.Finding, away.First, away.Reading = Jumped, v.Last, v.Last
		}
	}
}

// believe takes the readings as they are, though they never jumped back.
func (v *level) believe() {
	v.Undo, v.UndoAge = ratio(v.Away.First, v.Value), 0
	v.restart(v.Last, true)
}

// countSpike counts more for one that was long enough to call a person, or its alarm would chatter.
func (v *level) countSpike(l *Limits, length time.Duration) {
	if length > longestBlip {
		return
	}
	if v.Spikes++; length >= l.Confirm {
		v.Spikes += 0.5
	}
	v.Spikes = min(v.Spikes, float64(l.Spikes))
	// The first of the count have faded a little by the time of the last.
	v.Spiking = v.Spiking || l.Spikes > 0 && v.Spikes > 0.7*float64(l.Spikes)
}

func (v *level) comeBack(l *Limits) {
	v.countSpike(l, v.Away.For-v.Away.BackFor)
	switch {
	case v.Away.For <= longestBlip && !l.quick():
		v.Away = departure{}
	case v.Away.Abrupt || l.quick():
		v.restart(v.Last, true)
	default:
		v.believe()
	}
}

func (v *level) observeAway(l *Limits, value float64, m *motion, waited time.Duration) {
	away := &v.Away
	if l.quick() && v.blocks.add(value, waited) && v.shiftedBack(l, m) {
		away.Abrupt = true
		v.comeBack(l)
		return
	}
	pinned := l.atBottom(value) && l.atBottom(away.First) || l.atTop(value) && l.atTop(away.First)
	off := math.Abs(value - v.Value)
	home := off <= returnBand*v.gate(l, m, 0)*m.scale(l, v.Value) && off < math.Abs(value-away.First) && !pinned
	move := (value - away.Reading) / l.scale(min(away.Reading, value))
	reversed := (math.Abs(move) > l.Step || away.Abrupt && l.quick()) && move*(away.First-v.Value) < 0
	if away.For > longestDip && v.endsDip(l, away.Reading, value) || math.Abs(value-away.Reading) < noiseSigmas*m.Scatter.sigma(l) {
		reversed = reversed && away.Abrupt
	}
	// One noisy reading near the old level does not clear a slow signal's probe.
	steadily := l.quick() || away.For <= longestBlip && away.Finding == TooFast || away.For < l.Confirm ||
		math.Abs(away.Reading-v.Value) < math.Abs(away.Reading-away.First)
	switch {
	case reversed && !l.quick() && (home || v.undoes(l, away.Reading, value, ratio(away.First, v.Value))):
		away.Back, away.Abrupt = true, true
	case reversed && l.quick() && (v.takesBack(l, shift{away.Reading, value}) || home && l.DriftBack > 0 && waited > longestBlock):
		// Where a quick process was before says little of where it is now.
		away.Back, away.Abrupt = true, true
	case home && ((away.Abrupt || m.Noisy) && !l.quick() || !away.Slight && v.mayDriftBack(l) && steadily):
		away.Back = true
	case away.Abrupt && math.Abs(value-away.First) > off && !l.quick():
	default:
		away.Back, away.BackFor, away.Abrupt = false, 0, false
	}
	if away.Back && away.For < l.Confirm {
		v.comeBack(l)
	}
}

// mayDriftBack reports whether a gradual return would clear the probe. After a
// jump, a daily swing or a control loop also brings a wrong reading back.
func (v *level) mayDriftBack(l *Limits) bool {
	away := &v.Away
	surged := l.quick() && l.DriftBack > 0 && away.First > surge*l.scale(v.Value)
	// Between readings that are far apart, a jump may have been a quick dip.
	dipped := l.quick() && away.Waited > seldomPace && away.For <= dipReadings*min(away.Waited, slowestUpdate)
	return dipped || away.Finding == TooFast || away.For <= max(l.DriftBack, l.Confirm) || surged
}

// shiftedBack reports whether the last blocks show a return too small for one reading to show.
func (v *level) shiftedBack(l *Limits, m *motion) bool {
	away := &v.Away
	if away.Slight && away.For <= l.DriftBack && math.Abs(v.blocks.latest(3)-v.Value) < math.Abs(away.First-v.Value)/4 {
		return true
	}
	step, found := v.blocks.find(mostOfJump*l.Step, max(leastShift*l.Small, noiseSigmas*m.Scatter.sigma(l)), returnSigmas)
	return found && v.takesBack(l, step)
}

// takesBack reports whether a step undoes most of the jump that began the departure.
func (v *level) takesBack(l *Limits, step shift) bool {
	if l.atBottom(step.to) && !l.atBottom(v.Value) || l.atTop(step.to) && !l.atTop(v.Value) {
		return false
	}
	least := leastShift*l.Small + 1e-9
	logRatio := func(from, to float64) float64 {
		if from < 0 && to < 0 {
			from, to = -from, -to
		}
		return math.Log(max(to, least) / max(from, least))
	}
	jump := min(max(logRatio(v.Value, v.Away.First), -math.Ln2), math.Ln2)
	return -logRatio(step.from, step.to)/jump >= mostOfJump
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
