package sensor

import (
	"math"
	"time"
)

const (
	// A signal is lively once it has changed this often, over this long, by
	// amounts well above its resolution.
	livelyChanges = 60
	livelyAge     = 10 * time.Minute
	livelyQuanta  = 2.5
	// Before that, it is lively if it has jittered without a pause since the start.
	firstChanges = 4
	firstAge     = time.Minute
	// seldomPace is the time between changes from which the process may have moved far in between.
	seldomPace = 2 * time.Minute

	recentChanges = 16
	usualChanges  = 1000
	habitMemory   = 7 * 24 * time.Hour
	pauseMargin   = 3 // times the longest pause that it usually makes
	noiseMargin   = 4 // times its usual noise
	widestNoise   = 2 // times Noise, whatever is learnt

	// fewestJitters is how often a signal must have turned at rest, for a stop there to be a freeze.
	fewestJitters = 12

	burstMemory = 30 * 24 * time.Hour
	// A flow may be pumped in bursts if it jumps this often in a day, or scatters this long.
	pumpStarts     = 6
	longestScatter = 30 * time.Minute
	// Where readings are minutes apart, pumps show as this many dips from a steady flow in about a day.
	pumpDips   = 3.5
	longestDip = 2 * time.Hour

	// stillLevel is how long a level that jitters may stand still.
	stillLevel = 10 * time.Minute

	// zigzagPerSigma is the mean zigzag of white noise, in standard deviations.
	zigzagPerSigma = 0.59
)

// motion is how a signal moves from one reading to the next: too little, or too much.
type motion struct {
	Begun    bool          `json:"begun"`
	Last     float64       `json:"last"`
	LastMove float64       `json:"last_move"`
	Changes  int           `json:"changes"`
	Age      time.Duration `json:"age"`            // for which it was sound
	Pace     time.Duration `json:"pace,omitempty"` // between changes, lately
	Quantum  float64       `json:"quantum"`        // the smallest move
	Stride   float64       `json:"stride"`         // the mean one

	StillFor time.Duration `json:"still_for"`
	Longest  time.Duration `json:"longest"` // pause lately
	Frozen   bool          `json:"frozen"`
	Unmoved  bool          `json:"unmoved,omitempty"` // for longer than a level that jitters may be
	// Jitters counts its turns near zero, since it last paused or touched bottom.
	Jitters int `json:"jitters,omitempty"`
	// Stops counts how often a flow has stopped and started again.
	Stops   int           `json:"stops,omitempty"`
	RestFor time.Duration `json:"rest_for,omitempty"`
	// Dips is a fading count of falls from a steady flow that were soon taken back.
	Dips   float64       `json:"dips,omitempty"`
	Dipped time.Duration `json:"dipped,omitempty"` // for how much longer a rise would complete one
	// Rests is set once a person has said that this level may stand still.
	Rests bool `json:"rests,omitempty"`
	// Turns gains two for each move that turns back, and loses one for each that does not.
	Turns int `json:"turns,omitempty"`

	// Recent and Usual are standard deviations, as shares.
	Recent float64 `json:"recent"`
	Usual  float64 `json:"usual"`
	Noisy  bool    `json:"noisy"`
	// Accepted is the scatter that a person has called normal.
	Accepted float64 `json:"accepted,omitempty"`
	Scatter  scatter `json:"scatter,omitzero"`

	NoisyFor time.Duration `json:"noisy_for"`
	// ShowsFrom is the least reading at which the end of the noise would show.
	ShowsFrom float64       `json:"shows_from,omitempty"`
	Bursts    time.Duration `json:"bursts"` // for how much longer it counts as pumped in bursts
}

func (m *motion) bursting() bool { return m.Bursts > 0 }

func (m *motion) seasoned() bool { return m.Changes >= livelyChanges && m.Age >= livelyAge }

func (m *motion) burst() { m.Bursts, m.Noisy, m.Dips = burstMemory, false, 0 }

func (m *motion) seldom(at Moment) bool {
	return m.Changes > 2 && m.Pace > seldomPace || at.Delay > seldomPace
}

