package sensor

import (
	"math"
	"time"
)

// These are standard deviations, as shares of the range. The probes of the BSM1 benchmark have 0.025.
const (
	// A probe is coarse from plainlyCoarse on, and from leastCoarse if it reads so low that it would count as noisy.
	leastCoarse, plainlyCoarse = 0.005, 0.015
	mostCoarse                 = 0.03 // that is allowed for
	// beyondCoarse is a fault. It leaves room for the error of an estimate from few turns.
	beyondCoarse = 0.045
)

const (
	firstTurns = 64 // which decide whether a probe is coarse
	// slowTurns is the fewest that do so for a slow signal, whose sound noise is close to a coarse probe's.
	slowTurns  = 16
	usualTurns = 300
	// noiseSigmas bounds a jump that a coarse probe's noise explains.
	noiseSigmas = 5
	// swingPerSigma is the mean of the lesser of two successive swings of white noise.
	swingPerSigma = 1.2
	// A swing that takes longer than this, and more readings, is the process's.
	longestSwing  = 5 * time.Minute
	swingReadings = 4
)

// scatter is the noise of a coarse probe, which is the same however low it
// reads. Only a probe that has had it from its first readings counts as coarse:
// noise that comes later is a fault. It is measured between turning points, so
// that it does not depend on the scan rate.
type scatter struct {
	Fine  bool    `json:"fine,omitempty"` // it is not coarse
	Turns int     `json:"turns,omitempty"`
	Sigma float64 `json:"sigma,omitempty"`
	// Coarse is set while Sigma is allowed for.
	Coarse bool `json:"coarse,omitempty"`

	// Largest is the largest jump that was doubted meanwhile.
	Largest float64 `json:"largest,omitempty"`

	Swing    float64       `json:"swing,omitempty"` // since the last turn
	Before   float64       `json:"before,omitempty"`
	SwingFor time.Duration `json:"swing_for,omitempty"`
	Moves    int           `json:"moves,omitempty"`
}

func (c *scatter) known() bool { return c.Fine || c.Turns >= firstTurns }

// sigma is the standard deviation to allow for, or zero.
func (c *scatter) sigma(l *Limits) float64 {
	if !c.Coarse || !l.Bounded() {
		return 0
	}
	return min(c.Sigma, mostCoarse*(l.Max-l.Min))
}

// observe takes a move that ended at a value, so long after the last one.
// jump is the size of one that is still doubted, or zero.
func (c *scatter) observe(l *Limits, value, move float64, waited time.Duration, jump float64, noisy bool) {
	if c.Fine || !l.Bounded() || l.Step == 0 {
		return
	}
	if c.Largest = max(c.Largest, math.Abs(jump)); move*c.Swing < 0 {
		c.turn(l, value-move, noisy || jump != 0)
	}
	c.Swing, c.SwingFor, c.Moves = c.Swing+move, c.SwingFor+waited, c.Moves+1
}

func (c *scatter) turn(l *Limits, at float64, suspect bool) {
	swing, before := math.Abs(c.Swing), c.Before
	if l.atBottom(min(at, at-c.Swing)) || l.atTop(max(at, at-c.Swing)) {
		swing *= 1.5 // the end of the range cut it short
	}
	if c.SwingFor > longestSwing && c.Moves > swingReadings {
		swing = 0
	}
	c.Before, c.Swing, c.SwingFor, c.Moves = swing, 0, 0, 0
	if before == 0 || swing == 0 || suspect && c.Turns >= firstTurns {
		return
	}
	// The lesser of two swings, since a step or a ramp makes only one.
	sample, span := min(swing, before)/swingPerSigma, l.Max-l.Min
	least := min(plainlyCoarse*span, max(leastCoarse*span, l.Noise*l.scale(at)))
	if !l.quick() { // it will not read much lower, so noise that is a small share now stays one
		least = max(least, l.Noise/2*l.scale(at))
	}
	if c.Turns = min(c.Turns+1, usualTurns); c.Turns > 1 {
		sample = min(sample, max(3*c.Sigma, 1.5*least)) // a spike is not noise
	}
	c.Sigma += (sample - c.Sigma) / float64(c.Turns)
	if c.Turns <= firstTurns {
		c.decide(least, span, max(swing, before))
		c.Coarse = c.Coarse && (l.quick() || c.Turns >= slowTurns)
	} else if c.Sigma < leastCoarse*span/2 {
		*c = scatter{Fine: true}
	}
}

// decide judges by the first turns. The fewer they are, the more is allowed for chance.
func (c *scatter) decide(least, span, swing float64) {
	turns := float64(c.Turns)
	quiet := c.Sigma < least*min(0.06*turns, 0.3+0.007*turns) && swing < least*turns/6
	c.Coarse = c.Turns > 2 && c.Sigma > least*(0.8+2/turns) && c.Sigma < beyondCoarse*span*(0.9+2/turns) &&
		c.Largest < noiseSigmas*min(c.Sigma, mostCoarse*span)
	if quiet || c.Turns == firstTurns && !c.Coarse {
		*c = scatter{Fine: true}
	}
}

func (c *scatter) convert(scale float64) {
	size := math.Abs(scale)
	c.Sigma, c.Largest, c.Before, c.Swing = c.Sigma*size, c.Largest*size, c.Before*size, c.Swing*scale
}
