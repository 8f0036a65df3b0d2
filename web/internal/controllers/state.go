package controllers

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/web/internal/describe"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

type controllerList struct {
	Controllers []controllerSummary `json:"controllers"`
}

type controllerSummary struct {
	Name     string       `json:"name"`
	Title    string       `json:"title"`
	Type     string       `json:"type"`
	Mode     control.Mode `json:"mode"`
	Revision int64        `json:"revision"`
	Driving  bool         `json:"driving"`
	Summary  string       `json:"summary"`
	Alerts   int          `json:"alerts"`
}

type controllerState struct {
	Name          string                   `json:"name"`
	Title         string                   `json:"title"`
	Type          string                   `json:"type"`
	Help          string                   `json:"help"`
	Group         string                   `json:"group,omitempty" doc:"Of the controllers in one group, one writes at a time."`
	Mode          control.Mode             `json:"mode"`
	Modes         []control.Mode           `json:"modes" doc:"Those that this controller has."`
	Revision      int64                    `json:"revision" doc:"Rises with every change. Send it back with yours."`
	Driving       bool                     `json:"driving" doc:"Its outputs are in place in the PLC."`
	HandBack      bool                     `json:"hand_back" doc:"It has left the outputs to the PLC."`
	Unwritable    string                   `json:"unwritable,omitempty" doc:"Why its outputs cannot be written now."`
	Equipment     string                   `json:"equipment" doc:"What its outputs move."`
	Stop          string                   `json:"stop,omitempty" doc:"What to call going to manual with the outputs at zero, where that stops the equipment."`
	Parts         []string                 `json:"parts,omitempty" doc:"The names of its reactors or zones."`
	Stepped       time.Time                `json:"stepped,omitzero"`
	Parameters    map[string]any           `json:"parameters" doc:"Those in force, by key, in the units of parameter_info."`
	ParameterInfo []controllerParameter    `json:"parameter_info"`
	Inputs        []controllerInput        `json:"inputs"`
	Outputs       []controllerOutputState  `json:"outputs"`
	Results       []controllerResult       `json:"results"`
	Actions       []controllerAction       `json:"actions"`
	Alerts        []controllerAlert        `json:"alerts"`
	Explanation   describe.ExplanationText `json:"explanation"`
}

type controllerParameter struct {
	describe.ParameterInfo
	Parts  []string `json:"parts,omitempty" doc:"It takes one value for all of these, or one for each."`
	Remark string   `json:"remark,omitempty" doc:"Says when its value is not the one in force, or does harm."`
}

type controllerOutputState struct {
	describe.ControllerOutput
	MeasuredBy string `json:"measured_by,omitempty" doc:"The tag that shows what the equipment does."`
}

type controllerInput struct {
	Key      string   `json:"key"`
	Label    string   `json:"label"`
	Tag      string   `json:"tag"`
	Unit     string   `json:"unit"`
	Value    *float64 `json:"value" doc:"Null unless the controller can use it."`
	Good     bool     `json:"good"`
	Fault    string   `json:"fault,omitempty"`
	Fallback string   `json:"fallback" doc:"What the controller does without it."`
}

type controllerResult struct {
	Key     string   `json:"key"`
	Label   string   `json:"label"`
	Tag     string   `json:"tag"`
	Unit    string   `json:"unit"`
	Value   *float64 `json:"value"`
	Assumed bool     `json:"assumed,omitempty" doc:"The value rests on a guess."`
}

type controllerAction struct {
	Key      string   `json:"key"`
	Label    string   `json:"label"`
	Help     string   `json:"help"`
	Refusals []string `json:"refusals" doc:"For each reactor or zone, or else once: why it would be refused now. Empty if it would not."`
}

type controllerAlert struct {
	Key      string `json:"key"`
	Urgent   bool   `json:"urgent"`
	Message  string `json:"message"`
	Response string `json:"response"`
}

