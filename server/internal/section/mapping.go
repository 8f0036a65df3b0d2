package section

import (
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/internal/suggest"
)

// Mapping is a Node with fixed keys. Ask for each with Get or Require, then call
// Done, which reports the keys that nobody asked for.
type Mapping struct {
	Node
	prefix  string // its path
	list    []Node
	index   map[string]int // nil while the list is short
	known   []string
	missing []string
}

// Fields reads the node as keys with values.
func (n Node) Fields() *Mapping {
	m := &Mapping{Node: n, prefix: n.Key()}
	switch {
	case !n.Present():
	case !n.IsMapping():
		n.Errorf("expected keys with values, written as `key: value`")
	default:
		m.list = make([]Node, 0, len(n.yaml.content)/2)
		m.collect(n.yaml, 0)
	}
	return m
}

// collect adds y's keys, then those that it merges in with "<<".
func (m *Mapping) collect(y *element, depth int) {
	var merged []Node
	for i := 0; i+1 < len(y.content); i += 2 {
		key := y.content[i]
		if !m.CountText(len(key.text)) {
			return
		}
		name := strings.TrimSpace(key.text)
		value := m.at(name, &y.content[i+1], int(key.line))
		earlier, repeated := m.find(name)
		switch {
		case key.kind == mergeKey:
			merged = append(merged, value.Items()...)
		case !repeated:
			m.add(value)
		case depth == 0:
			value.Errorf("given twice; the first is on line %d", m.list[earlier].line)
		}
	}
	for _, other := range merged {
		if !other.IsMapping() || depth >= maxMergeDepth {
			other.Errorf("only keys with values can be merged, at most %d deep", maxMergeDepth)
			continue
		}
		m.collect(other.yaml, depth+1)
	}
}

// shortList is how many keys are found sooner without an index.
const shortList = 12

func (m *Mapping) add(value Node) {
	if m.list = append(m.list, value); len(m.list) <= shortList {
		return
	}
	if m.index == nil {
		m.index = make(map[string]int, cap(m.list))
	}
	for i := len(m.index); i < len(m.list); i++ {
		m.index[m.list[i].key] = i
	}
}

func (m *Mapping) find(key string) (int, bool) {
	if m.index != nil {
		i, ok := m.index[key]
		return i, ok
	}
	for i := range m.list {
		if m.list[i].key == key {
			return i, true
		}
	}
	return 0, false
}

func (m *Mapping) at(key string, y *element, line int) Node {
	n := m.child(key, y, line)
	n.parent = m.prefix
	return n
}

// Get returns the value of a key, which may be absent.
func (m *Mapping) Get(key string) Node {
	// Without keys there is none to suggest another for.
	if len(m.list) > 0 && !slices.Contains(m.known, key) {
		if m.known == nil {
			m.known = make([]string, 0, 2*shortList)
		}
		m.known = append(m.known, key)
	}
	if i, ok := m.find(key); ok {
		return m.list[i]
	}
	return m.at(key, nil, m.line)
}

// Require is Get for a key that Done reports if it is absent or empty.
func (m *Mapping) Require(key string) Node {
	n := m.Get(key)
	if !n.Present() || n.yaml.kind < list && strings.TrimSpace(n.yaml.text) == "" {
		m.missing = append(m.missing, key)
		n.yaml = nil
	}
	return n
}

// GetIf is Require if required, and otherwise Get.
func (m *Mapping) GetIf(key string, required bool) Node {
	if required {
		return m.Require(key)
	}
	return m.Get(key)
}

// Done reports unknown and missing keys.
func (m *Mapping) Done() {
	for _, f := range m.list {
		if m.doc.ended {
			return
		}
		if slices.Contains(m.known, f.key) {
			continue
		}
		hint := suggest.Hint(f.key, m.known)
		if !f.Present() && strings.Contains(f.key, ":") {
			hint = "put a space after the colon"
		} else if !f.Present() && f.key != "" && f.key[0] >= '0' && f.key[0] <= '9' {
			hint = "a comma ends a value here: write numbers with a decimal point and no thousands separator"
		}
		f.Hintf(hint, "unknown key")
		// One typing slip is one problem, not also a missing key.
		if meant, ok := suggest.Closest(f.key, m.known); ok {
			m.missing = slices.DeleteFunc(m.missing, func(key string) bool { return key == meant })
		}
	}
	if m.Present() && !m.IsMapping() {
		return
	}
	for _, key := range m.missing {
		m.Get(key).Errorf("missing; it is required")
	}
}
