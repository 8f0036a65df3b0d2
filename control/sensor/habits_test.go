package sensor_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/sensor"
)

// coarse has the noise of the BSM1 benchmark's probes: 2.5 % of the range, drawn each minute and joined by lines.
func (p *probe) coarse(value signal) signal {
	to := p.random.NormFloat64()
	var from float64
	return func(e time.Duration) float64 {
		if e%time.Minute == 0 {
			from, to = to, p.random.NormFloat64()
		}
		return max(value(e)+0.025*p.limits.Max*(from+(e%time.Minute).Minutes()*(to-from)), 0)
	}
}

// every feeds a reading at longer intervals than a scan.
func (p *probe) every(pace time.Duration, values ...float64) {
	for _, value := range values {
		p.now = p.now.Add(pace - scan)
		p.send(sensor.Reading{Value: value})
	}
}

func TestTheBenchmarksProbesAreSound(t *testing.T) {
	for name, c := range map[string]struct {
		kind              control.Signal
		top, usual, swing float64
	}{
		"oxygen": {control.Oxygen, 10, 2, 0.2}, "no oxygen": {control.Oxygen, 10, 0.01, 0}, "ammonium": {control.Ammonium, 20, 1.5, 1.5},
		"nitrate": {control.Nitrate, 20, 1, 0.3}, "MLSS": {control.MixedLiquor, 10_000, 3300, 0.05}, "inflow": {control.Inflow, 4200, 770, 0.4},
	} {
		t.Run(name, func(t *testing.T) {
			p := newProbe(t, c.kind, c.top)
			daily := func(time.Duration) float64 {
				return c.usual * math.Exp(-c.swing*math.Cos(p.now.Sub(p.now.Truncate(day)).Hours()/12*math.Pi))
			}
			p.run(30*time.Minute, p.coarse(daily))
			p.want("")
			p.run(26*time.Hour, p.coarse(daily))
			p.wantQuiet()
			if !strings.Contains(p.unchecked(), "scatters so much") {
				t.Errorf("it does not own up to its noise: %q", p.unchecked())
			}
			p.run(15*time.Minute, p.coarse(steady(c.usual+0.55*c.top)))
			p.want(sensor.Jumped)
		})
	}
}

func TestNoiseThatComesLaterIsNotLearnt(t *testing.T) {
	p := newProbe(t, control.Ammonium, 20)
	p.run(10*time.Minute, p.noisy(1.5, 0.02))
	p.run(6*time.Hour, p.noisy(1.5, 0.33)) // 2.5 % of the range
	p.want(sensor.Noisy)
	p.Accept(&p.limits)
	p.run(30*time.Minute, p.noisy(1.5, 0.33))
	p.want("")
	p.run(6*time.Hour, p.noisy(1.5, 0.33))
	p.wantQuiet()

	p = newProbe(t, control.Ammonium, 20)
	p.run(6*time.Hour, p.noisy(8, 0.3)) // nor is more than any sound probe has
	p.want(sensor.Noisy)
}

func TestNoiseIsNotClearedByReadingLow(t *testing.T) {
	p := newProbe(t, control.Ammonium, 50)
	p.run(time.Hour, p.noisy(3, 0.02))
	p.run(time.Hour, p.noisy(3, 0.3))
	p.run(3*time.Hour, func(e time.Duration) float64 { return p.noisy(3*math.Exp(-e.Hours()), 0.3)(0) })
	p.want(sensor.Noisy)
	p.run(3*time.Hour, func(e time.Duration) float64 { return p.noisy(0.15*math.Exp(e.Hours()), 0.02)(0) })
	p.want("")
}

func TestALevelThatStopsDead(t *testing.T) {
	p := newProbe(t, control.Level, 8)
	p.run(time.Hour, p.noisy(4, 0.002))
	p.run(12*time.Minute, steady(4))
	if p.withheld > 0 {
		t.Error("it was withheld, so a batch reactor could never move it again")
	}
	p.want(sensor.Motionless)
	p.run(time.Hour, p.noisy(4, 0.002))
	p.want("")
	p.run(12*time.Minute, steady(4))
	p.want(sensor.Motionless)

	p.Accept(&p.limits)
	p.want("")
	p.run(time.Hour, p.noisy(4, 0.002))
	p.run(day, steady(4))
	if p.wantQuiet(); !strings.Contains(p.unchecked(), "may rest") {
		t.Errorf("unchecked: %q", p.unchecked())
	}
}

