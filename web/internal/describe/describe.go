// Package describe puts controllers' parameters, outputs, explanations and errors
// in the form that several features of the API share.
package describe

import (
	"cmp"
	"errors"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/runner"
	"github.com/rotifer-scada/rotifer/server/units"
	"github.com/rotifer-scada/rotifer/web/internal/site"
)

// ParameterInfo is what a form needs to know of a setting.
type ParameterInfo struct {
	Key       string          `json:"key"`
	Label     string          `json:"label"`
	Help      string          `json:"help"`
	Kind      control.Kind    `json:"kind"`
	Unit      string          `json:"unit"`
	Min       *float64        `json:"min,omitempty"`
	Max       *float64        `json:"max,omitempty"`
	Choices   []string        `json:"choices,omitempty"`
	Columns   []ParameterInfo `json:"columns,omitempty"`
	Default   any             `json:"default,omitempty"`
	Required  bool            `json:"required"`
	Access    control.Access  `json:"access" enum:"operating,tuning,fixed" doc:"Who changes it: operators, supervisors, or only the plant file."`
	Condition bool            `json:"condition,omitempty" doc:"It says how the plant stands now, so restoring a revision leaves it."`
	Changed   bool            `json:"changed" doc:"It differs from the plant file."`
}

// Parameters describes settings, of which those named in changed differ from the plant file.
func Parameters(all []control.Param, changed []string) []ParameterInfo {
	return site.Mapped(all, func(p control.Param) ParameterInfo {
		info := ParameterInfo{
			Key: p.Key, Label: p.Label, Help: p.Help, Kind: p.Kind, Unit: p.Unit, Choices: p.Choices,
			Columns: Parameters(p.Columns, nil), Default: p.Default, Required: p.Required,
			Access: cmp.Or(p.Access, "tuning"), Condition: p.Condition, Changed: slices.Contains(changed, p.Key),
		}
		if p.Min != 0 || p.Max != 0 {
			info.Min, info.Max = site.Nullable(p.Min), site.Nullable(p.Max)
		}
		return info
	})
}

// ControllerOutput is one output, as computed, as set by hand and as the PLC holds it.
type ControllerOutput struct {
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

// Output describes one output of a controller.
func Output(o runner.Output) ControllerOutput {
	described := ControllerOutput{
		Key: o.Key, Label: o.Label, Tag: o.Tag.Name, Unit: o.Tag.Unit, Switch: o.Switch, States: o.Tag.States,
		Value: site.Nullable(o.Advised), Manual: site.Nullable(o.Manual), Actual: site.Nullable(o.Actual),
	}
	if r := o.Tag.Range; r != nil {
		described.Min, described.Max = site.Nullable(r.Min), site.Nullable(r.Max)
	}
	return described
}

// ExplanationText is an explanation with its numbers written out.
type ExplanationText struct {
	Summary     string             `json:"summary"`
	Steps       []ExplanationStep  `json:"steps"`
	Limits      []string           `json:"limits"`
	Substituted []SubstitutedInput `json:"substituted"`
}

// ExplanationStep is one line of a calculation.
type ExplanationStep struct {
	Label string `json:"label"`
	Text  string `json:"text"`
}

// SubstitutedInput says what stands in for an input, and why.
type SubstitutedInput struct {
	Input string `json:"input"`
	Why   string `json:"why"`
	Using string `json:"using"`
}

// Explanation writes one out in a system of units.
func Explanation(system units.System, e control.Explanation) ExplanationText {
	text := func(t control.Text) string {
		return t.In(func(q control.Quantity) control.Quantity {
			return control.Q(system.Show(q.Value, q.Unit))
		})
	}
	return ExplanationText{
		Summary: text(e.Summary),
		Steps:   site.Mapped(e.Steps, func(l control.Line) ExplanationStep { return ExplanationStep{l.Label, text(l.Text)} }),
		Limits:  site.Mapped(e.Limits, text),
		Substituted: site.Mapped(e.Substituted, func(s control.Substitution) SubstitutedInput {
			return SubstitutedInput{s.Input, s.Why, text(s.Using)}
		}),
	}
}

// Text writes one sentence out in a system of units.
func Text(system units.System, t control.Text) string {
	return Explanation(system, control.Explanation{Summary: t}).Summary
}

// RunnerProblem gives an error of package runner its status.
func RunnerProblem(err error) error {
	switch {
	case errors.Is(err, runner.ErrUnknown):
		return huma.Error404NotFound(err.Error())
	case errors.Is(err, runner.ErrConflict):
		return huma.Error409Conflict(err.Error())
	case errors.Is(err, runner.ErrInvalid):
		return huma.Error422UnprocessableEntity(err.Error())
	case errors.Is(err, runner.ErrStopped):
		return huma.Error503ServiceUnavailable(err.Error())
	}
	return err
}