func (m *motion) lively() bool {
	if m.seasoned() {
		return m.Stride > livelyQuanta*m.Quantum
	}
	return m.Changes >= firstChanges && m.Age-m.StillFor >= firstAge && m.Longest <= 0 && (m.Recent > 0 || m.Jitters > 0) && m.Stride > 1.2*m.Quantum
}

// jitters reports whether a level has noise, without which standing still is no sign of a fault.
func (m *motion) jitters() bool {
	return m.lively() && m.Turns > min(m.Changes, 2*recentChanges)/8 && !m.Rests
}

// jittersNearZero reports whether a stop near zero is a freeze: it has turned there lately, or all its short life.
func (m *motion) jittersNearZero(l *Limits) bool {
	return m.Jitters >= fewestJitters || m.Jitters > 0 && m.Changes < 2*fewestJitters && !l.atBottom(m.Last)
}

// motionless reports whether a level has stopped dead. It is still used: a batch
// reactor that waited for its level to move would keep it from moving.
func (m *motion) motionless(l *Limits) bool {
	return l.tank && l.Frozen == Never && m.Unmoved && m.jitters()
}

// learnt reports whether the signal's habits are known, if they need to be.
func (m *motion) learnt(l *Limits) bool { return l.Learn == 0 || m.seasoned() && m.Age >= l.Learn }

// stillLimit is how long this signal may stand still.
func (m *motion) stillLimit(l *Limits) time.Duration {
	limit := l.Still
	if m.lively() {
		limit = min(limit, l.Frozen)
	}
	return max(limit, pauseMargin*m.Longest)
}

// scale is what shares are taken of near a value. A coarse probe's is so large that its noise is well within a Step.
func (m *motion) scale(l *Limits, value float64) float64 {
	if !m.Scatter.Coarse || l.Step == 0 {
		return l.scale(value)
	}
	return max(l.scale(value), gateSigmas*m.Scatter.sigma(l)/l.Step)
}

func (m *motion) noiseLimit(l *Limits) float64 {
	switch {
	case !l.quick():
		return l.Noise
	case !m.learnt(l):
		return max(l.Noise, 2*m.Accepted)
	}
	return max(l.Noise, 2*m.Accepted, min(noiseMargin*m.Usual, widestNoise*l.Noise))
}

// showsPumps reports whether a flow does what no fouling does: it stops and
// starts, or scatters between readings that are minutes apart.
func (m *motion) showsPumps(at Moment) bool {
	return m.Stops >= 3 || m.seldom(at) && m.NoisyFor >= longestScatter
}

func (m *motion) countRests(l *Limits, at Moment, value, move float64) {
	switch {
	case !l.jittersAtRest || value > l.Small/2 || l.atBottom(value-move) || m.StillFor > time.Minute+silentDelays*at.Delay:
		m.Jitters = 0
	case move*m.LastMove < 0:
		m.Jitters = min(m.Jitters+1, fewestJitters)
	}
	if !l.resting(value) {
		if l.MayBurst && m.RestFor >= time.Minute {
			m.Stops = min(m.Stops+1, pumpStarts)
		}
		m.RestFor = 0
	}
}

func (m *motion) countDips(l *Limits, value, move float64) {
	large := math.Abs(move) > widestLearnt*l.scale(max(value, value-move))
	switch {
	case large && move > 0 && m.Dipped > 0:
		m.Dips, m.Dipped = m.Dips+1, 0
	case large && move < 0 && math.Abs(m.LastMove) < -move/4 && !m.Noisy:
		m.Dipped = longestDip
	}
}

