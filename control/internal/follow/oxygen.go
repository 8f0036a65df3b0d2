package follow

import (
	"time"

	"github.com/rotifer-scada/rotifer/control"
)

// Oxygen is the memory of comparing a tank's DO with its set-point.
type Oxygen struct {
	Watch
}

// Step takes both in mg/L. A DO is low under half its set-point: peaks of load
// pull it down some way on a sound plant. It is high from excess above it, which
// is infinite where no less air can be given.
func (o Oxygen) Step(setpoint, measured, excess float64, dt time.Duration) Oxygen {
	const probeError = 0.3
	v, patience := Compare(measured, min(setpoint/2, setpoint-probeError), setpoint+excess), 30*time.Minute
	if v == High {
		patience = time.Hour // it only costs energy, and falls slowly at low load
	}
	return Oxygen{o.Watch.Step(v, dt, patience)}
}

// Alerts returns what is wrong with the DO of the named tank.
func (o Oxygen) Alerts(keyPrefix, tank string) []control.Alert {
	switch {
	case o.Is(Low):
		return []control.Alert{{
			Key: keyPrefix + "oxygen-low", Message: "The DO in " + tank + " stays far below its set-point",
			Response: "Check the blowers, the air valve and whether they are on local, then the probe. If all the air is on, the load is more than it can treat.",
		}}
	case o.Is(High):
		return []control.Alert{{
			Key: keyPrefix + "oxygen-high", Message: "The DO in " + tank + " stays far above its set-point",
			Response: "Check whether the air valve or the blowers are on local or stuck, then the probe.",
		}}
	}
	return nil
}
