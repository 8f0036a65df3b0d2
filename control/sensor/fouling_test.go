package sensor_test

import (
	"encoding/json"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/sensor"
)

var quickSignals = map[string]struct {
	kind              control.Signal
	top, usual, swing float64
}{
	"oxygen":       {control.Oxygen, 10, 2, 0.4},
	"low oxygen":   {control.Oxygen, 10, 0.6, 0.2},
	"ammonium":     {control.Ammonium, 40, 3, 0.6},
	"low ammonium": {control.Ammonium, 40, 0.4, 0.4},
	"nitrate":      {control.Nitrate, 20, 2.5, 0.6},
	"inflow":       {control.Inflow, 3000, 800, 0.6},
	"effluent TSS": {control.EffluentSolids, 500, 12, 0.6},
	"level":        {control.Level, 8, 4, 0.4},
}

// swinging follows the hour of the day, so that a halved reading passes through its old level.
func (p *probe) swinging(usual, swing float64) signal {
	return func(time.Duration) float64 {
		hours := p.now.Sub(p.now.Truncate(day)).Hours()
		return p.noisy(usual*math.Exp(-swing*math.Cos(hours/12*math.Pi)), 0.015)(0)
	}
}

func (p *probe) unchecked() (text string) {
	for _, gap := range p.Unchecked(&p.limits) {
		text += gap.String()
	}
	return text
}

func TestEveryFoulingIsFoundAndStandsUntilItsRepair(t *testing.T) {
	for name, c := range quickSignals {
		t.Run(name, func(t *testing.T) {
			p := newProbe(t, c.kind, c.top)
			p.run(90*time.Second, p.swinging(c.usual, c.swing))
			for _, lasts := range []time.Duration{14 * time.Hour, time.Hour, time.Hour} {
				p.wantQuiet()
				p.run(2*time.Minute, p.swinging(c.usual/2, c.swing))
				p.want(sensor.Jumped)
				if p.run(lasts, p.swinging(c.usual/2, c.swing)); p.alarms != int(lasts/scan) {
					t.Fatalf("the alarm stood for %v of %v", time.Duration(p.alarms)*scan, lasts)
				}
				p.run(3*time.Minute, p.swinging(c.usual, c.swing))
				p.want("")
				p.run(time.Hour, p.swinging(c.usual, c.swing))
			}
		})
	}
}

func TestAHalvedConstantIsFound(t *testing.T) {
	for _, name := range []string{"oxygen", "ammonium", "inflow", "effluent TSS", "level"} {
		for _, before := range []time.Duration{scan, 3 * time.Hour} {
			c := quickSignals[name]
			p := newProbe(t, c.kind, c.top)
			p.run(before, steady(c.usual))
			p.run(3*time.Hour, steady(c.usual/2))
			p.want(sensor.Jumped)
			p.run(time.Minute, steady(c.usual))
			p.want("")
		}
	}
}

// easing goes from one value to another with a time constant.
func (p *probe) easing(from, to float64, lag time.Duration) signal {
	return func(e time.Duration) float64 {
		return p.noisy(to+(from-to)*math.Exp(-float64(e)/float64(lag)), 0.01)(0)
	}
}

func TestALoopThatHidesAFoulingDoesNotEndTheFinding(t *testing.T) {
	p := newProbe(t, control.Oxygen, 10)
	p.run(time.Hour, p.noisy(2, 0.01))
	p.run(3*time.Hour, p.easing(1, 2, 3*time.Minute))
	p.want(sensor.Jumped)
	p.run(time.Hour, p.easing(4, 2, 3*time.Minute)) // cleaned, it shows the air that was wasted
	p.want("")
}

func TestAirThatGoesOnAndOffIsNoFault(t *testing.T) {
	for _, setpoint := range []float64{0.5, 0.8, 1.2, 2} {
		for _, uptake := range []float64{10, 20, 30, 45, 60, 80} { // mg/L/h
			for _, every := range []time.Duration{time.Second, scan, 12 * time.Second} {
				p, oxygen := newProbe(t, control.Oxygen, 10), setpoint
				for e := time.Duration(0); e < 2*time.Hour; e += time.Second {
					if e/(20*time.Minute)%2 == 0 {
						oxygen += (setpoint - oxygen) / 90
					} else {
						oxygen -= uptake / 3600 * oxygen / (0.2 + oxygen)
					}
					if e%every != 0 {
						continue
					}
					r := sensor.Reading{Value: max(oxygen+(0.01*oxygen+0.005)*p.random.NormFloat64(), 0)}
					if !p.Observe(&p.limits, sensor.Moment{Now: p.now.Add(e), Delay: time.Second}, r).Usable() {
						t.Errorf("%v mg/L, %v mg/L/h, every %v, at %v: %v", setpoint, uptake, every, e, p.Evidence(&p.limits))
						break
					}
				}
			}
		}
	}
}

func TestAFoulingSeenThroughDamping(t *testing.T) {
	p := newProbe(t, control.Inflow, 3000)
	p.run(time.Hour, p.noisy(800, 0.01))
	p.run(time.Hour, p.easing(800, 400, 15*time.Second))
	p.run(6*time.Hour, p.easing(400, 900, time.Hour))
	p.want(sensor.Jumped)
	p.run(10*time.Minute, p.easing(900, 1800, 15*time.Second))
	p.want("")
}

