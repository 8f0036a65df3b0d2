package runner_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/internal/periodic"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/gate"
	"github.com/rotifer-scada/rotifer/server/runner"
)

var doubled = edit(beating, "36 m3/h", "72 m3/h")

// withEachHeartbeat runs a test on a counter and on a Boolean, which hides an even number of beats.
func withEachHeartbeat(t *testing.T, test func(*site)) {
	for name, boolean := range map[string]bool{"counter": false, "Boolean": true} {
		t.Run(name, func(t *testing.T) { onSite(t, func(s *site) { s.boolean = boolean; test(s) }) })
	}
}

func TestANewcomerLeavesThePLCToTheFirstServer(t *testing.T) {
	withEachHeartbeat(t, func(s *site) {
		a := s.start("a", "", beating)
		s.wrote("a:sp=10", "a:run=1")
		b := s.start("b", a.copyFolder(), doubled)
		s.beatenBy("a")
		a.troubled()
		a.is("pump", control.Auto, "")
		b.troubled("plc/rival")
		b.is("pump", control.Advisory, "Another Rotifer")
		if err := b.Change(s.t.Context(), "pump", runner.Change{Mode: control.Manual}); !errors.Is(err, runner.ErrInvalid) {
			s.t.Errorf("manual beside another server gave %v", err)
		}
		if err := b.gate.Write(s.t.Context(), gate.Operator, "flag", 1); !errors.Is(err, gate.ErrRefused) {
			s.t.Errorf("an operator's write beside another server gave %v", err)
		}
		b.stop()
		s.wrote()
	})
}

func TestANewcomerDoesNotSeizeThePLCWhileTheFirstRestarts(t *testing.T) {
	onSite(t, func(s *site) {
		a := s.start("a", "", beating)
		b := s.start("b", "", doubled)
		dir := a.crash()
		s.forget()
		s.pass(time.Minute)
		b.troubled()
		s.start("a", dir, beating)
		s.beatenBy("a")
		s.wrote()
	})
}

func TestOfTwoServersThatStartTogetherOneGoesOn(t *testing.T) {
	for range 10 {
		withEachHeartbeat(t, func(s *site) {
			servers := map[string]*server{"a": s.launch("a", "", beating), "b": s.launch("b", "", doubled)}
			s.pass(45 * time.Second)
			s.forget()
			first := s.beaters()
			if len(first) != 1 {
				s.t.Fatalf("the heartbeat comes from %v", first)
			}
			s.wrote()
			if want := map[string]float64{"a": 10, "b": 20}[first[0]]; s.get("sp") != want {
				s.t.Errorf("%s beats, and the set-point is %g", first[0], s.get("sp"))
			}
			delete(servers, first[0])
			for _, other := range servers {
				other.troubled("plc/rival")
			}
		})
	}
}

func TestAServerThatWasAwayIsTheNewcomer(t *testing.T) {
	withEachHeartbeat(t, func(s *site) {
		a := s.start("a", "", beating)
		a.cut.Store(true)
		s.start("b", "", doubled)
		s.forget()
		a.cut.Store(false)
		s.pass(10 * time.Second)
		s.beatenBy("b")
		s.wrote()
		a.troubled("plc/rival")
	})
}

func TestAReturningServerDoesNotUndoAStopMadeOnAnother(t *testing.T) {
	for name, restarts := range map[string]bool{"cut off": false, "restarted": true} {
		t.Run(name, func(t *testing.T) {
			onSite(t, func(s *site) {
				a := s.start("a", "", beating)
				a.cut.Store(true)
				b := s.start("b", "", beating)
				s.pass(10 * time.Second)
				b.change("pump", runner.Change{Mode: control.Off})
				s.forget()
				if restarts {
					a = s.start("a", a.crash(), beating)
				}
				a.cut.Store(false)
				s.pass(time.Minute)
				s.wrote()
				a.is("pump", control.Advisory, "Another Rotifer")
				a.change("pump", runner.Change{Mode: control.Auto})
				s.start("a", a.crash(), beating).is("pump", control.Auto, "")
			})
		})
	}
}

