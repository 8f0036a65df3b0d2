package sysalarm

import (
	"errors"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/gate"
	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// writePatience is real time. It outlasts a retry, and the time in which a dead link is noticed.
const writePatience = 15 * time.Second

// Writes checks for writes that keep failing.
func Writes(failures func() []gate.Failure, links func() []source.Status, table *tags.Table) Check {
	return func(found findings, at moment) {
		failed := failures()
		for _, link := range links() {
			findInWrites(found, link, failed, table, at.plant, at.speed)
		}
	}
}

// findInWrites leaves out the failures that a link's alarm already explains.
func findInWrites(found findings, link source.Status, failures []gate.Failure, table *tags.Table, now time.Time, speed float64) {
	prefix, patience := "write/"+link.Source+"/", plantSpan(writePatience, speed)
	found[prefix] = finding{partial: !link.Connected || now.Sub(link.Since).Abs() < 2*patience}
	for _, f := range failures {
		explained := !link.Connected || errors.Is(f.Err, gate.ErrOffline) || f.Last.Before(link.Since) ||
			slices.ContainsFunc(link.Missing, func(m source.Missing) bool { return m.Tag == f.Tag })
		if f.Source != link.Source || explained || now.Sub(f.Since).Abs() < patience {
			continue
		}
		found.add(prefix, alarm.Condition{
			Key: f.Tag, Kind: alarm.WriteFailed, Tag: f.Tag, Priority: alarm.High,
			Message: "A write to " + described(table, f.Tag)[0] + " failed", Cause: f.Err.Error(),
			Consequence: "The PLC may not be doing what Rotifer last decided.",
			Response:    "Check the value in the PLC, that the equipment is in remote, and that the node may be written.",
		})
	}
}
