package srt

import (
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/internal/follow"
)

const pumpName = "The waste pump"

// watchPump compares the pump with its orders, and reports whether it delivers unasked.
func (l *law) watchPump(s *state, f control.Frame, in sensed, dt time.Duration) (unasked bool) {
	if !f.Mode.Writes() {
		l.watchAfterOff(s, f, in.meterFlow, dt)
		return false
	}
	order, measured := l.order(s, f), in.meterFlow
	s.Pump.Left = first(measured, s.Pump.Left)
	if in.denied.denies() && !in.denied.lost && order.Flow > 0 {
		order.Flow = math.NaN() // the PLC's interlock may rightly keep it still
	}
	s.Pump.Watch = s.Pump.Watch.Step(order, measured, dt)
	return order.Disobeyed(measured)
}

// watchAfterOff finds a pump that ignores the stop which came with off. The PLC
// is on its own set-points by then, so only a flow that does not change counts.
func (l *law) watchAfterOff(s *state, f control.Frame, measured float64, dt time.Duration) {
	const unchanged = 0.1 // of the flow
	if f.Mode != control.Off || !l.drives(outRun) || s.Pump.Left == 0 || math.Abs(measured-s.Pump.Left) > unchanged*s.Pump.Left {
		s.Pump.Watch, s.Pump.Left = follow.Pump{}, 0
		return
	}
	s.Pump.Watch = s.Pump.Watch.Step(follow.Order{Highest: l.flow.max}, measured, dt)
	s.Pump.Watch.Flow, s.Pump.Watch.Blind = follow.Watch{}, false
}

// order is the law's last command in auto, and what the PLC holds in manual.
func (l *law) order(s *state, f control.Frame) follow.Order {
	o, speed := follow.Order{Flow: s.Pump.Flow, Highest: l.flow.max, Regulated: l.drives(outFlow)}, s.Pump.Speed.Output
	switch held := func(output string) float64 { return within(f.Actual.One(output), possibleFlow) }; {
	case f.Mode == control.Auto:
		if s.Pump.Running && o.Flow == 0 {
			o.Flow = math.NaN() // that was advice, in another mode
		}
	case l.drives(outRun) && !(held(outRun) > 0):
		o.Flow = held(outRun)
	case l.drives(outSpeed):
		speed = held(outSpeed)
		o.Flow = l.flow.max * speed / l.speedPI.Max
	case l.drives(outFlow):
		o.Flow = held(outFlow)
	case l.drives(outRun):
		o.Flow = l.flow.max
	default:
		o.Flow = math.NaN()
	}
	if l.drives(outSpeed) {
		// Until the law's own flow loop reaches a limit, it is still at work.
		const onePump = 100 // %
		o.Slow = speed < min(l.speedPI.Max, onePump)/2
		o.Regulated = f.Mode == control.Auto && (speed >= l.speedPI.Max || speed <= l.speedPI.Min)
	}
	return o
}

func (m *pump) alerts() []control.Alert {
	if !m.Stalled || m.Watch.Switch.Is(follow.High) {
		return m.Watch.Alerts("", pumpName)
	}
	alert := follow.NoFlow(pumpName)
	alert.Response += " It is tried again every two hours, or at once after switching out of auto and back."
	return []control.Alert{alert}
}
