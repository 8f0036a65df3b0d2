package series

import (
	"math"
	"slices"
)

// Total summarises the good data of one bucket.
type Total struct {
	Min, Max float64 // NaN without good data
	// Sum over Weight is the mean. The weight is in milliseconds, or for a
	// sparse series in points.
	Sum    float64
	Weight int64
	Count  int64 // points of any quality
}

// Aggregate summarises each range between two rising edges. No value is taken
// to hold beyond now.
func (h History) Aggregate(edges []int64, now int64) ([]Total, error) {
	sums := totals{edges: edges, totals: make([]Total, len(edges)-1), sparse: h.Sparse, at: edges[0]}
	for i := range sums.totals {
		sums.totals[i].Min, sums.totals[i].Max = math.NaN(), math.NaN()
	}
	from, to := edges[0], edges[len(edges)-1]
	if !h.Sparse {
		var err error
		if sums.held, _, err = h.Before(from); err != nil {
			return nil, err
		}
	}
	// No run may straddle an edge.
	top := len(Widths) - 1
	level := top
	for level > raw && slices.ContainsFunc(edges[1:len(edges)-1], func(t int64) bool { return t%Widths[level] != 0 }) {
		level--
	}
	if width := (to - from) / int64(len(sums.totals)); level == raw && width > Widths[Hourly] && !h.Sparse {
		for i := range sums.totals {
			if err := h.walk(top, edges[i], edges[i+1], &sums); err != nil {
				return nil, err
			}
		}
	} else if err := h.walk(level, from, to, &sums); err != nil {
		return nil, err
	}
	sums.holdUntil(min(to, now))
	return sums.totals, nil
}

type totals struct {
	edges  []int64
	totals []Total
	sparse bool
	index  int   // of the bucket that contains at
	at     int64 // how far the held value has been counted
	held   Point
}

func (s *totals) holdUntil(t int64) {
	for s.at < t {
		end := min(t, s.edges[s.index+1])
		if s.held.Q == Good && !s.sparse {
			s.totals[s.index].add(s.held.V, s.held.V, s.held.V*float64(end-s.at), end-s.at)
		}
		if s.at = end; end == s.edges[s.index+1] && s.index+1 < len(s.totals) {
			s.index++
		}
	}
}

func (s *totals) points(points []Point) {
	for _, p := range points {
		s.holdUntil(p.T)
		total := &s.totals[s.index]
		total.Count++
		if p.Q == Good && s.sparse {
			total.add(p.V, p.V, p.V, 1)
		} else if p.Q == Good {
			total.add(p.V, p.V, 0, 0)
		}
		s.held = p
	}
}

func (s *totals) run(r *Run) {
	s.holdUntil(r.First.T)
	total := &s.totals[s.index]
	total.Count += r.Count
	if r.Min.Q == Good {
		total.add(r.Min.V, r.Max.V, r.Area, r.GoodMS)
	}
	s.held, s.at = r.Last, r.Last.T
}

func (t *Total) add(low, high, sum float64, weight int64) {
	if math.IsNaN(t.Min) {
		t.Min, t.Max = low, high
	}
	t.Min, t.Max = min(t.Min, low), max(t.Max, high)
	t.Sum += sum
	t.Weight += weight
}
