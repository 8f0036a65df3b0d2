package plantfile

import (
	"fmt"
	"iter"
	"os"
	"path/filepath"
	"strings"
	"time"

	"go.yaml.in/yaml/v3"

	"github.com/rotifer-scada/rotifer/server/params"
	"github.com/rotifer-scada/rotifer/server/units"
)

// node is a place in the file. Its methods report what is wrong there and return
// a zero value, so that reading goes on and every problem is found in one pass.
// An absent node gives zero values silently.
type node struct {
	r    *reader
	yaml *yaml.Node // nil if absent
	line int
	// Its path is joined only on demand: most nodes are absent and never reported.
	parent, key string
}

func (n node) path() string {
	if n.parent == "" {
		return n.key
	}
	return n.parent + "." + n.key
}

func (n node) present() bool { return n.yaml != nil }

func (n node) isMapping() bool { return n.present() && n.yaml.Kind == yaml.MappingNode }

func (n node) isList() bool { return n.present() && n.yaml.Kind == yaml.SequenceNode }

func (n node) errorf(format string, args ...any) {
	n.r.report(Problem{Line: n.line, Key: n.path(), Message: fmt.Sprintf(format, args...)})
}

// hintf is errorf with a suggestion, which may be empty.
func (n node) hintf(hint, format string, args ...any) {
	if hint != "" {
		hint = "; " + hint
	}
	n.errorf("%s%s", fmt.Sprintf(format, args...), hint)
}

// ok reports err, if there is one.
func (n node) ok(err error) bool {
	if err != nil {
		n.errorf("%v", err)
	}
	return err == nil
}

func (n node) child(path string, y *yaml.Node, line int) node {
	if y != nil && y.Kind == yaml.AliasNode {
		y = y.Alias
	}
	if y != nil && (y.ShortTag() == "!!null" || !n.r.visit()) {
		y = nil
	}
	return node{r: n.r, yaml: y, key: path, line: line}
}

// scalar returns the text of a single value, and whether there is one.
func (n node) scalar() (string, bool) {
	if !n.present() {
		return "", false
	}
	if n.yaml.Kind != yaml.ScalarNode {
		n.errorf("expected a single value, not a list or keys")
		return "", false
	}
	return strings.TrimSpace(n.yaml.Value), true
}

func (n node) text() string {
	text, _ := n.scalar()
	return text
}

func (n node) flag() bool {
	text, ok := n.scalar()
	if !ok {
		return false
	}
	value, err := params.Flag(text)
	n.ok(err)
	return value
}

// choice returns one of choices, or fallback if the node is absent or wrong.
func (n node) choice(fallback string, choices ...string) string {
	text, ok := n.scalar()
	if !ok {
		return fallback
	}
	chosen, err := params.Choose(text, choices)
	if !n.ok(err) {
		return fallback
	}
	return chosen
}

// quantity reads a number with its unit and returns it in unit.
func (n node) quantity(unit string) (float64, bool) {
	text, ok := n.scalar()
	if !ok {
		return 0, false
	}
	value, err := units.Parse(text, unit)
	return value, n.ok(err)
}

func (n node) number() (float64, bool) { return n.quantity("") }

// amount is quantity for a value of a tag, where a bare number is in the tag's unit.
func (n node) amount(unit string) (float64, bool) {
	if n.present() && n.yaml.Kind == yaml.ScalarNode {
		if value, err := units.Parse(n.yaml.Value, ""); err == nil {
			return value, true
		}
	}
	return n.quantity(unit)
}

// span is amount for a difference, such as a deadband: 9 degF is 5 degC.
func (n node) span(unit string) (float64, bool) {
	if unit == "degC" || unit == "degF" {
		if kelvin, err := units.Parse(n.text(), "K"); err == nil {
			degree, _ := units.Convert(1, unit, "K")
			return kelvin / degree, true
		}
	}
	return n.amount(unit)
}

func (n node) integer(least, most int) (int, bool) {
	value, ok := n.number()
	if ok && (value < float64(least) || value > float64(most) || value != float64(int(value))) {
		n.errorf("expected a whole number from %d to %d", least, most)
		return 0, false
	}
	return int(value), ok
}

// duration returns a time such as "15 s", or fallback if it is absent or wrong.
func (n node) duration(fallback, least, most time.Duration) time.Duration {
	seconds, ok := n.quantity("s")
	if !ok {
		return fallback
	}
	if seconds < least.Seconds() || seconds > most.Seconds() {
		n.errorf("%s is outside %s to %s", n.text(), spell(least), spell(most))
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

// items returns a list's members. Anything else counts as a list of one.
func (n node) items() []node {
	if !n.present() {
		return nil
	}
	if !n.isList() {
		return []node{n}
	}
	items := make([]node, 0, len(n.yaml.Content))
	for i, y := range n.yaml.Content {
		item := n.child(fmt.Sprintf("%s[%d]", n.path(), i+1), y, y.Line)
		if !item.present() {
			item.errorf("the entry is empty")
			continue
		}
		items = append(items, item)
	}
	return items
}

func (n node) texts() []string {
	var texts []string
	for _, item := range n.items() {
		texts = append(texts, item.text())
	}
	return texts
}

// entries walks a mapping whose keys are the user's own names.
func (n node) entries() iter.Seq2[string, node] {
	return func(yield func(string, node) bool) {
		for _, f := range n.fields().list {
			if !yield(f.key, f) {
				return
			}
		}
	}
}

// file returns a path, taken from the plant file's folder if it is relative.
func (n node) file() string {
	path := n.text()
	if path == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(n.r.dir, path)
}

// Secret is a password or key. It prints as stars.
type Secret string

func (Secret) String() string { return "***" }

// MarshalText keeps the secret out of JSON and logs.
func (s Secret) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// secret reads {env: NAME} or {file: PATH}. A plant file is copied and mailed
// around, so it never holds the secret itself.
func (n node) secret() Secret {
	if !n.present() {
		return ""
	}
	const how = "write {env: VARIABLE} or {file: PATH}"
	if !n.isMapping() {
		n.errorf("a secret does not belong in the plant file; %s", how)
		return ""
	}
	m := n.fields()
	env, file := m.get("env"), m.get("file")
	m.done()
	switch {
	case env.present() == file.present():
		n.errorf("%s", how)
	case env.present():
		value := os.Getenv(env.text())
		if value == "" {
			env.errorf("the environment variable %s is not set", env.text())
		}
		return Secret(value)
	default:
		data, err := readLimited(file.file(), maxSecretBytes)
		file.ok(err)
		return Secret(strings.TrimRight(strings.TrimPrefix(string(data), "\ufeff"), "\r\n"))
	}
	return ""
}

// plain returns the node as strings, []any and map[string]any.
func (n node) plain(depth int) any {
	switch {
	case !n.present():
		return nil
	case depth == 0 || n.yaml.Kind == yaml.ScalarNode:
		return n.text()
	case n.isList():
		items := []any{}
		for _, item := range n.items() {
			items = append(items, item.plain(depth-1))
		}
		return items
	}
	values := map[string]any{}
	for key, value := range n.entries() {
		values[key] = value.plain(depth - 1)
	}
	return values
}
