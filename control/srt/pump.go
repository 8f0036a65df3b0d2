package srt

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/internal/follow"
)

const (
	// reopening is the share of a day's target that must be missing before a finished pump starts again.
	reopening = 0.01
	// catchUpHours is the least time over which continuous wasting makes up a shortfall.
	catchUpHours = 2
	// A pump that shows no flow for stallAfter is rested, in case it is the meter that has failed.
	stallAfter = 15 * time.Minute
	stallRest  = 2 * time.Hour
	// longestLoopStep keeps the flow loop stable when steps are far apart.
	longestLoopStep = 5 * time.Second
)

// pump is the memory of the waste pump's commands.
type pump struct {
	Running  bool           `json:"running"`
	Flow     float64        `json:"flow"` // commanded, m3/h; zero unless in auto
	Finished bool           `json:"finished"`
	Speed    block.PIDState `json:"speed"`
	Stops    int            `json:"stops"` // today's, for lack of a measurement or of permission
	Wait     time.Duration  `json:"wait"`  // before it may start again
	Blind    time.Duration  `json:"blind"` // for how long it has lacked a measurement or target
	Dry      time.Duration  `json:"dry"`   // for how long it has run without flow
	Stalled  bool           `json:"stalled"`
	Watch    follow.Pump    `json:"watch,omitzero"`
	// Left is the flow when the pump was last under Rotifer's orders, for as long as that flow goes on.
	Left float64 `json:"left,omitzero"`
}

// activity is what the pump is doing, and why.
type activity uint8

const (
	wasting activity = iota
	waitingForBatch
	finished
	cannotMeasure
	noTarget
	resting
	startingUp
	paused
	notPermitted
	// These are never decided. They say what is measured, where the pump does not follow the law.
	seenRunning
	seenAtRest
	notSeen
)

var activityNames = []string{
	"wasting", "waiting", "done", "cannot measure", "no target", "paused", "starting", "paused by operator", "not permitted",
	"running", "at rest", "unknown",
}

// command is one step's decision about the pump.
type command struct {
	activity    activity
	actual      activity // as above while the pump follows it, and otherwise as measured
	due, done   float64  // in the plan's measure
	owed        float64  // as due, but below zero if earlier days wasted more than today's share
	flow, speed float64
	heading     float64 // the flow at the end of a ramp
	hoursLeft   float64 // of pumping at that flow
	steady      float64 // the flow that would waste the target evenly
	ceiling     float64 // eq. 3
	starts      time.Time
	arrears     arrears
}

func (l *law) command(s *state, f control.Frame, in sensed, p *plan, dt time.Duration) command {
	b, memory := &s.Today, &s.Pump
	c := command{owed: p.daily*b.share() - p.measure.of(b.Ahead), done: p.measure.of(b.Out), starts: b.Day.Start}
	c.arrears = l.arrearsOf(b, *p, c.owed)
	c.owed += c.arrears.CatchUp
	c.due = max(c.owed, 0)
	if !l.continuous && l.batchStarts != l.calendar.Starts {
		c.starts = l.calendar.At(b.Day, l.batchStarts)
	}
	perM3 := p.measure.of(outflowAt(1, s.Signals.FilteredTSS.Output(), in.thickening))
	measurable := block.Finite(in.flow) && p.measure.of(outflowAt(1, in.tss, in.thickening)) > 0
	remaining := c.due - c.done
	c.steady = (p.daily + first(c.arrears.CatchUp/b.share(), 0)) / 24 / perM3
	memory.Finished = !block.Hysteresis(!memory.Finished, remaining, 1e-4*c.due+1e-9, reopening*p.daily+1e-9)
	memory.watchFlow(in.meterFlow, dt)

	switch {
	case s.Stops.Pause > 0:
		c.activity = paused
	case in.denied.denies():
		c.activity = notPermitted
	case s.starting() && (!measurable || !block.Finite(c.due)) && !memory.Finished:
		c.activity = startingUp
	case !block.Finite(c.due):
		c.activity = noTarget
	case memory.Finished:
		c.activity = finished
	case c.starts.After(b.Day.Start) && s.Last.Before(c.starts):
		c.activity = waitingForBatch
	case !measurable:
		c.activity = cannotMeasure
		p.standIns.set(flowStopped, !block.Finite(in.flow))
		p.standIns.set(tssStopped, p.measure == inMass && !block.Finite(in.tss))
	case memory.Wait > 0:
		c.activity = resting
	default:
		c.ceiling = min(l.flow.max, first(l.maxMassFlow*gramsPerKg/s.Signals.FilteredTSS.Output(), l.flow.max))
		c.heading = l.flowSetpoint(c, p, remaining/perM3, b.Day.End.Sub(s.Last).Hours(), dt)
		c.flow, c.hoursLeft = c.heading, remaining/perM3/c.heading
		if l.flowRate > 0 && f.Mode == control.Auto {
			from := cmp.Or(memory.Flow, first(in.meterFlow, 0))
			c.flow = l.flow.clamp(min(block.RateLimit(from, c.heading, l.flowRate, dt.Hours()), c.ceiling))
		}
	}
	c.actual = l.actualActivity(s, f, in, c.activity)
	memory.note(c, f.Mode, dt)
	c.speed = l.pumpSpeed(s, f, c, in, dt)
	p.limits.set(atMostSpeed, c.activity == wasting && c.speed >= l.speedPI.Max && l.drives(outSpeed))
	return c
}

