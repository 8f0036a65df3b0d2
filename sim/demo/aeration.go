package demo

import (
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/sim/bsm1"
)

// airPerKWh is what a blower delivers into a tank five metres deep, in Nm3.
const airPerKWh = 48

func switchAir(daysAgo int, strategy, reason string) change {
	return change{ago: time.Duration(daysAgo) * day, controller: strategy, mode: control.Auto, reason: reason}
}

// meter reads the instruments that the energy and effluent page needs.
func (l *line) meter(m *memory, in bsm1.Influent, now float64) {
	power := l.Plant.Power(l.Handles)
	read(m, "blower.air", airPerKWh*power.Aeration/24, 0.005, 0, now)
	read(m, "influent.tn", in.Mix.TN(), 0.015, 0.05, now)
	read(m, "influent.cod", in.Mix.COD(), 0.015, 1, now)
	read(m, "effluent.tn", l.Plant.Effluent().TN(), 0.01, 0.02, now)
	m.set("mixer.power", power.Mixing/24)
}

// showLocal puts the PLC's own set-points into the tags at the moment it falls
// back on them, so that a controller which takes over starts from there.
func (l *line) showLocal(m *memory) {
	air, recycle := !m.follows("air.in_control"), !m.follows("recycle.in_control")
	if air && !l.LocalAir {
		for _, z := range zones {
			m.set(z.setpoint, z.localSetpoint)
			m.set(z.leastAir, 0)
		}
		m.set("ras.flow_sp", localReturn)
	}
	if recycle && !l.LocalRecycle {
		m.set("recycle.flow_sp", localRecycle)
	}
	l.LocalAir, l.LocalRecycle = air, recycle
}
