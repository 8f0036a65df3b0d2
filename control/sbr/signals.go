package sbr

import (
	"math"

	"github.com/rotifer-scada/rotifer/control"
)

// position is what a device is known to be doing.
type position int8

const (
	unseen position = iota
	stopped
	running
)

// signals is what a frame says about one reactor. NaN stands for no usable value.
type signals struct {
	value    [probes]float64
	volume   float64
	plcPhase float64
	// written is each command as the PLC holds it. seen is its feedback, or
	// the same where no feedback is bound.
	written, seen [devices]position
	faults        []fault
}

// fault is a bound probe that cannot be used.
type fault struct {
	probe    probe
	tag, why string
}

// largest is beyond any real measurement, and keeps sums finite.
const largest = 1e7

// A level outside these shares of the working volumes is a broken sensor. One
// that failed to zero would otherwise fill the tank over its edge.
const lowestLevel, highestLevel = 0.5, 1.25

func usable(list []control.Reading, i int) float64 {
	if i < len(list) && list[i].Usable() && math.Abs(list[i].Value) < largest {
		return list[i].Value
	}
	return math.NaN()
}

func positionOf(value float64) position {
	switch {
	case !known(value):
		return unseen
	case value != 0:
		return running
	}
	return stopped
}

func (p *pass) read(frame control.Frame) {
	p.inflow, p.buffer = usable(frame.Inputs[inflowKey], 0), usable(frame.Inputs[bufferKey], 0)
	for kind := range probes {
		list := frame.Inputs[instruments[kind].Key]
		for i := range p.turns {
			p.turns[i].readProbe(kind, list)
		}
	}
	for d := range devices {
		commands, feedback := frame.Actual[equipment[d].command], frame.Inputs[equipment[d].feedback]
		for i := range p.turns {
			t := &p.turns[i]
			t.written[d] = positionOf(usable(commands, i))
			if d >= blowerA && !p.hasBlowers {
				t.written[d] = stopped
			}
			t.seen[d] = t.written[d]
			if p.hasFeedback[d] {
				t.seen[d] = positionOf(usable(feedback, i))
			}
		}
	}
	for i := range p.turns {
		t := &p.turns[i]
		t.plcPhase, t.volume = usable(frame.Inputs["phase"], i), t.value[level]*t.tank.area
	}
}

func (t *turn) readProbe(kind probe, list []control.Reading) {
	value := usable(list, t.index)
	why := "no usable value"
	if volume := value * t.tank.area; kind == level && (volume < lowestLevel*t.tank.min || volume > highestLevel*t.tank.max) {
		value, why = math.NaN(), "far outside the working levels"
	}
	// A probe near zero may read a little under it, but not by this much.
	if value < -5 {
		value, why = math.NaN(), "far below zero"
	}
	t.value[kind] = max(value, 0)
	if known(value) || !t.hasProbe[kind] {
		return
	}
	problem := fault{probe: kind, why: why}
	if t.index < len(list) {
		problem.tag = list[t.index].Tag
		if reported := list[t.index].Fault; reported != "" {
			problem.why = reported
		}
	}
	t.faults = append(t.faults, problem)
}

// linked reports whether the PLC's phase can be read.
func (t *turn) linked() bool { return t.Known && known(t.plcPhase) }

// outOfTouch reports whether the equipment may have done anything since it was
// last seen.
func (t *turn) outOfTouch() bool { return t.resumed || t.Lost }

// active reports whether a device is on, or has been told to be.
func (t *turn) active(d device) bool { return t.seen[d] == running || t.written[d] == running }

// atRest reports whether a device is known to be off.
func (t *turn) atRest(d device) bool { return t.seen[d] == stopped && t.written[d] == stopped }

// working reports whether the device of a phase is moving water. When the PLC
// runs the cycle and gives no feedback, its phase is the only evidence.
func (t *turn) working(d device, in Phase) bool {
	if !t.Driven && !t.hasFeedback[d] {
		return t.Phase == in && t.linked()
	}
	return t.seen[d] == running
}
