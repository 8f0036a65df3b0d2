package series

import (
	"math"
	"slices"
)

// Counts says how incoming points compare with the stored ones.
type Counts struct{ New, Same, Changed int }

// Merge stores the ordered points whose times are free, and treats the others
// as Compare does. The caller follows it with Roll.
func Merge(w Writer, id int32, points []Point, replace bool) error {
	_, fresh, err := Compare(w, id, Shown{Scale: 1}, points, replace, nil)
	if err != nil || len(fresh) == 0 {
		return err
	}
	return w.AddPoints(id, fresh)
}

// Compare sets ordered points beside a series as it is shown, and returns those
// whose times are free there. One that differs from the stored point is counted
// as changed, and takes its place only if replace is set; differs, unless nil,
// is told of it.
func Compare(w Writer, id int32, shown Shown, points []Point, replace bool, differs func(stored, given Point)) (counts Counts, fresh []Point, err error) {
	var changed []Point
	for len(points) > 0 {
		// Reading no more than could match keeps a few scattered points cheap.
		limit := min(len(points), page)
		stored, err := w.Points(nil, id, points[0].T, points[len(points)-1].T+1, limit)
		if err != nil {
			return counts, nil, err
		}
		more := len(shown.points(stored)) == limit
		for len(stored) > 0 && len(points) > 0 {
			switch p := points[0]; {
			case stored[0].T < p.T:
				stored = stored[1:]
				continue
			case stored[0].T > p.T:
				fresh = append(fresh, p)
			case stored[0].Same(p) || shown.converts() && stored[0].Q == p.Q && math.Abs(stored[0].V-p.V) <= 1e-11*math.Abs(p.V):
				counts.Same++
				stored = stored[1:]
			default:
				if changed = append(changed, p); differs != nil {
					differs(stored[0], p)
				}
				stored = stored[1:]
			}
			points = points[1:]
		}
		if !more {
			fresh = Overlay(fresh, points, TimeOf)
			break
		}
	}
	counts.New, counts.Changed = len(fresh), len(changed)
	if replace && len(changed) > 0 {
		back := Shown{Scale: 1 / shown.Scale, Offset: -shown.Offset / shown.Scale}
		err = w.ReplacePoints(id, back.points(changed))
	}
	return counts, fresh, err
}

// Roll brings the rollups up to date after points from first to last, both
// included, were stored. It moves info.Rolled, which the caller saves. The
// buckets that hold the newest point stay open: readers fill them from below.
func Roll(w Writer, info *Info, first, last int64) error {
	rolled := max(info.Rolled, Floor(last, Widths[0]))
	for level, width := range Widths {
		from := Floor(min(first, info.Rolled), width)
		to := min(Floor(last, width)+width, Floor(rolled, width))
		if err := rebuild(w, info, level, from, to); err != nil {
			return err
		}
	}
	info.Rolled = rolled
	return nil
}

// rebuild computes a level's buckets in a range from the level below.
func rebuild(w Writer, info *Info, level int, from, to int64) error {
	buf := spareRuns.Get()
	runs, end := (*buf)[:0], Earliest
	defer func() {
		*buf = runs
		spareRuns.Put(buf)
	}()
	bucketOf := func(t int64) *Run {
		if t >= end {
			runs, end = append(runs, Run{}), Floor(t, Widths[level])+Widths[level]
		}
		return &runs[len(runs)-1]
	}
	putClosed := func() error {
		if len(runs) < page/8 {
			return nil
		}
		open := runs[len(runs)-1]
		err := putRuns(w, info, level, runs[:len(runs)-1])
		runs = append(runs[:0], open)
		return err
	}
	var err error
	if level == 0 {
		err = EachPage(w, info.ID, from, to, func(points []Point) error {
			for _, p := range points {
				bucketOf(p.T).AddPoint(p)
				if len(runs) >= page/8 {
					if err := putClosed(); err != nil {
						return err
					}
				}
			}
			return nil
		})
	} else {
		err = eachRunPage(w, info.ID, level-1, from, to, func(finer []Run) error {
			for i := range finer {
				bucketOf(finer[i].First.T).AddRun(&finer[i])
			}
			return putClosed()
		})
	}
	if err != nil {
		return err
	}
	return putRuns(w, info, level, runs)
}

