package controllers

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/web/internal/describe"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

// jump is the factor by which a flow must rise in one step for that to be pointed out.
const jump = 1.5

type rehearsalRequest struct {
	Mode       control.Mode       `json:"mode,omitempty" enum:"off,advisory,manual,auto"`
	Parameters map[string]any     `json:"parameters,omitempty" doc:"As for changing the controller."`
	Manual     map[string]float64 `json:"manual,omitempty"`
	Action     string             `json:"action,omitempty" doc:"Used after the change."`
	Unit       int                `json:"unit,omitempty" minimum:"0"`
}

type rehearsal struct {
	Refused  string          `json:"refused,omitempty" doc:"Why it would not be done."`
	Warnings []string        `json:"warnings"`
	Moves    []rehearsedMove `json:"moves" doc:"What it would change now, in this controller and in others."`
}

type rehearsedMove struct {
	Label   string `json:"label"`
	Output  bool   `json:"output" doc:"It is written to the PLC; otherwise it is a mode or a result."`
	Now     string `json:"now"`
	Becomes string `json:"becomes"`
}

func (f *feature) rehearse(_ context.Context, in *struct {
	Name  string       `path:"name"`
	Units units.System `query:"units" enum:"metric,us" doc:"The units of the text."`
	Body  rehearsalRequest
},
) (*site.Reply[rehearsal], error) {
	change := runner.Change{Mode: in.Body.Mode, Params: in.Body.Parameters, Manual: in.Body.Manual}
	effects, err := f.controllers.Rehearse(in.Name, change, control.Command{Action: in.Body.Action, Unit: in.Body.Unit})
	n := narrator{rehearsal: rehearsal{Warnings: []string{}, Moves: []rehearsedMove{}}, feature: f, system: in.Units, changed: in.Body.Parameters}
	if errors.Is(err, runner.ErrInvalid) {
		n.Refused = strings.TrimPrefix(err.Error(), runner.ErrInvalid.Error()+": ")
	} else if err != nil {
		return nil, describe.RunnerProblem(err)
	}
	for _, e := range effects {
		n.raised = append(n.raised, e.Without.Alerts...)
	}
	for i, e := range effects {
		if i > 0 {
			n.prefix, n.changed = e.With.Title+": ", nil
		}
		n.tell(e)
	}
	return site.ReplyWith(n.rehearsal)
}

// narrator puts effects into words.
type narrator struct {
	rehearsal
	*feature
	system  units.System
	changed map[string]any
	raised  []control.Alert // even without the change
	prefix  string          // names the controller, unless it is the one that was asked
}

func (n *narrator) warn(format string, args ...any) {
	n.Warnings = append(n.Warnings, n.prefix+fmt.Sprintf(format, args...))
}

func (n *narrator) move(label, now, becomes string, output bool) {
	if now != becomes {
		n.Moves = append(n.Moves, rehearsedMove{n.prefix + label, output, now, becomes})
	}
}

func (n *narrator) tell(e runner.Effect) {
	if n.prefix != "" {
		n.move("Mode", capital(string(e.Without.Mode)), capital(string(e.With.Mode)), false)
	}
	for _, r := range e.With.Results {
		now, was := e.Without.Values[r.Key]
		if becomes, is := e.With.Values[r.Key]; r.Headline && was && is {
			n.move(r.Label, n.value(now, r.Unit, r.States), n.value(becomes, r.Unit, r.States), false)
		}
	}
	switch why := e.With.Unwritable; {
	case why != "" && e.LetsGo:
		n.warn("Nothing can be written now, because %s. Rotifer withdraws its commands when it can. That is no stop: it leaves %s to the PLC.", why, equipmentOf(e.With))
	case why != "" && e.With.Mode.Writes():
		n.warn("Nothing moves now, because %s. This waits, and takes effect by itself when Rotifer can write again.", why)
	case e.Untold:
		n.warn("Nothing tells the PLC that Rotifer has let go of %s, so it may keep following the last set-points.", equipmentOf(e.With))
	case e.LetsGo:
		n.warn("This is no stop. It hands %s to the PLC, which goes by its own set-points and may start what is at rest.", equipmentOf(e.With))
	}
	for _, m := range e.Moves {
		if e.With.Unwritable == "" {
			n.tellMove(m, e.TakesOver)
		}
	}
	n.tellNews(e)
}

func (n *narrator) tellMove(m runner.Move, takesOver bool) {
	states, measured := m.Tag.States, m.Measured.Reading
	if m.Switch {
		states = []string{"off", "on"}
	}
	now, becomes := n.value(m.Actual, m.Tag.Unit, states), n.value(m.To, m.Tag.Unit, states)
	if !math.IsNaN(m.Heading) {
		becomes += ", heading for about " + n.value(m.Heading, m.Tag.Unit, nil)
	}
	// What the PLC holds says nothing of the equipment while it runs on its own set-points.
	switch discrete := len(states) > 0 || m.Unit == ""; {
	case !takesOver:
	case !measured.Usable():
		now = "Up to the PLC"
	case m.Switch:
		now = n.value(flag(measured.Value > idleShare*n.highest(measured.Tag)), "", states)
	case discrete:
		now = n.value(measured.Value, "", states)
	default:
		now = "Up to the PLC; measured " + n.measured(m.Measured)
	}
	n.move(m.Label, now, becomes, true)
	switch {
	case takesOver && m.Switch && now == "On" && m.To == 0:
		n.warn("%s is running now, and will be stopped.", m.Label)
	case !takesOver && m.Measured.Signal == control.PumpedFlow && !m.Switch && m.Actual > 0 && m.To >= jump*m.Actual:
		n.warn("%s rises at once to %.1f times what it is now.", m.Label, m.To/m.Actual)
	}
}

// idleShare is the share of a meter's range that it may read while nothing runs.
const idleShare = 0.01

func (n *narrator) highest(tag string) float64 {
	if def, _ := n.TagDef(tag); def.Range != nil {
		return def.Range.Max
	}
	return 0
}

func (n *narrator) measured(in runner.Input) string {
	if def, _ := n.TagDef(in.Reading.Tag); in.Unit == control.AnyUnit {
		in.Unit = def.Unit
	}
	return n.value(in.Reading.Value, in.Unit, nil)
}

// tellNews adds the alarms that the change brings, and the remarks on what it changes.
func (n *narrator) tellNews(e runner.Effect) {
	for _, remark := range e.With.Explain().Remarks {
		if _, changed := n.changed[remark.Param]; changed {
			n.warn("%s", describe.Text(n.system, remark.Text))
		}
	}
	for _, alert := range e.With.Alerts {
		if !slices.ContainsFunc(n.raised, func(a control.Alert) bool { return a.Key == alert.Key }) {
			n.warn("It raises an alarm: %s.", alert.Message)
		}
	}
}

func (n *narrator) value(value float64, unit string, states []string) string {
	if value >= 0 && value < float64(len(states)) {
		return capital(states[int(value)])
	}
	return describe.Text(n.system, control.Textf("%v", control.Q(value, unit)))
}

func flag(on bool) float64 {
	if on {
		return 1
	}
	return 0
}

func capital(text string) string {
	first := []rune(text)[:min(len(text), 1)]
	return strings.ToUpper(string(first)) + text[len(string(first)):]
}
