package srt

import (
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
)

// The rig's reactors hold 40,000 m3 × 2,500 mg/L = 100 t, so 7.5 d is 13,333 kg a day.
const (
	dailyKg = 100_000 / 7.5
	stride  = 5 * time.Minute
)

func unlimited() control.Values {
	return control.Values{"waste_per_day.min": nil, "waste_per_day.max": nil, "mlss_mass.min": nil, "mlss_mass.max": nil}
}

func (r *rig) act(action string) (refused string) {
	r.command = control.Command{Action: action}
	r.step(0)
	return r.last.Refused
}

func (r *rig) says(text string) {
	r.Helper()
	if got := r.last.Explain().Summary.String(); !strings.Contains(got, text) {
		r.Errorf("it says %q, want %q", got, text)
	}
}

func (r *rig) quiet() {
	r.Helper()
	if len(r.last.Alerts) > 0 {
		r.Errorf("alerts: %v", r.last.Alerts)
	}
}

func TestATankOutOfServiceMovesTheTargetAndNotTheEstimate(t *testing.T) {
	for name, c := range map[string]struct{ mlss, target float64 }{
		"its sludge is lost":                {2500, dailyKg * 0.75},
		"its sludge is moved to the others": {2500 / 0.75, dailyKg},
	} {
		for _, strategy := range []string{byMass, byDynamicAge} {
			t.Run(name+"/"+strategy, func(t *testing.T) {
				r := newRig(t, unlimited(), nil)
				r.change(control.Values{"strategy": strategy, "wasting": "continuous", "aerobic_volume": 20000.0})
				r.run(4*oneDay+12*time.Hour, stride)
				steady := func(target float64) {
					t.Helper()
					for range 5 {
						r.run(oneDay, stride)
						r.result("estimate", 7.5, 0.25)
						r.result("dynamic", 7.5, 0.4)
					}
					r.result("waste_target", target, 0.06*target)
				}
				r.change(control.Values{"out_of_service.volume": 10000.0})
				r.set(inMLSS, c.mlss)
				r.step(0)
				r.result("mass", 30*c.mlss/1000, 0.01)
				steady(c.target)
				r.result("aerobic", 3.75, 0.15)

				r.change(control.Values{"out_of_service.volume": nil})
				r.set(inMLSS, 2500)
				steady(dailyKg)
				for day, want := range map[int]float64{3: 40000, 4: 35000, 5: 30000, 9: 35000, 10: 40000} {
					r.near("volume of a day", r.days[day].Figures.Volume.Float(), want, 1)
				}
			})
		}
	}
}

func TestATankThatComesBackEmptyIsNotCountedAsFull(t *testing.T) {
	r := newRig(t, unlimited(), map[string]float64{inMLSS: 5000})
	r.change(control.Values{"out_of_service.volume": 20000.0})
	r.run(2*oneDay+time.Hour, stride)
	r.change(control.Values{"out_of_service.volume": nil})
	r.set(inMLSS, 2500)
	for range 4 {
		r.run(18*time.Hour, stride)
		r.result("waste_target", dailyKg, 1)
	}
}

func TestADayLeftOpenKeepsItsVolumeAcrossARestartWithAnother(t *testing.T) {
	r := newRig(t, unlimited(), nil)
	r.run(oneDay+10*time.Hour, stride)
	saved := r.save()
	r.change(control.Values{"volume": 20000.0})
	r.restore(saved)
	r.step(3 * oneDay)
	r.near("volume", r.days[1].Figures.Volume.Float(), 40000, 0)
}

func TestVolumesOutOfServiceMustFitThePlant(t *testing.T) {
	for want, params := range map[string]control.Values{
		"nothing of the reactor volume": {"out_of_service.volume": 40000.0},
		"more than the whole volume":    {"aerobic_volume": 30000.0, "out_of_service.volume": 100.0, "out_of_service.aerobic": 200.0},
		"needs `aerobic_volume`":        {"out_of_service.volume": 100.0, "out_of_service.aerobic": 100.0},
		"unaerated volume":              {"aerobic_volume": 30000.0, "out_of_service.volume": 20000.0, "out_of_service.aerobic": 0.0},
	} {
		setup := newRig(t, nil, nil).setup
		for key, value := range params {
			setup.Params[key] = value
		}
		if _, problems := Type().Build(setup); len(problems) != 1 || !strings.Contains(problems[0].Message, want) {
			t.Errorf("%v: %v, want %q", params, problems, want)
		}
	}
}

