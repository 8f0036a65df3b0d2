package runner_test

import (
	"errors"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/runner"
)

func (r *rig) audited(want ...string) {
	r.t.Helper()
	rows, err := r.db.Query(`SELECT concat_ws('|', who, action, subject, old, new, why) FROM audit ORDER BY id`)
	r.must(err)
	defer rows.Close()
	var got []string
	for rows.Next() {
		var line string
		r.must(rows.Scan(&line))
		got = append(got, line)
	}
	r.must(rows.Err())
	if diff := cmp.Diff(want, got); diff != "" {
		r.t.Errorf("audit trail (-want +got):\n%s", diff)
	}
}

func (r *rig) runsAt(mode control.Mode, flow float64) {
	r.t.Helper()
	if s := r.status("pump"); s.Mode != mode || s.Params.Number("flow") != flow {
		r.t.Errorf("in %s at %v m3/h, want %s at %v", s.Mode, s.Params.Number("flow"), mode, flow)
	}
}

func TestAChangeActsAtOnceAndIsAudited(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.start(plant)
		r.forget()
		r.change(runner.Change{Author: runner.Author{Actor: "operator1", Reason: "rain"}, Params: map[string]any{"flow": "20 L/s"}})
		r.wrote("sp=20")
		r.audited("operator1|controller.parameter|pump.flow|36 m3/h|72 m3/h|rain")
	})
}

func TestTheSecondOfTwoEditorsGetsAConflict(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.start(plant)
		seen := r.status("pump").Revision
		r.change(runner.Change{Revision: seen, Params: map[string]any{"flow": 50.0}})
		err := r.Change(r.t.Context(), "pump", runner.Change{Revision: seen, Params: map[string]any{"flow": 60.0}})
		if !errors.Is(err, runner.ErrConflict) {
			r.t.Errorf("got %v", err)
		}
		r.runsAt(control.Auto, 50)
	})
}

func TestARefusedChangeChangesNothing(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.start(plant)
		r.forget()
		for want, change := range map[string]runner.Change{
			"above the limit":        {Mode: control.Off, Params: map[string]any{"flow": 101.0}},
			"is outside":             {Params: map[string]any{"flow": -1.0}},
			"finite":                 {Params: map[string]any{"flow": math.NaN()}},
			"is required":            {Params: map[string]any{"flow": nil}},
			`did you mean "flow"`:    {Params: map[string]any{"flw": 1.0}},
			"only in the plant file": {Params: map[string]any{"size": 1.0}},
			"not a mode":             {Mode: "cascade"},
			"only in manual":         {Manual: map[string]float64{"sp": 1}},
			"takes 0 to 50 L/s":      {Mode: control.Manual, Manual: map[string]float64{"sp": 51}},
			"takes 0 or 1":           {Mode: control.Manual, Manual: map[string]float64{"run": 2}},
			"not an output":          {Mode: control.Manual, Manual: map[string]float64{"flag": 1}},
		} {
			if err := r.Change(r.t.Context(), "pump", change); !errors.Is(err, runner.ErrInvalid) || !strings.Contains(err.Error(), want) {
				r.t.Errorf("got %v, want %q", err, want)
			}
		}
		r.fillDisk()
		if err := r.Change(r.t.Context(), "pump", runner.Change{Params: map[string]any{"flow": 72.0}}); err == nil {
			r.t.Error("a change that was not stored was confirmed")
		}
		r.runsAt(control.Auto, 36)
		r.wrote()
		r.audited()
	})
}

func TestManualStartsFromWhatThePLCHolds(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.start(plant)
		r.forget()
		r.change(runner.Change{Mode: control.Manual})
		r.set("level", 0)
		r.pass(time.Minute)
		r.wrote()
		r.change(runner.Change{Manual: map[string]float64{"sp": 4}})
		r.wrote("sp=4")
		r.beats(true)
	})
}

