package timescale

import (
	"time"

	"github.com/rotifer-scada/rotifer/historian/internal/block"
	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

// RemovePoints implements series.Writer.
func (s *Session) RemovePoints(id int32, times []int64) error {
	points := make([]series.Point, len(times))
	for i, t := range times {
		points[i].T = t
	}
	packedFrom, err := s.packedFrom(id, periodOf(times[0]))
	if err == nil {
		err = s.deleteAt(id, points)
	}
	for start := range byPeriod(points) {
		if err == nil && start >= packedFrom {
			err = s.unpackLast(id, start)
		}
	}
	return err
}

// unpackLast gives a period a plain row after its packed ones again.
func (s *Session) unpackLast(id int32, start int64) error {
	var last time.Time
	found, err := s.one(`SELECT time FROM rotifer_data.packed`+inRange+` ORDER BY time DESC LIMIT 1`,
		[]any{planAfresh, id, time.UnixMilli(start), time.UnixMilli(start + period)}, &last)
	if err != nil || !found {
		return err
	}
	return s.unpack(id, last.UnixMilli(), last.UnixMilli()+1)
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
