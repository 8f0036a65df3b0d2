package sysalarm

import (
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/gate"
	"github.com/rotifer-scada/rotifer/server/internal/source"
	"github.com/rotifer-scada/rotifer/server/tags"
)

func TestOnlyLastingWriteFailuresOnALiveLinkAlarm(t *testing.T) {
	ago := func(d time.Duration) time.Time { return conditionTime.Add(-d) }
	link := source.Status{Source: "plc", Connected: true, Since: ago(time.Hour)}
	failures := []gate.Failure{
		{Tag: "lasting", Source: "plc", Err: gate.ErrRejected, Since: ago(time.Minute), Last: ago(0)},
		{Tag: "fresh", Source: "plc", Err: gate.ErrUnknown, Since: ago(time.Second), Last: ago(0)},
		{Tag: "offline", Source: "plc", Err: gate.ErrOffline, Since: ago(time.Minute), Last: ago(0)},
		{Tag: "earlier", Source: "plc", Err: gate.ErrUnknown, Since: ago(2 * time.Hour), Last: ago(2 * time.Hour)},
		{Tag: "elsewhere", Source: "other", Err: gate.ErrRejected, Since: ago(time.Minute), Last: ago(0)},
	}
	table := tags.NewTable(clock.NewScaled(conditionTime, 0))
	table.Define(tags.Def{Name: "lasting", Description: "Waste flow set-point"})
	look := func(f findings) { findInWrites(f, link, failures, table, conditionTime, 1) }
	wantFindings(t, "write/plc/lasting write-failed high: A write to Waste flow set-point failed", look)
	link.Connected = false
	wantFindings(t, "write/plc/?", look)
}