func TestARealSurgeEndsWhenItHasPassed(t *testing.T) {
	p := newProbe(t, control.Ammonium, 40)
	p.run(time.Hour, p.noisy(0.6, 0.02))
	p.run(time.Hour, p.noisy(8, 0.02))
	if p.want(sensor.Jumped); !p.MayBeTrue(&p.limits) {
		t.Error("it could raise no alarm")
	}
	p.run(8*time.Hour, p.easing(8, 0.6, time.Hour))
	p.want("")
}

func TestNoHabitHidesAHalving(t *testing.T) {
	p := newProbe(t, control.Inflow, 3000)
	for size := 0.1; size < 1; size *= 1.1 { // each jump a little more than the last
		p.run(time.Hour, p.noisy(800, 0.01))
		p.run(scan, steady(800*(1+size)))
	}
	p.run(2*time.Hour, p.noisy(800, 0.01))
	p.want("")
	p.run(time.Minute, p.noisy(400, 0.01))
	p.want(sensor.Jumped)
}

func TestLearningFromThePast(t *testing.T) {
	recalled := func(good func(time.Duration) bool, value func(*probe, time.Duration) float64) *probe {
		p := newProbe(t, control.Inflow, 3000)
		var past sensor.Past
		for ago := 30 * time.Hour; ago > 0; ago -= time.Minute {
			past.Add(&p.limits, p.now.Add(-ago), value(p, ago), good(ago))
		}
		p.run(time.Minute, p.noisy(800, 0.01))
		if p.Recall(&past); p.WantsPast(&p.limits) {
			t.Error("it asks again")
		}
		return p
	}
	always := func(time.Duration) bool { return true }
	calm := func(p *probe, _ time.Duration) float64 { return p.noisy(800, 0.01)(0) }
	pumped := func(p *probe, _ time.Duration) float64 { return 300 + 2000*p.random.Float64() }

	if p := recalled(always, calm); p.unchecked() != "" {
		t.Errorf("after a calm past: %s", p.unchecked())
	}
	if p := recalled(always, pumped); !strings.Contains(p.unchecked(), "bursts") {
		t.Errorf("after a pumped past: %s", p.unchecked())
	}
	if p := recalled(func(time.Duration) bool { return false }, pumped); !strings.Contains(p.unchecked(), "Only gross jumps") {
		t.Errorf("after a suspect past: %s", p.unchecked())
	}
	p := recalled(always, func(p *probe, ago time.Duration) float64 { // a fouling that was stored as good
		if ago > 2*time.Hour && ago < 4*time.Hour {
			return calm(p, ago) / 2
		}
		return calm(p, ago)
	})
	p.run(time.Minute, p.noisy(600, 0.01))
	p.want(sensor.Jumped)
}

func TestPumpsThatStopAreLearntOnTheFirstDay(t *testing.T) {
	p := newProbe(t, control.Inflow, 3000)
	cycles := func(e time.Duration) float64 { return p.noisy(900, 0.01)(0) * float64(e/(10*time.Minute)%2) }
	p.run(2*time.Hour, cycles)
	p.want("")
	p.run(2*time.Hour, cycles)
	p.wantQuiet()
}

func TestAtLeastFullScale(t *testing.T) {
	for _, ceiling := range []float64{3000, 3060, 3600} {
		p := newProbe(t, control.Inflow, 3000)
		p.run(2*time.Hour, func(e time.Duration) float64 { return min(p.noisy(1500+2400*e.Hours(), 0.005)(0), ceiling) })
		if p.withheld > 0 {
			t.Errorf("%d readings of a storm up to %v were withheld", p.withheld, ceiling)
		}
		p.want(sensor.OverRange)
	}
	for value, finding := range map[float64]sensor.Finding{3000: sensor.AtFullScale, 3190: sensor.OutOfRange} { // 20 and 21 mA
		p := newProbe(t, control.Inflow, 3000)
		p.run(time.Hour, p.noisy(1500, 0.01))
		p.run(time.Hour, steady(value))
		p.want(finding)
	}
}

func TestANutrientThatFreezesNearZero(t *testing.T) {
	p := newProbe(t, control.Ammonium, 40)
	p.run(time.Hour, p.noisy(0.15, 0.2))
	p.run(12*time.Minute, steady(0.15))
	p.want(sensor.Frozen)

	p = newProbe(t, control.Nitrate, 20) // this one is only used up
	p.run(6*time.Hour, func(e time.Duration) float64 { return max(1-0.5*e.Hours()+0.03*p.random.NormFloat64(), 0) })
	p.wantQuiet()
}

// Release 164a310 wrote these of an inflow of 800 m3/h. It had taken a halving for a habit.
func TestStatesOfTheFirstRelease(t *testing.T) {
	data, err := os.ReadFile("testdata/released_states.json")
	var states map[string]sensor.Monitor
	if err == nil {
		err = json.Unmarshal(data, &states)
	}
	if err != nil {
		t.Fatal(err)
	}
	p := newProbe(t, control.Inflow, 3000)
	p.Monitor = states["after a fouling"]
	p.run(time.Minute, p.noisy(800, 0.01))
	p.wantQuiet()
	p.run(time.Minute, p.noisy(400, 0.01))
	p.want(sensor.Jumped)

	p.Monitor = states["fouled"]
	p.run(time.Hour, p.noisy(400, 0.01))
	p.want(sensor.Jumped)
	p.run(time.Minute, p.noisy(800, 0.01))
	p.want("")
}
