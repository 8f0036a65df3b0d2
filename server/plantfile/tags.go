package plantfile

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/server/alarm"
	"github.com/rotifer-scada/rotifer/server/internal/section"
	"github.com/rotifer-scada/rotifer/server/internal/section/alarms"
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
	Node string // its address as written, or Place as text
	// Place is its address for a protocol other than OPC UA, in a comparable type of
	// that protocol's own. Every spelling of one address has the same String.
	Place         fmt.Stringer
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
	var text string
	if t.Place != nil {
		text = t.Place.String()
	} else {
		text = canonicalNode(t)
	}
	if t.Index >= 0 {
		text += fmt.Sprintf(" index %d", t.Index)
	}
	if t.Bit >= 0 {
		text += fmt.Sprintf(" bit %d", t.Bit)
	}
	return text
}

const defaultLabAge = 7 * 24 * time.Hour

func (r *reader) readTags(n section.Node) {
	if n.IsMapping() {
		r.file.Tags = make([]Tag, 0, min(n.Len(), 120_000)) // a faulty file may name far more than are read
	}
	for name, entry := range n.Entries() {
		before := r.doc.Faults()
		entry.CheckTagName(name)
		tag := r.readTag(name, entry)
		if r.doc.Faults() > before {
			r.doc.MarkFaulty(name)
		}
		r.doc.Declare(entry, tag.Def)
		r.file.tagIndex[name] = len(r.file.Tags)
		r.file.Tags = append(r.file.Tags, tag)
		entry.Release() // the YAML of 10,000 tags is larger than all that is made of it
	}
}

func (r *reader) readTag(name string, n section.Node) Tag {
	m := n.Fields()
	defer m.Done()
	tag := Tag{Scale: 1, Bit: -1, Index: -1, Def: tags.Def{
		Name:        name,
		Description: m.Get("description").Text(),
		Unit:        m.Get("unit").Text(),
		States:      m.Get("states").Texts(),
	}}
	if !m.Get("unit").OK(units.Check(tag.Unit)) {
		tag.Unit = ""
	}
	tag.Meter = readMeter(m.Get("meter"), tag.Unit)
	tag.Formerly = r.readFormerTags(m.Get("formerly"))
	tag.Range = readRange(m.Get("range"), tag.Unit)
	tag.Normal = readRange(m.Get("normal"), tag.Unit)

	switch {
	case m.Get("lab").Flag():
		tag.Kind = tags.Lab
		tag.MaxAge = m.Get("max_age").Duration(defaultLabAge, time.Hour, 366*24*time.Hour)
	case m.Get("expression").Present():
		tag.Kind = tags.Calculated
		tag.Expression = r.calculations.read(name, m.Get("expression"))
		r.calculations.continuous[name] = m.Get("continuous").Flag()
	default:
		tag.Kind = tags.Measured
		r.readAddress(m, &tag)
	}
	tag.Checks = readChecks(m.Get("checks"), tag)
	tag.Alarms = alarms.ReadOfTag(m.Get("alarms"), tag.Def, func(rule *alarm.Rule) { r.tagRules = append(r.tagRules, rule) })
	return tag
}

func (r *reader) readSourceName(n section.Node) string {
	// Choice ignores case, and would take the first of two sources named PLC and plc.
	if name := n.Text(); r.sources[name].Name != "" {
		return name
	}
	sources := make([]string, len(r.file.Sources))
	for i, s := range r.file.Sources {
		sources[i] = s.Name
	}
	if n.Present() && len(sources) == 0 {
		n.Errorf("the file has no `sources` section to define %q", n.Text())
		return ""
	}
	return n.Choice("", sources...)
}

func (r *reader) readAddress(m *section.Mapping, tag *Tag) {
	tag.Source = r.readSourceName(m.Require("source"))
	before := r.doc.Faults()
	source := r.sources[tag.Source]
	place := r.protocolOf(source.Endpoint).ReadAddress(m, source, tag)
	if tag.Place != nil {
		tag.Node = tag.Place.String()
	}
	// Tags without an address would all count as one signal, or escape the checks that compare them.
	if tag.Node == "" && place.Present() && r.doc.Faults() == before {
		place.Errorf("this does not say where the tag is in its source")
	}
	tag.Writable = m.Get("writable").Flag()
	tag.Poll = m.Get("poll").Duration(0, 100*time.Millisecond, 24*time.Hour)
	tag.Offset, _ = m.Get("offset").Amount(tag.Unit)
	if scale, ok := m.Get("scale").Number(); ok {
		if tag.Scale = scale; scale == 0 {
			m.Get("scale").Errorf("a scale of zero would hide every value")
		}
	}
	if tag.Deadband, _ = m.Get("deadband").Span(tag.Unit); tag.Deadband < 0 {
		m.Get("deadband").Errorf("a deadband cannot be negative")
	}
	if index, ok := m.Get("index").Integer(0, math.MaxInt32); ok {
		tag.Index = index
	}
	if bit, ok := m.Get("bit").Integer(0, 63); ok {
		tag.Bit = bit
	}
	if tag.Writable && (tag.Bit >= 0 || tag.Index >= 0) {
		m.Get("writable").Errorf("a bit or an array element cannot be written without overwriting its neighbours; give it a node of its own")
	}
	if tag.Writable {
		address := tag.Source + " " + tag.Address()
		if other, taken := r.written[address]; taken && place.Present() {
			place.Errorf("%s writes this node too; a node has one writable tag", other)
		}
		r.written[address] = tag.Name
	}
}

func readRange(n section.Node, unit string) *tags.Range {
	if !n.Present() {
		return nil
	}
	items := n.Items()
	if len(items) != 2 {
		n.Errorf("write the lowest and the highest value, like [0, 10]")
		return nil
	}
	ends := make([]float64, 2)
	for i, item := range items {
		var ok bool
		if ends[i], ok = item.Amount(unit); !ok {
			return nil
		}
	}
	if !slices.IsSorted(ends) || ends[0] == ends[1] {
		n.Errorf("the first value must be below the second")
		return nil
	}
	return &tags.Range{Min: ends[0], Max: ends[1]}
}
