package steady

import (
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/control/block"
)

const (
	// near is how far two times may differ and still count as the same clock.
	near = LongestStep
	// probation is how long a clock that jumped must run on before its date is adopted.
	probation = 12 * time.Hour
	// shortestDay is the least rest of a day that gets books of its own after an adoption.
	shortestDay = 3 * time.Hour
	// protection is how long after an adoption days recorded earlier are kept from
	// being written again. After that, it is the earlier clock that was wrong.
	protection = 30 * 24 * time.Hour
	mostSpans  = 8
)

// basis is what a law's time rests on.
type basis uint8

const (
	trusted       basis = iota
	unknownOutage       // it goes on from the last step before a restart, however long ago that was
	unknownDate         // it began on a date that was in doubt
)

// Clock is a law's own time. It advances by the time that passes, whatever the
// plant's clock shows, and takes up a changed clock only between two days.
type Clock struct {
	Now   time.Time `json:"now"`
	Shown time.Time `json:"shown"` // the plant's clock at the same moment
	// Apart is how long the plant's clock has run without a jump while it differs from Now.
	Apart    time.Duration `json:"apart,omitzero"`
	Basis    basis         `json:"basis,omitzero"`
	Adopted  time.Time     `json:"adopted,omitzero"`  // when a changed clock was last taken up
	Recorded []block.Day   `json:"recorded,omitzero"` // runs of days that have records

	pace  Pace
	doubt bool
}

// Tick begins a step, and returns the time that has passed. last is the law's
// last step, for a state that was saved without a Clock. outage says that this
// is a restart after a gap that is long, by the clock's word alone, or unknown.
func (c *Clock) Tick(f control.Frame, last time.Time) (passed time.Duration, outage bool) {
	// A monotonic reading would hide a stepped clock from some of the arithmetic.
	shown := f.Now.Round(0)
	c.doubt = f.DateInDoubt
	switch {
	case !c.Now.IsZero():
	case last.IsZero():
		if c.Now, c.Shown = shown, shown; c.doubt {
			c.Basis = unknownDate
		}
		return 0, false
	default:
		c.Now, c.Shown, c.Recorded = last, last, []block.Day{{End: last}}
	}
	change, before := shown.Add(-f.ClockStep).Sub(c.Shown), c.offset()
	switch {
	case c.pace.known() && change > LongestStep && c.Differs() && shown.Sub(c.Now).Abs() <= near:
		passed = c.pace.guess() // the clock has come back
	case c.pace.known():
		passed, _ = c.pace.Judge(change)
	default:
		was := c.Basis
		passed = c.restart(change, shown.Sub(c.Now))
		outage = passed > LongestStep || c.Basis != was
	}
	c.Now, c.Shown = c.Now.Add(passed), shown
	if c.Apart += passed; !c.Differs() || (c.offset()-before).Abs() > near {
		c.Apart = 0
	}
	return passed, outage
}

// restart estimates how long the law was stopped. The clock may have stayed as
// it was or been put right meanwhile, and the shorter gap is the likelier.
func (c *Clock) restart(sinceShown, sinceOwn time.Duration) (gap time.Duration) {
	if gap = sinceShown; sinceOwn >= -near && (gap < -near || sinceOwn.Abs() < gap) {
		gap = sinceOwn
	}
	if c.doubt || gap < -near {
		c.Basis = max(c.Basis, unknownOutage)
	}
	if gap < 0 || c.doubt && gap > LongestStep {
		return 0
	}
	c.pace.Judge(gap)
	return gap
}

func (c *Clock) offset() time.Duration { return c.Shown.Sub(c.Now) }

// Differs reports whether the plant's clock is well away from the law's time.
func (c *Clock) Differs() bool { return c.offset().Abs() > near }

// InDoubt reports whether records should be held back.
func (c *Clock) InDoubt() bool { return c.doubt || c.Basis != trusted }

// Correction is what a clock that can be trusted again reveals.
type Correction uint8

// The corrections.
const (
	None    Correction = iota
	Outage             // the law was stopped for longer than it knew
	Redated            // no time was missed, but the law's dates were wrong from its first start
)

// Correct moves a time that was only a guess to the plant's clock, once that can be trusted.
func (c *Clock) Correct() Correction {
	was := c.Basis
	if c.doubt || was == trusted || was == unknownOutage && c.offset() < -near {
		return None
	}
	if c.Basis = trusted; !c.Differs() {
		return None
	}
	c.Now, c.Apart = c.Shown, 0
	if was == unknownDate {
		return Redated
	}
	return Outage
}

// NextDay returns the day that follows one which has ended. If the plant's clock
// has earned it, the law's time moves to it, by shift.
func (c *Clock) NextDay(calendar block.Calendar, ended block.Day) (day block.Day, shift time.Duration) {
	if shift = c.offset(); shift == 0 || c.doubt || c.Differs() && c.Apart < probation {
		return calendar.Day(c.Now), 0
	}
	if c.Differs() {
		c.Adopted = c.Shown
	}
	c.Now, c.Apart, c.Basis = c.Shown, 0, trusted
	if day = calendar.Day(ended.End.Add(shift).Add(shortestDay)); c.Now.Before(day.End) {
		return day, shift
	}
	return calendar.Day(c.Now), shift
}

// Protects reports whether a day already has a record, from before the clock went back.
func (c *Clock) Protects(day block.Day) bool {
	return c.Now.Sub(c.Adopted).Abs() < protection && slices.ContainsFunc(c.Recorded, func(run block.Day) bool {
		return !day.Start.Before(run.Start) && !day.End.After(run.End)
	})
}

// Admit reports whether a finished day may be recorded, and notes that it is.
func (c *Clock) Admit(day block.Day) bool {
	if c.Protects(day) {
		return false
	}
	runs := slices.Clone(c.Recorded)
	if n := len(runs); n > 0 && !day.Start.After(runs[n-1].End) && day.End.After(runs[n-1].End) {
		runs[n-1].End = day.End
	} else {
		runs = append(runs, day)
	}
	if len(runs) > mostSpans {
		slices.SortFunc(runs[:mostSpans], func(a, b block.Day) int { return a.Start.Compare(b.Start) })
		if runs[1].Start = runs[0].Start; runs[0].End.After(runs[1].End) {
			runs[1].End = runs[0].End
		}
		runs = runs[1:]
	}
	c.Recorded = runs
	return true
}

// Held returns a list of records that wait for a trusted date, with one more.
// It drops the oldest beyond a month, since the state is saved every second.
func Held[R any](records []R, more R) []R {
	const most = 31
	return append(slices.Clone(records[max(len(records)+1-most, 0):]), more)
}
