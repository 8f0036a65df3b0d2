package sysalarm

import (
	"fmt"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/alarm"
)

// databasePatience is real time in which a database may restart without an alarm.
const databasePatience = 20 * time.Second

// History checks that history is being stored.
func History(status func() historian.Status, zone func() *time.Location) Check {
	w := historyWatch{zone: zone}
	return func(found findings, at moment) { w.find(found, status(), at.real, at.speed) }
}

// historyWatch follows the historian's outages and its counts of lost data.
type historyWatch struct {
	zone       func() *time.Location
	started    time.Time
	reached    time.Time // when the database last took history
	count      uint64
	rose       time.Time
	setAside   string
	setAsideAt time.Time
}

func (w *historyWatch) find(found findings, status historian.Status, today time.Time, speed float64) {
	const prefix = "historian/"
	if w.started.IsZero() {
		w.started, w.reached = today, today
	}
	// Just after a start, a database that is still down has not yet been found so.
	found[prefix] = finding{partial: today.Sub(w.started) < databasePatience}
	if status.DatabaseError == "" {
		w.reached = today
	} else if today.Sub(w.reached) >= databasePatience {
		found.add(prefix, alarm.Condition{
			Key: "database", Kind: alarm.Historian, Priority: alarm.Medium,
			Message: "History is not reaching the database", Cause: status.DatabaseError,
			Consequence: "Control goes on. History waits in the data folder, and trends may lack older data.",
			Response:    "Check the database server and the network to it.",
		})
	}
	if status.Rival != "" {
		found.add(prefix, alarm.Condition{
			Key: "rival", Kind: alarm.Historian, Priority: alarm.High,
			Message: "Another Rotifer runs this plant", Cause: status.Rival,
			Consequence: "This one writes to no PLC.", Response: "Stop one of the two, or give each plant its own `plant.id`.",
		})
	}
	if status.DiskError != "" {
		found.add(prefix, alarm.Condition{
			Key: "disk", Kind: alarm.Disk, Priority: alarm.High, OffDelay: plantSpan(databasePatience, speed),
			Message: "History cannot be written to the data folder", Cause: status.DiskError,
			Consequence: "New samples will be lost.", Response: freeSomeSpace,
		})
	}
	if status.SetAside != w.setAside {
		w.setAside, w.setAsideAt = status.SetAside, today
	}
	if w.setAside != "" && today.Sub(w.setAsideAt) < eventStands {
		found.add(prefix, alarm.Condition{
			Key: "unit", Kind: alarm.Historian, Priority: alarm.Low, Message: "A tag's earlier history does not fit its new unit",
			Cause:       "It cannot be converted, and is kept as " + w.setAside + ".",
			Consequence: "The tag's trends, reports and lab results begin at the change.",
			Response:    "If the new unit is a mistake, correct it in the plant file, and the history comes back.",
		})
	}
	if count := status.Dropped + status.Rejected + status.Damaged; count > w.count {
		w.count, w.rose = count, today
	}
	if w.count > 0 && today.Sub(w.rose) < eventStands {
		consequence := "Trends and reports have gaps."
		if loss := status.SpoolLoss; !loss.To.IsZero() {
			consequence = "The spool was damaged or deleted. What was recorded " + lostTime(loss, w.zone()) + " is lost in part or whole, and shows as a gap."
		} else if status.Dropped+status.Rejected == 0 {
			consequence = "The spool was deleted while in use. Its samples were still in memory, and have been stored."
		}
		found.add(prefix, alarm.Condition{
			Key: "lost", Kind: alarm.Historian, Priority: alarm.Medium, Message: "Some history was lost",
			Cause: fmt.Sprintf("Since the start, %d samples found no room, the database refused %d records, and %d stretches on disk were damaged",
				status.Dropped, status.Rejected, status.Damaged),
			Consequence: consequence, Response: "Read the server's log, and check the disk and the database.",
		})
	}
}
