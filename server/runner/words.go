package runner

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/rotifer-scada/rotifer/control"
)

// A name is told from a plain word by its backquotes, or by a dot or underscore in it.
var namePattern = regexp.MustCompile("`[\\w.]+`|[\\w-]+([._][\\w-]+)+")

func replaceNames(text string, words map[string]string) string {
	return namePattern.ReplaceAllStringFunc(text, func(name string) string { return cmp.Or(words[strings.Trim(name, "`")], name) })
}

// quoted lets a label stand inside a sentence. An empty one stays empty.
func quoted(label string) string {
	if label == "" {
		return ""
	}
	return "“" + label + "”"
}

// InWords replaces the names of the controller's tags in a sentence by their descriptions.
func (s Status) InWords(text string) string { return replaceNames(text, s.descriptions) }

// misfit is the error for parameters that do not fit together. It names them by their keys, as the API and the plant file do.
type misfit struct {
	kind     control.Type
	problems []control.Problem
}

func (m *misfit) Error() string { return m.join(nil) }

// inWords names them by their labels, as the pages do.
func (m *misfit) inWords() string {
	labels := map[string]string{}
	add := func(label string, keys ...string) {
		for _, key := range keys {
			labels[key] = quoted(label)
		}
	}
	for _, o := range m.kind.Outputs {
		add(o.Label, o.Key, "outputs."+o.Key)
	}
	for _, in := range m.kind.Inputs {
		add(in.Label, in.Key, "inputs."+in.Key)
	}
	for _, p := range m.kind.Params {
		add(p.Label, p.Key)
		for _, choice := range p.Choices {
			if strings.Contains(choice, "_") {
				add(strings.ReplaceAll(choice, "_", " "), choice)
			}
		}
	}
	return m.join(labels)
}

func (m *misfit) join(labels map[string]string) string {
	messages := make([]string, len(m.problems))
	for i, problem := range m.problems {
		messages[i] = replaceNames(problem.Message, labels)
		if label := labels[problem.Key]; label == "" || !strings.Contains(messages[i], label) {
			messages[i] = strings.TrimPrefix(cmp.Or(label, problem.Key)+": "+messages[i], ": ")
		}
	}
	return strings.Join(messages, "; ")
}
