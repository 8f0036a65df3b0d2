package aeration

import (
	"math"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
)

const (
	inTemperature = "temperature"
	inSludgeAge   = "sludge_age"

	slowHours   = 4 * dayHours
	longestNeed = 100             // days; stands for "no sludge age is enough"
	halfOxygen  = 0.4             // mg/L at which nitrifiers grow at half speed
	warmest     = 45              // degC
	mostAge     = math.MaxFloat32 // days: an estimate is huge while nothing is wasted
)

func nitrifierParams() []control.Param {
	return []control.Param{
		number("nitrifiers.growth", "Nitrifier growth at 15 degC", "1/d", 0.05, 2, 0.5, "The highest rate, as in ASM1."),
		number("nitrifiers.decay", "Nitrifier decay at 15 degC", "1/d", 0, 0.5, 0.05, ""),
		number("nitrifiers.theta", "Temperature factor", "", 1, 1.2, 1.108, "Both rates change by this for each degree."),
	}
}

func aeratedShareParam() control.Param {
	return fixed(number("aerated_share", "Share of the volume with DO probes", "%", 1, 100, nil, "Of the volume that counts towards the sludge age."))
}

// nitrifiers is their kinetics in a plant, with rates at 15 degC.
type nitrifiers struct{ growth, decay, theta float64 }

func nitrifiersOf(p control.Values) nitrifiers {
	return nitrifiers{p.Number("nitrifiers.growth") * p.Number("aerated_share") / 100, p.Number("nitrifiers.decay"), p.Number("nitrifiers.theta")}
}

// activityAt is the share of their full growth that a DO allows nitrifiers.
func activityAt(oxygen float64) float64 { return oxygen / (halfOxygen + oxygen) }

// washoutAge is the sludge age at which nitrifiers only just replace themselves.
func (k nitrifiers) washoutAge(n *notes, celsius, activity float64) float64 {
	warmth := math.Pow(k.theta, celsius-15)
	growth, decay := warmth*k.growth*activity, warmth*k.decay
	n.show("Net growth", "%v a day where there is oxygen, less %v of decay", growth, decay)
	return 1 / max(growth-decay, 1.0/longestNeed)
}

// trend is a signal's daily mean, and the same filtered again over slowHours.
type trend struct {
	Daily block.Filter `json:"daily"`
	Slow  block.Filter `json:"slow"`
}

func (t trend) step(value, hours float64) trend {
	if !math.IsNaN(value) {
		t.Daily = t.Daily.Step(value, dayHours, hours)
		t.Slow = t.Slow.Step(t.Daily.Value, slowHours, hours)
	}
	return t
}

// perDay is the slope: on a ramp, a filter lags by its time constant.
func (t trend) perDay() float64 { return (t.Daily.Value - t.Slow.Value) * dayHours / slowHours }

func washoutAlert(urgent bool, cause string) control.Alert {
	return control.Alert{
		Key: "washout", Urgent: urgent, Message: "Nitrifiers may wash out: " + cause,
		Response: "Waste less now, and raise the DO or aerate more zones. Sludge takes weeks to build.",
	}
}

const tooYoung = "the sludge is too young for the temperature ahead"
