package plantfile

import (
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"

	"github.com/rotifer-scada/rotifer/server/internal/formula"
	"github.com/rotifer-scada/rotifer/server/internal/section"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Limits on all expressions together, since each is compiled.
const (
	maxCalculated     = 20_000
	maxExpressionText = 1_000_000
)

// calculations knows which tags each calculated tag reads.
type calculations struct {
	inputs     map[string][]string
	continuous map[string]bool // recorded live, though they may read lab results
	text       int
	inLoops    map[string]bool // nil until every tag has been read
}

func (c *calculations) read(name string, n section.Node) string {
	text, ok := n.Scalar()
	if !ok {
		return ""
	}
	f, err := formula.Compile(text)
	if !n.OK(err) {
		return ""
	}
	if c.text += len(text); c.text > maxExpressionText || len(c.inputs) == maxCalculated {
		n.Refuse("a plant has at most %d calculated tags, with %d characters in all their expressions", maxCalculated, maxExpressionText)
	}
	inputs := f.Tags
	c.inputs[name] = inputs
	n.Document().Later(func() {
		for _, input := range inputs {
			n.Resolve(input)
		}
		if c.inLoops == nil {
			c.inLoops = c.findLoops()
		}
		if c.inLoops[name] {
			n.Errorf("it depends on itself: %s", strings.Join(c.extendLoop([]string{name}, map[string]bool{}), " reads "))
		}
	})
	return text
}

// markSampled finds the tags that are calculated from lab results. One that also reads
// an instrument and goes to a controller stays continuous: history must show what that saw.
func (c *calculations) markSampled(file *File) {
	file.inputs = c.inputs
	controlled := map[string]bool{}
	for _, controller := range file.Controllers {
		for _, name := range controller.BoundTags() {
			controlled[name] = true
		}
	}
	type origin struct{ lab, instrument bool }
	origins := map[string]origin{}
	var originOf func(name string) origin
	originOf = func(name string) origin {
		o, seen := origins[name]
		if seen {
			return o
		}
		if tag, _ := file.Tag(name); tag.Kind != tags.Calculated {
			return origin{tag.Kind == tags.Lab, tag.Kind != tags.Lab}
		}
		origins[name] = o // ends a loop, which is reported later
		for _, input := range c.inputs[name] {
			from := originOf(input)
			o = origin{o.lab || from.lab, o.instrument || from.instrument}
		}
		if c.continuous[name] || o.instrument && controlled[name] {
			o = origin{instrument: true}
		}
		origins[name], file.Tags[file.tagIndex[name]].Sampled = o, o.lab
		return o
	}
	for name := range c.inputs {
		originOf(name)
	}
}

// findLoops returns the tags that read themselves, directly or through others.
func (c *calculations) findLoops() map[string]bool {
	inLoops := map[string]bool{}
	names := slices.Sorted(maps.Keys(c.inputs))
	reads := simple.NewDirectedGraph()
	for i, name := range names {
		for _, input := range c.inputs[name] {
			if j, calculated := slices.BinarySearch(names, input); input == name {
				inLoops[name] = true
			} else if calculated {
				reads.SetEdge(simple.Edge{F: simple.Node(i), T: simple.Node(j)})
			}
		}
	}
	for _, group := range topo.TarjanSCC(reads) {
		if len(group) > 1 {
			for _, tag := range group {
				inLoops[names[tag.ID()]] = true
			}
		}
	}
	return inLoops
}

// extendLoop extends a chain of tags, each reading the next, back to its first. It is nil if there is no way.
func (c *calculations) extendLoop(chain []string, seen map[string]bool) []string {
	for _, input := range c.inputs[chain[len(chain)-1]] {
		if input == chain[0] {
			return append(chain, input)
		}
		if !seen[input] {
			seen[input] = true
			if loop := c.extendLoop(append(chain, input), seen); loop != nil {
				return loop
			}
		}
	}
	return nil
}
