package runner_test

import (
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/tags"
)

const flagged = plant + "    in_control: flag\n"

func TestSwitchesOnLastAndOffFirst(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.start(flagged)
		r.wrote("sp=10", "run=1", "flag=1")
		r.beats(true)
		r.pass(time.Minute)
		r.wrote()
		r.set("level", 50)
		r.pass(time.Second)
		r.wrote("run=0", "sp=0")
	})
}

func TestAdvisoryAndOffWriteNothing(t *testing.T) {
	for _, mode := range []string{"advisory", "off"} {
		inBubble(t, func(r *rig) {
			r.set("run", 1)
			r.start(strings.Replace(flagged, "auto", mode, 1))
			r.pass(10 * time.Second)
			r.beats(false)
			if got := r.status("pump").Outputs[1].Advised; got != 10 {
				r.t.Errorf("advised %v L/s, want 10", got)
			}
			r.stop()
			r.wrote()
		})
	}
}

func TestAnUncertainInputIsNotUsed(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.publish("level", tags.Sample{Value: 200, Quality: historian.Uncertain})
		r.start(plant)
		r.wrote()
		if got := r.status("pump").Inputs[0].Reading; got.Good || got.Fault == "" {
			r.t.Errorf("reading: %+v", got)
		}
	})
}

func TestALabResultAgesOut(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.publish("lab", tags.Sample{Value: 2, Quality: historian.Good, SourceTime: time.Now().Add(-2*time.Hour + 5*time.Second)})
		r.start(strings.Replace(plant, "level: level", "level: lab", 1))
		r.wrote("sp=10", "run=1")
		r.pass(6 * time.Second)
		r.wrote("run=0", "sp=0")
	})
}

func TestAValueChangedInThePLCIsPutBack(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.start(plant)
		r.pass(10 * time.Second)
		r.forget()
		r.set("sp", 10.05) // within the resolution of 0.1 L/s
		r.pass(10 * time.Second)
		r.wrote()
		r.set("sp", 30)
		r.pass(time.Second)
		r.wrote("sp=10")
	})
}

func TestNothingStartsOnASetpointThatWasRefused(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.refuses["sp"] = errors.New("BadUserAccessDenied")
		r.start(plant)
		r.pass(3 * time.Second)
		r.wrote("sp=10", "sp=10")
		r.beats(false)
	})
}

func TestAWriteOfUnknownOutcomeIsNotRepeatedOnceItShows(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.refuses["sp"] = errors.New("outcome unknown")
		r.start(plant)
		r.set("sp", 10)
		r.pass(5 * time.Second)
		r.wrote("sp=10", "run=1")
	})
}

func TestAStartOfUnknownOutcomeIsCountermanded(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.refuses["run"] = errors.New("outcome unknown")
		r.start(plant)
		r.wrote("sp=10", "run=1")
		r.locked(func() { clear(r.refuses) })
		r.set("level", 0)
		r.pass(time.Second)
		r.wrote("run=0", "sp=0")
	})
}

func TestLastingWriteFailuresClearTheFlag(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.start(flagged)
		r.locked(func() { r.refuses["sp"] = errors.New("BadNotWritable") })
		r.change(runner.Change{Params: map[string]any{"flow": 72.0}})
		r.pass(29 * time.Second)
		before := r.get("flag").Value
		r.pass(3 * time.Second)
		if after := r.get("flag").Value; before != 1 || after != 0 {
			r.t.Errorf("in_control went from %v to %v", before, after)
		}
	})
}

func TestNoWriteIsQueuedThroughAnOutage(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.start(plant)
		r.forget()
		r.cutLink()
		r.pass(time.Minute)
		r.beats(false)
		r.set("level", 200)
		r.set("sp", 10)
		r.set("run", 1)
		r.pass(time.Second)
		r.wrote()
		r.beats(true)
	})
}

