package plantfile

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/params"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
)

// Controller is an entry of the `controllers` section.
type Controller struct {
	Name  string
	Title string
	// Formerly lists the controller's earlier names, whose settings, state and results it continues.
	Formerly []string
	Type     control.Type
	Mode     control.Mode // at first start only
	// Group joins alternatives, which may bind the same outputs: one writes at a time.
	Group string
	// InControl is a tag held at 1 while this controller writes, and 0 otherwise.
	InControl string
	Setup     control.Setup
	Results   []control.Result
}

// Owner is the name under which the controller's outputs are written.
func (c Controller) Owner() string { return cmp.Or(c.Group, c.Name) }

// PortConversion converts from a tag's unit to that of the port it is bound to.
func PortConversion(tagUnit, portUnit string) (units.Conversion, error) {
	if portUnit == control.AnyUnit {
		return units.Same(), nil
	}
	return units.Between(tagUnit, portUnit)
}

func (r *reader) readControllers(n node) {
	writing := map[string]string{} // group -> the member that starts in control
	for name, entry := range n.entries() {
		entry.checkName(name)
		c, ok := r.readController(name, entry)
		if c.Mode.Writes() {
			if other, taken := writing[c.Owner()]; taken {
				entry.errorf("%s already starts in control of %q; start this one in advisory", other, c.Owner())
			}
			writing[c.Owner()] = name
		}
		if !ok {
			r.unsure[name+"."] = true
			continue
		}
		for _, result := range c.Results {
			tag := name + "." + result.Key
			if _, taken := r.units[tag]; taken {
				entry.errorf("it publishes %s, which is also a tag's name; rename one of them", tag)
			}
			r.declare(tag, result.Unit)
		}
		r.file.Controllers = append(r.file.Controllers, c)
	}
}

func (r *reader) readController(name string, n node) (Controller, bool) {
	before := r.faults
	m := n.fields()
	c := Controller{
		Name:  name,
		Title: m.get("title").text(),
		Group: m.get("group").text(),
		Mode:  control.Mode(m.get("mode").choice(string(control.Advisory), "off", "advisory", "manual", "auto")),
	}
	c.Formerly = r.readFormerNames("controllers", m.get("formerly"))
	if c.Group != "" {
		m.get("group").checkName(c.Group)
	}
	var known bool
	if c.Type, known = r.readType(m); !known {
		return c, false
	}
	c.Title = cmp.Or(c.Title, c.Type.Title)
	if c.Mode == control.Manual && c.Type.NoManual {
		m.get("mode").errorf("a controller of type %s has no manual mode", c.Type.Name)
	}

	places := map[string]node{}
	by := owner{name: c.Owner(), controller: name}
	values := control.Values{}
	readParams(m, "", c.Type.Params, values, places)
	c.Setup = control.Setup{
		Params:  values.WithDefaults(c.Type.Params),
		Inputs:  readInputs(m.get("inputs"), c.Type.Inputs, places),
		Outputs: readOutputs(m.get("outputs"), c.Type.Outputs, by, places),
		Zone:    r.file.Plant.Zone,
	}
	if tag, ok := m.get("in_control").claim(by); ok {
		c.InControl = tag.Name
	}
	m.done()
	if r.faults > before || slices.ContainsFunc(c.BoundTags(), func(tag string) bool { return r.unsure[tag] }) {
		return c, false
	}

	law, problems := c.Type.Build(c.Setup)
	for _, problem := range problems {
		at, ok := places[problem.Key]
		if !ok {
			at = n
		}
		at.errorf("%s", problem.Message)
	}
	if len(problems) > 0 {
		return c, false
	}
	c.Results = law.Results()
	return c, true
}

