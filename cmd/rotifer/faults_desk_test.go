//go:build linux

package main

import (
	"fmt"
	"net/http"
	"time"
)

// desk is an operator who changes a parameter and acknowledges alarms without a
// pause, and remembers what was confirmed.
type desk struct {
	*rig
	tried, changed int
	confirmed      []string // reasons and comments
	acknowledged   string   // the last occurrence
	checked        *process
	rests          time.Time
}

const idleParameter = "feed_forward.from"

func (d *desk) work(p *process) {
	d.t.Helper()
	if d.checked != p && !d.checkPresent(p) || time.Now().Before(d.rests) {
		return
	}
	d.rests = time.Now().Add(time.Duration(times(300, 0)) * time.Millisecond)
	confirmed := func(text string, err error) bool {
		if statusOf(err) == http.StatusInternalServerError {
			d.t.Errorf("%s: %v", text, err)
		}
		if err == nil {
			d.confirmed = append(d.confirmed, text)
		}
		return err == nil
	}
	d.tried++
	reason := fmt.Sprint("change ", d.tried)
	if confirmed(reason, p.change("air", object{"parameters": object{idleParameter: d.tried}, "reason": reason})) {
		d.changed = d.tried
	}
	switch trip, err := p.alarm(tripAlarm); {
	case err != nil:
	case trip.State == "unacknowledged" || trip.State == "returned":
		if comment := fmt.Sprint("seen ", d.tried); confirmed(comment, p.acknowledge(trip.ID, comment)) {
			d.acknowledged = trip.ID
		}
	case trip.Active:
		d.plc.Set("trip", 0)
	default:
		d.plc.Set("trip", 1)
	}
}

// checkPresent looks at what a new server has in force.
func (d *desk) checkPresent(p *process) bool {
	d.t.Helper()
	air, airErr := p.controller("air")
	trip, tripErr := p.alarm(tripAlarm)
	if airErr != nil || tripErr != nil {
		return false
	}
	if value, _ := air.Parameters[idleParameter].(float64); value < float64(d.changed) || value > float64(d.tried) {
		d.t.Errorf("change %d was confirmed, but %g is in force", d.changed, value)
	}
	if d.acknowledged != "" && trip.ID == d.acknowledged && !trip.Acknowledged {
		d.t.Errorf("an acknowledgement was lost: %+v", trip)
	}
	d.checked = p
	return true
}

func (d *desk) checkRecords() {
	d.t.Helper()
	audited, kept := map[string]int{}, map[string]int{}
	for _, why := range d.sqlite("node.db", `SELECT why FROM audit WHERE NOT refused`) {
		audited[why]++
	}
	for _, text := range d.sqlite("node.db", `SELECT reason FROM controller_revisions UNION ALL SELECT comment FROM alarm_events`) {
		kept[text]++
	}
	for _, text := range d.confirmed {
		if audited[text] != 1 || kept[text] != 1 {
			d.t.Errorf("%q was confirmed; it is stored %d times and audited %d times", text, kept[text], audited[text])
		}
	}
	if d.changed == 0 || d.acknowledged == "" {
		d.t.Error("no change or no acknowledgement was ever confirmed")
	}
	d.t.Logf("%d changes and acknowledgements were confirmed", len(d.confirmed))
}
