package totals

import (
	"math"
	"slices"
	"sort"
	"time"
)

// Meter is an instrument that counts up.
type Meter struct {
	WrapsAt float64 // the count at which it shows zero again; 0 if that is not known
	// ByHand says that it is read now and then. Otherwise each reading holds until the next.
	ByHand bool
}

// Reading is a meter's count. A Value of NaN begins a time without one.
type Reading struct {
	Time  time.Time
	Value float64
}

const (
	day = 24 * time.Hour
	// nearby is how far to either side the rises lie by which a step is judged.
	nearby = 2 * day
	// briefFault is the longest that a false reading may stand and be known by its coming back alone.
	briefFault = time.Hour
)

// Margin is how far beyond a period Totals needs the readings.
func (m Meter) Margin() time.Duration {
	if m.ByHand {
		return 65 * day // two monthly readings
	}
	return nearby
}

// plateau is a count, with the first and the last time at which the meter was known to show it.
type plateau struct {
	value       float64
	first, last time.Time
}

// step is what passed from one plateau to the next. Where the two touch, it takes no time.
type step struct {
	from, to time.Time
	amount   float64
	whole    bool // nothing can be missing from the amount
}

// Totals returns one total for each two neighbours among rising edges. The
// readings are in order of time, and an instrument's last holds until now.
func (m Meter) Totals(readings []Reading, edges []time.Time, now time.Time) []Total {
	plateaus, events := m.withoutBriefFaults(m.plateaus(readings, now))
	steps, more := m.steps(plateaus)
	events = append(events, more...)
	slices.SortStableFunc(events, func(a, b Event) int { return a.Time.Compare(b.Time) })

	totals := make([]Total, len(edges)-1)
	for i := range totals {
		t := Total{From: edges[i], To: edges[i+1], Amount: math.NaN()}
		if end := earliest(t.To, now); len(plateaus) > 0 && end.After(t.From) {
			t.add(steps, latest(t.From, plateaus[0].first), earliest(end, plateaus[len(plateaus)-1].last), end.Sub(t.From))
		}
		for _, e := range events {
			if e.Time.After(t.From) && !e.Time.After(t.To) {
				t.Events = append(t.Events, e)
			}
		}
		totals[i] = t
	}
	return totals
}

// add totals the part of a period that lies between readings. A reading taken
// just as a period ends closes that period.
func (t *Total) add(steps []step, from, to time.Time, length time.Duration) {
	if !to.After(from) {
		return
	}
	known, amount := to.Sub(from), 0.0
	for _, s := range steps[sort.Search(len(steps), func(i int) bool { return steps[i].to.After(from) }):] {
		if s.from.After(to) {
			break
		}
		span := s.to.Sub(s.from)
		if span == 0 {
			amount += s.amount
			continue
		}
		inside := earliest(s.to, to).Sub(latest(s.from, from))
		amount += s.amount * float64(inside) / float64(span)
		switch {
		case !s.whole:
			known -= inside
		case s.amount > 0 && inside > 0 && inside < span:
			// The count at an edge is as unsure as the nearest reading is far.
			t.Shared = true
			known -= min(inside, s.doubtAt(from)+s.doubtAt(to))
		}
	}
	if t.Measured = float64(known) / float64(length); known > 0 || amount > 0 {
		t.Amount = amount
	}
}

func (s step) doubtAt(edge time.Time) time.Duration {
	return max(min(edge.Sub(s.from), s.to.Sub(edge)), 0)
}

func earliest(a, b time.Time) time.Time {
	if b.Before(a) {
		return b
	}
	return a
}

func latest(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}

func (m Meter) plateaus(readings []Reading, now time.Time) (list []plateau) {
	for i, r := range readings {
		p := plateau{r.Value, r.Time, r.Time}
		switch {
		case math.IsNaN(r.Value):
			continue
		case m.ByHand:
		case i+1 < len(readings):
			p.last = readings[i+1].Time
		default:
			p.last = latest(now, r.Time)
		}
		if n := len(list) - 1; n >= 0 && list[n].value == p.value && list[n].last.Equal(p.first) {
			list[n].last = p.last
		} else {
			list = append(list, p)
		}
	}
	return list
}

// runEnd returns the first plateau after i with another count.
func runEnd(plateaus []plateau, i int) int {
	end := i + 1
	for end < len(plateaus) && plateaus[end].value == plateaus[i].value {
		end++
	}
	return end
}

// withoutBriefFaults leaves out a count that is out of line with those on both sides of it.
func (m Meter) withoutBriefFaults(all []plateau) (kept []plateau, events []Event) {
	for i := 0; i < len(all); i++ {
		p := all[i]
		if end := runEnd(all, i); len(kept) > 0 && end < len(all) {
			before, after := kept[len(kept)-1].value, all[end].value
			brief := m.ByHand && end == i+1 || !m.ByHand && all[end-1].last.Sub(p.first) <= briefFault
			dips := p.value < before && (m.ByHand || !isBatchCounter(all, i, end))
			if brief && after >= before && (dips || p.value > after && before > 0) {
				if math.Abs(p.value-before) > before/100 { // less is a meter that runs back a little
					events = append(events, Event{Ignored, p.first, before, p.value})
				}
				i = end - 1
				continue
			}
		}
		kept = append(kept, p)
	}
	return kept, events
}

// isBatchCounter reports whether the fall at i is a daily reset, and the rise at
// end the day's one batch: the count shows nothing else until it falls a day later, or did so the day before.
func isBatchCounter(all []plateau, i, end int) bool {
	aDayFrom := func(other int) bool {
		return other >= 0 && other < len(all) && all[other].value == all[i].value &&
			(all[other].first.Sub(all[i].first).Abs()-day).Abs() <= time.Hour+time.Minute // the clocks may have changed
	}
	return all[end].value != all[i-1].value && (aDayFrom(i-2) || aDayFrom(runEnd(all, end)))
}
