package series

import "slices"

// History is all that is read under one name: its parts, converted, as if their
// points were one series. Where two have a point at one time, the later part counts.
type History struct {
	Parts  []View
	Sparse bool
	// Until is the time from which trends and aggregates ignore points.
	Until int64
}

// Points returns up to limit points of a range.
func (h History) Points(from, to int64, limit int) (points []Point, err error) {
	for _, part := range h.Parts {
		own, err := part.Points(from, to, limit)
		if err != nil {
			return nil, err
		}
		points = Overlay(points, part.Info.Shown.points(own), TimeOf)
	}
	return points[:min(len(points), limit)], nil
}

// Before returns the last point before t.
func (h History) Before(t int64) (last Point, found bool, err error) {
	for _, part := range slices.Backward(h.Parts) {
		if found { // a search with both ends given is far cheaper
			if next, err := part.next(last.T+1, t); err != nil {
				return last, false, err
			} else if next == t {
				continue
			}
		}
		p, ok, err := part.Before(t)
		if err != nil {
			return last, false, err
		}
		if ok && (!found || p.T > last.T) {
			last, found = part.Info.Shown.points([]Point{p})[0], true
		}
	}
	return last, found, nil
}

// pruned is the time from which every part has all its points.
func (h History) pruned() int64 {
	pruned := Earliest
	for _, part := range h.Parts {
		pruned = max(pruned, part.Info.Pruned)
	}
	return pruned
}

// maxTurns is how often parts may alternate before a page of their points is
// merged instead, which is quicker where they overlap.
const maxTurns = 16

// walk visits a range in stretches that only one part has points in, so that
// each stretch can be read from that part's rollups.
func (h History) walk(level int, from, to int64, visit visitor) error {
	if to = min(to, h.Until); len(h.Parts) == 1 {
		return h.Parts[0].walkShown(level, from, to, visit)
	}
	next := slices.Repeat([]int64{Earliest}, len(h.Parts)) // the time of each part's next point
	for turn := 1; from < to && len(next) > 0; turn++ {
		var err error
		if turn%maxTurns == 0 && (h.Sparse || from >= h.pruned()) {
			from, err = h.walkPage(from, to, visit)
		} else {
			from, err = h.walkStretch(level, from, to, next, visit)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (h History) walkPage(from, to int64, visit visitor) (end int64, err error) {
	points, err := h.Points(from, to, page)
	if visit.points(points); len(points) < page {
		return to, err
	}
	return points[page-1].T + 1, nil
}

func (h History) walkStretch(level int, from, to int64, next []int64, visit visitor) (end int64, err error) {
	first := 0
	for i, part := range h.Parts {
		if next[i] < from {
			if next[i], err = part.next(from, to); err != nil {
				return 0, err
			}
		}
		if next[i] <= next[first] {
			first = i
		}
	}
	if end = to; next[first] == to {
		return end, nil
	}
	for i, t := range next {
		if i != first {
			end = min(end, max(t, next[first]+1))
		}
	}
	return end, h.Parts[first].walkShown(level, from, end, visit)
}

// next returns the time of the first point of a range, or to if there is none.
func (v View) next(from, to int64) (int64, error) {
	if from >= to {
		return to, nil
	}
	if from < v.Info.Pruned && !v.Info.Sparse {
		// The first run may have all its points before from.
		runs, err := v.Store.Runs(nil, v.Info.ID, 0, Floor(from, Widths[0]), min(to, v.Info.Pruned), 2)
		if err != nil {
			return 0, err
		}
		for i := range runs {
			if marks := Between(runs[i].landmarks(nil, true), from, to); len(marks) > 0 {
				return marks[0].T, nil
			}
		}
	}
	points, err := v.Points(from, to, 1)
	if err != nil || len(points) == 0 {
		return to, err
	}
	return points[0].T, nil
}

func (v View) walkShown(level int, from, to int64, visit visitor) error {
	if v.Info.Shown.converts() {
		visit = converting{visit, v.Info.Shown}
	}
	return v.walk(level, from, to, visit)
}

// converting changes what it visits, which no walk reads again.
type converting struct {
	next  visitor
	shown Shown
}

func (c converting) points(points []Point) { c.next.points(c.shown.points(points)) }

func (c converting) run(r *Run) {
	c.shown.run(r)
	c.next.run(r)
}