func TestALevelWithoutNoiseMayRest(t *testing.T) {
	p := newProbe(t, control.Level, 8)
	var millimetres float64
	move := func(way float64) signal {
		return func(time.Duration) float64 {
			millimetres += way * float64(1+p.random.IntN(8))
			return 4 + millimetres/1000
		}
	}
	p.run(30*time.Minute, move(1))
	p.run(2*scan, move(-1)) // a little sludge is wasted
	p.run(time.Hour, steady(4+millimetres/1000))
	p.wantQuiet()
}

func TestAPumpedFlowThatHasNeverStepped(t *testing.T) {
	p := newProbe(t, control.PumpedFlow, 2500)
	p.run(20*time.Hour, p.noisy(400, 0.02))
	p.run(25*time.Hour, p.noisy(800, 0.02))
	p.wantQuiet()
	p.run(6*time.Hour, p.noisy(560, 0.02))
	if p.withheld > 0 {
		t.Error("it was withheld, though the pump may have slowed")
	}
	p.want(sensor.Stepped)
	p.run(31*time.Minute, p.noisy(800, 0.02))
	p.want("")
	p.run(time.Minute, steady(0))
	p.want(sensor.Stepped)

	p.Accept(&p.limits)
	p.want("")
	p.run(25*time.Hour, p.noisy(800, 0.02))
	p.run(time.Hour, p.noisy(400, 0.02))
	p.wantQuiet()
}

func TestAStormThatJumpsPastTheRange(t *testing.T) {
	for name, c := range map[string]struct {
		value, noise float64
		withheld     int
	}{"saturated at 20.4 mA": {3075, 0, 0}, "still measuring": {3500, 0.02, 1}} {
		t.Run(name, func(t *testing.T) {
			p := newProbe(t, control.Inflow, 3000)
			p.run(time.Hour, p.noisy(1200, 0.01))
			if p.run(time.Hour, p.noisy(c.value, c.noise)); p.withheld != c.withheld || p.alarms < int(59*time.Minute/scan) {
				t.Errorf("%d scans withheld and %d alarmed", p.withheld, p.alarms)
			}
			p.want(sensor.OverRange)
			p.run(time.Hour, p.noisy(1400, 0.01))
			p.wantQuiet()
			p.run(time.Minute, p.noisy(700, 0.01))
			p.want(sensor.Jumped)
			if p.run(time.Hour, p.noisy(c.value, c.noise)); p.Verdict(&p.limits).Usable() {
				t.Error("the storm cleared a fouled meter")
			}
		})
	}
	p := newProbe(t, control.Inflow, 3000)
	p.run(time.Hour, p.noisy(1200, 0.01))
	p.run(time.Hour, p.noisy(3375, 0.0002)) // 22 mA, wavering in its last bit
	p.want(sensor.OutOfRange)
}

func TestTheEndOfADipIsNoJump(t *testing.T) {
	p := newProbe(t, control.Ammonium, 100)
	p.every(5*time.Minute, 45, 45.2, 45.1, 45.3, 45, 44, 33, 25, 22, 19, 17, 44.8, 45)
	p.wantQuiet()
	p.every(5*time.Minute, 45.2, 45.1, 15, 15.1)
	p.want(sensor.Jumped)
	p.every(5*time.Minute, 45, 45.1, 45.2, 45, 90, 90.1)
	p.want(sensor.Jumped)
}

func TestPumpsThatStartCyclingLater(t *testing.T) {
	calm := func(p *probe, flow float64, readings int) {
		for range readings {
			p.every(5*time.Minute, p.noisy(flow, 0.005)(0))
		}
	}
	for flow, pumped := range map[float64]bool{5000: true, 1000: false} { // the second is a fouling
		p := newProbe(t, control.Inflow, 20_000)
		calm(p, 5000, 400)
		calm(p, flow, 40)
		for range 12 {
			calm(p, flow, 8)
			calm(p, flow/5, 1)
		}
		if calm(p, flow, 3); p.Verdict(&p.limits).Usable() != pumped || strings.Contains(p.unchecked(), "bursts") != pumped {
			t.Errorf("at %v: %+v, %q", flow, p.Verdict(&p.limits), p.unchecked())
		}
	}
}
