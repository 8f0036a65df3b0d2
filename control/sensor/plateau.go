package sensor

import (
	"math"
	"time"
)

const (
	plateauStep = 0.2 // the least share that is a step
	plateauLag  = 45 * time.Second
	// plateauProof is how long a flow must be back, so that a meter that keeps spiking has one alarm.
	plateauProof = 30 * time.Minute
)

// plateau is the level of a pumped flow. A step may be the pump's or the
// meter's, so it is reported only of a flow that has long run without one.
type plateau struct {
	Value float64       `json:"value"` // smoothed
	For   time.Duration `json:"for"`   // without a step
	// Steps is set once a person has said that this flow does.
	Steps bool `json:"steps,omitempty"`

	Stepped bool          `json:"stepped,omitempty"`
	From    float64       `json:"from,omitempty"`
	To      float64       `json:"to,omitempty"`
	Back    bool          `json:"back,omitempty"`
	BackFor time.Duration `json:"back_for,omitempty"`
}

// judged reports whether a step would be reported.
func (p *plateau) judged(l *Limits) bool { return l.Steady > 0 && !p.Steps && p.For >= l.Steady }

func (p *plateau) pass(l *Limits, dt time.Duration, last float64) {
	if l.Steady == 0 || p.Steps {
		p.Stepped = false
		return
	}
	p.Value += (1 - fade(dt, plateauLag)) * (last - p.Value)
	if p.For = min(p.For+dt, l.Steady); l.resting(last) && !p.Stepped {
		p.For = 0
	}
	if p.Back {
		p.BackFor += dt
		p.Stepped = p.Stepped && p.BackFor < plateauProof
	}
}

// observe takes a reading. If it follows a gap, the pump may have been changed unseen.
func (p *plateau) observe(l *Limits, at Moment, value float64, m *motion, gap bool) {
	if l.Steady == 0 || p.Steps {
		return
	}
	from := p.Value
	step := math.Abs(value-from) > max(plateauStep, gateSigmas*m.Usual)*l.scale(from)
	if !step {
		return
	}
	p.Value = value
	switch {
	case p.Stepped:
		p.Back, p.BackFor = !p.Back && (value-from)*(p.To-p.From) < 0, 0
	case gap:
	case p.judged(l) && !m.seldom(at):
		*p = plateau{Value: value, For: p.For, Stepped: true, From: from, To: value}
	default:
		p.For = 0
	}
}
