package runner

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/params"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// settings is what people have set. It is stored as JSON, and its maps are
// replaced, never changed.
type settings struct {
	Revision int64                   `json:"-"`
	Mode     control.Mode            `json:"mode"`
	Manual   map[string]float64      `json:"manual,omitempty"` // by tag, in the tag's unit
	Changed  map[string]changedParam `json:"changed,omitempty"`
	// Notice says why the server itself took the controller out of control.
	Notice string `json:"notice,omitempty"`

	Name    string `json:"name,omitempty"`
	Removed bool   `json:"removed,omitempty"` // from the plant file
	Wiring  wiring `json:"wiring,omitempty"`
	// Parts holds the lasting number under which each reactor or zone keeps its
	// records, and PartsEver how many have been given out. Nil numbers them in order.
	Parts     []int `json:"parts,omitempty"`
	PartsEver int   `json:"parts_ever,omitempty"`
}

// changedParam holds until someone edits that key in the plant file: the later
// decision wins, wherever it was made.
type changedParam struct {
	Value any    `json:"value"` // nil unsets it
	File  string `json:"file"`  // the plant file's value at the time, as JSON
}

func (s settings) manual(tag string) float64 {
	if value, ok := s.Manual[tag]; ok {
		return value
	}
	return math.NaN()
}

func (s settings) equal(other settings) bool { return encode(s) == encode(other) }

func (s *settings) demote(why string) {
	if s.Mode.Writes() {
		s.Mode, s.Manual = control.Advisory, nil
	}
	s.note(why)
}

func (s *settings) note(why string) {
	if !strings.Contains(s.Notice, why) {
		s.Notice = strings.TrimSpace(s.Notice + " " + why)
	}
}

// renumber follows a change to the list of parts, as rewiring.parts gives it.
func (s *settings) renumber(from []int, before int) {
	ids := make([]int, len(from))
	s.PartsEver = max(s.PartsEver, before)
	for i, was := range from {
		if was >= 0 {
			ids[i] = s.partID(was)
		} else {
			ids[i] = s.PartsEver
			s.PartsEver++
		}
	}
	s.Parts = ids
}

func (s settings) partID(index int) int {
	if index >= 0 && index < len(s.Parts) {
		return s.Parts[index]
	}
	return index
}

// partIndex is the inverse of partID. Parts that are gone come after the others.
func (s settings) partIndex(id int) int {
	if i := slices.Index(s.Parts, id); i >= 0 {
		return i
	}
	index := id
	for _, present := range s.Parts {
		if present > id {
			index++
		}
	}
	return index
}

// build makes the law from the plant file's parameters and the changes to them.
func build(file plantfile.Controller, s settings) (control.Law, control.Values, error) {
	setup := file.Setup
	setup.Params = maps.Clone(setup.Params)
	for key, change := range s.Changed {
		p, err := params.Find(file.Type.Params, key)
		if err != nil {
			return nil, nil, err
		}
		if change.Value == nil {
			delete(setup.Params, key)
		} else if setup.Params[key], err = params.Parse(p, change.Value); err != nil {
			return nil, nil, fmt.Errorf("%s: %w", key, err)
		}
	}
	law, problems := file.Type.Build(setup)
	if len(problems) == 0 {
		return law, setup.Params, nil
	}
	return nil, nil, &misfit{file.Type, problems}
}

// encode is for values that have been checked to hold only what JSON can.
func encode(value any) string {
	data, err := json.Marshal(value)
	if err != nil {
		return fmt.Sprintf("%q", err.Error())
	}
	return string(data)
}
