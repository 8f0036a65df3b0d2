package series

import "slices"

// Trend returns at most limit points of a range, which keep every extreme and
// every gap when drawn as steps. The first is the value that holds at from,
// unless that is after now. limit must be six or more: that and one cell.
func (h History) Trend(from, to, now int64, limit int) ([]Point, error) {
	var start []Point
	if !h.Sparse && from <= now {
		held, found, err := h.Before(from + 1)
		if err != nil {
			return nil, err
		}
		if found {
			held.T = from
			start = []Point{held}
			from++
		}
	}
	if from >= to {
		return start, nil
	}
	// A cell gives three points, and up to two more around a gap.
	cells := max(1, (limit-1)*5/16)
	grid := grid{from: from, width: (to-from-1)/int64(cells) + 1, end: from, room: limit - len(start)}
	buf := spareRuns.Get()
	defer spareRuns.Put(buf)
	*buf = slices.Grow((*buf)[:0], cells)
	grid.cells = *buf
	level := raw
	for level+1 < len(Widths) && Widths[level+1] <= grid.width {
		level++
	}
	if err := h.walk(level, from, to, &grid); err != nil {
		return nil, err
	}
	if grid.count <= int64(grid.room) {
		if int64(len(grid.all)) == grid.count {
			return append(start, grid.all...), nil
		}
		if from >= h.pruned() {
			all, err := h.Points(from, min(to, h.Until), grid.room)
			return append(start, all...), err
		}
	}
	for {
		points := append(make([]Point, 0, limit), start...)
		for i := range grid.cells {
			resumes := len(points) == 0 || points[len(points)-1].Q != Good
			points = grid.cells[i].landmarks(points, resumes)
		}
		if len(points) <= limit || len(grid.cells) == 1 {
			return points, nil
		}
		grid.halve()
	}
}

// grid sorts a range into cells of equal width, leaving out the empty ones.
type grid struct {
	from, width int64
	cells       []Run
	end         int64 // of the last cell
	count       int64
	all         []Point // every point seen as such, while they fit in room
	room        int
}

func (g *grid) cellOf(t int64) *Run {
	if t >= g.end {
		g.cells, g.end = append(g.cells, Run{}), g.from+Floor(t-g.from, g.width)+g.width
	}
	return &g.cells[len(g.cells)-1]
}

func (g *grid) points(points []Point) {
	for _, p := range points {
		g.cellOf(p.T).AddPoint(p)
	}
	if g.count += int64(len(points)); g.count <= int64(g.room) {
		g.all = append(g.all, points...)
	}
}

func (g *grid) run(r *Run) {
	g.cellOf(r.First.T).AddRun(r)
	g.count += r.Count
}

func (g *grid) halve() {
	for i := range g.cells {
		if i%2 == 0 {
			g.cells[i/2] = g.cells[i]
		} else {
			g.cells[i/2].AddRun(&g.cells[i])
		}
	}
	g.cells = g.cells[:(len(g.cells)+1)/2]
}

// landmarks appends the points that stand for the run, in order of time.
func (r *Run) landmarks(points []Point, withFirst bool) []Point {
	var buffer [5]Point
	marks := buffer[:0]
	add := func(p Point) {
		marks = append(marks, p)
		for i := len(marks) - 1; i > 0 && marks[i].T < marks[i-1].T; i-- {
			marks[i], marks[i-1] = marks[i-1], marks[i]
		}
	}
	if withFirst {
		add(r.First)
	}
	if r.Min.Q == Good {
		add(r.Min)
		add(r.Max)
	}
	if r.Flaw.Q != Good {
		add(r.Flaw)
	}
	add(r.Last)
	for i, p := range marks {
		if i == 0 || p.T != marks[i-1].T {
			points = append(points, p)
		}
	}
	return points
}
