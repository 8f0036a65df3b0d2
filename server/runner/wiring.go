package runner

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/internal/writing"
	"github.com/rotifer-scada/rotifer/server/params"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
)

const (
	inputPorts, outputPorts = "inputs.", "outputs."
	flagPort                = "in_control"
)

// wiring is what each of a controller's ports is bound to. It is saved with the
// settings and the state, and says what their numbers and lists mean.
type wiring map[string][]wire

type wire struct {
	writing.Signal
	Unit   string      `json:"unit,omitempty"`
	Scale  float64     `json:"scale,omitempty"`
	Offset float64     `json:"offset,omitempty"`
	Range  *tags.Range `json:"range,omitempty"`
}

func wiringOf(file *plantfile.File, c plantfile.Controller) wiring {
	w := wiring{}
	add := func(port, name, unit string) {
		tag, _ := file.Tag(name)
		w[port] = append(w[port], wire{writing.SignalOf(file, name), unit, tag.Scale, tag.Offset, tag.Range})
	}
	for side, ports := range map[string]map[string][]control.Binding{inputPorts: c.Setup.Inputs, outputPorts: c.Setup.Outputs} {
		for key, bindings := range ports {
			for _, b := range bindings {
				add(side+key, b.Tag, b.Unit)
			}
		}
	}
	if c.InControl != "" {
		add(flagPort, c.InControl, "")
	}
	return w
}

// side returns the wires of all inputs or all outputs.
func (w wiring) side(prefix string) []wire {
	var wires []wire
	for _, port := range slices.Sorted(maps.Keys(w)) {
		if strings.HasPrefix(port, prefix) {
			wires = append(wires, w[port]...)
		}
	}
	return wires
}

// switches returns the on/off commands among the outputs, and the in_control tag.
func (w wiring) switches(t control.Type) []wire {
	var wires []wire
	for _, o := range t.Outputs {
		if o.Switch {
			wires = append(wires, w[outputPorts+o.Key]...)
		}
	}
	return append(wires, w[flagPort]...)
}

func (w wire) String() string {
	var details []string
	if w.Source != "" {
		details = append(details, w.Address+" on "+w.Source)
	}
	if w.Unit != "" {
		details = append(details, "in "+w.Unit)
	}
	if w.Scale != 0 && w.Scale != 1 {
		details = append(details, fmt.Sprintf("scale %g", w.Scale))
	}
	if w.Offset != 0 {
		details = append(details, fmt.Sprintf("offset %g", w.Offset))
	}
	if w.Range != nil {
		details = append(details, fmt.Sprintf("range %g to %g", w.Range.Min, w.Range.Max))
	}
	if details == nil {
		return w.Tag
	}
	return w.Tag + " (" + strings.Join(details, ", ") + ")"
}

// raw is the number in the PLC that a value stands for.
func (w wire) raw(value float64) float64 { return (value - w.Offset) / w.Scale }

// rewiring carries what was saved under one wiring over to another.
type rewiring struct {
	kind     control.Type
	from, to wiring
	locator  writing.Locator // of the plant file of to
}

// find returns the index of the wire that is the same value in the PLC as old, or -1.
func (r rewiring) find(old wire, among []wire) int {
	place := r.locator.Locate(old.Signal).Place()
	return slices.IndexFunc(among, func(w wire) bool { return w.Place() == place })
}

// findNamed is find by the tag's name.
func (r rewiring) findNamed(old wire, among []wire) int {
	return slices.IndexFunc(among, func(w wire) bool { return w.Tag == r.locator.Name(old.Tag) })
}

// shared counts the wires of one side that both wirings have.
func (r rewiring) shared(side string) int {
	n, now := 0, r.to.side(side)
	for _, old := range r.from.side(side) {
		if r.find(old, now) >= 0 {
			n++
		}
	}
	return n
}

// parts returns the former index of each reactor or zone, -1 for a new one, and
// how many there were. It returns nil if they are as before.
func (r rewiring) parts() (from []int, before int) {
	i := slices.IndexFunc(r.kind.Parts, func(port string) bool { return len(r.from[port]) > 0 && len(r.to[port]) > 0 })
	if i < 0 {
		return nil, 0
	}
	old, now := r.from[r.kind.Parts[i]], r.to[r.kind.Parts[i]]
	from = slices.Repeat([]int{-1}, len(now))
	// Names count only if every address has changed, as with a new PLC.
	for _, find := range []func(wire, []wire) int{r.find, r.findNamed} {
		for was, w := range old {
			if at := find(w, now); at >= 0 {
				from[at] = was
			}
		}
		if slices.Max(from) >= 0 {
			break
		}
	}
	if slices.Equal(from, inOrder(len(old))) {
		return nil, 0
	}
	return from, len(old)
}

