package follow

import (
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control"
)

const (
	// switchPatience outlasts a soft start or a run-down, and leaves the alarm within two minutes.
	switchPatience = 90 * time.Second
	flowPatience   = 5 * time.Minute
	// A flow follows within flowShare of its set-point plus zeroShare of the highest.
	flowShare, zeroShare = 0.15, 0.03
	// stillShare of the highest flow is more than an idle meter shows.
	stillShare = 0.05
)

// Order is what a pump has been told. Its flows share a unit with the meter's.
type Order struct {
	Flow    float64 // zero to stop; NaN if unknown
	Highest float64
	// Regulated says that the flow should be Flow, and not just that there should be one.
	Regulated bool
	// Slow says that the pump's speed may be too low to give any flow.
	Slow bool
}

// Disobeyed reports whether a pump that was told to stop delivers.
func (o Order) Disobeyed(measured float64) bool {
	return o.Flow == 0 && measured > stillShare*o.Highest
}

// Pump is the memory of comparing a pump's orders with its flow meter.
type Pump struct {
	Switch Watch `json:"switch,omitzero"` // whether it starts and stops
	Flow   Watch `json:"flow,omitzero"`
	// Blind says that the last step had an order, but no measurement.
	Blind bool `json:"-"`
}

// Step takes the order that has stood since the last step. A flow of NaN is unknown.
func (p Pump) Step(o Order, measured float64, dt time.Duration) Pump {
	switched, flowing, still := Follows, Follows, stillShare*o.Highest
	switch {
	case math.IsNaN(o.Flow) || math.IsNaN(measured):
		switched, flowing = Unknown, Unknown
	case o.Disobeyed(measured):
		switched = High
	case o.Flow >= still && !o.Slow && measured < max(o.Flow/10, still/2):
		switched = Low
	case o.Flow > 0 && o.Regulated:
		band := flowShare*o.Flow + zeroShare*o.Highest
		flowing = Compare(measured, o.Flow-band, o.Flow+band)
	}
	return Pump{p.Switch.Step(switched, dt, switchPatience), p.Flow.Step(flowing, dt, flowPatience), !math.IsNaN(o.Flow) && math.IsNaN(measured)}
}

// Alerts returns what is wrong with the pump. Its name begins a sentence.
func (p Pump) Alerts(keyPrefix, name string) []control.Alert {
	var alert control.Alert
	switch {
	case p.Switch.Is(High):
		alert = control.Alert{
			Key: "runs-on", Urgent: true, Message: name + " was told to stop but flow is still measured",
			Response: "Stop the pump at its panel or shut its valve. Check whether it is on local, then its starter and the flow meter.",
		}
	case p.Switch.Is(Low):
		alert = NoFlow(name)
	case p.Flow.Is(Low):
		alert = control.Alert{
			Key: "flow-low", Message: name + " delivers less than its set-point",
			Response: "Check whether the pump is on local, and look for a blockage or a throttled valve. If it is at full speed, lower the highest flow.",
		}
	case p.Flow.Is(High):
		alert = control.Alert{
			Key: "flow-high", Message: name + " delivers more than its set-point",
			Response: "Check whether the pump is on local, and the PLC's flow loop. If it is at its lowest speed, raise the lowest flow.",
		}
	default:
		return nil
	}
	alert.Key = keyPrefix + alert.Key
	return []control.Alert{alert}
}

// NoFlow is the alert for a pump that does not start.
func NoFlow(name string) control.Alert {
	return control.Alert{
		Key: "no-flow", Message: name + " was told to run but no flow is measured",
		Response: "Check whether the pump has tripped or is on local, then its valves and the flow meter.",
	}
}
