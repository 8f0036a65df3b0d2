package sysalarm

import (
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/alarm"
)

// clockTolerance is real time.
const clockTolerance = time.Minute

// Clock checks that the server's clock does not jump, and is not behind history.
func Clock(history func() historian.Status) Check {
	var w clockWatch
	return func(found findings, at moment) { w.find(found, at.plant, at.real, at.speed, history().ClockBehind) }
}

// clockWatch compares the plant's clock with the computer's steady one.
type clockWatch struct {
	plant, steady time.Time // at the last look; zero while a simulation sets the pace
	step          time.Duration
	stepped       time.Time
}

func (w *clockWatch) find(found findings, plant, steady time.Time, speed float64, behind time.Duration) {
	found["clock/"] = finding{}
	if speed != 1 {
		*w = clockWatch{}
		return
	}
	if step := plant.Sub(w.plant) - steady.Sub(w.steady); !w.plant.IsZero() && step.Abs() > clockTolerance {
		w.step, w.stepped = step, steady
	}
	w.plant, w.steady = plant, steady

	c := alarm.Condition{
		Key: "step", Kind: alarm.Clock, Priority: alarm.Medium,
		Consequence: "History, daily totals and timed phases may be wrong.",
		Response:    "Check the computer's time and its time server, then today's totals.",
	}
	switch recent := w.step != 0 && steady.Sub(w.stepped) < eventStands; {
	case recent && w.step > 0:
		c.Message = "The server's clock jumped forward by " + spellSpan(w.step)
	case recent:
		c.Message = "The server's clock was set back by " + spellSpan(-w.step)
	case behind > clockTolerance:
		c.Message = "The server's clock is " + spellSpan(behind) + " behind history already recorded"
	default:
		return
	}
	found.add("clock/", c)
}
