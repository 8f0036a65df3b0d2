package srt

import (
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/srt/methods"
)

var labInputs = [...]struct {
	key string
	of  func(*methods.Solids) *methods.Figure
}{
	{inLabMLSS, func(s *methods.Solids) *methods.Figure { return &s.MLSS }},
	{inLabWasteTSS, func(s *methods.Solids) *methods.Figure { return &s.WasteTSS }},
	{inLabEffluent, func(s *methods.Solids) *methods.Figure { return &s.EffluentTSS }},
}

type labResult struct {
	sampled time.Time
	value   float64
}

// fileLabResults puts each new result under the day of its sample, which is often
// yesterday, so that it helps to name a drifting probe. An input is the latest
// result that stands, so whatever a later day had has been withdrawn.
func (l *law) fileLabResults(s *state, f control.Frame, in sensed) {
	for i, value := range [...]float64{in.lab.mlss, in.lab.wasteTSS, in.lab.effluentTSS} {
		if !block.Finite(value) {
			continue
		}
		input := labInputs[i]
		result := labResult{f.Inputs.One(input.key).Time, value}
		if result == s.filed[i] || result.sampled.IsZero() || !result.sampled.Before(s.Today.Day.End) {
			continue
		}
		if s.filed[i] = result; s.Today.Day.Contains(result.sampled) {
			*input.of(&s.Today.Lab) = methods.Of(value)
			continue
		}
		*input.of(&s.Today.Lab) = methods.Figure{}
		date := l.calendar.Date(l.calendar.Day(result.sampled))
		s.History = slices.Clone(s.History)
		for j := range s.History {
			switch day := &s.History[j]; {
			case day.Date == date:
				*input.of(&day.Lab) = methods.Of(value)
			case day.Date > date:
				*input.of(&day.Lab) = methods.Figure{}
			}
		}
	}
}
