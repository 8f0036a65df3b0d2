package srt

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
)

func (r *rig) alerts(when, want string) {
	r.Helper()
	var keys []string
	for _, alert := range r.last.Alerts {
		if keys = append(keys, alert.Key); len(alert.Instruments) > 0 || alert.Response == "" {
			r.Errorf("%s: %+v is no operator's alarm", when, alert)
		}
	}
	if got := strings.Join(keys, " "); got != want {
		r.Errorf("%s: alerts %q, want %q", when, got, want)
	}
}

func TestAPumpThatRunsOnAlarmsAndIsMadeUpFor(t *testing.T) {
	r := newRig(t, nil, nil)
	r.run(11*time.Hour, time.Minute)
	for r.stuck = true; r.output(outRun) == 1; {
		r.step(time.Second)
	}
	r.run(time.Minute, time.Second)
	r.alerts("within a run-down", "")
	r.run(time.Minute, time.Second)
	r.alerts("after two minutes", "runs-on")
	r.restore(r.save())
	r.run(298*time.Minute, time.Minute)
	r.alerts("after a restart", "runs-on")
	r.result("wasted", target+6000, 2)

	r.flow, r.stuck = 0, false
	r.run(time.Minute, time.Second)
	r.alerts("once it has stopped", "")
	r.run(56*time.Hour, time.Minute)
	for day, want := range []float64{target + 6000, target - 6000, target} {
		r.near(fmt.Sprint("day ", day), r.days[day].Wasted.Float(), want, 5)
	}
	r.near("due on the second day", r.days[1].Due.Float(), target-6000, 5)
}

func TestAPumpThatIgnoresOffAlarms(t *testing.T) {
	for _, c := range []struct {
		mode control.Mode
		flow float64
		want string
	}{
		{control.Off, 120, "runs-on"},
		{control.Off, 12, ""}, // the PLC's own set-point
		{control.Off, 0, ""},
		{control.Advisory, 120, ""}, // a hand-over, not a stop
	} {
		r := newRig(t, nil, nil)
		r.run(time.Hour, time.Minute)
		r.mode, r.stuck, r.flow = c.mode, true, c.flow
		r.actual = control.Readings{outRun: {control.Measured(0)}, outFlow: {control.Measured(120)}}
		r.run(2*time.Minute, time.Second)
		r.alerts(fmt.Sprintf("%+v", c), c.want)
		r.flow = 0
		r.run(time.Minute, time.Second)
		r.flow = 120
		r.run(10*time.Minute, time.Second)
		r.alerts("when the PLC starts it later", "")
	}
}

func TestMoreThanADayTooMuchIsCarriedFurther(t *testing.T) {
	r := newRig(t, nil, nil)
	r.step(0)
	r.stuck = true
	r.run(oneDay, time.Minute)
	r.flow, r.stuck = 0, false
	r.run(3*oneDay, time.Minute)
	for day, want := range []float64{28800, 0, 3*target - 28800, target} {
		r.near(fmt.Sprint("day ", day), r.days[day].Wasted.Float(), want, 25)
	}
	r.alerts("afterwards", "")
}

func TestAnAlarmOutlastsTheMeterThatShowedIt(t *testing.T) {
	r := newRig(t, nil, nil)
	r.run(12*time.Hour, time.Minute)
	r.flow, r.stuck = 120, true
	r.run(2*time.Minute, time.Second)
	r.inputs[inWasteFlow][0] = control.Reading{Value: 120, Fault: "frozen"}
	r.run(time.Hour, time.Minute)
	r.alerts("with the meter out of use", "runs-on")
}

func TestThePumpIsComparedWithItsOrders(t *testing.T) {
	for _, c := range []struct {
		mode      control.Mode
		run, flow float64 // as the PLC holds them; in auto the law asks for 120 m3/h
		measured  float64
		after     time.Duration
		want      string
	}{
		{control.Auto, 1, 120, 0, 2 * time.Minute, "no-flow"},
		{control.Auto, 1, 120, 2.5, 2 * time.Minute, "no-flow"},
		{control.Auto, 1, 120, 70, 6 * time.Minute, "flow-low"},
		{control.Auto, 1, 120, 155, 6 * time.Minute, "flow-high"},
		{control.Auto, 1, 120, 110, 10 * time.Minute, ""},
		{control.Manual, 1, 40, 0, 2 * time.Minute, "no-flow"},
		{control.Manual, 0, 40, 40, 2 * time.Minute, "runs-on"},
		{control.Manual, 1, 40, 120, 6 * time.Minute, "flow-high"},
		{control.Manual, 1, 40, 40, 10 * time.Minute, ""},
		{control.Manual, 0, 40, 6, 10 * time.Minute, ""},
		{control.Manual, failed, 40, 0, 10 * time.Minute, ""},
		{control.Manual, 1, 40, failed, 10 * time.Minute, ""},
		{control.Advisory, 0, 0, 80, 10 * time.Minute, ""},
		{control.Off, 1, 120, 0, 10 * time.Minute, ""},
	} {
		r := newRig(t, nil, map[string]float64{inWasteFlow: c.measured})
		r.mode, r.stuck, r.flow = c.mode, true, first(c.measured, 0)
		r.actual = control.Readings{outRun: {control.Measured(c.run)}, outFlow: {control.Measured(c.flow)}}
		r.run(c.after, time.Second)
		r.alerts(fmt.Sprintf("%+v", c), c.want)
		if says := strings.Contains(fmt.Sprint(r.last.Explain()), "cannot be checked"); says != math.IsNaN(c.measured) {
			t.Errorf("%+v: %v", c, r.last.Explain())
		}
	}
}

func TestADeadPumpOnASpeedSignalAlarmsWithinTwoMinutes(t *testing.T) {
	r := newRig(t, nil, nil)
	r.setup.Outputs[outSpeed] = []control.Binding{{Tag: "speed", Max: 100}}
	r.change(nil)
	r.stuck = true
	r.run(2*time.Minute, r.law.Period())
	r.alerts("after two minutes", "no-flow")
}

func TestASoundPumpRaisesNoAlarm(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for _, wasting := range []string{"batch", "continuous"} {
		for _, dt := range []time.Duration{5 * time.Second, time.Minute, 15 * time.Minute} {
			r := newRig(t, control.Values{"wasting": wasting}, nil)
			r.stuck = true
			// It ramps for a minute, and its meter has noise and an offset of 2 % of the highest flow.
			for flow, steps := 0.0, 25*time.Hour/dt; steps > 0 && !t.Failed(); steps-- {
				r.flow = flow*(1+0.03*random.NormFloat64()) + 3 + random.NormFloat64()
				r.step(dt)
				r.alerts(fmt.Sprint(wasting, " by ", dt), "")
				ramp := 120 * dt.Minutes()
				flow += min(max(r.output(outFlow)*r.output(outRun)-flow, -ramp), ramp)
			}
			r.near("taken off the next day", r.state.(*state).Today.Ahead.Mass, 0, 0)
		}
	}
}
