// Package display reads the plant file's `layout` and `pages` sections.
package display

import (
	"cmp"
	"slices"

	"github.com/rotifer-scada/rotifer/server/internal/section"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Limits that keep a display readable and its socket within bounds.
const (
	maxUnits    = 100
	maxZones    = 12
	maxReadings = 48
)

// LayoutSection is the `layout` section.
var LayoutSection = section.Of[Layout]{Key: "layout", Read: readLayout}

// Layout is the plant's equipment, from which the process diagram and the unit
// pages are drawn.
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

func readLayout(n section.Node) Layout {
	m := n.Fields()
	defer m.Done()
	l := Layout{Indicators: readReadings(m.Get("indicators"))}
	var lines []string
	add := func(name string, kind UnitKind, entry section.Node) {
		entry.CheckName(name)
		if slices.ContainsFunc(l.Units, func(u Unit) bool { return u.Name == name }) {
			entry.Errorf("another unit is already named %s", name)
		}
		if len(l.Units) == maxUnits {
			entry.Refuse("a layout has at most %d units", maxUnits)
		}
		if kind == Line {
			lines = append(lines, name)
		}
		l.Units = append(l.Units, readUnit(name, kind, entry, lines))
	}
	for _, kind := range []UnitKind{Influent, Line, Settler, SBR, Pump, Blower, Effluent} {
		if kind != Influent && kind != Effluent {
			for name, entry := range m.Get(string(kind) + "s").Entries() {
				add(name, kind, entry)
			}
		} else if entry := m.Get(string(kind)); entry.Present() {
			add(string(kind), kind, entry)
		}
	}
	return l
}

func readUnit(name string, kind UnitKind, n section.Node, lines []string) Unit {
	m := n.Fields()
	defer m.Done()
	u := Unit{Name: name, Kind: kind, Title: cmp.Or(m.Get("title").Text(), titleOf(name)), Values: readReadings(m.Get("values"))}
	for _, item := range m.Get("controllers").Items() {
		u.Controllers = append(u.Controllers, item.ControllerName())
	}
	switch kind {
	case Line:
		zones := m.Require("zones")
		if zones.IsList() && zones.Len() == 0 {
			zones.Errorf("a line has at least one zone")
		}
		for _, item := range atMost(zones, maxZones) {
			u.Zones = append(u.Zones, readZoneOfLine(item))
		}
	case SBR:
		u.Level, u.Phase, u.Air = m.Get("level").TagName(), m.Get("phase").TagName(), m.Get("air").TagName()
	case Pump:
		u.Duty = m.Require("duty").Choice("", "influent", "recycle", "return", "waste")
		u.Running = m.Get("running").TagName()
		line := m.Get("line")
		switch {
		case u.Duty != "recycle":
			if line.Present() && u.Duty != "" {
				line.Errorf("only a recycle pump belongs to a line")
			}
		case line.Present():
			u.Serves = line.Choice("", lines...)
		case len(lines) == 1:
			u.Serves = lines[0]
		default:
			line.Errorf("missing; name the line whose water this pump recycles")
		}
	case Blower:
		u.Running = m.Get("running").TagName()
	case Influent, Settler, Effluent:
	}
	return u
}

func readZoneOfLine(n section.Node) Zone {
	m := n.Fields()
	defer m.Done()
	kind := m.Get("kind").Choice("aerated", "anaerobic", "anoxic", "aerated")
	return Zone{
		Title: cmp.Or(m.Get("title").Text(), titleOf(kind)), Kind: kind,
		Air: m.Get("air").TagName(), Values: readReadings(m.Get("values")),
	}
}

// readReadings reads a list whose entries are a tag's name, or keys that say more.
func readReadings(n section.Node) []Reading {
	var readings []Reading
	for _, item := range atMost(n, maxReadings) {
		if !item.IsMapping() {
			readings = append(readings, Reading{Tag: item.TagName()})
			continue
		}
		m := item.Fields()
		tag, known := m.Require("tag").Tag()
		r := Reading{Tag: tag.Name, Label: m.Get("label").Text(), Setpoint: m.Get("setpoint").TagName()}
		if scale, normal := m.Get("scale"), m.Get("normal"); known {
			r.Scale, r.Normal = readRange(scale, tag.Unit), readRange(normal, tag.Unit)
		}
		m.Done()
		readings = append(readings, r)
	}
	return readings
}

func atMost(n section.Node, limit int) []section.Node {
	items := n.Items()
	if len(items) > limit {
		n.Errorf("the list has %d entries, and at most %d can be shown", len(items), limit)
		return nil
	}
	return items
}

func readRange(n section.Node, unit string) *tags.Range {
	if !n.Present() {
		return nil
	}
	ends := n.Items()
	if len(ends) != 2 {
		n.Errorf("expected [lowest, highest]")
		return nil
	}
	least, leastOK := ends[0].Amount(unit)
	most, mostOK := ends[1].Amount(unit)
	if leastOK && mostOK && least >= most {
		n.Errorf("the first number must be below the second")
	}
	return &tags.Range{Min: least, Max: most}
}
