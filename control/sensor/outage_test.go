package sensor_test

import (
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/sensor"
)

// Without the link the PLC sets another recycle, and nitrate falls by 15 %.
// Another 5 % is then no jump, though together they are more than its step of 17 %.
func TestAQuickSignalIsTakenUpWhereAnOutageLeftIt(t *testing.T) {
	returned := func() *probe {
		p := newProbe(t, control.Nitrate, 20)
		p.run(26*time.Hour, p.noisy(3, 0.005))
		p.Pause()
		p.now = p.now.Add(160 * time.Second)
		p.Tick(&p.limits, sensor.Moment{Now: p.now})
		p.want("")
		p.run(10*time.Second, p.noisy(2.54, 0.005))
		p.run(time.Minute, p.noisy(2.4, 0.005))
		return p
	}
	returned().wantQuiet()

	p := returned()
	p.run(time.Minute, p.noisy(1.1, 0.005))
	p.want(sensor.Jumped)
}
