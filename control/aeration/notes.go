package aeration

import (
	"cmp"
	"slices"

	"github.com/rotifer-scada/rotifer/control"
)

// reason is a sentence about concentrations in mg/L or percentages, which costs
// nothing until someone reads it. Its format takes the numbers in order, as %v.
type reason struct {
	format  string
	count   int
	numbers [6]float64
}

func because(format string, numbers ...float64) reason {
	r := reason{format: format}
	r.count = copy(r.numbers[:], numbers)
	return r
}

func (r reason) text() control.Text {
	args := make([]any, r.count)
	for i := range args {
		args[i] = control.Q(r.numbers[i], "")
	}
	return control.Textf(r.format, args...)
}

type workedLine struct {
	label string
	reason
	// quantities stands in for the reason where units differ between readers.
	quantities *control.Text
}

// notes gather what a step has to tell.
type notes struct {
	lines       []workedLine
	limits      []control.Text
	substituted []control.Substitution
	alerts      []control.Alert
}

func (n *notes) show(label, format string, numbers ...float64) {
	n.lines = append(n.lines, workedLine{label: label, reason: because(format, numbers...)})
}

func (n *notes) showText(label, format string, args ...any) {
	n.lines = append(n.lines, workedLine{label: label, quantities: new(control.Textf(format, args...))})
}

func (n *notes) limit(format string, args ...any) {
	n.limits = append(n.limits, control.Textf(format, args...))
}

func (n *notes) substitute(s signal, using control.Text) {
	n.substituted = append(n.substituted, control.Substitution{Input: s.tag, Why: s.fault, Using: using})
}

// without records that a step does without a signal, and tells maintenance.
func (n *notes) without(s signal, using control.Text) {
	n.substitute(s, using)
	key := "without/" + s.tag
	if !slices.ContainsFunc(n.alerts, func(a control.Alert) bool { return a.Key == key }) {
		n.alerts = append(n.alerts, control.Alert{
			Key: key, Instruments: []string{s.tag},
			Message:  "Running without " + s.tag + ", because " + s.fault,
			Response: "Check the instrument. The faceplate shows what stands in for it; control resumes by itself.",
		})
	}
}

func (n *notes) explanation() control.Explanation {
	e := control.Explanation{Steps: []control.Line{}, Limits: slices.Clone(n.limits), Substituted: n.substituted}
	for _, l := range n.lines {
		e.Steps = append(e.Steps, control.Line{Label: l.label, Text: *cmp.Or(l.quantities, new(l.text()))})
	}
	return e
}

func mgL(value float64) control.Quantity     { return control.Q(value, "mg/L") }
func percent(value float64) control.Quantity { return control.Q(value, "%") }
func flow(value float64) control.Quantity    { return control.Q(value, "m3/h") }
func celsius(value float64) control.Quantity { return control.Q(value, "degC") }
func days(value float64) control.Quantity    { return control.Q(value, "d") }
