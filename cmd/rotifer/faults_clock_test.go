//go:build linux

package main

import (
	"cmp"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"
	"time"
)

var backTo1970 = time.Unix(600, 0).Sub(midnight)

func wrongDates(t *testing.T) {
	var all sync.WaitGroup
	defer all.Wait()
	all.Go(func() { t.Run("wasting", wastingByAWrongClock) })
	all.Go(func() { t.Run("samples", samplesByAWrongClock) })
}

// setClockWrong returns once the server has noticed.
func (r *rig) setClockWrong(by time.Duration, says string) {
	r.t.Helper()
	r.levers.wrong.Store(int64(by))
	p := r.server.Load()
	p.await(func() error {
		a, err := p.alarm("clock/step")
		return cmp.Or(err, unless(a.Active && a.Message == "The server's clock "+says, "the clock's alarm is %+v", a))
	})
}

func wastingByAWrongClock(t *testing.T) {
	r := newRig(t, true)
	p, day := r.start(), &wastingDay{rig: r}
	until := func(hour float64) {
		for limit := time.Duration(hour * float64(time.Hour)); day.hop(p, limit) < limit; {
			p.await(func() error { return unless(p.alive(), "it has ended") })
		}
	}
	wantADaysWaste := func() {
		t.Helper()
		booked, err := p.tag("sludge.wasted")
		must(t, err)
		if wasted := r.scan(0, false); math.Abs(wasted/dailyWaste-1) > 0.01 || math.Abs(booked.Value/dailyWaste-1) > 0.01 {
			t.Errorf("the pump wasted %.0f kg and Rotifer booked %.0f, where %.0f is right", wasted, booked.Value, dailyWaste)
		}
	}
	for _, hour := range []float64{1, 12} { // while the pump runs, and when it is done
		until(hour)
		r.setClockWrong(12*time.Hour, "jumped forward by 12 h")
		until(hour + 5.0/60)
		r.setClockWrong(0, "was set back by 12 h")
	}
	p.stop()
	r.levers.wrong.Store(int64(backTo1970))
	p = r.start()
	until(14)
	r.levers.wrong.Store(0)
	until(23.9)
	wantADaysWaste()

	r.pump.Lock()
	r.pump.wasted = 0
	r.pump.Unlock()
	until(25)
	var before, after struct{ Records []json.RawMessage }
	const days = "/controllers/sludge/records?kind=day&from=1969-01-01T00:00:00Z&to=2030-01-01T00:00:00Z"
	must(t, p.get(days, &before))
	r.setClockWrong(-24*time.Hour, "was set back by 24 h")
	until(25.1)
	r.setClockWrong(0, "jumped forward by 24 h")
	until(36)
	wantADaysWaste()
	must(t, p.get(days, &after))
	if len(before.Records) != 1 || len(after.Records) != 1 || !slices.Equal(before.Records[0], after.Records[0]) {
		t.Errorf("the finished days were %s, and are %s", before.Records, after.Records)
	}
}

func samplesByAWrongClock(t *testing.T) {
	r := newRig(t, false)
	r.controllers = airAlone
	p := r.start()
	var history struct{ Samples []reading }
	// measure has the PLC show a value, which must be stamped with the true time and be the last in history.
	measure := func(value float64) {
		t.Helper()
		at := r.levers.plantTime()
		r.plc.Set("mlss", value)
		p.await(p.shows("mlss", value))
		must(t, p.get("/history?tag=mlss&from=1960-01-01T00:00:00Z&to=2030-01-01T00:00:00Z", &history))
		first, last := history.Samples[0], history.Samples[len(history.Samples)-1]
		if last.Value != value || last.Time.Before(at.Add(-time.Minute)) || last.Time.After(r.levers.plantTime().Add(time.Minute)) || first.Time.Before(midnight) {
			t.Errorf("%g was measured at %v, and history has %+v", value, at, history.Samples)
		}
	}
	r.setClockWrong(24*time.Hour, "jumped forward by 24 h")
	measure(3)
	r.setClockWrong(0, "was set back by 24 h")
	r.scan(time.Hour, false)
	measure(4)

	for i, wrong := range []time.Duration{backTo1970, 365 * 24 * time.Hour} {
		for j, saved := range []bool{true, false} { // an earlier release saved no time
			if p.stop(); !saved {
				must(t, os.Remove(filepath.Join(r.data, "clock.json")))
			}
			r.scan(3*time.Hour, false)
			r.levers.wrong.Store(int64(wrong))
			p = r.launch()
			p.await(p.alarmIs("clock/step", true))
			p.await(p.shows("mlss", r.plc.Value("mlss")))
			measure(float64(5 + 2*i + j))
			if shutdown := history.Samples[len(history.Samples)-3]; shutdown.good() {
				t.Errorf("the shutdown is not a gap in %+v", history.Samples)
			}
		}
	}
}
