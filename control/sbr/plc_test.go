package sbr_test

import (
	"maps"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/sbr"
	sim "github.com/rotifer-scada/rotifer/sim/sbr"
)

func TestARestartInEachPhaseResumes(t *testing.T) {
	b := newBench(t, 1, control.Values{"anaerobic.time": []float64{10}, "anoxic.min": 5.0, "idle.min": 5.0})
	for _, phase := range []sbr.Phase{sbr.Fill, sbr.Anoxic, sbr.Anaerobic, sbr.Aerobic, sbr.Settle, sbr.Decant, sbr.Waste, sbr.Idle} {
		b.reach(phase)
		b.restart()
		if b.run(30 * time.Second); b.first().Phase != phase || len(b.last.Alerts) > 0 {
			t.Errorf("after a restart in %v: %v, %v", phase, b.first().Phase, b.last.Alerts)
		}
	}
}

func TestAPhaseStoredButNeverWrittenIsWrittenAfterARestart(t *testing.T) {
	b := newBench(t, 1, nil)
	b.reach(sbr.Settle)
	b.first().Phase = sbr.Aerobic
	b.restart()
	if b.run(time.Minute); b.first().Phase != sbr.Settle || len(b.last.Alerts) > 0 {
		t.Errorf("%v, %v", b.first().Phase, b.last.Alerts)
	}
}

func TestWhenThePLCHasMovedOn(t *testing.T) {
	for rule, holds := range map[string]bool{"hold": true, "follow": false} {
		b := newBench(t, 1, control.Values{"plc.mismatch": rule})
		b.reach(sbr.Settle)
		b.away(90 * time.Minute)
		b.run(40 * time.Minute)
		if r := b.first(); r.Phase != sbr.Decant || r.Running.Decanter || b.alerted("r1.held") != holds {
			t.Errorf("%s: %v, %+v, %v", rule, r.Phase, r.Running, b.last.Alerts)
		}
		if b.run(10 * time.Minute); b.first().Running.Decanter == holds {
			t.Errorf("%s: after settling was seen, the decanter runs: %v", rule, holds)
		}
		if holds {
			b.wantExplained("the PLC is in decant, but the stored phase was settle")
			b.do(sbr.ActionResume, 0)
		}
		if cycle := b.finish(); !cycle.Partial {
			t.Errorf("%s: the record hides the gap", rule)
		}
	}
}

func TestALostLinkHandsBackAndThenCompares(t *testing.T) {
	for lost, holds := range map[time.Duration]bool{5 * time.Minute: false, 2 * time.Hour: true} {
		b := newBench(t, 1, nil)
		b.run(20 * time.Minute)
		b.forced["phase"] = broken
		if b.run(step); !b.last.HandBack || !math.IsNaN(b.result("phase")) {
			t.Errorf("it writes blind, and shows phase %g", b.result("phase"))
		}
		b.run(lost)
		b.wantAlert("no-phase")
		clear(b.forced)
		if b.run(time.Minute); b.first().Running.Inlet == holds || b.alerted("r1.held") != holds || b.last.HandBack {
			t.Errorf("after %v: %+v, %v", lost, b.first().Running, b.last.Alerts)
		}
	}
}

func TestARestartDoesNotStopRunningBlowers(t *testing.T) {
	b := newBench(t, 1, nil)
	b.reach(sbr.Aerobic)
	b.run(5 * time.Minute)
	b.restart()
	b.State, _ = b.Law.Step(b.State, control.Frame{Now: b.Now, Mode: control.Auto}) // before anything has been read
	if b.run(step); b.first().Running.Blower != [2]bool{true, true} {
		t.Errorf("blowers: %v", b.first().Running.Blower)
	}
}

func TestWhatWasWastedDuringARestartIsBooked(t *testing.T) {
	b := newBench(t, 1, nil)
	b.until("wasting", func() bool { return b.first().Running.WastePump })
	b.away(90 * time.Second)
	b.reach(sbr.Idle)
	if booked, truth := b.cycles[0][0].Wasted, b.first().Totals.Waste.Volume; math.Abs(booked-truth) > 0.1 {
		t.Errorf("booked %g m3 of %g", booked, truth)
	}
}

func TestItDoesNotTakeOverAReactorThatItHasNeverSeen(t *testing.T) {
	b := newBench(t, 2, nil)
	b.forced["phase"] = control.Measured(42)
	if b.do("", 0); !b.last.HandBack {
		t.Error("it keeps the outputs")
	}
	b.wantAlert("not-started")
}

func TestSlowStepsHandTheCycleBack(t *testing.T) {
	b := newBench(t, 1, nil)
	b.run(time.Minute)
	if b.Step(time.Hour, control.Command{}); b.Step(4*time.Minute, control.Command{}).HandBack {
		t.Error("one late step gave up the cycle")
	}
	for range 4 {
		b.last = b.Step(4*time.Minute, control.Command{})
	}
	b.wantAlert("too-slow")
	if b.run(3 * time.Minute); b.last.HandBack || b.alerted("too-slow") {
		t.Errorf("it does not take over again: %v", b.last.Alerts)
	}
}