func TestAPLCThatReturnsWithAnOldCountIsNoRival(t *testing.T) {
	for _, text := range []string{beating, withoutControllers(beating)} {
		onSite(t, func(s *site) {
			s.set("beat", 500)
			a := s.start("a", "", text)
			a.cut.Store(true)
			s.pass(time.Minute)
			s.set("beat", 2)
			a.cut.Store(false)
			s.pass(10 * time.Second)
			s.beatenBy("a")
			a.troubled()
		})
	}
}

func TestASwitchThatOnlyTheOtherServerDroveKeepsTheHeartbeatOff(t *testing.T) {
	onSite(t, func(s *site) {
		a, b := s.start("a", "", beating), s.start("b", "", edit(beating, "run: run, ", ""))
		a.crash()
		s.pass(time.Minute)
		b.change("pump", runner.Change{Mode: control.Auto})
		s.beatenBy()
		b.troubled("plc/withheld")
		s.must(b.gate.Write(s.t.Context(), gate.Operator, "run", 0))
		s.beatenBy("b")
	})
}

// beatFromElsewhere is a writer that never gives way.
func (s *site) beatFromElsewhere(next func(held float64) float64) (stop func()) {
	ctx, stop := context.WithCancel(s.t.Context())
	go periodic.Run(ctx, 900*time.Millisecond, func() { s.locked(func() { s.values["beat"] = next(s.values["beat"]) }) })
	return stop
}

func TestTheFirstServerNoticesAnotherBeatAndEndsAnEndlessContest(t *testing.T) {
	onSite(t, func(s *site) {
		a := s.start("a", "", beating)
		defer s.beatFromElsewhere(func(held float64) float64 { return held + 1 })()
		s.pass(30 * time.Second)
		a.troubled("plc/rival")
		s.beatenBy("a")
		s.pass(time.Minute)
		s.beatenBy()
		s.wrote("a:sp=10", "a:run=1")
		a.is("pump", control.Advisory, "Another Rotifer")
	})
}

func TestAPLCThatAnswersEachBeatOrRestartsIsNoRival(t *testing.T) {
	withEachHeartbeat(t, func(s *site) {
		stop := s.beatFromElsewhere(func(float64) float64 { return 0 })
		a := s.start("a", "", beating)
		s.pass(3 * time.Minute)
		s.beatenBy("a")
		stop()
		s.pass(10 * time.Second)
		s.set("beat", 0)
		s.pass(10 * time.Second)
		s.beatenBy("a")
		a.troubled()
		a.is("pump", control.Auto, "")
	})
}

func TestWithoutAHeartbeatTheNewcomerYieldsToBeingOverwritten(t *testing.T) {
	onSite(t, func(s *site) {
		a := s.start("a", "", plant)
		b := s.start("b", "", edit(plant, "36 m3/h", "72 m3/h"))
		s.pass(15 * time.Second)
		b.troubled("plc/rival")
		s.pass(5 * time.Minute)
		s.wrote("a:sp=10", "a:run=1", "b:sp=20", "a:sp=10", "b:sp=20", "a:sp=10")
		a.is("pump", control.Auto, "")
		b.is("pump", control.Advisory, "Another Rotifer")
	})
}

