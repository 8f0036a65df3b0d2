package embedded

import (
	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

// RemovePoints implements series.Writer.
func (s *Session) RemovePoints(id int32, times []int64) error {
	if err := s.uncover(id, series.Earliest, series.Latest); err != nil {
		return err
	}
	return s.pointList(id).Remove(times)
}

// RemoveRuns implements series.Writer.
func (s *Session) RemoveRuns(id int32, level int, starts []int64) error {
	return s.runList(id, level).Remove(starts)
}
