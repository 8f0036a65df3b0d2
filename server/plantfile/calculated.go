package plantfile

import (
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/server/internal/formula"
	"github.com/rotifer-scada/rotifer/server/internal/section"
)

func (r *reader) readExpression(name string, n section.Node) string {
	text, ok := n.Scalar()
	if !ok {
		return ""
	}
	f, err := formula.Compile(text)
	if !n.OK(err) {
		return ""
	}
	r.reads[name] = f.Tags
	r.doc.Later(func() {
		for _, input := range f.Tags {
			n.Resolve(input)
		}
		if loop := r.pathTo(name, name, map[string]bool{}); loop != nil {
			n.Errorf("it depends on itself: %s", strings.Join(append([]string{name}, loop...), " reads "))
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