// actualActivity keeps advice from passing for the pump's state.
func (l *law) actualActivity(s *state, f control.Frame, in sensed, decided activity) activity {
	cutOff := len(f.Actual) > 0 && !block.Finite(in.meterFlow)
	for _, held := range f.Actual {
		cutOff = cutOff && !slices.ContainsFunc(held, control.Reading.Usable)
	}
	switch {
	case f.Mode == control.Auto && !s.Pump.Watch.Switch.Alarm && (!cutOff || decided == startingUp):
		return decided
	case !block.Finite(in.meterFlow):
		return notSeen
	case in.meterFlow >= meterCutOff*l.flow.max:
		return seenRunning
	}
	return seenAtRest
}

// flowSetpoint takes the volume still to waste.
func (l *law) flowSetpoint(c command, p *plan, volume, hoursLeft float64, dt time.Duration) float64 {
	wanted := math.Inf(1)
	if l.continuous {
		wanted = (volume + c.steady*max(catchUpHours-hoursLeft, 0)) / max(hoursLeft, catchUpHours)
	} else if dt >= time.Minute { // a long last step would overshoot
		wanted = volume / dt.Hours()
	}
	p.limits.set(atMostFlow, wanted > c.ceiling && c.ceiling == l.flow.max)
	p.limits.set(atMassFlow, wanted > c.ceiling && c.ceiling < l.flow.max)
	p.limits.set(atLeastFlow, min(wanted, c.ceiling) < l.flow.min)
	return l.flow.clamp(min(wanted, c.ceiling))
}

func (m *pump) watchFlow(measured float64, dt time.Duration) {
	m.Wait = max(m.Wait-dt, 0)
	switch {
	case measured > 0.1*m.Flow:
		if m.Dry = 0; m.Stalled {
			m.Stalled, m.Wait = false, 0
		}
	case m.Flow > 0 && block.Finite(measured):
		if m.Dry += min(dt, stallAfter/3); m.Dry >= stallAfter {
			m.Dry, m.Stalled, m.Wait = 0, true, stallRest
		}
	}
}

func (m *pump) note(c command, mode control.Mode, dt time.Duration) {
	if c.activity == startingUp {
		return
	}
	if (c.activity == cannotMeasure || c.activity == notPermitted) && m.Running {
		// Each stop doubles the wait, so that a flickering signal does not wear out the starter.
		const mostDoublings = 10
		m.Wait = time.Second << min(m.Stops, mostDoublings)
		m.Stops++
	}
	if m.Blind += dt; c.activity != cannotMeasure && c.activity != noTarget {
		m.Blind = 0
	}
	m.Running, m.Flow = c.activity == wasting, c.flow
	if c.activity == notPermitted && m.Stalled {
		m.Stalled, m.Wait = false, 0 // the signal explains it, and tells when to try again
	}
	if c.activity == paused || c.activity == notPermitted {
		m.Dry = 0
	}
	if mode != control.Auto {
		m.Flow, m.Dry, m.Stalled, m.Wait = 0, 0, false, 0
	}
}

// pumpSpeed runs the flow loop. Each batch starts softly, from the lowest speed.
func (l *law) pumpSpeed(s *state, f control.Frame, c command, in sensed, dt time.Duration) float64 {
	memory, measured := &s.Pump.Speed, s.Signals.FilteredFlow.Output()
	switch actual := within(f.Actual.One(outSpeed), possibleFlow); {
	case !l.drives(outSpeed) || c.activity == startingUp:
		return math.NaN()
	case c.activity != wasting:
		*memory = block.PIDState{Integral: l.speedPI.Min}
		return l.idleSpeed
	case f.Mode != control.Auto || s.uptime == 0 && actual > 0:
		*memory = l.speedPI.Track(*memory, actual, c.flow, measured, 0)
		dt = 0
	case !block.Finite(in.meterFlow):
		measured = math.NaN() // hold the speed
	}
	var speed float64
	*memory, speed = l.speedPI.Step(*memory, c.flow, measured, 0, min(dt, longestLoopStep).Seconds())
	return speed
}