func TestAServerWithNoControllerDoesNotKeepAnothersCommandAlive(t *testing.T) {
	watchOnly := edit(withoutControllers(beating), "  run:   {source: plc, node: \"s=run\", writable: true}\n", "")
	t.Run("it saw the other's beat", func(t *testing.T) {
		onSite(t, func(s *site) {
			a, b := s.start("a", "", beating), s.start("b", "", watchOnly)
			a.crash()
			s.pass(time.Minute)
			s.beatenBy()
			b.troubled("plc/withheld")
			s.start("b", b.crash(), watchOnly)
			s.beatenBy()
		})
	})
	t.Run("it finds a switch on", func(t *testing.T) {
		onSite(t, func(s *site) {
			s.start("a", "", beating).crash()
			b := s.start("b", "", withoutControllers(beating))
			s.beatenBy()
			b.troubled("plc/withheld")
			s.must(b.trail.Record(s.t.Context(), audit.Entry{Action: "tag.write", Subject: "run", New: "1"}))
			s.beatenBy("b")
			b.troubled()
		})
	})
	t.Run("it only reads the switch", func(t *testing.T) {
		onSite(t, func(s *site) {
			s.start("a", "", beating).crash()
			readOnly := edit(withoutControllers(beating), ", writable: true", "", `"s=beat"`, `"s=beat", writable: true`)
			s.start("b", "", readOnly).troubled("plc/withheld")
			s.beatenBy()
		})
	})
	t.Run("it is alone", func(t *testing.T) {
		onSite(t, func(s *site) {
			a := s.start("a", "", withoutControllers(beating))
			s.set("run", 1) // at the local panel
			s.start("a", a.crash(), withoutControllers(beating)).troubled()
			s.beatenBy("a")
		})
	})
}

const secondPump = "  second: {type: pump, mode: auto, flow: 36 m3/h, inputs: {level: level}, outputs: {run: flag}}\n"

func TestAnothersCommandIsWithdrawnBeforeTheHeartbeatResumes(t *testing.T) {
	onSite(t, func(s *site) {
		a, b := s.start("a", "", beating), s.start("b", "", beating+secondPump)
		a.crash()
		s.forget()
		s.pass(time.Minute)
		s.wrote()
		b.change("second", runner.Change{Mode: control.Auto})
		if b.InControl("plc") {
			s.t.Error("the heartbeat would revive the other server's pump")
		}
		s.beatenBy("b")
		s.wrote("b:flag=1", "b:run=0")
	})
}

func TestWhatAnotherLeftWhileThisServerWasAwayIsWithdrawn(t *testing.T) {
	advising := edit(beating, "auto", "advisory")
	t.Run("the heartbeat has moved on", func(t *testing.T) {
		onSite(t, func(s *site) {
			a := s.start("a", "", advising+secondPump)
			a.cut.Store(true)
			s.start("b", "", beating).crash()
			s.forget()
			a.cut.Store(false)
			s.pass(10 * time.Second)
			a.change("second", runner.Change{Mode: control.Auto})
			s.beatenBy("a")
			s.wrote("a:run=0")
		})
	})
	const flagged, third = "    in_control: flag\n", "  third: {type: pump, mode: auto, flow: 1 m3/h, inputs: {level: level}, outputs: {run: run3}}\n"
	withThird := edit(advising, "  lab: ", "  run3: {source: plc, node: s=run3, writable: true}\n  lab: ") + flagged + third
	t.Run("its flag is on", func(t *testing.T) {
		onSite(t, func(s *site) {
			s.start("b", "", beating+flagged).crash()
			s.start("a", "", withThird)
			s.beatenBy("a")
			if s.get("run") != 0 || s.get("flag") != 0 {
				s.t.Errorf("the PLC holds %v", s.values)
			}
		})
	})
	t.Run("but not what the PLC runs itself", func(t *testing.T) {
		onSite(t, func(s *site) {
			s.set("run", 1)
			s.start("a", "", withThird)
			s.beatenBy("a")
			s.wrote("a:run3=1")
		})
	})
}

func TestTheCommandOfARemovedControllerIsWithdrawn(t *testing.T) {
	for name, text := range map[string]string{
		"alone":            withoutControllers(beating),
		"its tag renamed":  edit(withoutControllers(beating), "  run: ", "  start: "),
		"its PLC renamed":  edit(withoutControllers(beating), "plc", "panel"),
		"its PLC re-homed": edit(withoutControllers(beating), "127.0.0.1", "127.0.0.2"),
	} {
		t.Run(name, func(t *testing.T) {
			onSite(t, func(s *site) {
				dir := s.start("a", "", beating).crash()
				s.forget()
				// Also through a start that never reaches the PLC.
				s.start("a", s.launch("a", dir, text).crash(), text)
				s.wrote("a:run=0")
				s.beatenBy() // or the PLC would keep the last set-point, and never waste again
			})
		})
	}
}