func TestWithoutPermissionThePumpStopsSaysWhyAndCatchesUp(t *testing.T) {
	for want, c := range map[string]struct {
		input string
		value float64
		alarm string
	}{
		"tag.permissive is off":         {inPermissive, 0, "not-permitted"},
		"tag.inhibit is on":             {inInhibit, 1, "not-permitted"},
		"tag.permissive cannot be read": {inPermissive, math.NaN(), "permissive-lost"},
		"tag.inhibit cannot be read":    {inInhibit, math.NaN(), "permissive-lost"},
	} {
		t.Run(want, func(t *testing.T) {
			r := newRig(t, control.Values{"waste_per_day.max": 18000.0}, map[string]float64{inPermissive: 1, inInhibit: 0})
			r.run(oneDay-stride, stride)
			r.set(c.input, c.value)
			r.run(10*time.Minute, stride)
			r.says(want)
			r.quiet()
			r.restore(r.save())
			r.step(time.Second)
			r.near("run after a restart", r.output(outRun), 0, 0)
			r.run(oneDay, stride)
			if len(r.last.Alerts) != 1 || !r.alerted(c.alarm) {
				t.Errorf("alerts: %v", r.last.Alerts)
			}
			r.set(inPermissive, 1)
			r.set(inInhibit, 0)
			r.run(5*oneDay, stride)
			r.quiet()
			// The missed 13,333 kg go at 4,667 kg a day, up to the daily limit.
			for day, kg := range []float64{dailyKg, 0, 18000, 18000, 4*dailyKg - 36000, dailyKg} {
				r.near("wasted", r.days[day].Wasted.Float(), kg, 110)
			}
			r.near("hours without permission", r.days[1].DeniedHours, 24, 0.01)
		})
	}
}

func TestAnInterlockThatHoldsThePumpInManualIsNoPumpFault(t *testing.T) {
	r := newRig(t, nil, map[string]float64{inPermissive: 0})
	r.mode, r.actual = control.Manual, control.Readings{outRun: {control.Measured(1)}, outFlow: {control.Measured(100)}}
	r.run(time.Hour, 30*time.Second)
	r.quiet()
	r.set(inPermissive, 1)
	if r.run(time.Hour, 30*time.Second); !r.alerted("no-flow") {
		t.Error("no alarm once the pump is free to run")
	}
}

func TestALongPauseIsMadeUpForTwoDaysAtMost(t *testing.T) {
	r := newRig(t, unlimited(), nil)
	r.change(control.Values{"pause_for": 96.0, "wasting": "continuous"})
	r.step(0)
	r.act(actionPause)
	for range 10 {
		r.run(oneDay, stride)
		r.quiet()
	}
	for day, share := range []float64{0, 0, 0, 0, 1.5, 1.5, 1.5, 1.5, 1, 1} {
		r.near("wasted", r.days[day].Wasted.Float(), share*dailyKg, 0.01*dailyKg)
	}
}

func TestAPauseEndsOnTimeWhateverHappensMeanwhile(t *testing.T) {
	restart := func(r *rig, jump time.Duration) {
		r.restore(r.save())
		r.now = r.now.Add(jump)
	}
	for name, meanwhile := range map[string]func(*rig){
		"nothing":              func(*rig) {},
		"a crash":              func(r *rig) { restart(r, 0) },
		"another length":       func(r *rig) { r.change(control.Values{"pause_for": 1.0}); restart(r, 0) },
		"clock set ahead":      func(r *rig) { r.now, r.clockStep = r.now.Add(3*oneDay), 3*oneDay },
		"clock set back":       func(r *rig) { r.now, r.clockStep = r.now.Add(-3*oneDay), -3*oneDay },
		"restart in 1970":      func(r *rig) { restart(r, -56*365*oneDay) },
		"restart ahead, doubt": func(r *rig) { restart(r, 400*oneDay); r.doubt = true },
		"restart ahead, then put right": func(r *rig) {
			restart(r, 3*oneDay)
			r.run(time.Minute, time.Minute)
			r.now, r.clockStep = r.now.Add(-3*oneDay), -3*oneDay
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, nil, nil)
			r.run(time.Hour, stride)
			if r.act(actionPause); !r.last.Commit || r.output(outRun) != 0 {
				t.Errorf("commit %v, run %v", r.last.Commit, r.output(outRun))
			}
			r.run(time.Hour, stride)
			meanwhile(r)
			r.run(3*time.Hour-stride, stride)
			r.says("Paused by an operator")
			r.quiet()
			r.run(2*stride, stride)
			r.says("Wasting at")
			r.run(16*time.Hour, stride)
			r.near("wasted", r.removed, dailyKg, 0.015*dailyKg)
		})
	}
}

func TestAPauseIsEndedByHandAndRefusedWhereItWouldDoNothing(t *testing.T) {
	r := newRig(t, nil, nil)
	r.run(time.Hour, stride)
	if r.act(actionResume) == "" {
		t.Error("ended a pause that was not there")
	}
	r.act(actionPause)
	r.result("pause", 4, 0)
	r.act(actionResume)
	r.says("Wasting at")
	if r.mode = control.Advisory; !strings.Contains(r.act(actionPause), "not in auto") {
		t.Error("paused in advisory")
	}
	r.result("pause", 0, 0)
}

func TestAReleasedStateShowsTheVolumeThatItWasSavedWith(t *testing.T) {
	saved, err := os.ReadFile("testdata/released_state.json")
	if err != nil {
		t.Fatal(err)
	}
	r := newRig(t, unlimited(), nil)
	r.change(control.Values{"volume": 20000.0})
	r.now = r.now.Add(3*oneDay + 5*time.Hour)
	r.restore(saved)
	r.run(3*oneDay, stride)
	r.result("waste_target", dailyKg/2, 1)
	r.result("dynamic", 7.5, 0.01)
}