func (f *feature) describeController(c runner.Status, system units.System) controllerState {
	explanation := c.Explain()
	return controllerState{
		Unwritable: c.Unwritable, Equipment: equipmentOf(c), Stop: c.Type.Stop, Parts: c.PartNames,
		Name: c.Name, Title: c.Title, Type: c.Type.Name, Help: c.Type.Help, Group: c.Group,
		Mode: c.Mode, Revision: c.Revision, Driving: c.Driving, HandBack: c.HandBack, Stepped: c.Stepped,
		Modes:         slices.DeleteFunc(control.Modes(), func(m control.Mode) bool { return m == control.Manual && c.Type.NoManual }),
		Parameters:    c.Params,
		ParameterInfo: describeParameters(c, explanation.Remarks, system),
		Inputs:        site.Mapped(c.Inputs, f.describeInput),
		Outputs: site.Mapped(c.Outputs, func(o runner.Output) controllerOutputState {
			return controllerOutputState{describe.Output(o), o.Measured.Reading.Tag}
		}),
		Results: site.Mapped(c.Results, func(r control.Result) controllerResult { return f.describeResult(c.Name, r) }),
		Actions: site.Mapped(c.Type.Actions, func(a control.Action) controllerAction { return describeAction(c, a) }),
		Alerts: site.Mapped(c.Alerts, func(a control.Alert) controllerAlert {
			return controllerAlert{a.Key, a.Urgent, a.Message, a.Response}
		}),
		Explanation: explanationInWords(c, describe.Explanation(system, explanation)),
	}
}

func equipmentOf(c runner.Status) string { return cmp.Or(c.Type.Equipment, "the equipment") }

func explanationInWords(c runner.Status, e describe.ExplanationText) describe.ExplanationText {
	e.Summary = c.InWords(e.Summary)
	for i := range e.Substituted {
		e.Substituted[i].Why = c.InWords(e.Substituted[i].Why)
	}
	return e
}

func describeAction(c runner.Status, a control.Action) controllerAction {
	refusals := make([]string, max(len(c.PartNames), 1))
	for unit := range refusals {
		refusals[unit] = c.Refusal(control.Command{Action: a.Key, Unit: unit})
	}
	return controllerAction{a.Key, a.Label, a.Help, refusals}
}

// describeParameters lists those in use, and gives bare numbers the unit of the tag that they belong to.
func describeParameters(c runner.Status, remarks []control.Remark, system units.System) []controllerParameter {
	ports := map[string]map[string][]control.Binding{"inputs": c.Setup.Inputs, "outputs": c.Setup.Outputs}
	inUse := slices.DeleteFunc(slices.Clone(c.Type.Params), func(p control.Param) bool {
		input, needed := strings.CutPrefix(p.With, "inputs.")
		return !c.Setup.Uses(p) || needed && len(c.Setup.Inputs[input]) == 0
	})
	return site.Mapped(inUse, func(p control.Param) controllerParameter {
		side, key, _ := strings.Cut(p.UnitOf, ".")
		if bound := ports[side][key]; len(bound) > 0 {
			p.Unit = bound[0].Unit
		}
		p.Unit = cmp.Or(p.Unit, c.Params.Text(p.UnitOf))
		if i := slices.IndexFunc(inUse, func(other control.Param) bool { return other.Key == p.With }); i >= 0 && !c.Params.Has(p.With) {
			p.Access = inUse[i].Access
		}
		described := controllerParameter{ParameterInfo: describe.Parameters([]control.Param{p}, c.Changed)[0]}
		if p.PerPart && len(c.PartNames) > 1 {
			described.Parts = c.PartNames
		}
		for _, remark := range remarks {
			if remark.Param == p.Key {
				described.Remark = strings.TrimSpace(described.Remark + " " + describe.Text(system, remark.Text))
			}
		}
		return described
	})
}

func (f *feature) describeInput(in runner.Input) controllerInput {
	described := controllerInput{
		Key: in.Key, Label: in.Label, Tag: in.Reading.Tag, Unit: in.Unit,
		Good: in.Reading.Usable(), Fault: in.Reading.Fault, Fallback: in.Fallback,
	}
	if id, ok := f.tags.Lookup(in.Reading.Tag); ok && in.Unit == control.AnyUnit {
		described.Unit = f.tags.Def(id).Unit
	}
	if described.Good {
		described.Value = &in.Reading.Value
	}
	return described
}

func (f *feature) describeResult(controller string, r control.Result) controllerResult {
	described := controllerResult{Key: r.Key, Label: r.Label, Tag: controller + "." + r.Key, Unit: r.Unit}
	if id, ok := f.tags.Lookup(described.Tag); ok {
		if sample := f.tags.Get(id); sample.Quality != historian.Bad {
			described.Value, described.Assumed = site.Nullable(sample.Value), !sample.Good()
		}
	}
	return described
}