func TestACommandOutOfReachStopsTheHeartbeatUntilAPersonHasLooked(t *testing.T) {
	onSite(t, func(s *site) {
		dir := s.start("a", "", beating+secondPump).crash()
		s.forget()
		a := s.start("a", dir, edit(withoutControllers(beating), "s=run", "s=other")+"controllers:\n"+secondPump)
		s.beatenBy()
		a.troubled("plc/standing/run")
		a.is("second", control.Advisory, "run may still be on")
		a.change("second", runner.Change{Mode: control.Auto})
		s.beatenBy("a")
		a.troubled()
		s.wrote("a:flag=0", "a:flag=1")
	})
}

func TestACommandThatCannotBeWithdrawnStopsTheHeartbeat(t *testing.T) {
	onSite(t, func(s *site) {
		a := s.start("a", "", beating+secondPump)
		s.locked(func() { s.refused["run"] = true })
		a.change("pump", runner.Change{Mode: control.Off})
		s.pass(20 * time.Second)
		s.beatenBy()
		a.troubled("plc/standing/run")
		s.locked(func() { clear(s.refused) })
		s.beatenBy("a")
		a.troubled()
	})
}

func TestASiblingThatHandsBackWithdrawsTheGroupsCommands(t *testing.T) {
	onSite(t, func(s *site) {
		s.set("level2", handBackLevel)
		a := s.start("a", "", edit(beating, "  lab: ", "  level2: {source: plc, node: s=level2, unit: cm}\n  lab: ")+"    group: duty\n    in_control: flag\n"+
			"  other: {type: pump, group: duty, in_control: flag, flow: 36 m3/h, inputs: {level: level2}, outputs: {run: run, flow: sp}}\n")
		s.forget()
		a.change("other", runner.Change{Mode: control.Auto})
		s.pass(time.Minute)
		s.wrote("a:run=0", "a:flag=0")
	})
}

func TestAStalledControllersCommandIsWithdrawn(t *testing.T) {
	onSite(t, func(s *site) {
		s.start("a", "", plant)
		s.set("level", hangLevel)
		s.pass(20 * time.Second)
		s.wrote("a:sp=10", "a:run=1", "a:run=0")
	})
}

func TestTheRoleStopsAndStartsWhileTheServerRuns(t *testing.T) {
	onSite(t, func(s *site) {
		a := s.start("a", "", beating)
		s.forget()
		a.gate.Role().Stop()
		s.beatenBy()
		if err := a.gate.Write(s.t.Context(), gate.Operator, "flag", 1); err == nil || !strings.Contains(err.Error(), "stopped writing") {
			s.t.Errorf("an operator's write gave %v", err)
		}
		s.wrote("a:run=0")
		a.gate.Role().Start()
		s.pass(2 * time.Second)
		s.wrote() // it is watching
		s.beatenBy("a")
		s.wrote("a:run=1")
	})
}

func TestAnOperatorHasTheSetpointOfAControllerThatIsNotInControl(t *testing.T) {
	onSite(t, func(s *site) {
		a := s.start("a", "", beating+"    group: duty\n    in_control: flag\n"+
			"  other: {type: pump, group: duty, flow: 72 m3/h, inputs: {level: level}, outputs: {run: run, flow: sp}}\n")
		mayWrite := func(tag string, want bool) {
			s.t.Helper()
			if err := a.gate.Write(s.t.Context(), gate.Operator, tag, 1); want && err != nil || !want && !errors.Is(err, gate.ErrRefused) {
				s.t.Errorf("writing %s gave %v", tag, err)
			}
		}
		mayWrite("sp", false)
		for _, mode := range []control.Mode{control.Advisory, control.Off} {
			a.change("pump", runner.Change{Mode: mode})
			s.forget()
			for _, tag := range []string{"sp", "run", "flag", "beat"} {
				mayWrite(tag, tag == "sp")
			}
			s.pass(time.Minute)
			s.wrote("a:sp=1")
		}
		a.change("other", runner.Change{Mode: control.Auto})
		mayWrite("sp", false)
		s.wrote("a:sp=20", "a:run=1")
	})
}
