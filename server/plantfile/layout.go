package plantfile

import (
	"cmp"
	"slices"

	"github.com/rotifer-scada/rotifer/internal/suggest"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Limits that keep a display readable and its socket within bounds.
const (
	maxUnits    = 100
	maxZones    = 12
	maxReadings = 48
)

// Layout is the `layout` section: the plant's equipment, from which the process
// diagram and the unit pages are drawn.
type Layout struct {
	Indicators []Reading // the overview's tiles
	Units      []Unit
}

// UnitKind is the kind of a piece of equipment.
type UnitKind string

// The kinds of unit.
const (
	Influent UnitKind = "influent"
	Line     UnitKind = "line"
	Settler  UnitKind = "settler"
	SBR      UnitKind = "sbr"
	Pump     UnitKind = "pump"
	Blower   UnitKind = "blower"
	Effluent UnitKind = "effluent"
)

// Unit is a piece of equipment. Running, Level, Phase and Air name tags.
type Unit struct {
	Name        string
	Title       string
	Kind        UnitKind
	Values      []Reading
	Controllers []string

	Zones   []Zone // of a line, in the order of flow
	Duty    string // of a pump: influent, recycle, return or waste
	Serves  string // the line of a recycle pump
	Running string // of a pump or blower: above zero while it runs
	Level   string // of an SBR
	Phase   string // of an SBR
	Air     string // of an SBR: above zero while it is aerated
}

// Zone is a compartment of a line.
type Zone struct {
	Title  string
	Kind   string // anaerobic, anoxic or aerated
	Air    string // a tag, above zero while the zone is aerated
	Values []Reading
}

// Reading is a tag as a display shows it. The ranges are in the tag's unit.
type Reading struct {
	Tag      string
	Label    string
	Setpoint string // a tag
	Scale    *tags.Range
	Normal   *tags.Range
}

func readLayout(n node) Layout {
	m := n.fields()
	defer m.done()
	l := Layout{Indicators: readReadings(m.get("indicators"))}
	var lines []string
	add := func(name string, kind UnitKind, entry node) {
		entry.checkName(name)
		if slices.ContainsFunc(l.Units, func(u Unit) bool { return u.Name == name }) {
			entry.errorf("another unit is already named %s", name)
		}
		if len(l.Units) == maxUnits {
			entry.errorf("a layout has at most %d units", maxUnits)
		}
		if kind == Line {
			lines = append(lines, name)
		}
		l.Units = append(l.Units, readUnit(name, kind, entry, lines))
	}
	for _, kind := range []UnitKind{Influent, Line, Settler, SBR, Pump, Blower, Effluent} {
		if kind != Influent && kind != Effluent {
			for name, entry := range m.get(string(kind) + "s").entries() {
				add(name, kind, entry)
			}
		} else if entry := m.get(string(kind)); entry.present() {
			add(string(kind), kind, entry)
		}
	}
	return l
}

func readUnit(name string, kind UnitKind, n node, lines []string) Unit {
	m := n.fields()
	defer m.done()
	u := Unit{Name: name, Kind: kind, Title: cmp.Or(m.get("title").text(), titleOf(name)), Values: readReadings(m.get("values"))}
	for _, item := range m.get("controllers").items() {
		u.Controllers = append(u.Controllers, item.controllerName())
	}
	switch kind {
	case Line:
		zones := m.require("zones")
		if zones.isList() && len(zones.yaml.Content) == 0 {
			zones.errorf("a line has at least one zone")
		}
		for _, item := range zones.atMost(maxZones) {
			u.Zones = append(u.Zones, readZoneOfLine(item))
		}
	case SBR:
		u.Level, u.Phase, u.Air = m.get("level").tagName(), m.get("phase").tagName(), m.get("air").tagName()
	case Pump:
		u.Duty = m.require("duty").choice("", "influent", "recycle", "return", "waste")
		u.Running = m.get("running").tagName()
		line := m.get("line")
		switch {
		case u.Duty != "recycle":
			if line.present() && u.Duty != "" {
				line.errorf("only a recycle pump belongs to a line")
			}
		case line.present():
			u.Serves = line.choice("", lines...)
		case len(lines) == 1:
			u.Serves = lines[0]
		default:
			line.errorf("missing; name the line whose water this pump recycles")
		}
	case Blower:
		u.Running = m.get("running").tagName()
	case Influent, Settler, Effluent:
	}
	return u
}

func readZoneOfLine(n node) Zone {
	m := n.fields()
	defer m.done()
	kind := m.get("kind").choice("aerated", "anaerobic", "anoxic", "aerated")
	return Zone{
		Title: cmp.Or(m.get("title").text(), titleOf(kind)), Kind: kind,
		Air: m.get("air").tagName(), Values: readReadings(m.get("values")),
	}
}

// readReadings reads a list whose entries are a tag's name, or keys that say more.
func readReadings(n node) []Reading {
	var readings []Reading
	for _, item := range n.atMost(maxReadings) {
		if !item.isMapping() {
			readings = append(readings, Reading{Tag: item.tagName()})
			continue
		}
		m := item.fields()
		tag, unit, known := m.require("tag").tag()
		r := Reading{Tag: tag, Label: m.get("label").text(), Setpoint: m.get("setpoint").tagName()}
		if scale, normal := m.get("scale"), m.get("normal"); known {
			r.Scale, r.Normal = scale.displayRange(unit), normal.displayRange(unit)
		}
		m.done()
		readings = append(readings, r)
	}
	return readings
}

func (n node) atMost(limit int) []node {
	items := n.items()
	if len(items) > limit {
		n.errorf("the list has %d entries, and at most %d can be shown", len(items), limit)
		return nil
	}
	return items
}

func (n node) tagName() string {
	name, _, _ := n.tag()
	return name
}

func (n node) controllerName() string {
	name := n.text()
	var names []string
	for _, c := range n.r.file.Controllers {
		names = append(names, c.Name)
	}
	if !slices.Contains(names, name) && !n.r.unsure[name+"."] {
		n.hintf(suggest.Hint(name, names), "unknown controller %q", name)
	}
	return name
}

func (n node) displayRange(unit string) *tags.Range {
	if !n.present() {
		return nil
	}
	ends := n.items()
	if len(ends) != 2 {
		n.errorf("expected [lowest, highest]")
		return nil
	}
	least, leastOK := ends[0].amount(unit)
	most, mostOK := ends[1].amount(unit)
	if leastOK && mostOK && least >= most {
		n.errorf("the first number must be below the second")
	}
	return &tags.Range{Min: least, Max: most}
}
