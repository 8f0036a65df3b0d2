package historian

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

const (
	// minClockStep is the least move of the clock that counts as a step.
	minClockStep = int64(time.Minute / time.Millisecond)
	// stampSlack is how far a sample's time may be from the historian's nearest reading of the clock.
	stampSlack = int64(5 * time.Second / time.Millisecond)
	// maxMarked bounds the stretch whose samples are marked bad, since it may
	// be the correction that is wrong.
	maxMarked = int64(2 * time.Hour / time.Millisecond)
	// plausibleSince is the year 2000. An earlier time is a clock that was never set.
	plausibleSince = 946_684_800_000
)

// lockAtNow locks mu, brings memory up to the clock's time and returns that.
func (h *Historian) lockAtNow() int64 {
	h.readingClock.Lock()
	defer h.readingClock.Unlock()
	now := millis(h.now())
	if h.mu.Lock(); !h.closed {
		h.followClock(now, false)
	}
	return now
}

// followClock keeps history truthful across the steps of the clock. A step
// back into the time that the last step forward skipped shows that the clock
// was ahead. After any other, either time may be the right one.
func (h *Historian) followClock(now int64, starting bool) {
	was := h.clockTime
	h.clockTime = now
	switch back := was - now; {
	case was == series.Earliest:
	case back > minClockStep:
		// What was recorded since the step forward must fit between the two.
		i := slices.IndexFunc(h.steps.Skipped, func(s series.Span) bool {
			return s.From-stampSlack <= now && now < s.To-stampSlack && was-s.To <= now-s.From+minClockStep
		})
		if i >= 0 && (back >= maxStepBack || !starting) {
			h.returnFromAhead(i, was, now)
		} else if back >= maxStepBack {
			h.changeSteps().SetBackFrom = max(h.steps.SetBackFrom, was)
		}
	case h.steps.SetBackFrom == 0:
		h.noteSkipped(was, now)
	case !h.behind(now) || -back > minClockStep && !h.behind(now+minClockStep):
		h.returnFromBehind(was, now)
	}
	for len(h.steps.Ahead) > 0 && now > h.steps.Ahead[0].To {
		end := h.steps.Ahead[0].To
		h.changeSteps().Ahead = h.steps.Ahead[1:]
		for _, t := range h.byID {
			if t.holds() && t.live.T < end { // or a misdated sample would hold in its place
				h.restate(t, end)
			}
		}
	}
}

// changeSteps returns the clock's steps for a change, which the next record will carry.
func (m *memory) changeSteps() *series.ClockSteps {
	m.pending.ClockSteps = &m.steps
	return &m.steps
}

func (m *memory) noteSkipped(from, to int64) {
	if to-from > minClockStep && from >= plausibleSince {
		// Once as much time has passed as was skipped, no correction can land in it.
		recent := slices.DeleteFunc(slices.Clone(m.steps.Skipped), func(s series.Span) bool {
			return to-s.To > min(s.To-s.From, clockProbation.Milliseconds())
		})
		m.changeSteps().Skipped = slices.Concat(recent, []series.Span{{From: from, To: to}})
	}
}

// returnFromAhead leaves a gap where the misdated samples belong, and goes on from now.
func (h *Historian) returnFromAhead(step int, was, now int64) {
	skipped := h.steps.Skipped[step]
	span := series.Span{From: skipped.To - stampSlack, To: was + stampSlack}
	for _, t := range h.byID {
		if t.live.T < span.From || t.Sparse {
			continue
		}
		last, holds := t.last, t.holds()
		if holds {
			h.put(t, series.GapAt(t.live.T+1))
		}
		span.To = max(span.To, t.live.T+1)
		if h.put(t, series.GapAt(skipped.From+1)); holds {
			last.T = now
			h.add(t, last)
		}
	}
	steps := h.changeSteps()
	steps.Skipped, steps.Unmarked = steps.Skipped[:step], true
	steps.Ahead = append(slices.Clone(steps.Ahead), span)
	slices.SortFunc(steps.Ahead, func(a, b series.Span) int { return cmp.Compare(a.From, b.From) })
	h.alive, h.newest = now, series.Earliest
	h.log.Warn("the clock was ahead; what was recorded meanwhile is misdated, and leaves a gap",
		"gap_from", timeOf(skipped.From), "dated_from", timeOf(skipped.To), "dated_to", timeOf(was))
	signal(h.sealSoon)
}

