package series

// View is one series as a reader sees it: what a store holds, and over that the
// points that have not reached the store yet.
type View struct {
	Store Reader
	Info  Info
	Tail  []Point
}

// Points returns up to limit points of a range.
func (v View) Points(from, to int64, limit int) ([]Point, error) {
	return v.pointsIn(nil, from, to, limit)
}

func (v View) pointsIn(buf []Point, from, to int64, limit int) ([]Point, error) {
	points, err := v.Store.Points(buf, v.Info.ID, from, to, limit)
	if err != nil {
		return nil, err
	}
	tail := Between(v.Tail, from, to)
	if len(points) == 0 {
		points = append(points, tail...) // a copy, since the caller may reuse it
	} else {
		points = Overlay(points, tail, TimeOf)
	}
	return points[:min(len(points), limit)], nil
}

// Before returns the last point before t.
func (v View) Before(t int64) (Point, bool, error) {
	p, found, err := v.Store.PointBefore(v.Info.ID, t)
	if err != nil {
		return p, false, err
	}
	consider := func(other Point) {
		if other.T < t && (!found || other.T >= p.T) {
			p, found = other, true
		}
	}
	if v.Info.Pruned > Earliest && !v.Info.Sparse && (!found || p.T < v.Info.Pruned) {
		for _, end := range []int64{Floor(t, Widths[0]), t} { // the minute of t may start after t
			run, ok, err := v.Store.RunBefore(v.Info.ID, 0, min(end, v.Info.Pruned))
			if err != nil {
				return p, false, err
			}
			if ok {
				consider(run.First)
				consider(run.Last)
			}
		}
	}
	if tail := Between(v.Tail, Earliest, t); len(tail) > 0 {
		consider(tail[len(tail)-1])
	}
	return p, found, nil
}

// visitor receives a range in order of time, as points and runs.
type visitor interface {
	points([]Point)
	run(*Run)
}

// raw is the level below the finest rollups.
const raw = -1

// walk covers a range with the runs of a level where whole, complete buckets
// fit, and with finer levels at both ends.
func (v View) walk(level int, from, to int64, visit visitor) error {
	if from >= to {
		return nil
	}
	if level == raw || v.Info.Sparse {
		return v.walkPoints(from, to, visit)
	}
	complete := v.Info.Rolled
	if len(v.Tail) > 0 {
		complete = min(complete, v.Tail[0].T)
	}
	start, end := Ceil(from, Widths[level]), Floor(min(to, complete), Widths[level])
	if start >= end {
		return v.walk(level-1, from, to, visit)
	}
	if err := v.walk(level-1, from, start, visit); err != nil {
		return err
	}
	err := eachRunPage(v.Store, v.Info.ID, level, start, end, func(runs []Run) error {
		for i := range runs {
			visit.run(&runs[i])
		}
		return nil
	})
	if err != nil {
		return err
	}
	return v.walk(level-1, end, to, visit)
}

func (v View) walkPoints(from, to int64, visit visitor) error {
	if from < v.Info.Pruned && !v.Info.Sparse {
		// Only the landmarks of each minute are left of these points.
		end := min(to, v.Info.Pruned)
		err := eachRunPage(v.Store, v.Info.ID, 0, Floor(from, Widths[0]), end, func(runs []Run) error {
			for i := range runs {
				visit.points(Between(runs[i].landmarks(nil, true), from, end))
			}
			return nil
		})
		if err != nil {
			return err
		}
		from = end
	}
	buf := sparePoints.Get()
	defer sparePoints.Put(buf)
	for from < to {
		points, err := v.pointsIn(*buf, from, to, page)
		*buf = points
		if err != nil {
			return err
		}
		visit.points(points)
		if len(points) < page {
			break
		}
		from = points[page-1].T + 1
	}
	return nil
}
