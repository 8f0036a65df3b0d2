package sbr_test

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/sbr"
	"github.com/rotifer-scada/rotifer/sim/asm2d"
	sim "github.com/rotifer-scada/rotifer/sim/sbr"
)

func TestSequencesFollowTheInflow(t *testing.T) {
	// 688 m3 come before the last fill, at most 120 min at a time.
	for inflow, want := range map[float64]int{3000: 4, 5000: 3, 14000: 2, 7900: 2} {
		b := newBench(t, 1, nil)
		b.Flow = inflow / 24
		cycle := b.finish()
		if cycle.Sequences != want || !cycle.Complete || math.Abs(cycle.Filled-936) > 5 {
			t.Errorf("at %g m3/d: %d sequences and %g m3, want %d and 936", inflow, cycle.Sequences, cycle.Filled, want)
		}
		if len(b.last.Alerts) > 0 || b.first().Totals.Trips > 0 {
			t.Errorf("at %g m3/d: %v, %d trips", inflow, b.last.Alerts, b.first().Totals.Trips)
		}
	}
}

func TestTheRecordMatchesThePlant(t *testing.T) {
	b := newBench(t, 1, nil)
	cycle, truth := b.finish(), b.first().Totals
	for name, pair := range map[string][2]float64{
		"decanted":  {cycle.Decanted, truth.Effluent.Volume},
		"wasted m3": {cycle.Wasted, truth.Waste.Volume},
		"wasted kg": {*cycle.WastedSolids, truth.Waste.Volume * truth.Waste.Water[asm2d.XTSS] / 1000},
		"energy":    {*cycle.Energy, truth.Energy},
		"starts":    {float64(*cycle.BlowerStarts), float64(truth.BlowerStarts)},
	} {
		if !(math.Abs(pair[0]/pair[1]-1) < 0.01) {
			t.Errorf("%s: recorded %g, really %g", name, pair[0], pair[1])
		}
	}
}

func TestEquationOne(t *testing.T) {
	// (4,936 × 4 / (32 × 2) - 936 × 0.010) / 12 = 24.9 m3, which takes 3 min.
	b := newBench(t, 1, control.Values{"waste.method": "planned"})
	b.reach(sbr.Fill)
	b.forced["tss_middle"], b.forced["tss_top"], b.forced["tss_bottom"] = control.Measured(4000), control.Measured(10), control.Measured(12000)
	b.reach(sbr.Decant)
	b.wantExplained("= 24.9 m3")
	b.wantSpan(spans(b.finish(), sbr.Waste)[0], sbr.ByVolume, 3)
}

func TestNothingIsWastedWhenTheEffluentTakesEnough(t *testing.T) {
	b := newBench(t, 1, control.Values{"sludge_age": 200.0, "decant.max_tss": 500.0})
	b.forced["tss_top"] = control.Measured(300)
	if cycle := b.finish(); cycle.Wasted != 0 || b.first().Totals.Waste.Volume != 0 {
		t.Errorf("wasted %g m3", cycle.Wasted)
	}
}

func TestTheAgeResultIsTheTrueAge(t *testing.T) {
	b := newBench(t, 1, control.Values{"sludge_age": 20.0})
	b.finish()
	b.first().Totals = sim.Totals{}
	for range 6 {
		b.finish()
	}
	truth := b.first().Totals.SludgeAge()
	if math.Abs(truth/20-1) > 0.05 || !(math.Abs(b.result("sludge_age")/truth-1) < 0.04) {
		t.Errorf("the sludge age is %g d and shown as %g, for a set-point of 20", truth, b.result("sludge_age"))
	}
}

