package sbr

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/sbr"
	"github.com/rotifer-scada/rotifer/sim/asm2d"
)

// Case returns the paper's sewage of strength 1, 2 or 3 (its Table 3). The
// alkalinity is ours: it must grow with the load, or nitrification stalls.
func Case(strength int) asm2d.State {
	k := math.Pow(2, float64(strength-2))
	return asm2d.Sewage(1070*k, 110*k, 14.75*k, 14*k)
}

// Score is what the first reactor achieved over whole cycles. The figures are
// the simulator's own, not what the controller believes.
type Score struct {
	Totals
	Cycles []sbr.Cycle
	// OxygenError is the mean absolute error of the true oxygen over all aerobic
	// time. TrackingError leaves out each phase's rise to the set-point and the
	// time when both blowers are flat out, whose share is Saturated.
	OxygenError, TrackingError, Saturated float64
	// Trace follows the last cycle, minute by minute.
	Trace []Point
}

// Point is the state of the first reactor, some hours into a cycle.
type Point struct{ Hours, Oxygen, Ammonium, Nitrate, Phosphate float64 }

// Capacity returns the m3 treated in a day.
func (t *Totals) Capacity() float64 { return t.Influent.Volume / t.Days }

// SludgeAge returns the days for which solids stay in the reactor.
func (t *Totals) SludgeAge() float64 {
	return t.SolidsDays * 1000 / (t.Waste.Volume*t.Waste.Water[asm2d.XTSS] + t.Effluent.Volume*t.Effluent.Water[asm2d.XTSS])
}

var errStalled = errors.New("the reactor has not finished a cycle in ten days")

// cycle runs until the first reactor has emptied, in steps of the given length,
// or in strides if that is zero. watch, if set, is called after each step.
func (r *Rig) cycle(ctx context.Context, step time.Duration, watch func(dt time.Duration)) (sbr.Cycle, error) {
	reactor := &r.Plant.Reactors[0]
	for start := r.Now; r.Now.Sub(start) < 10*24*time.Hour; {
		dt, before := step, reactor.Phase
		if dt == 0 {
			dt = r.Stride()
		}
		decision := r.Step(dt, control.Command{})
		if watch != nil {
			watch(dt)
		}
		for _, record := range decision.Records {
			if cycle, ok := record.Data.(sbr.Cycle); ok && record.Unit == 0 && cycle.Complete && before != sbr.Idle {
				return cycle, ctx.Err()
			}
		}
	}
	return sbr.Cycle{}, errStalled
}

// Mature runs whole cycles, in long strides, for at least the given days.
func (r *Rig) Mature(ctx context.Context, days float64) error {
	for start := r.Now; r.Now.Sub(start).Hours() < 24*days; {
		if _, err := r.cycle(ctx, 0, nil); err != nil {
			return err
		}
	}
	return nil
}

// Measure runs whole cycles at the controller's own period for at least the
// given days. Call it between cycles, as after Mature.
func (r *Rig) Measure(ctx context.Context, days float64) (Score, error) {
	reactor := &r.Plant.Reactors[0]
	reactor.Totals = Totals{}
	var score Score
	var aerobic, tracking float64
	var risen bool
	for reactor.Totals.Days < days {
		start := r.Now
		score.Trace = nil
		cycle, err := r.cycle(ctx, r.Law.Period(), func(dt time.Duration) {
			water := reactor.Tank.Middle()
			if since := r.Now.Sub(start); since%time.Minute == 0 {
				score.Trace = append(score.Trace, Point{since.Hours(), water[asm2d.SO2], water[asm2d.SNH4], water[asm2d.SNO3], water[asm2d.SPO4]})
			}
			if reactor.Phase != sbr.Aerobic {
				risen = false
				return
			}
			deviation, weight := water[asm2d.SO2]-reactor.Orders.Oxygen, dt.Seconds()
			aerobic += weight
			score.OxygenError += math.Abs(deviation) * weight
			risen = risen || deviation > -0.1*reactor.Orders.Oxygen
			switch on := &reactor.Running; {
			case on.Blower[0] && on.Blower[1] && min(on.Speed[0], on.Speed[1]) > 99:
				score.Saturated += weight
			case risen:
				tracking += weight
				score.TrackingError += math.Abs(deviation) * weight
			}
		})
		if err != nil {
			return Score{}, err
		}
		score.Cycles = append(score.Cycles, cycle)
	}
	score.Totals = reactor.Totals
	score.OxygenError /= aerobic
	score.Saturated /= aerobic
	score.TrackingError /= tracking
	return score, nil
}
