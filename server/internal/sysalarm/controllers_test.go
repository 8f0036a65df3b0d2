package sysalarm

import (
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/tags"
)

func TestControllerAlertsSpareWhatTheLinkExplains(t *testing.T) {
	c := clock.NewScaled(conditionTime, 0)
	table := tags.NewTable(c)
	id := table.Define(tags.Def{Name: "mlss", Kind: tags.Measured})
	table.Define(tags.Def{Name: "far", Kind: tags.Measured})
	status := runner.Status{
		Controller: plantfile.Controller{Name: "srt"}, Stepped: c.Now(),
		Inputs: []runner.Input{{Reading: control.Reading{Tag: "mlss"}}, {Reading: control.Reading{Tag: "far"}}},
		Alerts: []control.Alert{
			{Key: "probe", Message: "Doubtful", Instruments: []string{"mlss"}},
			{Key: "far", Message: "Lost", Instruments: []string{"far"}},
			{Key: "runner-unsaved", Message: "Unsaved", Urgent: true},
		},
	}
	const unsaved = "runner/srt/unsaved controller high: srt: Unsaved"
	check := Controllers(func() []runner.Status { return []runner.Status{status} }, table, func(string) bool { return false })
	look := func(f findings) { check(f, moment{plant: c.Now()}) }
	wantFindings(t, "controller/srt/?; "+unsaved, look)
	table.Publish([]tags.Update{{ID: id, Sample: tags.Sample{Value: 3, Quality: historian.Good}}})
	wantFindings(t, "controller/srt/?; "+unsaved, look)
	c.Advance(time.Minute)
	status.Stepped = c.Now()
	wantFindings(t, "controller/srt/probe sensor-fault medium: srt: Doubtful; "+unsaved, look)
}
