package controllers

import (
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/control"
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
	Name          string                      `json:"name"`
	Title         string                      `json:"title"`
	Type          string                      `json:"type"`
	Help          string                      `json:"help"`
	Group         string                      `json:"group,omitempty" doc:"Of the controllers in one group, one writes at a time."`
	Mode          control.Mode                `json:"mode"`
	Modes         []control.Mode              `json:"modes" doc:"Those that this controller has."`
	Revision      int64                       `json:"revision" doc:"Rises with every change. Send it back with yours."`
	Driving       bool                        `json:"driving" doc:"Its outputs are in place in the PLC."`
	HandBack      bool                        `json:"hand_back" doc:"It has left the outputs to the PLC."`
	Stepped       time.Time                   `json:"stepped,omitzero"`
	Parameters    map[string]any              `json:"parameters" doc:"Those in force, by key, in the units of parameter_info."`
	ParameterInfo []describe.ParameterInfo    `json:"parameter_info"`
	Inputs        []controllerInput           `json:"inputs"`
	Outputs       []describe.ControllerOutput `json:"outputs"`
	Results       []controllerResult          `json:"results"`
	Actions       []controllerAction          `json:"actions"`
	Alerts        []controllerAlert           `json:"alerts"`
	Explanation   describe.ExplanationText    `json:"explanation"`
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

func (f *feature) describeController(c runner.Status, system units.System) controllerState {
	return controllerState{
		Name: c.Name, Title: c.Title, Type: c.Type.Name, Help: c.Type.Help, Group: c.Group,
		Mode: c.Mode, Revision: c.Revision, Driving: c.Driving, HandBack: c.HandBack, Stepped: c.Stepped,
		Modes:         slices.DeleteFunc(control.Modes(), func(m control.Mode) bool { return m == control.Manual && c.Type.NoManual }),
		Parameters:    c.Params,
		ParameterInfo: describe.Parameters(parametersInUse(c), c.Changed),
		Inputs:        site.Mapped(c.Inputs, f.describeInput),
		Outputs:       site.Mapped(c.Outputs, describe.Output),
		Results:       site.Mapped(c.Results, func(r control.Result) controllerResult { return f.describeResult(c.Name, r) }),
		Actions:       site.Mapped(c.Type.Actions, func(a control.Action) controllerAction { return controllerAction{a.Key, a.Label, a.Help} }),
		Alerts: site.Mapped(c.Alerts, func(a control.Alert) controllerAlert {
			return controllerAlert{a.Key, a.Urgent, a.Message, a.Response}
		}),
		Explanation: describe.Explanation(system, c.Explain()),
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
		if sample := f.tags.Get(id); sample.Good() {
			described.Value = &sample.Value
		}
	}
	return described
}
