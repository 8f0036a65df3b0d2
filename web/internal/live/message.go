package live

import (
	"encoding/json"
	"maps"
	"slices"
	"strconv"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// request is all that a browser sends. It replaces the previous one.
type request struct {
	Tags   []string `json:"tags"`
	Topics []string `json:"topics"`
}

// message is all that the server sends. One with only the times is a heartbeat.
type message struct {
	Sent  int64   `json:"sent"` // real ms since the socket opened
	Now   int64   `json:"now"`  // the plant's time, in ms since 1970
	Speed float64 `json:"speed"`
	// Version and Defs answer a request.
	Version  string                     `json:"version,omitempty"`
	Defs     []definition               `json:"defs,omitzero"`
	Snapshot bool                       `json:"snapshot,omitempty"`
	Values   json.RawMessage            `json:"-"`
	Topics   map[string]json.RawMessage `json:"-"`
}

// encode appends the parts that are JSON already, which json.Marshal would parse again.
func (m message) encode() ([]byte, error) {
	head, err := json.Marshal(m)
	if err != nil {
		return nil, err
	}
	parts := [][]byte{head[:len(head)-1]}
	if m.Values != nil {
		parts = append(parts, []byte(`,"values":`), m.Values)
	}
	before := `,"topics":{`
	for _, name := range slices.Sorted(maps.Keys(m.Topics)) {
		key, _ := json.Marshal(name) // a string always encodes
		parts, before = append(parts, []byte(before), key, []byte(":"), m.Topics[name]), ","
	}
	if len(m.Topics) > 0 {
		parts = append(parts, []byte("}"))
	}
	return slices.Concat(append(parts, []byte("}"))...), nil
}

type definition struct {
	Name        string    `json:"name"`
	Description string    `json:"description,omitempty"`
	Kind        tags.Kind `json:"kind,omitempty"`
	Unit        string    `json:"unit,omitempty"`
	Source      string    `json:"source,omitempty"`
	Range       []float64 `json:"range,omitempty"`
	States      []string  `json:"states,omitempty"`
	Writable    bool      `json:"writable,omitempty"`
	Sparse      bool      `json:"sparse,omitempty"`
	Unknown     bool      `json:"unknown,omitempty"`
	Limits
}

// edition is the state of all that definitions are made from.
type edition struct {
	tags   int
	limits *LimitSet
}

func (c Config) edition() edition {
	e := edition{tags: c.Tags.Revision()}
	if c.Limits != nil {
		e.limits = c.Limits()
	}
	return e
}

func (c Config) describe(name string, limits *LimitSet) (definition, tags.ID) {
	id, ok := c.Tags.Lookup(name)
	if !ok {
		return definition{Name: name, Unknown: true}, 0
	}
	def := c.Tags.Def(id)
	d := definition{
		Name: name, Description: def.Description, Kind: def.Kind, Unit: def.Unit,
		Source: def.Source, States: def.States, Writable: def.Writable, Sparse: def.IsSparse(),
	}
	if def.Range != nil {
		d.Range = []float64{def.Range.Min, def.Range.Max}
	}
	if limits != nil {
		d.Limits = (*limits)[name]
	}
	return d, id
}

// appendValue adds [index, time, value, quality, reason?] and a comma. A bad
// sample's number is withheld, so that no page can show it by mistake.
func appendValue(buf []byte, index int, s tags.Sample) []byte {
	buf = strconv.AppendInt(append(buf, '['), int64(index), 10)
	buf = strconv.AppendInt(append(buf, ','), s.Time.UnixMilli(), 10)
	if s.Quality == historian.Bad {
		buf = append(buf, ",null"...)
	} else {
		buf = strconv.AppendFloat(append(buf, ','), s.Value, 'g', -1, 64)
	}
	buf = strconv.AppendInt(append(buf, ','), int64(s.Quality), 10)
	if s.Reason != "" {
		reason, _ := json.Marshal(s.Reason) // a string always encodes
		buf = append(append(buf, ','), reason...)
	}
	return append(buf, "],"...)
}
