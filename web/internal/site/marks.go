package site

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/server/units"
)

// MaxMarks bounds each kind of mark; the latest are kept.
const MaxMarks = 300

// TrendPeriod is the part of a request that names pens and a period.
type TrendPeriod struct {
	Tags  []string     `query:"tags" required:"true" minItems:"1" maxItems:"32" doc:"Separated by commas"`
	From  time.Time    `query:"from" required:"true"`
	To    time.Time    `query:"to" required:"true"`
	Units units.System `query:"units" enum:"metric,us" doc:"Left out: each tag's own unit."`
}

// TrendMark is an event that a trend shows above its pens.
type TrendMark struct {
	Time  time.Time `json:"time"`
	Kind  string    `json:"kind" enum:"alarm,change,note,phase"`
	Text  string    `json:"text"`
	Words string    `json:"words,omitempty" doc:"The same for people, where the text has the names of tags and parameters."`
}

// markOrder is for marks of the same instant.
var markOrder = []string{"change", "alarm", "note", "phase"}

// OnTrends adds a source of marks.
func (s *Site) OnTrends(find func(context.Context, *TrendPeriod) ([]TrendMark, error)) {
	s.markSources = append(s.markSources, find)
}

// TrendMarks gathers every feature's marks, oldest first.
func (s *Site) TrendMarks(ctx context.Context, period *TrendPeriod) ([]TrendMark, error) {
	marks := []TrendMark{}
	for _, find := range s.markSources {
		found, err := find(ctx, period)
		if err != nil {
			return nil, err
		}
		marks = append(marks, found...)
	}
	slices.SortStableFunc(marks, func(a, b TrendMark) int {
		return cmp.Or(a.Time.Compare(b.Time), cmp.Compare(slices.Index(markOrder, a.Kind), slices.Index(markOrder, b.Kind)))
	})
	return marks, nil
}