// BoundTags lists the tags that the controller reads or writes, by name.
func (c Controller) BoundTags() []string {
	var names []string
	for _, ports := range []map[string][]control.Binding{c.Setup.Inputs, c.Setup.Outputs} {
		for _, bindings := range ports {
			for _, b := range bindings {
				names = append(names, b.Tag)
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (r *reader) readType(m *mapping) (control.Type, bool) {
	names := make([]string, len(r.types))
	for i, t := range r.types {
		names[i] = t.Name
	}
	n := m.get("type")
	if !n.present() {
		n.errorf("missing; use one of: %s", strings.Join(names, ", "))
	}
	i := slices.Index(names, n.choice("", names...))
	if i < 0 {
		return control.Type{}, false
	}
	return r.types[i], true
}

// readParams reads the parameters whose keys start with prefix. A dot in a key
// is a level of nesting in the file.
func readParams(m *mapping, prefix string, all []control.Param, values control.Values, places map[string]node) {
	var nested []string
	for _, p := range all {
		key, ok := strings.CutPrefix(p.Key, prefix)
		if !ok {
			continue
		}
		if head, _, deeper := strings.Cut(key, "."); deeper {
			if !slices.Contains(nested, head) {
				nested = append(nested, head)
				inner := m.get(head).fields()
				readParams(inner, prefix+head+".", all, values, places)
				inner.done()
			}
			continue
		}
		n := m.getIf(key, p.Required)
		places[p.Key] = n
		if n.present() {
			if value, err := params.Parse(p, n.plain(3)); n.ok(err) {
				values[p.Key] = value
			}
		}
	}
}

func (m *mapping) getIf(key string, required bool) node {
	if required {
		return m.require(key)
	}
	return m.get(key)
}

func readInputs(n node, ports []control.Input, places map[string]node) map[string][]control.Binding {
	m := n.fields()
	defer m.done()
	bound := map[string][]control.Binding{}
	for _, port := range ports {
		at := m.getIf(port.Key, port.Required)
		places["inputs."+port.Key] = at
		for _, item := range boundTags(at, port.Many) {
			name := item.text()
			tag, declared := n.r.file.Tag(name)
			if !declared {
				// A controller's result, perhaps of one further down the file.
				tag.Name, tag.Unit = name, cmp.Or(n.r.units[name], strings.Trim(port.Unit, control.AnyUnit))
				n.r.later(func() {
					if _, unit, ok := item.tag(); ok {
						bind(item, tags.Def{Name: name, Unit: unit}, port.Unit)
					}
				})
			}
			bound[port.Key] = append(bound[port.Key], bind(item, tag.Def, port.Unit))
		}
	}
	return bound
}

func readOutputs(n node, ports []control.Output, by owner, places map[string]node) map[string][]control.Binding {
	m := n.fields()
	defer m.done()
	bound := map[string][]control.Binding{}
	for _, port := range ports {
		at := m.getIf(port.Key, port.Required)
		places["outputs."+port.Key] = at
		for _, item := range boundTags(at, port.Many) {
			tag, ok := item.claim(by)
			if !ok {
				bound[port.Key] = append(bound[port.Key], control.Binding{Tag: item.text()})
				continue
			}
			bound[port.Key] = append(bound[port.Key], bind(item, tag.Def, port.Unit))
		}
	}
	return bound
}

func boundTags(n node, many bool) []node {
	items := n.items()
	switch {
	case n.present() && len(items) == 0:
		n.errorf("the list is empty; name a tag")
	case len(items) > 1 && !many:
		n.errorf("takes one tag, not a list")
	case len(items) > params.MaxItems:
		n.errorf("takes at most %d tags", params.MaxItems)
	default:
		return items
	}
	return nil
}

func bind(at node, tag tags.Def, portUnit string) control.Binding {
	binding := control.Binding{Tag: tag.Name, Unit: tag.Unit, Min: math.Inf(-1), Max: math.Inf(1)}
	if at.r.unsure[tag.Name] {
		return binding
	}
	conversion, err := PortConversion(tag.Unit, portUnit)
	if err != nil {
		at.errorf("%s does not fit here: %v; check that tag's `unit`", tag.Name, err)
	} else if tag.Range != nil {
		binding.Min, binding.Max = conversion.Apply(tag.Range.Min), conversion.Apply(tag.Range.Max)
	}
	return binding
}