func TestFaultsHoldTheReactor(t *testing.T) {
	for name, c := range map[string]struct {
		in      sbr.Phase
		port    string
		reading float64
		words   string
	}{
		"phase ignored":  {sbr.Aerobic, "phase", float64(sbr.Aerobic), "stayed in aerobic when told to go to fill"},
		"unknown phase":  {sbr.Fill, "phase", 42, "phase 42, which does not exist"},
		"inlet stuck":    {sbr.Fill, "inlet_open", 0, "inlet valve did not start or open"},
		"mixer runs on":  {sbr.Settle, "mixer_running", 1, "mixer did not stop"},
		"level stuck in": {sbr.Fill, "level", 5.7, "does not rise"},
		"level stuck":    {sbr.Decant, "level", 6.9, "does not fall"},
	} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t, 1, nil)
			b.reach(c.in)
			b.forced[c.port] = control.Measured(c.reading)
			b.until("a hold", func() bool { return b.alerted("r1.held") })
			b.wantExplained(c.words)
			if on := b.first().Running; on.Inlet || on.Decanter || on.WastePump || b.first().Totals.Trips > 0 {
				t.Errorf("water still moves: %+v", on)
			}
		})
	}
}

func TestAdvisoryFollowsAndAdvises(t *testing.T) {
	b := newBench(t, 1, nil)
	b.Mode = control.Advisory
	b.reach(sbr.Anoxic)
	b.run(30 * time.Minute)
	if b.result("phase") != float64(sbr.Anoxic) || b.result("past_advice") < 29 {
		t.Errorf("results: %v", b.last.Results)
	}
	b.wantExplained("Rotifer would have ended this phase")
	b.reach(sbr.Waste)
	b.run(5 * time.Minute)
	cycle := b.cycles[0][0]
	last := spans(cycle, sbr.Aerobic)[2]
	if last.Reason != sbr.ByPLC || last.AdvisedReason != sbr.AmmoniumGone || !last.Advised.Before(last.End) {
		t.Errorf("the last aerobic phase: %+v", last)
	}
	if !cycle.Complete || cycle.Sequences != 3 || math.Abs(cycle.Wasted-21) > 3 {
		t.Errorf("the cycle: %+v", cycle)
	}
}

func TestTakingOverInMidAerationIsBumpless(t *testing.T) {
	for _, law := range []string{"adaptive", "pi"} {
		b := newBench(t, 1, control.Values{"oxygen.law": law})
		b.Mode = control.Advisory
		b.reach(sbr.Aerobic)
		b.run(40 * time.Minute)
		before := b.first().Blowers.Flow
		b.Mode = control.Auto
		b.run(2 * time.Minute)
		if r := b.first(); math.Abs(r.Blowers.Flow/before-1) > 0.08 || r.Phase != sbr.Aerobic || len(b.last.Alerts) > 0 {
			t.Errorf("%s: air went from %g to %g m3/h; %v", law, before, r.Blowers.Flow, b.last.Alerts)
		}
	}
}

func TestRestoreRefusesWhatItCannotRead(t *testing.T) {
	law := newBench(t, 1, nil).Law
	for saved, words := range map[string]string{
		`{"version":2,"reactors":7}`:                    "version 2",
		`{"version":1,"reactors":[{"phase":"boil"}]}`:   "not a phase",
		`{"version":1,"reactors":[{"air":{"main":5}}]}`: "damaged",
		`{`: "saved SBR state",
	} {
		if _, err := law.Restore([]byte(saved)); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("%s: %v", saved, err)
		}
	}
}

func TestBuildNamesTheFault(t *testing.T) {
	for words, params := range map[string]control.Values{
		"volume.min leaves reactor 2 no room":   {"volume.min": []float64{4000, 4945}},
		"area needs one value, or one for each": {"area": []float64{1, 2, 3}},
		"fill.last is more than the batch":      {"fill.last": 1000.0},
		"settle.min is longer than":             {"settle.time": 30.0},
		"cannot show reactor 1 full":            {"area": []float64{500}},
		"blowers.flow is needed":                {"blowers.flow": nil},
		"storm.buffer_level goes with":          {"storm.buffer_level": 2.0},
		"fixed.aerobic needs from 1":            {"fixed.aerobic": []float64{}},
		"leaves out 7":                          {"oxygen.setpoint": []float64{2, 7}},
	} {
		if _, err := sim.NewRig(sim.NewPlant(2, sim.Sludge(sim.Case(2))), params); err == nil || !strings.Contains(err.Error(), words) {
			t.Errorf("want %q, got %v", words, err)
		}
	}
}

func TestALevelAndAPhaseAreEnough(t *testing.T) {
	b := newBench(t, 1, nil)
	setup := control.Setup{Params: sim.Params(), Inputs: map[string][]control.Binding{}, Outputs: map[string][]control.Binding{}}
	tag := []control.Binding{{Min: math.Inf(-1), Max: math.Inf(1)}}
	for _, port := range sbr.Type().Inputs {
		if port.Required {
			setup.Inputs[port.Key] = tag
		}
	}
	for _, port := range sbr.Type().Outputs {
		if port.Required {
			setup.Outputs[port.Key] = tag
		}
	}
	law, problems := sbr.Type().Build(setup)
	if len(problems) > 0 {
		t.Fatal(problems)
	}
	b.Law, b.Plant.OwnBlowers = law, true
	b.Distort = func(f *control.Frame) {
		maps.DeleteFunc(f.Inputs, func(port string, _ []control.Reading) bool { return setup.Inputs[port] == nil })
	}
	// 4,936 m3 / (32 d × 2 a day × 2.5) = 30.9 m3, and the pump moves 2.1 m3 a step.
	cycle := b.finish()
	if math.Abs(cycle.Wasted-30.9) > 2.1 || cycle.WastedSolids != nil || cycle.Energy != nil || len(b.last.Alerts) > 0 {
		t.Errorf("%+v, %v", cycle, b.last.Alerts)
	}
	b.wantSpan(spans(cycle, sbr.Aerobic)[0], sbr.NoProbe, 150)
	if !math.IsNaN(b.result("sludge_age")) {
		t.Errorf("with no solids probe it shows a sludge age of %g", b.result("sludge_age"))
	}
}
