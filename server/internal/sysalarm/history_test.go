package sysalarm

import (
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
)

func TestHistorianConditions(t *testing.T) {
	var watch historyWatch
	look := func(after time.Duration, status historian.Status) func(findings) {
		return func(f findings) { watch.find(f, status, conditionTime.Add(after), 1) }
	}
	down := historian.Status{DatabaseError: "refused"}
	wantFindings(t, "historian/?", look(0, historian.Status{}))
	wantFindings(t, "", look(time.Minute, historian.Status{}))
	wantFindings(t, "", look(70*time.Second, down))
	wantFindings(t, "historian/database historian medium: History is not reaching the database", look(80*time.Second, down))
	wantFindings(t, "historian/disk disk high: History cannot be written to the data folder; historian/lost historian medium: Some history was lost",
		look(2*time.Minute, historian.Status{DiskError: "full", Dropped: 5}))
	wantFindings(t, "historian/rival historian high: Another Rotifer runs this plant", look(time.Hour, historian.Status{Dropped: 5, Rival: "other"}))
	setAside := historian.Status{Dropped: 5, SetAside: "flow (MGD)"}
	wantFindings(t, "historian/unit historian low: A tag's earlier history does not fit its new unit", look(2*time.Hour, setAside))
	wantFindings(t, "", look(3*time.Hour, setAside))
}