func TestLettingGo(t *testing.T) {
	for name, letGo := range map[string]func(*rig){
		"advisory":  func(r *rig) { r.change(runner.Change{Mode: control.Advisory}) },
		"hand back": func(r *rig) { r.set("level", handBackLevel) },
		"panic":     func(r *rig) { r.set("level", panicLevel) },
		"stop":      func(r *rig) { r.stop() },
		"disk full": func(r *rig) { r.fillDisk(); r.set("level", commitLevel) },
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(r *rig) {
				r.start(flagged)
				r.forget()
				letGo(r)
				r.pass(20 * time.Second)
				r.wrote("run=0", "flag=0")
				r.beats(false)
			})
		})
	}
}

func TestACommandLeftInThePLCIsWithdrawnAfterARestart(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.start(plant)
		r.forget()
		r.cutLink()
		r.change(runner.Change{Mode: control.Off})
		r.start(plant)
		r.wrote()
		r.set("run", 1)
		r.pass(time.Second)
		r.wrote("run=0")
		r.set("run", 1) // from now on it is someone else's
		r.pass(time.Minute)
		r.wrote()
	})
}

func TestTakingOverIsOnDiskBeforeTheFirstWrite(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.start(plant)
		r.change(runner.Change{Mode: control.Off})
		r.pass(1500 * time.Millisecond)
		r.forget()
		r.onWrite = func() {
			var holding bool
			if err := r.db.QueryRow(`SELECT holding FROM controller_states`).Scan(&holding); err != nil || !holding {
				r.t.Errorf("a crash now would leave a command that nobody withdraws (%v)", err)
			}
		}
		r.change(runner.Change{Mode: control.Auto})
		r.wrote("run=1")
	})
}

func TestAPanicInSavingAStateIsAnAlert(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.start(plant)
		r.set("level", spoilLevel)
		r.pass(3 * time.Second)
		r.alerts("runner-unsaved")
	})
}

func TestAPanicIsAnAlertAndPasses(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.start(plant)
		r.set("level", panicLevel)
		r.pass(time.Second)
		r.alerts("runner-failed")
		if r.get("pump.steps").Good() {
			r.t.Error("a failed controller's result is still good")
		}
		r.forget()
		r.set("level", 200)
		r.pass(time.Second)
		r.alerts()
		r.wrote("run=1")
	})
}

func TestAStalledControllerLosesTheHeartbeatAndItsResults(t *testing.T) {
	inBubble(t, func(r *rig) {
		defer close(r.hang)
		r.start(flagged)
		r.set("level", hangLevel)
		r.pass(17 * time.Second)
		r.alerts("runner-stalled")
		r.beats(false)
		if r.get("pump.steps").Good() {
			r.t.Error("a stalled controller's result is still good")
		}
	})
}

func TestControlResumesWhenTheDiskHasRoom(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.start(plant)
		r.forget()
		free := r.fillDisk()
		r.pass(3 * time.Second)
		r.alerts("runner-unsaved")
		r.wrote()
		r.set("level", commitLevel)
		r.pass(time.Second)
		r.wrote("run=0")
		free()
		r.pass(2 * time.Second)
		r.alerts()
		r.wrote("run=1")
	})
}

func TestABarredServerWritesNothing(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.barred = "another Rotifer runs this plant"
		r.start(flagged)
		r.pass(5 * time.Second)
		r.alerts("runner-barred")
		r.beats(false)
		r.stop()
		r.wrote()
	})
}

func TestASetpointSteersOnlyFromAuto(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.start(strings.Replace(plant, "level: level", "level: master.wanted", 1) +
			"  master: {type: pump, flow: 1 m3/h, inputs: {level: level}}\n")
		r.pass(3 * time.Second)
		r.wrote()
		r.must(r.Change(r.t.Context(), "master", runner.Change{Mode: control.Auto}))
		r.pass(time.Second)
		r.wrote("sp=10", "run=1")
	})
}

func TestNothingIsInPlaceWhileTheLinkIsDown(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.cutLink()
		r.start(strings.Replace(plant, "auto", "manual", 1)) // with no value to write
		r.beats(false)
	})
}
