package runner

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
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
	s.Notice = strings.TrimSpace(s.Notice + " " + why)
}

// following drops what the plant file has since overruled.
func (s settings) following(file plantfile.Controller) settings {
	s.Changed, s.Manual = maps.Clone(s.Changed), maps.Clone(s.Manual)
	maps.DeleteFunc(s.Changed, func(key string, change changedParam) bool {
		return change.File != encode(file.Setup.Params[key])
	})
	maps.DeleteFunc(s.Manual, func(tag string, _ float64) bool { return !writes(file, tag) })
	return s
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
	messages := make([]string, len(problems))
	for i, problem := range problems {
		messages[i] = strings.TrimPrefix(problem.Key+": "+problem.Message, ": ")
	}
	return nil, nil, errors.New(strings.Join(messages, "; "))
}

// encode is for values that have been checked to hold only what JSON can.
func encode(value any) string {
	data, err := json.Marshal(value)
	if err != nil {
		return fmt.Sprintf("%q", err.Error())
	}
	return string(data)
}
