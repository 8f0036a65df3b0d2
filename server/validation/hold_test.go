package validation_test

import (
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control/sensor"
	"github.com/rotifer-scada/rotifer/historian"
)

func TestAShorterHoldLeavesALongerOne(t *testing.T) {
	p, ctx := running(t), t.Context()
	p.must(p.Sensors.Hold(ctx, "mlss", time.Hour, "mo", "on the bench"))
	p.must(p.Sensors.Hold(ctx, "mlss", time.Minute, "al", "a wipe"))
	if got, want := p.lastAudit(), "al|sensor.hold|mlss|on hold until 2026-03-14T10:02:00Z|on hold until 2026-03-14T10:02:00Z|a wipe"; got != want {
		t.Errorf("audited %q, want %q", got, want)
	}
	p.pass(30 * time.Minute)
	p.want("mlss", historian.Uncertain, sensor.FunctionCheck, false)

	p.must(p.Sensors.Hold(ctx, "mlss", time.Hour, "al", "a new window"))
	p.pass(45 * time.Minute)
	p.want("mlss", historian.Uncertain, sensor.FunctionCheck, false)
}
