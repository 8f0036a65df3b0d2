package sysalarm

import (
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/alarm"
)

// DatabaseUpkeep checks the background work in the history database.
func DatabaseUpkeep(status func() historian.Status) Check {
	var worked time.Time
	return func(found findings, at moment) {
		const prefix = "database/"
		failure := status().UpkeepError
		if failure == "" || worked.IsZero() {
			worked = at.real
		}
		// Work that a restart of the database broke off is soon done again.
		lasting := at.real.Sub(worked) >= databasePatience
		if found[prefix] = (finding{partial: failure != "" && !lasting}); lasting {
			found.add(prefix, alarm.Condition{
				Key: "upkeep", Kind: alarm.Historian, Priority: alarm.Medium,
				Message: "Background work in the history database fails", Cause: failure,
				Consequence: "Samples are still stored, but the database may grow fast, and its hourly and daily views may fall behind.",
				Response:    "Check the database server's log and its free space. Rotifer tries again by itself.",
			})
		}
	}
}