func TestReactionsEnd(t *testing.T) {
	for name, c := range map[string]struct {
		params  control.Values
		port    string
		reading control.Reading
		phase   sbr.Phase
		reason  sbr.Reason
		minutes float64
		alert   string
	}{
		"nitrate stays":        {nil, "nitrate", control.Measured(3), sbr.Anoxic, sbr.AtMaximum, 240, "r1.anoxic-max"},
		"nitrate is flat":      {nil, "nitrate", control.Measured(0.5), sbr.Anoxic, sbr.NitrateFlat, 0.25, ""},
		"nitrate probe fails":  {nil, "nitrate", broken, sbr.Anoxic, sbr.NoProbe, 45, "r1.nitrate"},
		"anoxic minimum":       {control.Values{"anoxic.min": 20.0}, "nitrate", control.Measured(0), sbr.Anoxic, sbr.NitrateGone, 20, ""},
		"ammonium stays":       {nil, "ammonium", control.Measured(3), sbr.Aerobic, sbr.AtMaximum, 360, "r1.aerobic-max"},
		"ammonium reads zero":  {nil, "ammonium", control.Measured(0), sbr.Aerobic, sbr.AmmoniumGone, 15, ""},
		"ammonium probe fails": {nil, "ammonium", broken, sbr.Aerobic, sbr.NoProbe, 150, "r1.ammonium"},
		"fixed recipe":         {control.Values{"recipe": "fixed", "fixed.aerobic": []float64{70, 30}}, "ammonium", control.Measured(0), sbr.Aerobic, sbr.ByTime, 70, ""},
		"anaerobic hold":       {control.Values{"anaerobic.time": []float64{60, 0}}, "nitrate", control.Measured(0), sbr.Anaerobic, sbr.ByTime, 60, ""},
		"clear at once":        {nil, "tss_top", control.Measured(5), sbr.Settle, sbr.Clear, -1, ""},
		"top probe fails":      {nil, "tss_top", broken, sbr.Settle, sbr.ByTime, 75.25, "r1.tss_top"},
		"never clear":          {nil, "tss_top", control.Measured(500), sbr.Decant, sbr.AtMaximum, 240, "r1.decant-max"},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t, 1, c.params)
			if c.reason == sbr.Clear {
				b.reach(sbr.Settle)
				b.forced["tss_middle"], c.minutes = control.Measured(100), 45.25
			}
			b.forced[c.port] = c.reading
			b.wantSpan(spans(b.finish(), c.phase)[0], c.reason, c.minutes)
			if c.alert != "" {
				b.wantAlert(c.alert)
			}
		})
	}
}

func TestTheMaximumTimeAlarmClearsWhenThePhaseNextEndsWell(t *testing.T) {
	b := newBench(t, 1, control.Values{"aerobic.max": 30.0})
	b.until("the alarm", func() bool { return b.alerted("r1.aerobic-max") })
	b.forced["ammonium"] = control.Measured(0)
	b.reach(sbr.Aerobic)
	b.wantAlert("r1.aerobic-max")
	if b.run(16 * time.Minute); b.alerted("r1.aerobic-max") {
		t.Error("the alarm stands")
	}
}

func TestOneStrayReadingDoesNotEndAeration(t *testing.T) {
	b := newBench(t, 1, nil)
	b.reach(sbr.Aerobic)
	b.run(20 * time.Minute)
	b.forced["ammonium"] = control.Measured(0)
	b.run(step)
	clear(b.forced)
	if b.run(time.Minute); b.first().Phase != sbr.Aerobic {
		t.Errorf("it went on to %v", b.first().Phase)
	}
}

func TestSolidsPauseDecanting(t *testing.T) {
	b := newBench(t, 1, nil)
	b.until("decanting", func() bool { return b.first().Running.Decanter })
	for _, c := range []struct {
		solids float64
		runs   bool
	}{{39, true}, {41, false}, {33, false}, {31, true}} {
		b.forced["tss_top"] = control.Measured(c.solids)
		if b.run(time.Minute); b.first().Running.Decanter != c.runs {
			t.Errorf("at %g g/m3 the decanter runs: %v", c.solids, !c.runs)
		}
	}
}

func TestWithNoInflowTheCycleStillEnds(t *testing.T) {
	b := newBench(t, 1, control.Values{"fill.max_count": 3.0, "fill.last_max": 200.0})
	b.Flow = 0
	if cycle := b.finish(); cycle.Sequences != 3 {
		t.Errorf("%d sequences", cycle.Sequences)
	}
	b.wantAlert("r1.fill-max")
}