// returnFromBehind carries the values that changed while the clock was behind
// to the end of history, where an older one would otherwise hold.
func (m *memory) returnFromBehind(was, now int64) {
	end := m.steps.SetBackFrom
	m.changeSteps().SetBackFrom = 0
	m.noteSkipped(end, now)
	for _, t := range m.byID {
		if last := t.last; t.live.Behind && t.holds() {
			if now-was > minClockStep {
				m.add(t, series.GapAt(was))
			}
			last.T = max(now, end+2) // after the gap that add left there
			m.add(t, last)
		}
		t.live.Behind = false
	}
}

// behind reports whether a time is before the one from which the clock was set far back.
func (m *memory) behind(t int64) bool { return m.steps.SetBackFrom != 0 && t < m.steps.SetBackFrom }

// restate records a part's live value again.
func (m *memory) restate(t *part, at int64) {
	p := t.last
	p.T = at
	m.add(t, p)
}

// horizon is the time at which the next misdated samples begin.
func (m *memory) horizon() int64 {
	for _, span := range m.steps.Ahead {
		if m.clockTime < span.From {
			return span.From
		}
	}
	return series.Latest
}

// misdated reports whether a time is one that the clock has shown too early, and not reached since.
func (m *memory) misdated(t int64) bool {
	return slices.ContainsFunc(m.steps.Ahead, func(s series.Span) bool { return m.clockTime < s.From && s.From <= t && t < s.To })
}

func (h *Historian) clockState() (now int64, steps series.ClockSteps) {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.clockTime, h.steps
}

// rollBack takes back the claim that rollups are complete up to a misdated
// sample. Every sample until then would count as late, which is slow.
func rollBack(info *series.Info, steps series.ClockSteps, now int64) bool {
	ahead := slices.ContainsFunc(steps.Ahead, func(s series.Span) bool { return now < s.From && info.Rolled >= s.From-minClockStep })
	if present := max(series.Floor(now, series.Widths[0]), info.Pruned); ahead && present < info.Rolled {
		info.Rolled = present
		return true
	}
	return false
}

// markMisdated gives sealed, misdated samples a bad quality, so that they are not
// taken for measurements when their time comes. Their values stay. It marks as
// many as memory takes, and reports whether there were any. steps are as of the seal.
func (h *Historian) markMisdated(ctx context.Context, steps series.ClockSteps) (marked bool) {
	h.mu.Lock()
	lastID, closed := h.lastID, h.closed
	h.mu.Unlock()
	if !steps.Unmarked || closed {
		return false
	}
	for id, full := int32(1), false; id <= lastID && !full; id++ {
		for _, span := range steps.Ahead {
			if span.To-span.From > maxMarked {
				continue
			}
			// A damaged block has no samples to mark.
			_ = series.EachPage(h.local.Reader(ctx), id, span.From, span.To, func(points []series.Point) error {
				h.mu.Lock()
				defer h.mu.Unlock()
				for _, p := range points {
					if t := h.byID[id]; p.Q != series.Bad && !t.Sparse && h.misdated(p.T) {
						p.Q, marked = series.Bad, true
						h.put(t, p)
					}
				}
				full = marked && h.buffered > h.sealBytes()
				return nil
			})
		}
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if !marked && ctx.Err() == nil && slices.Equal(h.steps.Ahead, steps.Ahead) {
		h.changeSteps().Unmarked = false
	}
	return marked
}
