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

	recentChanges = 16
	usualChanges  = 1000
	habitMemory   = 7 * 24 * time.Hour
	pauseMargin   = 3 // times the longest pause that it usually makes
	noiseMargin   = 4 // times its usual noise
	burstMemory   = 30 * 24 * time.Hour

	// zigzagPerSigma is the mean zigzag of white noise, in standard deviations.
	zigzagPerSigma = 0.59
)

// motion is how a signal moves from one reading to the next: too little, or too much.
type motion struct {
	Begun    bool          `json:"begun"`
	Last     float64       `json:"last"`
	LastMove float64       `json:"last_move"`
	Changes  int           `json:"changes"`
	Age      time.Duration `json:"age"`
	Quantum  float64       `json:"quantum"` // the smallest move
	Stride   float64       `json:"stride"`  // the mean one

	StillFor time.Duration `json:"still_for"`
	Longest  time.Duration `json:"longest"` // pause lately
	Frozen   bool          `json:"frozen"`

	// Recent and Usual are standard deviations, as shares.
	Recent float64 `json:"recent"`
	Usual  float64 `json:"usual"`
	Noisy  bool    `json:"noisy"`

	NoisyFor time.Duration `json:"noisy_for"`
	Bursts   time.Duration `json:"bursts"` // for how much longer it counts as pumped in bursts
}

func (m *motion) bursting() bool { return m.Bursts > 0 }

func (m *motion) seasoned() bool { return m.Changes >= livelyChanges && m.Age >= livelyAge }

func (m *motion) lively() bool { return m.seasoned() && m.Stride > livelyQuanta*m.Quantum }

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

func (m *motion) noiseLimit(l *Limits) float64 {
	if l.Learn > 0 {
		return max(l.Noise, noiseMargin*m.Usual)
	}
	return l.Noise
}

func (m *motion) pass(l *Limits, at Moment, dt time.Duration) {
	m.Age += dt
	m.Bursts = max(m.Bursts-dt, 0)
	if m.NoisyFor += dt; !m.Noisy {
		m.NoisyFor = 0
	}
	if l.MayBurst && (m.NoisyFor >= l.AcceptAfter || m.bursting() && m.Recent > l.Noise) {
		m.Bursts, m.Noisy = burstMemory, false
	}
	if !l.resting(m.Last) && !l.atTop(m.Last) {
		m.StillFor += dt
	}
	m.Frozen = m.StillFor-silentDelays*at.Delay >= m.stillLimit(l)
	// Noise that stops dead sends no more readings to prove it.
	if m.Noisy && (l.resting(m.Last) || m.StillFor > time.Minute+pauseMargin*m.Longest+silentDelays*at.Delay) {
		m.Recent *= fade(dt, time.Minute)
		m.Noisy = m.Recent > m.noiseLimit(l)/2
	}
}

func (m *motion) observe(l *Limits, at Moment, value, typical float64) {
	move := value - m.Last
	if m.Last = value; !m.Begun || move == 0 {
		m.Begun = true
		return
	}
	if pause := m.StillFor - silentDelays*at.Delay; !m.Frozen {
		m.Longest = max(time.Duration(float64(m.Longest)*fade(m.StillFor, habitMemory)), pause)
	}
	m.StillFor, m.Frozen = 0, false
	m.Changes = min(m.Changes+1, usualChanges)
	size := math.Abs(move)
	if m.Quantum == 0 || size < m.Quantum {
		m.Quantum = size
	}
	// One jump must not make a coarse signal look fine-grained.
	m.Stride += (min(size, 4*livelyQuanta*m.Quantum) - m.Stride) / float64(min(m.Changes, livelyChanges))

	// A zigzag is the lesser of two opposite moves. Steps and ramps have none.
	var zigzag float64
	if move*m.LastMove < 0 && !l.resting(value-move) && !l.resting(value) {
		zigzag = min(size, math.Abs(m.LastMove)) / l.scale(typical) / zigzagPerSigma
	}
	m.LastMove = move
	m.weighNoise(l, zigzag)
}

func (m *motion) weighNoise(l *Limits, zigzag float64) {
	limit := m.noiseLimit(l)
	if limit > 0 {
		zigzag = min(zigzag, 4*limit) // a spike or two is not noise
	}
	m.Recent += (zigzag - m.Recent) / recentChanges
	if m.Noisy {
		limit /= 2
	} else {
		m.Usual += (zigzag - m.Usual) / float64(max(m.Changes, recentChanges))
	}
	m.Noisy = l.Noise > 0 && m.Changes >= livelyChanges && m.learnt(l) && !m.bursting() && m.Recent > limit
}
