package plantfile

import (
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/rotifer-scada/rotifer/internal/suggest"
)

// mapping is a node with fixed keys. Ask for each with get or require, then call
// done, which reports the keys that nobody asked for.
type mapping struct {
	node
	prefix  string // its path
	list    []node
	index   map[string]int
	known   []string
	missing []string
}

func (n node) fields() *mapping {
	m := &mapping{node: n, prefix: n.path()}
	switch {
	case !n.present():
	case !n.isMapping():
		n.errorf("expected keys with values, written as `key: value`")
	default:
		m.list, m.index = make([]node, 0, len(n.yaml.Content)/2), map[string]int{}
		m.collect(n.yaml, 0)
	}
	return m
}

// collect adds y's keys, then those that it merges in with "<<".
func (m *mapping) collect(y *yaml.Node, depth int) {
	var merged []node
	for i := 0; i+1 < len(y.Content); i += 2 {
		key := y.Content[i]
		name := strings.TrimSpace(key.Value)
		value := m.at(name, y.Content[i+1], key.Line)
		earlier, repeated := m.index[name]
		switch {
		case key.ShortTag() == "!!merge":
			merged = append(merged, value.items()...)
		case !repeated:
			m.index[name] = len(m.list)
			m.list = append(m.list, value)
		case depth == 0:
			value.errorf("given twice; the first is on line %d", m.list[earlier].line)
		}
	}
	for _, other := range merged {
		if !other.isMapping() || depth >= maxMergeDepth {
			other.errorf("only keys with values can be merged, at most %d deep", maxMergeDepth)
			continue
		}
		m.collect(other.yaml, depth+1)
	}
}

func (m *mapping) at(key string, y *yaml.Node, line int) node {
	n := m.child(key, y, line)
	n.parent = m.prefix
	return n
}

func (m *mapping) get(key string) node {
	// Without keys there is none to suggest another for.
	if len(m.list) > 0 && !slices.Contains(m.known, key) {
		m.known = append(m.known, key)
	}
	if i, ok := m.index[key]; ok {
		return m.list[i]
	}
	return m.at(key, nil, m.line)
}

func (m *mapping) require(key string) node {
	n := m.get(key)
	if !n.present() || n.yaml.Kind == yaml.ScalarNode && strings.TrimSpace(n.yaml.Value) == "" {
		m.missing = append(m.missing, key)
		n.yaml = nil
	}
	return n
}

func (m *mapping) done() {
	for _, f := range m.list {
		if slices.Contains(m.known, f.key) {
			continue
		}
		hint := suggest.Hint(f.key, m.known)
		if !f.present() && strings.Contains(f.key, ":") {
			hint = "put a space after the colon"
		} else if !f.present() && f.key != "" && f.key[0] >= '0' && f.key[0] <= '9' {
			hint = "a comma ends a value here: write numbers with a decimal point and no thousands separator"
		}
		f.hintf(hint, "unknown key")
		// One typing slip is one problem, not also a missing key.
		if meant, ok := suggest.Closest(f.key, m.known); ok {
			m.missing = slices.DeleteFunc(m.missing, func(key string) bool { return key == meant })
		}
	}
	if m.present() && !m.isMapping() {
		return
	}
	for _, key := range m.missing {
		m.get(key).errorf("missing; it is required")
	}
}
