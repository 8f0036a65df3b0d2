package plantfile

import (
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/server/internal/formula"
)

func (r *reader) readExpression(name string, n node) string {
	text, ok := n.scalar()
	if !ok {
		return ""
	}
	f, err := formula.Compile(text)
	if !n.ok(err) {
		return ""
	}
	r.reads[name] = f.Tags
	r.later(func() {
		for _, input := range f.Tags {
			r.resolve(n, input)
		}
		if loop := r.pathTo(name, name, map[string]bool{}); loop != nil {
			n.errorf("it depends on itself: %s", strings.Join(append([]string{name}, loop...), " reads "))
		}
	})
	return text
}

// pathTo returns the tags through which from reads target, or nil if it does not.
func (r *reader) pathTo(target, from string, seen map[string]bool) []string {
	for _, input := range r.reads[from] {
		if input == target {
			return []string{input}
		}
		if !seen[input] {
			seen[input] = true
			if rest := r.pathTo(target, input, seen); rest != nil {
				return slices.Insert(rest, 0, input)
			}
		}
	}
	return nil
}