func TestARestartKeepsSettingsAndState(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.start(plant)
		r.change(runner.Change{Mode: control.Advisory, Params: map[string]any{"flow": 50.0}})
		r.must(r.Act(r.t.Context(), "pump", control.Command{Action: "prime"}, runner.Author{}))
		revision := r.status("pump").Revision
		r.start(plant)
		r.runsAt(control.Advisory, 50)
		s := r.status("pump")
		if state, _ := s.State.(pumpState); state.Primed != 1 || s.Revision != revision {
			r.t.Errorf("state %+v at revision %d, want one priming at %d", state, s.Revision, revision)
		}

		edited := strings.Replace(plant, "36 m3/h", "40 m3/h", 1)
		r.start(edited)
		r.runsAt(control.Advisory, 40)
		r.start(plant) // the overruled change does not come back
		r.runsAt(control.Advisory, 36)

		revisions, err := r.Revisions(r.t.Context(), "pump")
		r.must(err)
		var flows []any
		for _, revision := range revisions {
			flows = append(flows, revision.Params["flow"])
		}
		if diff := cmp.Diff([]any{36.0, 40.0, 50.0, 36.0}, flows); diff != "" {
			r.t.Error(diff)
		}
	})
}

func TestWhatCannotBeRestoredLeavesAuto(t *testing.T) {
	stateOf := func(text string) func(*rig) string {
		return func(r *rig) string {
			_, err := r.db.Exec(`UPDATE controller_states SET state = ?`, text)
			r.must(err)
			return plant
		}
	}
	for name, spoil := range map[string]func(*rig) string{
		"parameters": func(*rig) string { return plant + "    limit: 40 m3/h\n" },
		"state":      stateOf("["),
		"panic":      stateOf("panic"),
	} {
		t.Run(name, func(t *testing.T) {
			inBubble(t, func(r *rig) {
				r.start(plant)
				r.change(runner.Change{Params: map[string]any{"flow": 50.0}})
				r.stop()
				r.forget()
				r.start(spoil(r))
				r.wrote()
				r.alerts("runner-notice")
				r.change(runner.Change{Mode: control.Auto})
				r.alerts()
			})
		})
	}
}

func TestAnActionIsKeptOrRefused(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.start(plant)
		by := runner.Author{Actor: "operator1"}
		r.must(r.Act(r.t.Context(), "pump", control.Command{Action: "prime"}, by))
		if err := r.Act(r.t.Context(), "pump", control.Command{Action: "prime", Unit: 1}, by); !errors.Is(err, runner.ErrInvalid) {
			r.t.Errorf("got %v", err)
		}
		r.audited("operator1|controller.action|pump||prime|", "operator1|controller.action|pump||prime, unit 2|there is one pump")
		records, err := r.Records(r.t.Context(), "pump", "prime", time.Now(), time.Now().Add(time.Second))
		if err != nil || len(records) != 1 || string(records[0].Data) != "1" {
			r.t.Errorf("records: %v, %v", records, err)
		}
	})
}

func TestSwitchingWithinAGroupNeverStopsThePump(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.start(flagged + "    group: duty\n" +
			"  other: {type: pump, group: duty, in_control: flag, flow: 72 m3/h, inputs: {level: level}, outputs: {run: run, flow: sp}}\n")
		r.forget()
		r.must(r.Change(r.t.Context(), "other", runner.Change{Mode: control.Auto}))
		r.beats(true)
		r.pass(time.Minute)
		r.wrote("sp=20")
		r.runsAt(control.Advisory, 36)
	})
}

func TestReload(t *testing.T) {
	inBubble(t, func(r *rig) {
		r.start(plant)
		r.change(runner.Change{Params: map[string]any{"flow": 72.0}})
		r.pass(10 * time.Second)
		r.forget()
		steps := r.get("pump.steps").Value

		r.must(r.reload(plant + "    limit: 90 m3/h\n"))
		r.beats(true)
		r.pass(2 * time.Second)
		r.wrote()
		if got := r.get("pump.steps").Value; got < steps+3 {
			r.t.Errorf("the count went from %v to %v", steps, got)
		}

		if err := r.reload(plant + "    limit: 40 m3/h\n"); err == nil {
			r.t.Error("a file that does not fit the changed flow was taken")
		}
		r.runsAt(control.Auto, 72)

		r.must(r.reload(strings.Replace(plant, "run: run", "run: flag", 1)))
		r.wrote("run=0", "flag=1")
		tagsAlone, _, _ := strings.Cut(plant, "controllers:")
		r.must(r.reload(tagsAlone))
		r.pass(time.Minute)
		r.wrote("flag=0")
	})
}
