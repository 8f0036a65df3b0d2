package web

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/units"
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
	Name          string             `json:"name"`
	Title         string             `json:"title"`
	Type          string             `json:"type"`
	Help          string             `json:"help"`
	Group         string             `json:"group,omitempty" doc:"Of the controllers in one group, one writes at a time."`
	Mode          control.Mode       `json:"mode"`
	Modes         []control.Mode     `json:"modes" doc:"Those that this controller has."`
	Revision      int64              `json:"revision" doc:"Rises with every change. Send it back with yours."`
	Driving       bool               `json:"driving" doc:"Its outputs are in place in the PLC."`
	HandBack      bool               `json:"hand_back" doc:"It has left the outputs to the PLC."`
	Stepped       time.Time          `json:"stepped,omitzero"`
	Parameters    map[string]any     `json:"parameters" doc:"Those in force, by key, in the units of parameter_info."`
	ParameterInfo []parameterInfo    `json:"parameter_info"`
	Inputs        []controllerInput  `json:"inputs"`
	Outputs       []controllerOutput `json:"outputs"`
	Results       []controllerResult `json:"results"`
	Actions       []controllerAction `json:"actions"`
	Alerts        []controllerAlert  `json:"alerts"`
	Explanation   explanationText    `json:"explanation"`
}

