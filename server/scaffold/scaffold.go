// Package scaffold writes a first plant file: a commented template, filled in
// with a PLC's nodes where their names leave no doubt.
package scaffold

import (
	"cmp"
	"embed"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"text/template"

	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
)

// placeholder stands for a node that the user has yet to name. No PLC has its
// namespace, so nothing can be read or written by mistake.
const placeholder = "nsu=urn:replace-me;s="

//go:embed templates/*.tmpl
var templates embed.FS

// Templates lists the names that Plan.Template takes.
func Templates() []string { return []string{"conventional", "nitrogen", "sbr", "lab"} }

// Plan says what to write.
type Plan struct {
	Template       string
	Name, Timezone string
	Source         plantfile.Source // its endpoint, security and user name
	// Login holds further lines for the source, such as where the password is.
	Login   []string
	Signals []Signal
}

// Signal is a node that can become a tag.
type Signal struct {
	Name, Node        string
	Description, Unit string
	Range             *tags.Range
	Scale, Offset     float64 // a scale of zero means none
	Boolean           bool
	ReadOnly          bool // the PLC is known to refuse writes
	Writable          bool // the user wants operators to write it
}

// Draft is a plant file and what is left to do in it.
type Draft struct {
	YAML    string
	Matches []Match // one for each of the template's tags
	Others  int     // signals added as further tags
}

// Match is a template's tag and the node that it was given.
type Match struct {
	Tag, Node string // Node is empty where none, or several, would fit
}

// Write fills in a template. Its controllers start in advisory mode.
func Write(plan Plan) (Draft, error) {
	if !slices.Contains(Templates(), plan.Template) {
		return Draft{}, fmt.Errorf("there is no template %q, only: %s", plan.Template, strings.Join(Templates(), ", "))
	}
	w := &writer{Plan: plan, used: make([]bool, len(plan.Signals)), names: map[string]bool{}, twins: map[string]int{}}
	for _, signal := range plan.Signals {
		w.words = append(w.words, strings.Join(wordsOf(signal.Name), " "))
	}
	parsed, err := template.New("").Funcs(template.FuncMap{
		"quote": strconv.Quote, "list": func(items ...int) []int { return items },
		"input": w.input, "output": w.output, "command": w.command, "others": w.others,
	}).ParseFS(templates, "templates/*.tmpl")
	if err != nil {
		return Draft{}, err
	}
	var text strings.Builder
	err = parsed.ExecuteTemplate(&text, plan.Template+".tmpl", plan)
	w.draft.YAML = text.String()
	return w.draft, err
}

type writer struct {
	Plan
	words []string // of each signal's name
	used  []bool
	names map[string]bool
	twins map[string]int // how many more tags wished for a name
	draft Draft
}

func (w *writer) input(name, words, description, unit string, high float64) string {
	return w.fill(role{Signal: Signal{Name: name, Description: description, Unit: unit, Range: &tags.Range{Max: high}}, words: words})
}

func (w *writer) output(name, words, description, unit string, high float64) string {
	return w.fill(role{Signal: Signal{Name: name, Description: description, Unit: unit, Range: &tags.Range{Max: high}, Writable: true}, words: words})
}

// command is an output without a unit: a switch or a counter.
func (w *writer) command(name, words, description string) string {
	return w.fill(role{Signal: Signal{Name: name, Description: description, Writable: true}, words: words})
}

func (w *writer) fill(r role) string {
	tag, note := r.Signal, "CHECK: put in the node's address"
	tag.Node = placeholder + r.Name
	match := Match{Tag: r.Name}
	switch fitting := w.fitting(r); len(fitting) {
	case 0:
	case 1:
		w.used[fitting[0]] = true
		tag, note = r.playedBy(w.Signals[fitting[0]])
		match.Node = tag.Node
	default:
		note += fmt.Sprintf("; %d nodes would fit, such as %s", len(fitting), strconv.Quote(w.Signals[fitting[0]].Node))
	}
	w.names[r.Name] = true
	w.draft.Matches = append(w.draft.Matches, match)
	return "  # " + note + "\n" + entry(tag)
}

// playedBy keeps the signal's unit, since that is what the PLC sends.
func (r role) playedBy(s Signal) (tag Signal, note string) {
	tag, note = r.Signal, "CHECK: chosen by its name"
	tag.Node, tag.Scale, tag.Offset = s.Node, s.Scale, s.Offset
	if r.Unit == "" {
		return tag, note
	}
	if conversion, err := units.Between(r.Unit, s.Unit); err == nil {
		tag.Unit, tag.Range = s.Unit, &tags.Range{Min: conversion.Apply(r.Range.Min), Max: conversion.Apply(r.Range.Max)}
	} else if s.Unit != "" {
		note += "; the unit is a guess at what " + strconv.Quote(s.Unit) + " means"
	} else {
		note += "; the unit is a guess"
	}
	if s.Range == nil {
		return tag, note + "; so is the range"
	}
	tag.Range = s.Range
	return tag, note
}

// others lists the signals that the template had no use for.
func (w *writer) others(controllers ...string) string {
	var text strings.Builder
	for i, s := range w.Signals {
		if w.used[i] {
			continue
		}
		if w.draft.Others++; w.draft.Others == 1 {
			text.WriteString("\n\n  # The PLC's other signals. Delete those that nobody needs to see.")
		}
		s.Name = w.freeName(s.Name, controllers)
		if units.Check(s.Unit) != nil {
			s.Unit = "[" + strings.NewReplacer("[", "", "]", "").Replace(s.Unit) + "]" // a label, which converts to nothing
		}
		text.WriteString("\n" + entry(s))
	}
	return text.String()
}

func entry(s Signal) string {
	keys := []string{"source: plc", "node: " + strconv.Quote(s.Node)}
	if s.Unit != "" {
		keys = append(keys, "unit: "+strconv.Quote(s.Unit))
	}
	if s.Range != nil {
		keys = append(keys, fmt.Sprintf("range: [%s, %s]", plain(s.Range.Min), plain(s.Range.Max)))
	}
	if cmp.Or(s.Scale, 1) != 1 {
		keys = append(keys, "scale: "+plain(s.Scale))
	}
	if s.Offset != 0 {
		keys = append(keys, "offset: "+plain(s.Offset))
	}
	if s.Writable {
		keys = append(keys, "writable: true")
	}
	if s.Description != "" {
		keys = append(keys, "description: "+strconv.Quote(s.Description))
	}
	return fmt.Sprintf("  %s: {%s}", s.Name, strings.Join(keys, ", "))
}

func plain(value float64) string { return strconv.FormatFloat(value, 'g', 12, 64) }
