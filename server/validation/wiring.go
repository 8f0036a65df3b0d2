package validation

import (
	"cmp"
	"math"
	"regexp"
	"strconv"

	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/units"
)

// wiring says what a tag's numbers mean.
type wiring struct {
	Source     string  `json:"source,omitempty"`
	Address    string  `json:"address,omitempty"`
	Expression string  `json:"expression,omitempty"`
	Unit       string  `json:"unit,omitempty"`
	Scale      float64 `json:"scale"`
	Offset     float64 `json:"offset,omitempty"`
}

func wiringOf(tag plantfile.Tag) wiring {
	return wiring{tag.Source, tag.Address(), tag.Expression, tag.Unit, tag.Scale, tag.Offset}
}

// conversionTo turns readings by this wiring into readings by the next, unless
// they come from elsewhere or were recalibrated.
func (w wiring) conversionTo(next wiring) (units.Conversion, bool) {
	c, converts := units.Equivalent(w.Unit, next.Unit)
	if w.Unit == "" { // its first unit
		c, converts = units.Same(), true
	}
	// A plant file gives the factor between two units to a few digits.
	near := func(a, b float64) bool { return math.Abs(a-b) <= 0.005*math.Abs(b)+1e-9 }
	scaledAlike := w.Scale == next.Scale && w.Offset == next.Offset ||
		w.Unit != next.Unit && near(next.Scale, w.Scale*c.Scale) && near(next.Offset, c.Apply(w.Offset))
	return c, converts && scaledAlike && w.Source == next.Source && w.Address == next.Address && w.Expression == next.Expression
}

var tagName = regexp.MustCompile(`[\pL_][\pL\d_.]*`)

// renamed returns the wiring with the tags of its expression under their present names.
func (w wiring) renamed(renames map[string]string) wiring {
	w.Expression = tagName.ReplaceAllStringFunc(w.Expression, func(name string) string { return cmp.Or(renames[name], name) })
	return w
}

var wiringOfFormat1 = regexp.MustCompile(`(?s)^([^|]*)\|(.*?)\|([^|]*)\|([-+.\de]+)\|([-+.\de]+)\|(-?\d+)\|(.*)$`)

// parseWiring reads format 1: source, node, unit, scale, offset, index and
// expression. It lacks the bit, so that is taken to be the tag's.
func parseWiring(text string, tag plantfile.Tag) wiring {
	parts := wiringOfFormat1.FindStringSubmatch(text)
	if parts == nil {
		return wiring{}
	}
	tag.Source, tag.Node, tag.Unit, tag.Expression = parts[1], parts[2], parts[3], parts[7]
	tag.Scale, _ = strconv.ParseFloat(parts[4], 64)
	tag.Offset, _ = strconv.ParseFloat(parts[5], 64)
	tag.Index, _ = strconv.Atoi(parts[6])
	return wiringOf(tag)
}
