package srt

import (
	"fmt"
	"os"
	"slices"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
)

const (
	year      = 365 * oneDay
	shortStep = 2 * time.Minute
)

// clockError is a wrong clock, and how it comes to the law's notice.
type clockError struct {
	by, at, lasts time.Duration
	restart       bool // it begins with a restart, and with the pump stopped
	reported      bool // through ClockStep
	doubted       bool // through DateInDoubt
}

func (e clockError) String() string {
	return fmt.Sprintf("%v at %v for %v, restart %v, reported %v, doubted %v", e.by, e.at, e.lasts, e.restart, e.reported, e.doubted)
}

// settled returns a rig at midnight, after three good days from 1 June.
func settled(t *testing.T, params control.Values) *rig {
	t.Helper()
	r := newRig(t, params, nil)
	r.run(3*oneDay, 10*time.Minute)
	r.days = nil
	return r
}

// setClock moves the plant's clock with no time passing.
func (r *rig) setClock(by time.Duration, reported bool) {
	if r.now = r.now.Add(by); reported {
		r.clockStep += by
	}
}

// endure returns the kg that really leave on each real day.
func (r *rig) endure(e clockError, days int) []float64 {
	wasted := make([]float64, days)
	for passed := time.Duration(0); passed < time.Duration(days)*oneDay; passed += shortStep {
		switch passed {
		case e.at:
			if r.setClock(e.by, e.reported && !e.restart); e.restart {
				r.flow = 0
				r.restore(r.save())
			}
			r.doubt = e.doubted
		case e.at + e.lasts:
			r.setClock(-e.by, e.reported)
			r.doubt = false
		}
		r.removed = 0
		if r.step(shortStep); r.doubt && len(r.last.Records) > 0 {
			r.Errorf("%v: a record while the date is in doubt", e)
		}
		wasted[passed/oneDay] += r.removed
	}
	return wasted
}

func (r *rig) dates() (dates []string) {
	for _, day := range r.days {
		dates = append(dates, day.Date)
	}
	return dates
}

func sum(values []float64) (total float64) {
	for _, value := range values {
		total += value
	}
	return total
}

func TestAWrongClockThatComesBackChangesNothing(t *testing.T) {
	var cases []clockError
	for _, at := range []time.Duration{time.Hour, 12 * time.Hour, 23 * time.Hour} {
		for _, lasts := range []time.Duration{6 * time.Minute, 11 * time.Hour} {
			for _, by := range []time.Duration{12 * time.Hour, oneDay, year, -3 * oneDay, -56 * year} {
				cases = append(cases, clockError{by: by, at: at, lasts: lasts}, clockError{by: by, at: at, lasts: lasts, reported: true, doubted: by > oneDay},
					clockError{by: by, at: at, lasts: lasts, restart: true, reported: by > 0, doubted: by > 0})
			}
		}
	}
	for _, e := range append(cases, clockError{by: year, at: time.Hour, lasts: 60 * time.Hour, reported: true, doubted: true}) {
		r := settled(t, nil)
		for day, kg := range r.endure(e, 3) {
			r.near(fmt.Sprintf("%v: day %d", e, day), kg, target, 45) // a step's worth
		}
		r.run(3*shortStep, shortStep)
		if want := []string{"2026-06-04", "2026-06-05", "2026-06-06"}; !slices.Equal(r.dates(), want) || len(r.last.Alerts) > 0 {
			t.Errorf("%v: records %v, alerts %v", e, r.dates(), r.last.Alerts)
		}
		for _, day := range r.days {
			r.near(fmt.Sprintf("%v: booked on %s", e, day.Date), day.Wasted.Float()-day.Assumed, target, 45)
		}
		r.result("estimate", 7.5, 0.02)
	}
}

// Nothing tells such a restart from an outage until the clock comes back.
func TestARestartInAFalseFutureIsMadeGood(t *testing.T) {
	for _, by := range []time.Duration{12 * time.Hour, oneDay, year} {
		for _, at := range []time.Duration{time.Hour, 12 * time.Hour, 23 * time.Hour} {
			for _, lasts := range []time.Duration{6 * time.Minute, 11 * time.Hour} {
				e := clockError{by: by, at: at, lasts: lasts, restart: true}
				r := settled(t, nil)
				wasted := r.endure(e, 4)
				r.near(e.String(), sum(wasted), 4*target, 0.015*target)
				r.near(e.String()+": the last day", wasted[3], target, 45)
				if lasts < time.Hour { // otherwise the days really differ, which the estimate shows
					r.result("estimate", 7.5, 0.05)
				}
				last := map[string]float64{}
				for _, day := range r.days {
					last[day.Date] = day.Wasted.Float()
				}
				r.near(e.String()+": recorded", last["2026-06-04"]+last["2026-06-05"]+last["2026-06-06"], 3*target, 0.015*target)
			}
		}
	}
}