func TestHoldResumeAdvance(t *testing.T) {
	b := newBench(t, 1, nil)
	refused := func(action, words string) {
		t.Helper()
		if got := b.do(action, 0); !strings.Contains(got, words) || (words == "") != (got == "") {
			t.Errorf("%s answered %q, want %q", action, got, words)
		}
	}
	b.run(30 * time.Minute)
	refused(sbr.ActionResume, "not held")
	refused(sbr.ActionHold, "")
	if !b.last.Commit {
		t.Error("a hold is not committed")
	}
	volume := b.first().Tank.Volume()
	b.restart()
	b.run(3 * time.Hour)
	if r := b.first(); r.Tank.Volume() != volume || !r.Running.Mixer || r.Phase != sbr.Fill {
		t.Errorf("while held: %v, %+v", r.Phase, r.Running)
	}
	b.wantAlert("r1.long-hold")
	refused(sbr.ActionResume, "")
	if left := b.reach(sbr.Anoxic); left < 89*time.Minute || left > 91*time.Minute {
		t.Errorf("the fill went on for %v, want the remaining 90 min", left)
	}
	b.reach(sbr.Settle)
	b.run(10 * time.Minute)
	refused(sbr.ActionAdvance, "decanting needs 45 min")
	b.run(36 * time.Minute)
	refused(sbr.ActionAdvance, "")
	if cycle := b.finish(); spans(cycle, sbr.Settle)[0].Reason != sbr.ByOperator {
		t.Errorf("recorded %v", cycle.Spans)
	}
	if got := b.do(sbr.ActionHold, 1); got != "there is no reactor 2" {
		t.Errorf("holding a missing reactor: %q", got)
	}
	b.Mode = control.Advisory
	refused(sbr.ActionHold, "the PLC runs the cycle")
}

func TestStormRule(t *testing.T) {
	for rule, early := range map[string]bool{"step-feed": true, "store": false} {
		b := newBench(t, 2, control.Values{"storm.rule": rule})
		b.Flow = 1000
		b.until("both reacting", func() bool { return b.Plant.Reactors[1].Phase == sbr.Aerobic })
		b.run(4 * time.Minute)
		if len(b.last.Alerts) > 0 {
			t.Errorf("%s: before the delay: %v", rule, b.last.Alerts)
		}
		b.run(2 * time.Minute)
		if b.alerted("storm") != early || b.alerted("inlet-shut") == early || (b.Plant.Inflow() > 0) != early {
			t.Errorf("%s: inflow %g, alerts %v", rule, b.Plant.Inflow(), b.last.Alerts)
		}
		b.run(time.Hour)
		b.wantAlert("inlet-shut")
		if b.finish(); b.first().Totals.Effluent.Water[asm2d.SNH4] > 1 {
			t.Errorf("%s: the batch left untreated", rule)
		}
	}
}

func TestNoReactorIsStarvedOfTheInlet(t *testing.T) {
	b := newBench(t, 3, nil)
	b.Flow = 70
	b.run(72 * time.Hour)
	for reactor, cycles := range b.cycles {
		for _, cycle := range cycles {
			for _, s := range spans(cycle, sbr.Wait) {
				// Its own patience, and then one last fill of 312 m3 at most.
				if waited := s.End.Sub(s.Start); waited > 390*time.Minute {
					t.Errorf("reactor %d waited %v", reactor+1, waited)
				}
			}
		}
	}
}

func TestAHeldReactorGivesUpTheInlet(t *testing.T) {
	b := newBench(t, 2, nil)
	b.run(10 * time.Minute)
	b.do(sbr.ActionHold, 0)
	b.run(time.Minute)
	b.do(sbr.ActionResume, 0)
	b.run(time.Minute)
	if r := b.Plant.Reactors; r[0].Running.Inlet || !r[1].Running.Inlet {
		t.Fatalf("inlets: %v, %v", r[0].Running.Inlet, r[1].Running.Inlet)
	}
	if took := b.until("its turn", func() bool { return b.first().Running.Inlet }); took > 2*time.Hour {
		t.Errorf("it waited %v", took)
	}
}
