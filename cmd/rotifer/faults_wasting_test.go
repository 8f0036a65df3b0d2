//go:build linux

package main

import (
	"cmp"
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/sim/plc"
)

func killsInADayOfWasting(t *testing.T, database string, kills int) {
	r := newRig(t, true)
	r.database = database
	for i := range times(0, 600) { // a seal then takes several transactions
		r.add(plc.Node{Name: fmt.Sprint("spare.", i)})
	}
	day, desk := &wastingDay{rig: r}, &desk{rig: r}
	// The pump runs for the first 11.1 hours.
	r.killRepeatedly(kills, func(p *process, upTo float64) float64 {
		const troubled = 12 * time.Hour
		desk.work(p)
		return day.hop(p, time.Duration(upTo*float64(troubled))).Hours() / troubled.Hours()
	}, func() {})

	p := r.start()
	const end = 23*time.Hour + 30*time.Minute
	for day.hop(p, end) < end {
		p.await(func() error { return unless(p.alive(), "it has ended") })
	}
	booked, err := p.tag("sludge.wasted")
	must(t, err)
	wasted := r.scan(0, false)
	t.Logf("the pump wasted %.0f kg (%+.2f %%), and Rotifer booked %.0f", wasted, 100*(wasted/dailyWaste-1), booked.Value)
	if math.Abs(wasted/dailyWaste-1) > 0.01 || math.Abs(booked.Value/wasted-1) > 0.01 {
		t.Errorf("the day's wasting is not within 1 %% of %.0f kg", dailyWaste)
	}
	desk.work(p)
	r.checkLosses()
	r.checkStores()
	desk.checkRecords()
	if database != "" {
		r.checkEvents()
	}
}

// wastingDay hurries through a day. The clock runs in real time while the server
// is away, and hops only once the controller has seen what the pump does.
type wastingDay struct {
	*rig
	hopped time.Time
}

func (d *wastingDay) hop(p *process, limit time.Duration) (reached time.Duration) {
	d.t.Helper()
	if !p.until(func() error {
		return cmp.Or(d.inStep(p, "sludge", d.hopped), d.holds("was.flow", d.plc.Value("was.flow_sp"))())
	}) {
		return -time.Hour
	}
	hop := 19 * time.Minute // a longer step would count as unobserved
	if flow := d.plc.Value("was.flow"); flow > 0 {
		// Real steps are a second long, so those near the target must be short.
		toTarget := time.Duration(math.Abs(dailyWaste-d.scan(0, false)) / (flow * wasteTSS) * float64(time.Hour))
		hop = min(hop, max(toTarget/2, 30*time.Second))
	}
	if hop = min(hop, limit-d.levers.plantTime().Sub(midnight)); hop > 0 {
		d.scan(hop, false)
		d.hopped = d.levers.plantTime()
	}
	return d.levers.plantTime().Sub(midnight)
}

// inStep checks that a controller has stepped since a time, on what the PLC shows
// now, and that the PLC holds its outputs.
func (r *rig) inStep(p *process, controller string, since time.Time) error {
	c, err := p.controller(controller)
	if err != nil || !c.Driving || !c.Stepped.After(since) {
		return cmp.Or(err, fmt.Errorf("not driving since %v: %+v", since, c))
	}
	differs := func(tag string, value *float64, unit float64) bool {
		return value == nil || math.Abs(*value-unit*r.plc.Value(tag)) > 1e-3*math.Abs(*value)
	}
	for _, in := range c.Inputs {
		if differs(in.Tag, in.Value, 1) && differs(in.Tag, in.Value, 1000) { // g/L is read as mg/L
			return fmt.Errorf("%s has not arrived", in.Tag)
		}
	}
	for _, out := range c.Outputs {
		if differs(out.Tag, out.Value, 1) {
			return fmt.Errorf("%s is not written", out.Tag)
		}
	}
	return nil
}
