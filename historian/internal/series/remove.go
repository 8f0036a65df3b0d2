package series

import (
	"math"
	"slices"
)

// Remove deletes those of the ordered points that the series still has, as it
// is shown, and returns them. A minute whose points have expired goes if its last
// point is among them. The caller follows it with Roll.
func Remove(w Writer, info Info, points []Point) (removed []Point, err error) {
	if len(points) == 0 {
		return nil, nil
	}
	matches := func(stored Point) bool {
		given := Between(points, stored.T, stored.T+1)
		if len(given) == 0 {
			return false
		}
		shown := info.Shown.points([]Point{stored})[0]
		// Either may have been converted from another unit.
		return shown.Same(given[0]) || shown.Q == given[0].Q && math.Abs(shown.V-given[0].V) <= 1e-9*math.Abs(shown.V)
	}
	from, to := points[0].T, points[len(points)-1].T+1
	var times, minutes []int64
	err = EachPage(w, info.ID, from, to, func(stored []Point) error {
		for _, p := range stored {
			if !matches(p) {
				continue
			}
			if times, removed = append(times, p.T), append(removed, Between(points, p.T, p.T+1)...); p.T >= info.Pruned {
				minutes = append(minutes, p.T)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	err = eachRunPage(w, info.ID, 0, Floor(from, Widths[0]), min(to, info.Pruned), func(runs []Run) error {
		for _, r := range runs {
			last := r.Last
			// Prune keeps the value that held at its cut as a point just before the cut.
			if held := Between(points, from, last.T+1); len(held) > 0 && (last.T+1)%Widths[len(Widths)-1] == 0 {
				last.T = held[len(held)-1].T
			}
			if matches(last) {
				removed, minutes = append(removed, Between(points, min(r.First.T, last.T), r.Last.T+1)...), append(minutes, r.Last.T)
			}
		}
		return nil
	})
	if err == nil && len(times) > 0 {
		err = w.RemovePoints(info.ID, times)
	}
	slices.Sort(minutes)
	for level := 0; err == nil && len(minutes) > 0 && level < len(Widths); level++ {
		for i, t := range minutes {
			minutes[i] = Floor(t, Widths[level])
		}
		minutes = slices.Compact(minutes)
		err = w.RemoveRuns(info.ID, level, minutes)
	}
	return Order(removed), err
}
