package embedded

import (
	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

// A run takes the room of about eight points. Below the hourly level, runs with
// fewer points than this on average are therefore not stored while their points
// exist: a read computes them.
var minRunPoints = [series.Hourly]int64{40, 128}

// lookAhead is how many points are read at once, for the buckets that lack a run.
const lookAhead = 4096

func startOf(level int) func(*series.Run) int64 {
	return func(r *series.Run) int64 { return series.Floor(r.First.T, series.Widths[level]) }
}

// Runs implements series.Reader.
func (s *Session) Runs(buf []series.Run, id int32, level int, from, to int64, limit int) ([]series.Run, error) {
	stored, computed, err := s.runs(buf, id, level, from, to, limit)
	runs := series.Overlay(stored, computed, startOf(level))
	return runs[:min(len(runs), limit)], err
}

// runs returns two lists that together have at least the first limit runs of a range.
func (s *Session) runs(buf []series.Run, id int32, level int, from, to int64, limit int) (stored, computed []series.Run, err error) {
	if stored, err = s.runList(id, level).Read(buf, from, to, limit); err != nil || level >= series.Hourly {
		return stored, nil, err
	}
	width, start := series.Widths[level], startOf(level)
	from, to = series.Ceil(from, width), series.Ceil(to, width)
	var read, ahead []series.Point
	readTo := from
	for i := 0; i <= len(stored) && i+len(computed) < limit; i++ {
		end := to
		if i < len(stored) {
			end = start(&stored[i])
		}
		for bucketEnd := from; from < end; from = readTo {
			if readTo <= from {
				if read, err = s.Points(read, id, from, to, lookAhead); err != nil {
					return nil, nil, err
				}
				if ahead, readTo = read, to; len(read) == lookAhead {
					readTo = read[lookAhead-1].T + 1
				}
			}
			for _, p := range series.Between(ahead, from, end) {
				if p.T >= bucketEnd {
					if i+len(computed) >= limit {
						return stored[:i], computed, nil
					}
					computed, bucketEnd = append(computed, series.Run{}), series.Floor(p.T, width)+width
				}
				computed[len(computed)-1].AddPoint(p)
			}
		}
		from = end + width
	}
	return stored, computed, nil
}

// RunBefore implements series.Reader for times whose points have expired. All their runs are stored.
func (s *Session) RunBefore(id int32, level int, t int64) (series.Run, bool, error) {
	return s.runList(id, level).Before(t)
}

// PutRuns implements series.Writer.
func (s *Session) PutRuns(id int32, level int, runs []series.Run) error {
	list := s.runList(id, level)
	var points int64
	for i := range runs {
		points += runs[i].Count
	}
	if level >= series.Hourly || points >= minRunPoints[level]*int64(len(runs)) {
		return list.Put(runs)
	}
	info, err := s.Info(id)
	if err != nil {
		return err
	}
	from, to := startOf(level)(&runs[0]), runs[len(runs)-1].Last.T+1
	outdated, err := list.Read(nil, from, to, 1)
	if err != nil || len(outdated) == 0 && from >= info.Pruned {
		return err
	}
	return list.Put(runs)
}

// storeComputedRuns precedes the deletion of the points before a time.
func (s *Session) storeComputedRuns(id int32, before int64) error {
	first, err := s.Points(nil, id, series.Earliest, before, 1)
	if err != nil || len(first) == 0 {
		return err
	}
	for level, width := range series.Widths[:series.Hourly] {
		for from := series.Floor(first[0].T, width); from < before; {
			stored, computed, err := s.runs(nil, id, level, from, before, lookAhead)
			if err == nil {
				err = s.runList(id, level).Put(computed)
			}
			if err != nil {
				return err
			}
			all := series.Overlay(stored, computed, startOf(level))
			if len(all) < lookAhead {
				break
			}
			from = startOf(level)(&all[lookAhead-1]) + width
		}
	}
	return nil
}

// DeleteRuns implements series.Writer. The points go with the finest runs, which
// could otherwise be computed again.
func (s *Session) DeleteRuns(id int32, level int, before int64) error {
	if level == 0 {
		if err := s.dropPoints(id, before); err != nil {
			return err
		}
	}
	return s.runList(id, level).DeleteBefore(before)
}
