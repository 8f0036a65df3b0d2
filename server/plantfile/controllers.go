package plantfile

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/internal/section"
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

const maxControllers = 1000

func (r *reader) readControllers(n section.Node) {
	writing := map[string]string{} // group -> the member that starts in control
	count := 0
	for name, entry := range n.Entries() {
		entry.CheckName(name)
		if count++; count > maxControllers {
			entry.Refuse("a plant has at most %d controllers", maxControllers)
		}
		c, ok := r.readController(name, entry)
		if c.Mode.Writes() {
			if other, taken := writing[c.Owner()]; taken {
				entry.Errorf("%s already starts in control of %q; start this one in advisory", other, c.Owner())
			}
			writing[c.Owner()] = name
		}
		if !ok {
			r.doc.MarkControllerFaulty(name)
			continue
		}
		for _, result := range c.Results {
			r.doc.Declare(entry, tags.Def{
				Name: name + "." + result.Key, Description: name + ": " + result.Label, Kind: tags.Result,
				Unit: result.Unit, Source: name, States: result.States,
			})
		}
		r.doc.DeclareController(name)
		r.file.Controllers = append(r.file.Controllers, c)
		r.nameStates(c)
	}
}

// nameStates gives a controller's words for a port's values to the tags that have none.
func (r *reader) nameStates(c Controller) {
	for port, states := range c.Type.States {
		for _, bound := range slices.Concat(c.Setup.Inputs[port], c.Setup.Outputs[port]) {
			if i, ok := r.file.tagIndex[bound.Tag]; ok && len(r.file.Tags[i].States) == 0 {
				r.file.Tags[i].States = states
			}
		}
	}
}

func (r *reader) readController(name string, n section.Node) (Controller, bool) {
	before := r.doc.Faults()
	m := n.Fields()
	c := Controller{
		Name:  name,
		Title: m.Get("title").Text(),
		Group: m.Get("group").Text(),
		Mode:  control.Mode(m.Get("mode").Choice(string(control.Advisory), "off", "advisory", "manual", "auto")),
	}
	c.Formerly = r.readFormerControllers(name, m.Get("formerly"))
	if c.Group != "" {
		m.Get("group").CheckName(c.Group)
	}
	var known bool
	if c.Type, known = r.readType(m); !known {
		return c, false
	}
	c.Title = cmp.Or(c.Title, c.Type.Title)
	if c.Mode == control.Manual && c.Type.NoManual {
		m.Get("mode").Errorf("a controller of type %s has no manual mode", c.Type.Name)
	}

	places := map[string]section.Node{}
	by := section.Owner{Name: c.Owner(), Member: name}
	values := control.Values{}
	readParams(m, "", c.Type.Params, values, places)
	c.Setup = control.Setup{
		Params:  values.WithDefaults(c.Type.Params),
		Inputs:  readInputs(m.Get("inputs"), c.Type.Inputs, places),
		Outputs: readOutputs(m.Get("outputs"), c.Type.Outputs, by, places),
		Zone:    r.file.Plant.Zone,
	}
	if tag, ok := m.Get("in_control").Claim(by); ok {
		c.InControl = tag.Name
	}
	m.Done()
	if r.doc.Faults() > before || slices.ContainsFunc(c.BoundTags(), r.doc.Faulty) {
		return c, false
	}

	law, problems := c.Type.Build(c.Setup)
	for _, problem := range problems {
		at, ok := places[problem.Key]
		if !ok {
			at = n
		}
		at.Errorf("%s", problem.Message)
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

func (r *reader) readType(m *section.Mapping) (control.Type, bool) {
	names := make([]string, len(r.types))
	for i, t := range r.types {
		names[i] = t.Name
	}
	n := m.Get("type")
	if !n.Present() {
		n.Errorf("missing; use one of: %s", strings.Join(names, ", "))
	}
	i := slices.Index(names, n.Choice("", names...))
	if i < 0 {
		return control.Type{}, false
	}
	return r.types[i], true
}

// readParams reads the parameters whose keys start with prefix. A dot in a key
// is a level of nesting in the file.
func readParams(m *section.Mapping, prefix string, all []control.Param, values control.Values, places map[string]section.Node) {
	var nested []string
	for _, p := range all {
		key, ok := strings.CutPrefix(p.Key, prefix)
		if !ok {
			continue
		}
		if head, _, deeper := strings.Cut(key, "."); deeper {
			if !slices.Contains(nested, head) {
				nested = append(nested, head)
				inner := m.Get(head).Fields()
				readParams(inner, prefix+head+".", all, values, places)
				inner.Done()
			}
			continue
		}
		n := m.GetIf(key, p.Required)
		places[p.Key] = n
		if n.Present() {
			if value, err := params.Parse(p, n.Plain(3)); n.OK(err) {
				values[p.Key] = value
			}
		}
	}
}

func readInputs(n section.Node, ports []control.Input, places map[string]section.Node) map[string][]control.Binding {
	m := n.Fields()
	defer m.Done()
	bound := map[string][]control.Binding{}
	for _, port := range ports {
		at := m.GetIf(port.Key, port.Required)
		places["inputs."+port.Key] = at
		for _, item := range boundTags(at, port.Many) {
			tag, declared := n.Document().Lookup(item.Text())
			if !declared || tag.Kind == tags.Result {
				// A controller's result, perhaps of one further down the file.
				tag.Unit = cmp.Or(tag.Unit, strings.Trim(port.Unit, control.AnyUnit))
				n.Document().Later(func() {
					if result, ok := item.Tag(); ok {
						bind(item, result, port.Unit)
					}
				})
			}
			bound[port.Key] = append(bound[port.Key], bind(item, tag, port.Unit))
		}
	}
	return bound
}

func readOutputs(n section.Node, ports []control.Output, by section.Owner, places map[string]section.Node) map[string][]control.Binding {
	m := n.Fields()
	defer m.Done()
	bound := map[string][]control.Binding{}
	for _, port := range ports {
		at := m.GetIf(port.Key, port.Required)
		places["outputs."+port.Key] = at
		for _, item := range boundTags(at, port.Many) {
			tag, ok := item.Claim(by)
			if !ok {
				bound[port.Key] = append(bound[port.Key], control.Binding{Tag: item.Text()})
				continue
			}
			bound[port.Key] = append(bound[port.Key], bind(item, tag, port.Unit))
		}
	}
	return bound
}

func boundTags(n section.Node, many bool) []section.Node {
	items := n.Items()
	switch {
	case n.Present() && len(items) == 0:
		n.Errorf("the list is empty; name a tag")
	case len(items) > 1 && !many:
		n.Errorf("takes one tag, not a list")
	case len(items) > params.MaxItems:
		n.Errorf("takes at most %d tags", params.MaxItems)
	default:
		return items
	}
	return nil
}

func bind(at section.Node, tag tags.Def, portUnit string) control.Binding {
	binding := control.Binding{Tag: tag.Name, Unit: tag.Unit, Min: math.Inf(-1), Max: math.Inf(1)}
	if at.Document().Faulty(tag.Name) {
		return binding
	}
	conversion, err := PortConversion(tag.Unit, portUnit)
	if err != nil {
		at.Errorf("%s does not fit here: %v; check that tag's `unit`", tag.Name, err)
	} else if tag.Range != nil {
		binding.Min, binding.Max = conversion.Apply(tag.Range.Min), conversion.Apply(tag.Range.Max)
	}
	return binding
}
