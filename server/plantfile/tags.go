package plantfile

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
)

// Tag is an entry of the `tags` section.
type Tag struct {
	tags.Def
	Normal *tags.Range // the band that displays show as normal; nil if none
	// Formerly lists the tag's earlier names, whose history and state it continues.
	Formerly []string

	// These concern a measured tag. Its value is the node's × Scale + Offset.
	Node          string
	Scale, Offset float64
	Deadband      float64       // in the tag's unit; smaller changes are ignored
	Poll          time.Duration // zero subscribes
	Bit, Index    int           // from 0; -1 takes the whole value

	Expression string        // of a calculated tag
	MaxAge     time.Duration // how long a lab result may be used for control

	Checks Checks
	Alarms TagAlarms
}

// Address says which value of its source a measured tag is. Two tags of one
// source with the same Address are the same signal, however it was spelled.
func (t Tag) Address() string {
	address, err := ParseAddress(t.Node)
	if err != nil {
		return t.Node
	}
	text := address.canonical().String()
	if t.Index >= 0 {
		text += fmt.Sprintf(" index %d", t.Index)
	}
	if t.Bit >= 0 {
		text += fmt.Sprintf(" bit %d", t.Bit)
	}
	return text
}

const defaultLabAge = 7 * 24 * time.Hour

func (r *reader) readTags(n node) {
	if n.isMapping() {
		r.file.Tags = make([]Tag, 0, len(n.yaml.Content)/2)
	}
	for name, entry := range n.entries() {
		before := r.faults
		if !tagName.MatchString(name) || len(name) > maxNameLength {
			entry.errorf("a tag's name starts with a letter and has at most %d letters, digits, _ and -, with dots between its parts", maxNameLength)
		}
		tag := r.readTag(name, entry)
		if r.faults > before {
			r.unsure[name] = true
		}
		r.declare(name, tag.Unit)
		r.file.tagIndex[name] = len(r.file.Tags)
		r.file.Tags = append(r.file.Tags, tag)
		if entry.isMapping() && entry.yaml.Anchor == "" {
			entry.yaml.Content = nil // the YAML of 10,000 tags is larger than all that is made of it
		}
	}
}

func (r *reader) readTag(name string, n node) Tag {
	m := n.fields()
	defer m.done()
	tag := Tag{Scale: 1, Bit: -1, Index: -1, Def: tags.Def{
		Name:        name,
		Description: m.get("description").text(),
		Unit:        m.get("unit").text(),
		States:      m.get("states").texts(),
	}}
	if !m.get("unit").ok(units.Check(tag.Unit)) {
		tag.Unit = ""
	}
	tag.Formerly = r.readFormerNames("tags", m.get("formerly"))
	tag.Range = readRange(m.get("range"), tag.Unit)
	tag.Normal = readRange(m.get("normal"), tag.Unit)

	switch {
	case m.get("lab").flag():
		tag.Kind = tags.Lab
		tag.MaxAge = m.get("max_age").duration(defaultLabAge, time.Hour, 366*24*time.Hour)
	case m.get("expression").present():
		tag.Kind = tags.Calculated
		tag.Expression = r.readExpression(name, m.get("expression"))
	default:
		tag.Kind = tags.Measured
		r.readAddress(m, &tag)
	}
	tag.Checks = readChecks(m.get("checks"), tag)
	tag.Alarms = readTagAlarms(m.get("alarms"), tag)
	return tag
}

func (r *reader) readAddress(m *mapping, tag *Tag) {
	sources := make([]string, len(r.file.Sources))
	for i, s := range r.file.Sources {
		sources[i] = s.Name
	}
	if source := m.require("source"); source.present() && len(sources) == 0 {
		source.errorf("the file has no `sources` section to define %q", source.text())
	} else {
		tag.Source = source.choice("", sources...)
	}
	tag.Node = readNode(m.require("node"))
	tag.Writable = m.get("writable").flag()
	tag.Poll = m.get("poll").duration(0, 100*time.Millisecond, 24*time.Hour)
	tag.Offset, _ = m.get("offset").amount(tag.Unit)
	if scale, ok := m.get("scale").number(); ok {
		if tag.Scale = scale; scale == 0 {
			m.get("scale").errorf("a scale of zero would hide every value")
		}
	}
	if tag.Deadband, _ = m.get("deadband").span(tag.Unit); tag.Deadband < 0 {
		m.get("deadband").errorf("a deadband cannot be negative")
	}
	if index, ok := m.get("index").integer(0, math.MaxUint16); ok {
		tag.Index = index
	}
	if bit, ok := m.get("bit").integer(0, 63); ok {
		tag.Bit = bit
	}
	if tag.Writable && (tag.Bit >= 0 || tag.Index >= 0) {
		m.get("writable").errorf("a bit or an array element cannot be written without overwriting its neighbours; give it a node of its own")
	}
	if tag.Writable {
		address := tag.Source + " " + tag.Address()
		if other, taken := r.written[address]; taken && tag.Node != "" {
			m.get("node").errorf("%s writes this node too; a node has one writable tag", other)
		}
		r.written[address] = tag.Name
	}
}

func readRange(n node, unit string) *tags.Range {
	if !n.present() {
		return nil
	}
	items := n.items()
	if len(items) != 2 {
		n.errorf("write the lowest and the highest value, like [0, 10]")
		return nil
	}
	ends := make([]float64, 2)
	for i, item := range items {
		var ok bool
		if ends[i], ok = item.amount(unit); !ok {
			return nil
		}
	}
	if !slices.IsSorted(ends) || ends[0] == ends[1] {
		n.errorf("the first value must be below the second")
		return nil
	}
	return &tags.Range{Min: ends[0], Max: ends[1]}
}
