// Package instrument models the lag and noise of sensors and actuators, in the
// classes of the BSM1 benchmark. Time is in days. Its types are plain values.
package instrument

import (
	"math"

	"github.com/rotifer-scada/rotifer/sim/internal/noise"
)

const (
	minute     = 1.0 / 1440
	mostStages = 8
)

// Lag is a chain of equal first-order stages. The zero Lag has none.
type Lag struct {
	stages  int
	tau     float64
	started bool
	state   [mostStages]float64
	dt      float64
	weights [mostStages]float64
}

// Blower is the benchmark's aeration actuator: 90 % of a step in four minutes.
func Blower() Lag { return Lag{stages: 2, tau: 4 / 3.89 * minute} }

// Step holds the input for dt and returns the output. The first call starts at rest.
func (l *Lag) Step(input, dt float64) float64 {
	if l.stages == 0 {
		return input
	}
	if !l.started {
		l.started = true
		for i := range l.state {
			l.state[i] = input
		}
	}
	if !(dt > 0) {
		return l.state[l.stages-1]
	}
	if math.Abs(dt-l.dt) > 1e-6*dt {
		// Poisson weights solve the chain exactly, however long the step.
		l.dt, l.weights[0] = dt, math.Exp(-dt/l.tau)
		for i := 1; i < l.stages; i++ {
			l.weights[i] = l.weights[i-1] * dt / l.tau / float64(i)
		}
	}
	for i := l.stages - 1; i >= 0; i-- {
		left := 0.0
		for j := 0; j <= i; j++ {
			left += l.weights[i-j] * (l.state[j] - input)
		}
		if math.Abs(left) < 1e-12 {
			left = 0
		}
		l.state[i] = input + left
	}
	return l.state[l.stages-1]
}

// Class is a kind of response.
type Class int

// The classes, with the time that they take to show 90 % of a step.
const (
	A  Class = iota // 1 minute: probes and meters
	B0              // 10 minutes: ion-selective probes and analysers
	C0              // 20 minutes: analysers behind a filter
)

// NoiseShare is the benchmark's noise, as a share of the top of the range.
const NoiseShare = 0.025

// Sensor turns a true value into a reading.
type Sensor struct {
	Min, Max float64
	Noise    float64 // standard deviation; zero for none

	seed       uint64
	lag        Lag
	last, when float64
}

// New returns a sensor with the benchmark's noise.
// Sensors with different seeds are independent.
func New(class Class, low, high float64, seed uint64) Sensor {
	lag := Lag{stages: 2, tau: minute / 3.89}
	if class != A {
		lag = Lag{stages: mostStages, tau: float64(class) * 10 / 11.7724 * minute}
	}
	return Sensor{Min: low, Max: high, Noise: NoiseShare * high, seed: seed, lag: lag}
}

// Oxygen is the benchmark's DO probe, in g/m3.
func Oxygen(seed uint64) Sensor { return New(A, 0, 10, seed) }

// Nitrogen is the benchmark's sensor for nitrate or low ammonium, in g/m3.
func Nitrogen(seed uint64) Sensor { return New(B0, 0, 20, seed) }

// HighAmmonium is the benchmark's ammonium sensor for the inlet, in g/m3.
func HighAmmonium(seed uint64) Sensor { return New(B0, 0, 50, seed) }

// Solids is the benchmark's MLSS probe, in g/m3.
func Solids(seed uint64) Sensor { return New(A, 0, 10000, seed) }

// Flow is the benchmark's flow meter, in m3/d.
func Flow(seed uint64) Sensor { return New(A, 0, 100000, seed) }

// Read gives the reading on a day, given the true value then. The noise is
// drawn once a minute and depends only on the seed and the day.
func (s *Sensor) Read(value, day float64) float64 {
	if !s.lag.started {
		s.last, s.when = value, day
	}
	reading := s.lag.Step((s.last+value)/2, day-s.when)
	s.last, s.when = value, day
	if s.Noise > 0 {
		reading += s.Noise * noise.Linear(s.seed, day/minute)
	}
	return min(max(reading, s.Min), s.Max)
}