type parameterInfo struct {
	Key      string          `json:"key"`
	Label    string          `json:"label"`
	Help     string          `json:"help"`
	Kind     control.Kind    `json:"kind"`
	Unit     string          `json:"unit"`
	Min      *float64        `json:"min,omitempty"`
	Max      *float64        `json:"max,omitempty"`
	Choices  []string        `json:"choices,omitempty"`
	Columns  []parameterInfo `json:"columns,omitempty"`
	Default  any             `json:"default,omitempty"`
	Required bool            `json:"required"`
	Access   control.Access  `json:"access" enum:"operating,tuning,fixed" doc:"Who changes it: operators, supervisors, or only the plant file."`
	Changed  bool            `json:"changed" doc:"It differs from the plant file."`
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

type controllerOutput struct {
	Key    string   `json:"key"`
	Label  string   `json:"label"`
	Tag    string   `json:"tag"`
	Unit   string   `json:"unit"`
	Switch bool     `json:"switch" doc:"It takes 0 or 1."`
	Min    *float64 `json:"min,omitempty"`
	Max    *float64 `json:"max,omitempty"`
	States []string `json:"states,omitempty"`
	Value  *float64 `json:"value" doc:"What the controller computes. It is written only in auto."`
	Manual *float64 `json:"manual" doc:"What a person has set."`
	Actual *float64 `json:"actual" doc:"What the PLC holds."`
}

type controllerResult struct {
	Key   string   `json:"key"`
	Label string   `json:"label"`
	Tag   string   `json:"tag"`
	Unit  string   `json:"unit"`
	Value *float64 `json:"value"`
}

type controllerAction struct {
	Key   string `json:"key"`
	Label string `json:"label"`
	Help  string `json:"help"`
}

type controllerAlert struct {
	Key      string `json:"key"`
	Urgent   bool   `json:"urgent"`
	Message  string `json:"message"`
	Response string `json:"response"`
}

type explanationText struct {
	Summary     string             `json:"summary"`
	Steps       []explanationStep  `json:"steps"`
	Limits      []string           `json:"limits"`
	Substituted []substitutedInput `json:"substituted"`
}

type explanationStep struct {
	Label string `json:"label"`
	Text  string `json:"text"`
}

type substitutedInput struct {
	Input string `json:"input"`
	Why   string `json:"why"`
	Using string `json:"using"`
}

// mapped never returns nil, so that an empty list is [] in JSON.
func mapped[From, To any](items []From, convert func(From) To) []To {
	converted := make([]To, len(items))
	for i, item := range items {
		converted[i] = convert(item)
	}
	return converted
}

func (s *site) describeController(c runner.Status, system units.System) controllerState {
	return controllerState{
		Name: c.Name, Title: c.Title, Type: c.Type.Name, Help: c.Type.Help, Group: c.Group,
		Mode: c.Mode, Revision: c.Revision, Driving: c.Driving, HandBack: c.HandBack, Stepped: c.Stepped,
		Modes:         slices.DeleteFunc(control.Modes(), func(m control.Mode) bool { return m == control.Manual && c.Type.NoManual }),
		Parameters:    c.Params,
		ParameterInfo: describeParameters(parametersInUse(c), c.Changed),
		Inputs:        mapped(c.Inputs, s.describeInput),
		Outputs:       mapped(c.Outputs, describeOutput),
		Results:       mapped(c.Results, func(r control.Result) controllerResult { return s.describeResult(c.Name, r) }),
		Actions:       mapped(c.Type.Actions, func(a control.Action) controllerAction { return controllerAction{a.Key, a.Label, a.Help} }),
		Alerts: mapped(c.Alerts, func(a control.Alert) controllerAlert {
			return controllerAlert{a.Key, a.Urgent, a.Message, a.Response}
		}),
		Explanation: explainIn(system, c.Explain()),
	}
}

// parametersInUse gives bare numbers the unit of the tag that they belong to.
func parametersInUse(c runner.Status) []control.Param {
	params := slices.DeleteFunc(slices.Clone(c.Type.Params), func(p control.Param) bool { return !c.Setup.Uses(p) })
	ports := map[string]map[string][]control.Binding{"inputs": c.Setup.Inputs, "outputs": c.Setup.Outputs}
	for i, p := range params {
		side, key, _ := strings.Cut(p.UnitOf, ".")
		if bound := ports[side][key]; len(bound) > 0 {
			params[i].Unit = bound[0].Unit
		}
	}
	return params
}

func describeParameters(all []control.Param, changed []string) []parameterInfo {
	return mapped(all, func(p control.Param) parameterInfo {
		info := parameterInfo{
			Key: p.Key, Label: p.Label, Help: p.Help, Kind: p.Kind, Unit: p.Unit, Choices: p.Choices,
			Columns: describeParameters(p.Columns, nil), Default: p.Default, Required: p.Required,
			Access: cmp.Or(p.Access, "tuning"), Changed: slices.Contains(changed, p.Key),
		}
		if p.Min != 0 || p.Max != 0 {
			info.Min, info.Max = nullable(p.Min), nullable(p.Max)
		}
		return info
	})
}

func (s *site) describeInput(in runner.Input) controllerInput {
	described := controllerInput{
		Key: in.Key, Label: in.Label, Tag: in.Reading.Tag, Unit: in.Unit,
		Good: in.Reading.Usable(), Fault: in.Reading.Fault, Fallback: in.Fallback,
	}
	if id, ok := s.srv.Tags.Lookup(in.Reading.Tag); ok && in.Unit == control.AnyUnit {
		described.Unit = s.srv.Tags.Def(id).Unit
	}
	if described.Good {
		described.Value = &in.Reading.Value
	}
	return described
}

func describeOutput(o runner.Output) controllerOutput {
	described := controllerOutput{
		Key: o.Key, Label: o.Label, Tag: o.Tag.Name, Unit: o.Tag.Unit, Switch: o.Switch, States: o.Tag.States,
		Value: nullable(o.Advised), Manual: nullable(o.Manual), Actual: nullable(o.Actual),
	}
	if r := o.Tag.Range; r != nil {
		described.Min, described.Max = nullable(r.Min), nullable(r.Max)
	}
	return described
}

func (s *site) describeResult(controller string, r control.Result) controllerResult {
	described := controllerResult{Key: r.Key, Label: r.Label, Tag: controller + "." + r.Key, Unit: r.Unit}
	if id, ok := s.srv.Tags.Lookup(described.Tag); ok {
		if sample := s.srv.Tags.Get(id); sample.Good() {
			described.Value = &sample.Value
		}
	}
	return described
}

func explainIn(system units.System, e control.Explanation) explanationText {
	text := func(t control.Text) string {
		return t.In(func(q control.Quantity) control.Quantity {
			unit, conversion := system.Display(q.Unit)
			return control.Q(conversion.Apply(q.Value), unit)
		})
	}
	return explanationText{
		Summary: text(e.Summary),
		Steps:   mapped(e.Steps, func(l control.Line) explanationStep { return explanationStep{l.Label, text(l.Text)} }),
		Limits:  mapped(e.Limits, text),
		Substituted: mapped(e.Substituted, func(s control.Substitution) substitutedInput {
			return substitutedInput{s.Input, s.Why, text(s.Using)}
		}),
	}
}