func TestAClockThatStaysChangedIsAdopted(t *testing.T) {
	for _, by := range []time.Duration{time.Minute, time.Hour, -time.Hour, 9 * time.Hour, -9 * time.Hour, year, -3 * oneDay, -year} {
		for _, wasting := range []string{"batch", "continuous"} {
			r := settled(t, control.Values{"wasting": wasting})
			start := r.now
			r.setClock(by, true)
			r.removed = 0
			r.run(5*oneDay, shortStep)
			end := r.law.(*law).calendar.Day(r.now).End
			r.run(end.Sub(r.now)+shortStep-time.Nanosecond, shortStep)
			passed := r.now.Sub(start) - by
			name := fmt.Sprint(by, " ", wasting)
			r.near(name, r.removed, target*passed.Hours()/24, 60)
			r.result("estimate", 7.5, 0.05)
			if want := end.Add(-time.Hour).In(start.Location()).Format(time.DateOnly); r.dates()[len(r.days)-1] != want {
				t.Errorf("%s: the records %v do not end on %s", name, r.dates(), want)
			}
			if all := append(r.dates(), "2026-06-01", "2026-06-02", "2026-06-03"); len(slices.Compact(slices.Sorted(slices.Values(all)))) != len(all) {
				t.Errorf("%s: a finished day is recorded again: %v", name, r.dates())
			}
		}
	}
}

func TestSixDaysAYearAheadStarveNoLaterDay(t *testing.T) {
	for _, restart := range []bool{false, true} {
		r := settled(t, nil)
		for day, kg := range r.endure(clockError{by: year, at: shortStep, lasts: 6 * oneDay, restart: restart}, 9) {
			r.near(fmt.Sprint("day ", day), kg, target, 45)
		}
		if !slices.Contains(r.dates(), "2026-06-11") {
			t.Errorf("records: %v", r.dates())
		}
		// The real days replace those of the false future.
		r.run(365*oneDay, 20*time.Minute)
		if dates := r.dates(); !slices.Contains(dates[len(dates)-12:], "2027-06-07") {
			t.Errorf("a year on: %v", dates[len(dates)-12:])
		}
	}
}

func TestAReportedStepIsNotBookedAsWasting(t *testing.T) {
	r := settled(t, nil)
	r.run(time.Hour, time.Minute)
	r.setClock(15*time.Minute, true)
	r.step(time.Minute)
	r.result("wasted", 1220, 0.1)
}

func TestAFirstStartInDoubtIsDatedAfterwards(t *testing.T) {
	r := newRig(t, nil, nil)
	truth := r.now.Add(12 * time.Hour)
	r.now, r.doubt = time.Date(1970, 1, 1, 0, 0, 0, 0, r.now.Location()), true
	r.run(35*time.Hour, shortStep)
	r.setClock(truth.Add(35*time.Hour).Sub(r.now), true)
	r.doubt = false
	r.run(49*time.Hour, shortStep)
	r.near("removed in 84 hours", r.removed, 3.5*target, 45)
	if want := []string{"2026-06-01", "2026-06-02", "2026-06-03", "2026-06-04"}; !slices.Equal(r.dates(), want) {
		t.Errorf("records: %v", r.dates())
	}
}

func TestAnOutageThatComesToLightLateIsLeftToThePLC(t *testing.T) {
	r := settled(t, nil)
	r.run(time.Hour, shortStep)
	r.restore(r.save())
	r.flow, r.removed, r.doubt = 0, 0, true
	r.run(2*time.Hour, shortStep) // the server goes on from its saved time, but it is noon three days later
	r.setClock(3*oneDay+11*time.Hour, true)
	r.doubt = false
	r.run(10*time.Hour, shortStep)
	r.near("removed from noon to midnight", r.removed, target/2, 45)
	if !slices.Equal(r.dates(), []string{"2026-06-04", "2026-06-07"}) {
		t.Fatalf("records: %v", r.dates())
	}
	r.near("the day of the crash", r.days[0].Wasted.Float(), 1200, 1)
}

func TestStepsThatAreAllLongAreTimePassing(t *testing.T) {
	r := settled(t, nil)
	r.run(2*oneDay, time.Hour)
	if !slices.Equal(r.dates(), []string{"2026-06-04", "2026-06-05"}) {
		t.Errorf("records: %v", r.dates())
	}
}

// The released version saved this state at 05:00 on 4 June, with 6,000 kg out.
func TestAReleasedStateKeepsItsDayAndItsRecords(t *testing.T) {
	saved, err := os.ReadFile("testdata/released_state.json")
	if err != nil {
		t.Fatal(err)
	}
	for _, wrong := range []time.Duration{0, -3 * oneDay} {
		r := newRig(t, nil, nil)
		r.now = r.now.Add(3*oneDay + 5*time.Hour + wrong)
		r.restore(saved)
		r.run(18*time.Hour, shortStep)
		r.near("removed", r.removed, target-6000, 5)
		r.result("estimate", 7.5, 0.01)
		if r.run(26*time.Hour, shortStep); r.dates()[0] != "2026-06-04" || slices.Min(r.dates()) != "2026-06-04" {
			t.Errorf("records: %v", r.dates())
		}
	}
}