func inOrder(n int) []int {
	order := make([]int, n)
	for i := range order {
		order[i] = i
	}
	return order
}

// unitChanged reports whether a number in old's unit means something else in
// now's. A tag that gains its first unit keeps its numbers.
func unitChanged(old, now wire) bool {
	if old.Unit == "" && old.Scale == now.Scale && old.Offset == now.Offset {
		return false
	}
	conversion, err := units.Between(old.Unit, now.Unit)
	return err != nil || conversion != units.Same()
}

// sameInPLC reports whether an amount gives the PLC the same number through both
// wires, to within a rounded scale. If not, either of them may be the mistake.
func sameInPLC(old, now wire) bool {
	conversion := units.Same()
	if unitChanged(old, now) {
		var err error
		if conversion, err = units.Between(old.Unit, now.Unit); err != nil {
			return false
		}
	}
	step := old.raw(1) - old.raw(0)
	zero, one := now.raw(conversion.Apply(0)), now.raw(conversion.Apply(1))
	return math.Abs(one-zero-step) <= 0.01*math.Abs(step) && math.Abs(zero-old.raw(0)) <= 0.01*math.Max(math.Abs(step), math.Abs(old.raw(0)))
}

// rescaled lists the outputs on which the PLC would get other numbers than before.
func (r rewiring) rescaled() (names []string) {
	now := r.to.side(outputPorts)
	for _, old := range r.from.side(outputPorts) {
		if at := r.find(old, now); at >= 0 && !sameInPLC(old, now[at]) {
			names = append(names, now[at].Tag)
		}
	}
	return names
}

// bareUnitChanges lists the changes of unit that the law itself sees, because a
// port takes its tag's value as it is.
func (r rewiring) bareUnitChanges() (changes []string) {
	check := func(port, unit string) {
		old, now := r.from[port], r.to[port]
		if unit == control.AnyUnit && len(old) > 0 && len(now) > 0 && unitChanged(old[0], now[0]) {
			changes = append(changes, fmt.Sprintf("%s was in %s and is now in %s", now[0].Tag, unitName(old[0].Unit), unitName(now[0].Unit)))
		}
	}
	for _, in := range r.kind.Inputs {
		check(inputPorts+in.Key, in.Unit)
	}
	for _, out := range r.kind.Outputs {
		check(outputPorts+out.Key, out.Unit)
	}
	return changes
}

func unitName(unit string) string {
	if unit == "" {
		return "no unit"
	}
	return unit
}

// param carries over a parameter's value, as JSON or params.Parse gives it. It is
// false if the value has no meaning under the new wiring.
func (r rewiring) param(p control.Param, value any) (any, bool) {
	parsed, _ := params.Parse(p, value) // what does not parse is refused where it is used
	switch parsed := parsed.(type) {
	case float64:
		if old, now := r.from[p.UnitOf], r.to[p.UnitOf]; value != nil && len(old) > 0 && len(now) > 0 && unitChanged(old[0], now[0]) {
			converted, err := units.Convert(parsed, old[0].Unit, now[0].Unit)
			return converted, err == nil
		}
	case []float64:
		if from, before := r.parts(); p.PerPart && from != nil && len(parsed) == before && before > 1 {
			if slices.Contains(from, -1) {
				return nil, false
			}
			moved := make([]float64, len(from))
			for i, was := range from {
				moved[i] = parsed[was]
			}
			return moved, true
		}
	}
	return value, true
}

// manual carries over a person's value for an output. It returns no tag if that
// output is gone, and NaN if the value is in doubt.
func (r rewiring) manual(tag string, value float64) (string, float64) {
	was, now := r.from.side(outputPorts), r.to.side(outputPorts)
	i := slices.IndexFunc(was, func(w wire) bool { return w.Tag == tag })
	if i < 0 {
		return "", 0
	}
	old, at := was[i], r.find(was[i], now)
	if at < 0 {
		// A corrected address, unless the name has passed to another of the outputs.
		if at = r.findNamed(old, now); at < 0 || slices.ContainsFunc(was, func(w wire) bool { return r.find(w, now) == at }) {
			return "", 0
		}
	}
	next, carried := now[at], value
	if !sameInPLC(old, next) {
		return next.Tag, math.NaN()
	} else if unitChanged(old, next) {
		carried, _ = units.Convert(value, old.Unit, next.Unit) // sameInPLC has done so
	}
	if next.Range != nil && !next.Range.Contains(carried) {
		return next.Tag, math.NaN()
	}
	return next.Tag, carried
}
