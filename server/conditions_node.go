package server

import (
	"fmt"
	"time"

	"github.com/rotifer-scada/rotifer/server/alarm"
)

const (
	diskLow      = 500 << 20
	diskCritical = 100 << 20

	// These spans are real time.
	eventStands    = 10 * time.Minute // how long something that happened stays active
	clockTolerance = time.Minute

	freeSomeSpace = "Free space on the disk that holds the data folder, or shorten `retention` in the plant file."
)

func findOnDisk(found findings, free uint64, speed float64) {
	found["disk/"] = finding{}
	if free >= diskLow {
		return
	}
	c := alarm.Condition{
		Key: "space", Kind: alarm.Disk, Priority: alarm.Medium, OffDelay: plantSpan(time.Minute, speed),
		Message: "The data folder's disk is nearly full", Cause: fmt.Sprintf("%d MiB are free", free>>20),
		Consequence: "Once it is full, history and changes are lost.", Response: freeSomeSpace,
	}
	if free < diskCritical {
		c.Priority = alarm.High
	}
	found.add("disk/", c)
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
