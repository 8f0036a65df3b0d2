package sysalarm

import (
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
)

func TestDatabaseUpkeep(t *testing.T) {
	var status historian.Status
	check := DatabaseUpkeep(func() historian.Status { return status })
	look := func(after time.Duration, failure string) func(findings) {
		return func(f findings) {
			status.UpkeepError = failure
			check(f, moment{real: conditionTime.Add(after)})
		}
	}
	wantFindings(t, "", look(0, ""))
	wantFindings(t, "database/?", look(time.Second, "cannot compress history: no room"))
	wantFindings(t, "database/upkeep historian medium: Background work in the history database fails", look(time.Minute, "cannot compress history: no room"))
	wantFindings(t, "", look(2*time.Minute, ""))
}
