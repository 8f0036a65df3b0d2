package sbr_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/sbr"
	sim "github.com/rotifer-scada/rotifer/sim/sbr"
)

// In each case the feedback contacts say that all is well.
func TestTheProcessShowsWhatTheContactsDoNot(t *testing.T) {
	for key, c := range map[string]struct {
		in      sbr.Phase
		port    string
		reading func(b *bench) float64
		within  time.Duration
	}{
		"r1.runs-on":     {sbr.Aerobic, "waste_flow", func(*bench) float64 { return 500 }, 2 * time.Minute},
		"r1.no-flow":     {sbr.Waste, "waste_flow", func(*bench) float64 { return 0 }, 2 * time.Minute},
		"r1.oxygen-low":  {sbr.Aerobic, "oxygen", func(b *bench) float64 { b.forced["ammonium"] = control.Measured(9); return 0.1 }, 46 * time.Minute},
		"r1.level-falls": {sbr.Settle, "level", func(b *bench) float64 { b.run(5 * time.Minute); return 6.6 }, 2 * time.Minute},
		"r1.level-rises": {sbr.Aerobic, "level", func(b *bench) float64 { b.run(5 * time.Minute); return 6.9 }, 2 * time.Minute},
		"r1.held":        {sbr.Aerobic, "waste_pump_running", func(*bench) float64 { return 1 }, 2 * time.Minute},
	} {
		b := newBench(t, 1, nil)
		b.reach(c.in)
		b.forced[c.port] = control.Measured(c.reading(b))
		if took := b.until(key, func() bool { return b.alerted(key) }); took > c.within || len(b.last.Alerts) != 1 {
			t.Errorf("%s after %v: %v", key, took, b.last.Alerts)
		}
	}
}

func TestSludgeThatLeavesUnaskedIsBooked(t *testing.T) {
	b := newBench(t, 1, nil)
	b.reach(sbr.Aerobic)
	b.forced["waste_flow"] = control.Measured(120)
	b.run(10 * time.Minute)
	clear(b.forced)
	if cycle, truth := b.finish(), 20+b.first().Totals.Waste.Volume; math.Abs(cycle.Wasted-truth) > 0.1 {
		t.Errorf("booked %g m3 of %g", cycle.Wasted, truth)
	}
}

func TestSoundReactorsRaiseNoEquipmentAlarm(t *testing.T) {
	for sewage := 1; sewage <= 3; sewage++ {
		b := newBench(t, 2, nil)
		// The two share a waste flow meter, which the rig's tags do not.
		setup := control.Setup{Params: sim.Params(), Inputs: map[string][]control.Binding{}, Outputs: map[string][]control.Binding{}}
		bind := func(ports map[string][]control.Binding, signals []sim.Signal) {
			for _, s := range signals {
				ports[s.Port] = []control.Binding{{Tag: s.Port, Max: s.Max}, {Tag: s.Port, Max: s.Max}}
			}
		}
		bind(setup.Inputs, sim.Measurements())
		bind(setup.Outputs, sim.Commands())
		b.Law, _ = sbr.Type().Build(setup)
		b.Plant, b.Sewage = sim.NewPlant(2, sim.Sludge(sim.Case(sewage))), sim.Case(sewage)
		b.Distort = func(f *control.Frame) {
			meters := f.Inputs["waste_flow"]
			meters[0].Value += meters[1].Value
			meters[1] = meters[0]
		}
		for range 24 * time.Hour / step {
			b.do("", 0)
			for _, alert := range b.last.Alerts {
				if strings.HasPrefix(alert.Key, "r") && !strings.HasSuffix(alert.Key, "-max") {
					t.Fatalf("case %d at %v: %s", sewage, b.Now, alert.Message)
				}
			}
		}
	}
}
