package runner_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/runner"
)

// rehearsed returns the effects of a change, and their moves as the rig lists writes.
func (r *rig) rehearsed(name string, change runner.Change) (effects []runner.Effect, moves []string) {
	r.t.Helper()
	effects, err := r.Rehearse(name, change, control.Command{})
	r.must(err)
	for _, e := range effects {
		for _, m := range e.Moves {
			moves = append(moves, fmt.Sprintf("%s=%.6g", m.Tag.Name, m.To))
		}
	}
	return effects, moves
}

func TestARehearsalChangesNothingAndTheChangeThenDoesAsRehearsed(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.start(plant)
		for want, change := range []runner.Change{
			1: {Params: map[string]any{"flow": 72.0}},
			0: {Params: map[string]any{"limit": 90.0}},
			2: {Mode: control.Manual, Manual: map[string]float64{"run": 0, "sp": 3}},
		} {
			r.forget()
			before := r.status("pump")
			_, moves := r.rehearsed("pump", change)
			r.wrote()
			if after := r.status("pump"); len(moves) != want || after.Revision != before.Revision || after.State != before.State {
				t.Errorf("%+v: moves %v, and it went from %+v to %+v", change, moves, before.State, after.State)
			}
			r.change(change)
			r.wrote(moves...)
		}
	})
}

func TestARehearsalFollowsTheSteering(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.start(strings.Replace(plant, "level: level", "level: master.wanted", 1) + "  master: {type: pump, mode: auto, flow: 1 m3/h, inputs: {level: level}}\n")
		r.pass(2 * time.Second)
		r.forget()
		effects, moves := r.rehearsed("master", runner.Change{Mode: control.Advisory})
		if len(effects) != 2 || len(moves) != 2 {
			t.Fatalf("%d effects, with the moves %v", len(effects), moves)
		}
		r.must(r.Change(t.Context(), "master", runner.Change{Mode: control.Advisory}))
		r.pass(time.Second)
		r.wrote(moves...)
	})
}

func TestARehearsalKnowsWhetherThePLCLearnsOfLettingGo(t *testing.T) {
	for text, untold := range map[string]bool{plant: true, edit(plant, "mode: auto", "mode: auto\n    in_control: flag"): false} {
		inBubble(t, func(r *rig) {
			r.start(text)
			effects, moves := r.rehearsed("pump", runner.Change{Mode: control.Off})
			if e := effects[0]; !e.LetsGo || e.Untold != untold || (fmt.Sprint(moves) == "[run=0]") != untold {
				t.Errorf("lets go %v, untold %v, moves %v", e.LetsGo, e.Untold, moves)
			}
		})
	}
}

func TestWithTheLinkDownChangesWaitAndManualIsRefused(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.start(plant)
		r.cutLink()
		if effects, _ := r.rehearsed("pump", runner.Change{Params: map[string]any{"flow": 72.0}}); effects[0].With.Unwritable != "the link to plc is down" {
			t.Errorf("unwritable: %q", effects[0].With.Unwritable)
		}
		manual := runner.Change{Mode: control.Manual}
		_, rehearsed := r.Rehearse("pump", manual, control.Command{})
		for _, err := range []error{rehearsed, r.Change(t.Context(), "pump", manual)} {
			if !errors.Is(err, runner.ErrInvalid) || !strings.Contains(err.Error(), "none of them can be read") {
				t.Errorf("manual: %v", err)
			}
		}
	})
}

func TestAnActionIsRefusedBeforehandAsItWouldBe(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.start(plant)
		first, second := control.Command{Action: "prime"}, control.Command{Action: "prime", Unit: 1}
		if s := r.status("pump"); s.Refusal(first) != "" || s.Refusal(second) != "there is one pump" {
			t.Errorf("%q and %q", s.Refusal(first), s.Refusal(second))
		}
		for _, command := range []control.Command{second, {Action: "flush"}} {
			if _, err := r.Rehearse("pump", runner.Change{}, command); !errors.Is(err, runner.ErrInvalid) {
				t.Errorf("%+v: %v", command, err)
			}
		}
		if r.pass(time.Second); r.status("pump").State.(pumpState).Primed != 0 {
			t.Error("asking has primed the pump")
		}
	})
}
