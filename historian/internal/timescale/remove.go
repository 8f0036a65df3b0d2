package timescale

import (
	"time"

	"github.com/rotifer-scada/rotifer/historian/internal/block"
	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

// RemovePoints implements series.Writer.
func (s *Session) RemovePoints(id int32, times []int64) error {
	if err := s.allowUnpacking(); err != nil {
		return err
	}
	// The range lets the database pass over the other days' chunks.
	at := timesOf(times)
	return s.exec(`DELETE FROM rotifer_data.samples WHERE tag_id = $1 AND time BETWEEN $2 AND $3 AND time IN (SELECT unnest($4::timestamptz[]))`,
		id, at[0], at[len(at)-1], at)
}

// RemoveRuns implements series.Writer.
func (s *Session) RemoveRuns(id int32, level int, starts []int64) error {
	if err := block.Runs(table{s}, id, level).Remove(starts); err != nil || level != series.Hourly {
		return err
	}
	return s.exec(`DELETE FROM rotifer_data.hours WHERE tag_id = $1 AND hour = ANY($2::timestamptz[])`, id, timesOf(starts))
}

func timesOf(millis []int64) []time.Time {
	times := make([]time.Time, len(millis))
	for i, t := range millis {
		times[i] = time.UnixMilli(t)
	}
	return times
}
