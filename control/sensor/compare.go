package sensor

import (
	"math"
	"time"
)

const (
	peerSmoothing = 2 * time.Minute
	peerPatience  = 8 * time.Minute
	peerMemory    = 14 * 24 * time.Hour
	peerLearning  = time.Hour
)

// peers is how a probe stands to others that measure the same thing.
type peers struct {
	At      time.Time     `json:"at"`
	Age     time.Duration `json:"age"`
	Off     float64       `json:"off"`   // from the others, as a smoothed share
	Usual   float64       `json:"usual"` // what that is when all is well
	OffFor  time.Duration `json:"off_for"`
	Others  float64       `json:"others"` // what they read
	Own     float64       `json:"own"`    // and it, at that time
	Finding Finding       `json:"finding"`
	Leapt   time.Time     `json:"leapt,omitzero"` // away from its twins, until it is back
}

// Compare judges the probe by the usable readings of others. Twins stand side by
// side and should read alike. Otherwise they are in like places, and it is a
// change in their usual difference that counts.
//
// Two or more that agree outvote the probe. One alone cannot say who is wrong.
func (m *Monitor) Compare(l *Limits, at Moment, others []float64, twins bool) Verdict {
	s := &m.s
	s.pass(l, at)
	p := &s.Peers
	dt := min(max(at.Now.Sub(p.At), 0), slowestUpdate)
	p.At = at.Now
	switch {
	case l.Tolerance == 0 || len(others) == 0 && p.Finding != Outvoted:
		p.Finding, p.OffFor = "", 0
	case len(others) > 0 && s.measuring() && s.Level.Away.Finding == "":
		leapt := p.Leapt
		if p.weigh(l, dt, s.Value, others, twins); !leapt.IsZero() && p.Leapt.IsZero() {
			s.Level.countSpike(l, at.Now.Sub(leapt))
		}
	}
	return s.conclude(l)
}

// leapt reports whether the probe has just jumped away from others that stayed put.
// No lag between them explains that, so there is no cause to wait.
func (p *peers) leapt(l *Limits, before peers) bool {
	tolerance := l.Tolerance * l.scale(p.Others)
	return math.Abs(before.Own-before.Others) < tolerance/2 &&
		math.Abs(p.Others-before.Others) < tolerance/4 && math.Abs(p.Own-p.Others) > tolerance
}

func (p *peers) weigh(l *Limits, dt time.Duration, value float64, others []float64, twins bool) {
	// The nearest is the fairest witness: one liar among them accuses nobody.
	low, high := others[0], others[0]
	before := *p
	p.Own, p.Others = value, others[0]
	for _, other := range others {
		low, high = min(low, other), max(high, other)
		if math.Abs(other-value) < math.Abs(p.Others-value) {
			p.Others = other
		}
	}
	off := (value - p.Others) / l.scale(p.Others)
	switch {
	case p.Age == 0:
		p.Off = off
	case twins && p.leapt(l, before):
		p.Off, p.OffFor, p.Leapt = off, peerPatience, p.At
	case math.Abs(off) < l.Tolerance/2:
		p.Leapt = time.Time{}
	}
	p.Age += dt
	p.Off += (1 - fade(dt, peerSmoothing)) * (off - p.Off)

	tolerance := l.Tolerance
	if p.Finding != "" {
		tolerance *= returnBand
	}
	if twins {
		p.Usual = 0
	} else if p.Age <= peerLearning {
		p.Usual = p.Off
	}
	if math.Abs(p.Off-p.Usual) <= tolerance {
		p.Finding, p.OffFor = "", 0
		p.Usual += (1 - fade(dt, peerMemory)) * (p.Off - p.Usual)
		return
	}
	if p.OffFor += dt; p.OffFor >= peerPatience && p.Finding != Outvoted {
		p.Finding = Disagrees
		if len(others) > 1 && high-low <= l.Tolerance*l.scale(high) {
			p.Finding = Outvoted
		}
	}
}

// LabMemory is how long a lab result counts for or against a probe.
const LabMemory = 14 * 24 * time.Hour

// LabResult is a lab's figure beside what the probe showed when the sample was taken.
type LabResult struct {
	Sampled time.Time `json:"sampled"`
	Lab     float64   `json:"lab"`
	Probe   float64   `json:"probe"`
}

type lab struct {
	After   time.Time `json:"after"` // earlier samples concern the probe as it was before a repair
	Latest  LabResult `json:"latest"`
	Finding Finding   `json:"finding"`
}

func (b *lab) forget(until time.Time) { *b = lab{After: until} }

// CompareLab judges the probe by all recent lab results, oldest first, so that
// a corrected one takes back what it caused.
//
// Two in a row that are off the same way are a drift. One alone may be the
// lab's slip. One that bears out a new level has it believed.
func (m *Monitor) CompareLab(l *Limits, results []LabResult) Verdict {
	s := &m.s
	var last, before float64
	s.Lab.Finding, s.Lab.Latest = "", LabResult{}
	for _, r := range results {
		off := (r.Probe - r.Lab) / l.scale(r.Lab)
		if l.LabTolerance > 0 && r.Sampled.After(s.Lab.After) && s.At.Sub(r.Sampled) <= LabMemory && math.Abs(off) < unbounded {
			s.Lab.Latest, last, before = r, off, last
		}
	}
	latest, away := s.Lab.Latest, s.Level.Away
	switch {
	case min(math.Abs(last), math.Abs(before)) > l.LabTolerance && last*before > 0:
		s.Lab.Finding = Drifted
	case math.Abs(last) > 2*l.LabTolerance:
		s.Lab.Finding = LabDiffers
	case away.Finding != "" && latest.Sampled.After(away.At) && math.Abs(last) <= l.LabTolerance &&
		math.Abs(latest.Lab-latest.Probe) < math.Abs(latest.Lab-s.Level.Value) &&
		math.Abs(s.Level.Last-latest.Probe) <= l.Step*l.scale(latest.Probe):
		s.Level.restart(s.Level.Last, true)
	}
	return s.conclude(l)
}