// putRuns spares the finest rollups whose points have expired, because one
// late point is not a summary of its minute.
func putRuns(w Writer, info *Info, level int, runs []Run) error {
	if len(runs) == 0 {
		return nil
	}
	if level == 0 && runs[0].First.T < info.Pruned {
		key := func(r *Run) int64 { return Floor(r.First.T, Widths[0]) }
		to := min(key(&runs[len(runs)-1])+Widths[0], info.Pruned)
		err := eachRunPage(w, info.ID, 0, key(&runs[0]), to, func(stored []Run) error {
			summaries := map[int64]bool{}
			for i := range stored {
				summaries[key(&stored[i])] = stored[i].Count > 1
			}
			runs = slices.DeleteFunc(runs, func(r Run) bool { return summaries[key(&r)] })
			return nil
		})
		if err != nil || len(runs) == 0 {
			return err
		}
	}
	return w.PutRuns(info.ID, level, runs)
}

// Prune is Expire, at the Cuts for two times. It does nothing until the cut of the points has moved.
func Prune(w Writer, info *Info, points, rollups int64) error {
	if points, rollups = Cuts(*info, points, rollups); points <= info.Pruned {
		return nil
	}
	return Expire(w, info, points, rollups)
}

// Cuts rounds the times before which points and rollups expire down to the widest
// bucket. Earliest deletes nothing.
func Cuts(info Info, points, rollups int64) (int64, int64) {
	if info.Sparse { // read without rollups, so its points stand in for them
		points = rollups
	}
	widest := Widths[len(Widths)-1]
	return max(Floor(points, widest), Earliest), max(Floor(min(rollups, points), widest), Earliest)
}

// Expire deletes the points and the rollups from before two Cuts, and saves info.
// A value that still holds at the cut is kept, however long ago it was set.
func Expire(w Writer, info *Info, points, rollups int64) error {
	view := View{Store: w, Info: *info}
	if _, found, err := view.Before(points); err != nil || !found {
		return err
	}
	if info.Rolled < points {
		if err := Roll(w, info, points, points); err != nil {
			return err
		}
	}
	held, expired, err := view.Before(rollups)
	for level := 0; expired && err == nil && level < len(Widths); level++ {
		err = w.DeleteRuns(info.ID, level, rollups)
	}
	if err == nil {
		err = w.DeletePoints(info.ID, points)
	}
	if info.Pruned = max(info.Pruned, points); err == nil {
		err = w.Save(info)
	}
	held.T = rollups - 1
	for level := 0; expired && held.Q != Bad && err == nil && level < len(Widths); level++ {
		err = w.PutRuns(info.ID, level, []Run{RunOf(held)})
	}
	return err
}

// CopyExpired copies the rollups that outlived their points to a series in
// another store, unless that has history of its own from then.
func CopyExpired(w Writer, to *Info, r Reader, from Info) error {
	if from.Pruned == Earliest {
		return nil
	}
	if _, found, err := w.RunBefore(to.ID, 0, from.Pruned); err != nil || found {
		return err
	}
	if _, found, err := w.PointBefore(to.ID, from.Pruned); err != nil || found {
		return err
	}
	for level := range Widths {
		err := eachRunPage(r, from.ID, level, Earliest, from.Pruned, func(runs []Run) error {
			return w.PutRuns(to.ID, level, runs)
		})
		if err != nil {
			return err
		}
	}
	to.Pruned, to.Rolled = max(to.Pruned, from.Pruned), max(to.Rolled, from.Pruned)
	return w.Save(to)
}
