package totals

import (
	"sort"
	"time"
)

// habits holds a meter's ordinary rises, summed up to each plateau.
type habits struct {
	plateaus []plateau
	risen    []float64
	rises    []int
}

func habitsOf(plateaus []plateau) habits {
	h := habits{plateaus, make([]float64, len(plateaus)+1), make([]int, len(plateaus)+1)}
	fell := false // a rise after a fall may be a coming back
	for i, p := range plateaus {
		h.risen[i+1], h.rises[i+1] = h.risen[i], h.rises[i]
		if i == 0 || p.value == plateaus[i-1].value {
			continue
		}
		rise := p.value - plateaus[i-1].value
		if rise > 0 && !fell {
			h.risen[i+1], h.rises[i+1] = h.risen[i]+rise, h.rises[i]+1
		}
		fell = rise < 0
	}
	return h
}

// usual is what a meter did around one step, without that step.
type usual struct {
	total    float64 // in some days to either side, or in as long as the step took if that is more
	expected float64 // in the step itself
}

// around judges the step that leads to plateau i from a time.
func (h habits) around(i int, from time.Time) usual {
	to := h.plateaus[i].first
	span := to.Sub(from)
	reach := max(nearby, 2*span)
	first := sort.Search(i, func(k int) bool { return !h.plateaus[k].first.Before(from.Add(-reach)) })
	end := sort.Search(len(h.plateaus), func(k int) bool { return h.plateaus[k].first.After(to.Add(reach)) })
	first = min(first+1, i) // the rise into it lies outside
	rises := h.rises[end] - h.rises[first] - (h.rises[i+1] - h.rises[i])
	if rises <= 0 {
		return usual{}
	}
	u := usual{total: h.risen[end] - h.risen[first] - (h.risen[i+1] - h.risen[i])}
	u.expected = u.total / float64(rises)
	if watched := h.plateaus[end-1].last.Sub(h.plateaus[first-1].first) - span; watched > 0 {
		u.expected = max(u.expected, u.total*float64(span)/float64(watched))
	}
	u.total = max(u.total, u.expected)
	return u
}

// impossible reports whether an amount is too large to have passed in one step
// from a count. With nothing to go by, it is believed.
func (u usual) impossible(amount, count float64) bool {
	return u.total > 0 && (amount > 10*u.total && amount > count/10 || amount > 1000*u.total)
}

// steps says what passed between each plateau and the last that was believed.
func (m Meter) steps(plateaus []plateau) (steps []step, events []Event) {
	if len(plateaus) == 0 {
		return nil, nil
	}
	h, last := habitsOf(plateaus), plateaus[0]
	for i := 1; i < len(plateaus); i++ {
		p := plateaus[i]
		u, rise := h.around(i, last.last), p.value-last.value
		s, kind := step{last.last, p.first, rise, true}, Kind("")
		end := runEnd(plateaus, i)
		switch {
		case rise >= 0 && !u.impossible(rise, last.value):
		case rise < 0 && -rise <= u.total/100: // it ran back a little, which is made up before it counts again
			s.amount, p.value = 0, last.value
		case end < len(plateaus) && cameBack(h, end, last, p):
			events, i = append(events, Event{Ignored, p.first, last.value, p.value}), end-1
			continue
		case m.WrapsAt > 0 && -rise > m.WrapsAt/2 && m.WrapsAt+rise >= 0 && (u.total == 0 || m.WrapsAt+rise <= u.total):
			s.amount, kind = m.WrapsAt+rise, Wrapped
		case rise < 0 && p.value >= 0 && (p.value <= 3*u.expected || u.total == 0 && p.value < last.value/2):
			s.amount, s.whole, kind = p.value, false, Reset
		default:
			s.amount, s.whole, kind = 0, false, Replaced
		}
		if kind != "" {
			events = append(events, Event{kind, p.first, last.value, p.value})
		}
		if s.amount != 0 || !s.whole {
			steps = append(steps, s)
		}
		last = p
	}
	return steps, events
}

// cameBack reports whether the count at next goes on from last, and could not from odd.
func cameBack(h habits, next int, last, odd plateau) bool {
	value := h.plateaus[next].value
	if value < last.value || h.around(next, last.last).impossible(value-last.value, last.value) {
		return false
	}
	return value < odd.value || h.around(next, h.plateaus[next-1].last).impossible(value-odd.value, odd.value)
}
