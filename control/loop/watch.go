package loop

import (
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/internal/drive"
	"github.com/rotifer-scada/rotifer/control/internal/follow"
)

// An actuator may be off by actuatorBand of the output's span for actuatorPatience.
const actuatorBand, actuatorPatience = 0.1, 2 * time.Minute

// watch leaves out the measurement where the actuator explains it.
func (w *working) watch(turn drive.Turn, f control.Frame) []control.Alert {
	deviates := w.watchMeasurement(turn)
	if !w.checksActuator || !f.Mode.Writes() {
		w.Actuator = follow.Watch{}
		return deviates
	}
	verdict, held, feedback := follow.Unknown, f.Actual.One(outOutput), f.Inputs.One(inTrack)
	if w.unchecked = !usable(feedback); usable(held) && usable(feedback) {
		band := actuatorBand * (w.pid.Max - w.pid.Min)
		verdict = follow.Compare(feedback.Value, held.Value-band, held.Value+band)
	}
	if w.Actuator = w.Actuator.Step(verdict, turn.Elapsed(), actuatorPatience); !w.Actuator.Alarm {
		return deviates
	}
	return []control.Alert{{
		Key: "actuator", Message: "The equipment does not follow its command " + w.out.Tag,
		Response: "Check whether it is on local, tripped or stuck, then its feedback signal.",
	}}
}

// watchMeasurement compares the measurement with the set-point, while the loop is there to hold it.
func (w *working) watchMeasurement(turn drive.Turn) []control.Alert {
	scale := w.measurement.Max - w.measurement.Min
	if !block.Finite(scale) {
		scale = math.Abs(w.wanted)
	}
	if !turn.Auto || w.waiting || w.band*scale == 0 {
		w.Deviation = follow.Watch{}
		return nil
	}
	verdict := follow.Compare(w.measured, w.wanted-w.band*scale, w.wanted+w.band*scale)
	if w.pid.Ti == 0 && verdict != follow.Unknown && w.output > w.pid.Min && w.output < w.pid.Max {
		verdict = follow.Follows // without an integral, an offset is how the loop works
	}
	if w.Deviation = w.Deviation.Step(verdict, turn.Elapsed(), w.patience); !w.Deviation.Alarm {
		return nil
	}
	side := "below"
	if w.Deviation.Is(follow.High) {
		side = "above"
	}
	return []control.Alert{{
		Key: "deviation", Message: "The measurement " + w.measurement.Tag + " stays " + side + " its set-point",
		Response: "Check whether the equipment that the loop drives is on local, tripped or stuck. If it gives all it can, change the set-point.",
	}}
}
