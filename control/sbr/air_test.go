package sbr_test

import (
	"math"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/sbr"
	"github.com/rotifer-scada/rotifer/sim/asm2d"
	sim "github.com/rotifer-scada/rotifer/sim/sbr"
)

func TestBlowerRules(t *testing.T) {
	var alone, mainStops, auxiliaryStops int
	for strength := 1; strength <= 2; strength++ {
		b := newBench(t, 1, nil)
		b.Plant.Reactors[0].Tank, b.Sewage = sim.NewTank(sim.MinVolume, sim.Sludge(sim.Case(strength))), sim.Case(strength)
		if strength == 1 {
			b.forced["ammonium"] = control.Measured(3) // aerates on until the sludge needs little
		}
		var stoppedAt [2]time.Time
		lastMain := -1
		for range 24 * time.Hour / step {
			was, swept := b.first().Running.Blower, sim.SweptFlow
			b.do("", 0)
			now, demand := b.first().Running.Blower, b.result("air_demand")
			for i := range now {
				switch other := 1 - i; {
				case now[i] && !was[i]:
					if rest := b.Now.Sub(stoppedAt[i]); rest < 5*time.Minute {
						t.Fatalf("blower %d restarted after %v", i, rest)
					}
					if !now[other] && i == lastMain {
						t.Fatalf("blower %d is the main one twice running", i)
					}
					if was[other] && demand < 0.88*swept {
						t.Fatalf("the auxiliary started at %g m3/h", demand)
					}
				case was[i] && !now[i]:
					stoppedAt[i] = b.Now
					aerating := b.first().Phase == sbr.Aerobic
					if lastMain = -1; !was[other] {
						lastMain = i
					}
					// With a slip of 0.1: 86 % is 3,040 m3/h, and two thirds of the lowest flow 667.
					if aerating && now[other] {
						if auxiliaryStops++; demand > 3100 || demand < 2700 {
							t.Fatalf("the auxiliary stopped at %g m3/h", demand)
						}
					} else if aerating {
						if mainStops++; demand > 720 {
							t.Fatalf("the main blower stopped at %g m3/h", demand)
						}
					}
				case now[i] && !now[other]:
					alone++
				}
			}
		}
	}
	if alone == 0 || mainStops == 0 || auxiliaryStops == 0 {
		t.Errorf("a rule was never tried: %d, %d, %d", alone, mainStops, auxiliaryStops)
	}
}

func TestTheInnerLoopCorrectsAWrongCurve(t *testing.T) {
	b := newBench(t, 1, control.Values{"blowers.slip": 2.0})
	b.reach(sbr.Aerobic)
	b.run(45 * time.Minute)
	if flow, demand := b.first().Blowers.Flow, b.result("air_demand"); math.Abs(flow/demand-1) > 0.02 {
		t.Errorf("%g m3/h flow for a demand of %g", flow, demand)
	}
}

func TestOxygenDoesNotOvershootAfterSaturation(t *testing.T) {
	for _, law := range []string{"adaptive", "pi"} {
		b := newBench(t, 1, control.Values{"oxygen.law": law})
		b.Plant.Reactors[0].Tank, b.Sewage = sim.NewTank(sim.MinVolume, sim.Sludge(sim.Case(3))), sim.Case(3)
		peak, saturated := 0.0, false
		b.until("settling", func() bool {
			peak = max(peak, b.first().Tank.Middle()[asm2d.SO2])
			saturated = saturated || b.first().Blowers.Flow > 7100
			return b.first().Phase == sbr.Settle
		})
		if !saturated || peak > 2.8 || peak < 2 {
			t.Errorf("%s: saturated %v, peak %g g/m3", law, saturated, peak)
		}
	}
}

func TestWithoutOxygenItRepeatsTheLastCyclesAir(t *testing.T) {
	b := newBench(t, 1, nil)
	b.reach(sbr.Aerobic)
	var sum, steps float64
	b.until("the next fill", func() bool {
		sum, steps = sum+b.result("air_demand"), steps+1
		return b.first().Phase == sbr.Fill
	})
	b.finish()
	b.forced["oxygen"] = broken
	b.reach(sbr.Aerobic)
	b.run(10 * time.Minute)
	b.wantAlert("r1.oxygen")
	if flow := b.first().Blowers.Flow; math.Abs(flow/(sum/steps)-1) > 0.03 {
		t.Errorf("%g m3/h, and last time %g", flow, sum/steps)
	}
}

func TestTheOtherBlowerTakesOver(t *testing.T) {
	b := newBench(t, 1, nil)
	b.forced["blower_a_running"] = control.Measured(0)
	b.reach(sbr.Aerobic)
	b.run(10 * time.Minute)
	b.wantAlert("r1.blower_a")
	if on := b.first().Running.Blower; on[0] || !on[1] || b.alerted("r1.held") {
		t.Errorf("blowers %v, %v", on, b.last.Alerts)
	}
	clear(b.forced)
	b.until("the alarm to clear", func() bool { return !b.alerted("r1.blower_a") })
}
