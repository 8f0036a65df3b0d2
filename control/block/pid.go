package block

// PID holds the settings of a controller in standard form:
//
//	output = feed-forward + Gain * (e + integral of e / Ti - Td * d(measured)/dt)
//
// where e is set-point minus measurement. Gain is negative where raising the
// output lowers the measurement. Ti, Td, Tt and dt share one unit of time.
type PID struct {
	Gain float64
	Ti   float64 // integral time; zero for none
	Td   float64 // derivative time, filtered with Td/10; zero for none
	// Tt is the tracking time of back-calculation anti-windup. With zero, the
	// integral instead stops where the output reaches a limit.
	Tt       float64
	Min, Max float64
}

// PIDState is a PID's memory. In the zero state the integral is zero; use
// Track to start from a known output.
type PIDState struct {
	Integral float64 `json:"integral"` // in the output's unit, so retuning Ti causes no bump
	Output   float64 `json:"output"`
	Measured Filter  `json:"measured,omitzero"`
}

// derivativeFilter is Td over the time constant of the derivative's filter.
const derivativeFilter = 10

// Step advances by dt and returns the new state and the output, which is always
// within the limits. If an input is not finite, the last output is held.
func (c PID) Step(s PIDState, setpoint, measured, feedForward, dt float64) (PIDState, float64) {
	held := s
	held.Output = Clamp(s.Output, c.Min, c.Max)
	if !Finite(setpoint, measured, feedForward, dt) {
		return held, held.Output
	}
	dt = max(dt, 0)
	deviation := setpoint - measured
	direct := feedForward + c.Gain*deviation
	if c.Td > 0 {
		s.Measured = s.Measured.Step(measured, c.Td/derivativeFilter, dt)
		direct -= c.Gain * derivativeFilter * (measured - s.Measured.Value)
	}
	if c.Ti > 0 {
		s.Integral = c.integrate(s.Integral, c.Gain*deviation*dt/c.Ti, direct, dt)
	}
	s.Output = Clamp(direct+s.Integral, c.Min, c.Max)
	if !Finite(s.Integral, s.Output, s.Measured.Value) {
		return held, held.Output
	}
	return s, s.Output
}

func (c PID) integrate(integral, increment, direct, dt float64) float64 {
	next := integral + increment
	if c.Tt > 0 {
		unlimited := direct + next
		return next + (Clamp(unlimited, c.Min, c.Max)-unlimited)*min(dt/c.Tt, 1)
	}
	return Clamp(next, min(integral, c.Min-direct), max(integral, c.Max-direct))
}

// Track returns the state from which Step carries on at the given output. Call
// it while someone else drives the output, so that taking over causes no bump.
// Without a usable measurement it assumes that there is no deviation.
func (c PID) Track(s PIDState, output, setpoint, measured, feedForward float64) PIDState {
	if !Finite(output) {
		return s
	}
	output = Clamp(output, c.Min, c.Max)
	tracked := PIDState{Integral: output, Output: output}
	for _, direct := range [...]float64{feedForward, c.Gain * (setpoint - measured)} {
		if Finite(tracked.Integral - direct) {
			tracked.Integral -= direct
		}
	}
	return tracked
}
