package section

import (
	"fmt"
	"iter"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/server/params"
	"github.com/rotifer-scada/rotifer/server/units"
)

// Node is a place in the file. Its methods report what is wrong there and return
// a zero value, so that reading goes on and every problem is found in one pass.
// An absent node gives zero values silently.
type Node struct {
	doc  *Document
	yaml *element // nil if absent
	line int
	// Its path is joined only on demand: most nodes are absent and never reported.
	parent, key string
}

// Document returns the file that the node is in.
func (n Node) Document() *Document { return n.doc }

// Key returns the keys that lead to the node, such as controllers.sludge.setpoint.
func (n Node) Key() string {
	key := shorten(n.key, maxKeyShown)
	if n.parent == "" {
		return key
	}
	return n.parent + "." + key
}

// Present reports whether the file gives a value here.
func (n Node) Present() bool { return n.yaml != nil }

// IsMapping reports whether the value is keys with values.
func (n Node) IsMapping() bool { return n.Present() && n.yaml.kind == mapping }

// IsList reports whether the value is a list.
func (n Node) IsList() bool { return n.Present() && n.yaml.kind == list }

// Len returns how many entries of a list, or keys, are written here.
func (n Node) Len() int {
	switch {
	case n.IsList():
		return len(n.yaml.content)
	case n.IsMapping():
		return len(n.yaml.content) / 2
	}
	return 0
}

// Absent returns the same place without its value.
func (n Node) Absent() Node {
	n.yaml = nil
	return n
}

// Release frees the keys of an entry that has been read, unless an alias may lead to it.
func (n Node) Release() {
	if n.IsMapping() && !n.yaml.shared {
		n.yaml.content = nil
	}
}

// Errorf reports a problem at this place.
func (n Node) Errorf(format string, args ...any) {
	n.doc.report(Problem{Line: n.line, Key: n.Key(), Message: fmt.Sprintf(format, args...)})
}

// Hintf is Errorf with a suggestion, which may be empty.
func (n Node) Hintf(hint, format string, args ...any) {
	if hint != "" {
		hint = "; " + hint
	}
	n.Errorf("%s%s", fmt.Sprintf(format, args...), hint)
}

// OK reports err, if there is one.
func (n Node) OK(err error) bool {
	if err != nil {
		n.Errorf("%v", err)
	}
	return err == nil
}

func (n Node) child(key string, y *element, line int) Node {
	if y != nil && (!n.visit(y) || y.kind == null) {
		y = nil
	}
	return Node{doc: n.doc, yaml: y, key: key, line: line}
}

// Scalar returns the text of a single value, and whether there is one.
func (n Node) Scalar() (string, bool) {
	if !n.Present() {
		return "", false
	}
	if n.yaml.kind >= list {
		n.Errorf("expected a single value, not a list or keys")
		return "", false
	}
	return strings.TrimSpace(n.yaml.text), true
}

// Text is Scalar where an absent value may be empty.
func (n Node) Text() string {
	text, _ := n.Scalar()
	return text
}

// Flag reads true or false.
func (n Node) Flag() bool {
	text, ok := n.Scalar()
	if !ok {
		return false
	}
	value, err := params.Flag(text)
	n.OK(err)
	return value
}

// Choice returns one of choices, or fallback if the node is absent or wrong.
func (n Node) Choice(fallback string, choices ...string) string {
	text, ok := n.Scalar()
	if !ok {
		return fallback
	}
	chosen, err := params.Choose(text, choices)
	if !n.OK(err) {
		return fallback
	}
	return chosen
}

// Choose is Choice for a named string type.
func Choose[T ~string](n Node, fallback T, choices []T) T {
	texts := make([]string, len(choices))
	for i, choice := range choices {
		texts[i] = string(choice)
	}
	return T(n.Choice(string(fallback), texts...))
}

// Quantity reads a number with its unit and returns it in unit.
func (n Node) Quantity(unit string) (float64, bool) {
	text, ok := n.Scalar()
	if !ok {
		return 0, false
	}
	value, err := units.Parse(text, unit)
	return value, n.OK(err)
}

// Number reads a number without a unit.
func (n Node) Number() (float64, bool) { return n.Quantity("") }

// Amount is Quantity for a value of a tag, where a bare number is in the tag's unit.
func (n Node) Amount(unit string) (float64, bool) {
	if n.Present() && n.yaml.kind < list {
		if value, err := units.Parse(n.yaml.text, ""); err == nil {
			return value, true
		}
	}
	return n.Quantity(unit)
}

// Span is Amount for a difference, such as a deadband: 9 degF is 5 degC.
func (n Node) Span(unit string) (float64, bool) {
	if unit == "degC" || unit == "degF" {
		if kelvin, err := units.Parse(n.Text(), "K"); err == nil {
			degree, _ := units.Convert(1, unit, "K")
			return kelvin / degree, true
		}
	}
	return n.Amount(unit)
}

// Integer reads a whole number from least to most.
func (n Node) Integer(least, most int) (int, bool) {
	value, ok := n.Number()
	if ok && (value < float64(least) || value > float64(most) || value != float64(int(value))) {
		n.Errorf("expected a whole number from %d to %d", least, most)
		return 0, false
	}
	return int(value), ok
}

// Duration returns a time such as "15 s", or fallback if it is absent or wrong.
func (n Node) Duration(fallback, least, most time.Duration) time.Duration {
	seconds, ok := n.Quantity("s")
	if !ok {
		return fallback
	}
	if seconds < least.Seconds() || seconds > most.Seconds() {
		n.Errorf("%s is outside %s to %s", n.Text(), spell(least), spell(most))
		return fallback
	}
	return time.Duration(seconds * float64(time.Second)).Round(time.Millisecond)
}

func spell(d time.Duration) string {
	switch {
	case d >= 48*time.Hour:
		return fmt.Sprintf("%.0f d", d.Hours()/24)
	case d >= time.Hour:
		return fmt.Sprintf("%g h", d.Hours())
	default:
		return fmt.Sprintf("%g s", d.Seconds())
	}
}

// Items returns a list's members. Anything else counts as a list of one.
func (n Node) Items() []Node {
	if !n.Present() {
		return nil
	}
	if !n.IsList() {
		return []Node{n}
	}
	items := make([]Node, 0, len(n.yaml.content))
	for i := range n.yaml.content {
		y := &n.yaml.content[i]
		item := n.child(fmt.Sprintf("%s[%d]", shorten(n.key, maxKeyShown), i+1), y, int(y.line))
		item.parent = n.parent
		if n.doc.ended {
			break
		}
		if !item.Present() {
			item.Errorf("the entry is empty")
			continue
		}
		items = append(items, item)
	}
	return items
}

// Texts reads a list of single values.
func (n Node) Texts() []string {
	var texts []string
	for _, item := range n.Items() {
		texts = append(texts, item.Text())
	}
	return texts
}

// Entries walks a mapping whose keys are the user's own names.
func (n Node) Entries() iter.Seq2[string, Node] {
	return func(yield func(string, Node) bool) {
		for _, f := range n.Fields().list {
			if n.doc.ended || !yield(f.key, f) {
				return
			}
		}
	}
}

// Plain returns the node as strings, []any and map[string]any.
func (n Node) Plain(depth int) any {
	switch {
	case !n.Present():
		return nil
	case depth == 0 || n.yaml.kind < list:
		return n.Text()
	case n.IsList():
		items := []any{}
		for _, item := range n.Items() {
			items = append(items, item.Plain(depth-1))
		}
		return items
	}
	values := map[string]any{}
	for key, value := range n.Entries() {
		values[key] = value.Plain(depth - 1)
	}
	return values
}
