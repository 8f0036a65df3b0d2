//go:build linux

package main

import (
	"cmp"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/sim/plc"
)

// The controller reads a meter that the test sets, under the usual sensor checks.
func TestFaultsOfTheWastePump(t *testing.T) {
	if testing.Short() {
		t.Skip("it runs the command")
	}
	t.Parallel()
	r := newRig(t, true)
	r.add(plc.Node{Name: "meter", Unit: "m3/h"})
	r.tags = strings.TrimSuffix(r.tags, ", checks: off}\n") + ", range: [0, 250]}\n"
	r.controllers = strings.Replace(r.controllers, "waste_flow: was.flow", "waste_flow: meter", 1)
	p := r.start()

	// Steps of the plant's time that the controller sees one by one.
	pass := func(d time.Duration, meter float64) {
		t.Helper()
		r.plc.Set("meter", meter)
		p.await(p.shows("meter", meter))
		for range d / (25 * time.Second) {
			r.scan(25*time.Second, false)
			since := r.levers.plantTime()
			p.await(func() error {
				c, err := p.controller("sludge")
				return cmp.Or(err, unless(c.Stepped.After(since), "no step since %v", since))
			})
		}
	}
	const noFlow, runsOn = "controller/sludge/no-flow", "controller/sludge/runs-on"
	p.await(r.holds("was.run", 1))
	pass(2*time.Minute, 0)
	p.await(p.alarmIs(noFlow, true))
	pass(time.Minute, wasteFlow)
	p.await(p.alarmIs(noFlow, false))

	must(t, p.change("sludge", object{"mode": "manual"}))
	must(t, p.change("sludge", object{"manual": object{"was.run": 0}}))
	p.await(r.holds("was.run", 0))
	pass(2*time.Minute, wasteFlow)
	p.await(p.alarmIs(runsOn, true))

	// The sensor checks now take the meter out of use, and the pump's alarm stands.
	r.plc.Set("meter", 400)
	p.await(func() error {
		meter, err := p.tag("meter")
		return cmp.Or(err, unless(!meter.good(), "the meter is still good"))
	})
	r.scan(time.Minute, false)
	r.awaitControl()
	if a, err := p.alarm(runsOn); err != nil || !a.Active || a.Kind != alarm.Controller || a.Priority != alarm.High {
		t.Errorf("the pump's alarm is %+v (%v)", a, err)
	}
}