func (m *motion) pass(l *Limits, at Moment, dt time.Duration, sound bool) {
	if sound || !m.seasoned() {
		m.Age += dt
	}
	m.Bursts = max(m.Bursts-dt, 0)
	if m.NoisyFor += dt; !m.Noisy {
		m.NoisyFor = 0
	}
	if l.MayBurst && (m.NoisyFor >= l.AcceptAfter || !m.learnt(l) && m.showsPumps(at)) {
		m.burst()
	}
	resting := l.resting(m.Last)
	if resting {
		m.RestFor += dt
	}
	if (!resting || m.jittersNearZero(l)) && !l.atTop(m.Last) {
		m.StillFor += dt
	}
	m.Frozen = m.StillFor-silentDelays*at.Delay >= m.stillLimit(l)
	m.Unmoved = l.tank && m.StillFor-silentDelays*at.Delay >= max(stillLevel, pauseMargin*m.Longest)
	if m.Dipped = max(m.Dipped-dt, 0); m.Dips > 0 {
		m.Dips *= fade(dt, jumpMemory)
	}
	// Noise that stops dead sends no more readings to prove it.
	if m.Noisy && (l.resting(m.Last) && !m.noiseHidden(l, m.Last) || m.StillFor > time.Minute+pauseMargin*m.Longest+silentDelays*at.Delay) {
		m.Recent *= fade(dt, time.Minute)
		m.Noisy = m.Recent > m.noiseLimit(l)/2
	}
}

func (m *motion) observe(l *Limits, at Moment, value, typical, jump float64) {
	move := value - m.Last
	if m.Last = value; !m.Begun || move == 0 {
		m.Begun = true
		return
	}
	if pause := m.StillFor - silentDelays*at.Delay; !m.Frozen && !m.motionless(l) || !m.seasoned() {
		m.Longest = max(time.Duration(float64(m.Longest)*fade(m.StillFor, habitMemory)), pause)
	}
	m.Changes = min(m.Changes+1, usualChanges)
	m.countRests(l, at, value, move)
	m.Scatter.observe(l, value, move, m.StillFor, jump, m.Noisy)
	if m.StillFor > 0 { // time at rest is not counted
		// The cap keeps one long wait from making it look slow.
		m.Pace += (min(m.StillFor, 2*seldomPace) - m.Pace) / time.Duration(min(m.Changes, 4))
	}
	m.StillFor, m.Frozen, m.Unmoved = 0, false, false
	if move*m.LastMove < 0 {
		m.Turns = min(m.Turns+2, recentChanges)
	} else {
		m.Turns = max(m.Turns-1, 0)
	}
	if l.MayBurst && m.seldom(at) {
		m.countDips(l, value, move)
	}
	size := math.Abs(move)
	if m.bursting() && size > widestLearnt*l.scale(typical) {
		m.burst()
	}
	if m.Quantum == 0 || size < m.Quantum {
		m.Quantum = size
	}
	// One jump must not make a coarse signal look fine-grained.
	m.Stride += (min(size, 4*livelyQuanta*m.Quantum) - m.Stride) / float64(min(m.Changes, livelyChanges))

	// A zigzag is the lesser of two opposite moves. Steps and ramps have none.
	var zigzag float64
	if move*m.LastMove < 0 && !l.resting(value-move) && !l.resting(value) {
		zigzag = min(size, math.Abs(m.LastMove)) / m.scale(l, typical) / zigzagPerSigma
	}
	m.LastMove = move
	m.weighNoise(l, zigzag, typical, jump != 0 || l.resting(value))
}

func (m *motion) weighNoise(l *Limits, zigzag, typical float64, suspect bool) {
	limit := m.noiseLimit(l)
	if limit > 0 {
		zigzag = min(zigzag, 4*limit) // a spike or two is not noise
	}
	m.Recent += (zigzag - m.Recent) / recentChanges
	if m.Noisy {
		limit /= 2
	} else if m.ShowsFrom = min(typical/2, l.Small); !suspect {
		m.Usual += (zigzag - m.Usual) / float64(max(m.Changes, recentChanges))
	}
	m.Noisy = l.Noise > 0 && m.Changes >= recentChanges && !m.bursting() && (m.Recent > limit || m.noiseHidden(l, typical))
}

// noiseHidden reports whether a noisy nutrient now reads too low to show that its noise has ended.
func (m *motion) noiseHidden(l *Limits, value float64) bool {
	return m.Noisy && l.jittersAtRest && value < m.ShowsFrom
}
