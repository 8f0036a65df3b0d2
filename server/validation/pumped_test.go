package validation_test

import (
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control/sensor"
	"github.com/rotifer-scada/rotifer/historian"
)

func TestOnlyAFlowThatNobodyCommandsIsReportedForAStep(t *testing.T) {
	text := strings.Replace(works, "tags:\n", "tags:\n  ras: {source: plc, node: \"ns=2;s=r\", unit: m3/h, range: [0, 250]}\n", 1)
	p := start(t, strings.Replace(text, "waste_flow: flow,", "waste_flow: flow, return_flow: ras,", 1))
	for _, step := range []struct {
		flow  float64
		lasts time.Duration
	}{{100, 25 * time.Hour}, {50, time.Minute}} {
		p.send("ras", step.flow)
		p.send("flow", step.flow)
		p.pass(step.lasts)
	}
	p.want("ras", historian.Good, sensor.MaintenanceRequired, true)
	p.want("flow", historian.Good, sensor.Good, false)
}
