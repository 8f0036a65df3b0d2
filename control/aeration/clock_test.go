package aeration

import (
	"encoding/json"
	"os"
	"testing"
	"time"
)

func (r *rig) restart() {
	r.t.Helper()
	saved, err := json.Marshal(r.state)
	if err == nil {
		r.state, err = r.law.Restore(saved)
	}
	if err != nil {
		r.t.Fatal(err)
	}
}

func TestAWrongClockLeavesEachDayItsOwnAccount(t *testing.T) {
	const day = 24 * time.Hour
	for _, by := range []time.Duration{-time.Hour, 12 * time.Hour, 365 * day, -2 * day} {
		for _, how := range []string{"unsaid", "reported", "doubted", "restart"} {
			r, hours := meterRig(t), map[string]float64{}
			run := func(d time.Duration) {
				for range d / (10 * time.Minute) {
					for _, record := range r.step(10 * time.Minute).Records {
						if r.doubt {
							t.Errorf("%v: a record while the date is in doubt", by)
						}
						account := record.Data.(Account)
						hours[account.Date] = account.Strategies["strategies1"].Hours
					}
				}
			}
			set := func(by time.Duration) {
				if r.now = r.now.Add(by); how == "reported" || how == "doubted" {
					r.clockStep, r.doubt = by, how == "doubted" && !r.doubt
				}
			}
			r.step(0)
			run(2*day + 13*time.Hour)
			if set(by); how == "restart" {
				r.restart()
			}
			run(10 * time.Hour)
			set(-by)
			run(day + 2*time.Hour)
			for _, date := range []string{"2026-03-02", "2026-03-03", "2026-03-04", "2026-03-05"} {
				r.near(how+" by "+by.String()+": hours of "+date, hours[date], 24, 0.17) // a restart loses its step
			}
		}
	}
}

func TestAStepOfTheClockDoesNotHurryARamp(t *testing.T) {
	for by, reported := range map[time.Duration]bool{10 * time.Minute: true, 55 * time.Minute: false} {
		in, plc := threeZones()
		plc[outSetpoint][0] = 0.5
		r := newRig(t, ConstantDO(), nil, in, plc)
		r.step(0)
		r.step(time.Minute)
		if r.now = r.now.Add(by); reported {
			r.clockStep = by
		}
		r.step(time.Minute)
		r.near("the set-point after two minutes at 6 mg/L/h", r.plc[outSetpoint][0], 0.65, 0.051)
	}
}

// The released version saved this state at 06:00 on 3 March.
func TestAReleasedMeterKeepsItsDay(t *testing.T) {
	r := meterRig(t)
	saved, err := os.ReadFile("testdata/released_meter.json")
	if err == nil {
		r.state, err = r.law.Restore(saved)
	}
	if err != nil {
		t.Fatal(err)
	}
	r.now = r.now.Add(30 * time.Hour)
	r.run(time.Hour)
	today, _ := Today(r.state)
	r.near("hours of "+today.Date, today.Strategies["strategies1"].Hours, 7, 1e-9)
}
