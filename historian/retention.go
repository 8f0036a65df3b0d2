package historian

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/historian/internal/block"
	"github.com/rotifer-scada/rotifer/historian/internal/embedded"
	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

// Retention says how long a tag's history is kept. Zero is for ever. Rollups
// are kept at least as long as samples, and so are a sparse tag's samples.
type Retention struct{ Samples, Rollups time.Duration }

const (
	firstExpiry  = time.Minute
	expiryPeriod = time.Hour
	expiryStep   = 24 * time.Hour
	// upkeepRetry follows a failure to delete or to merge, whose alarm stands until it succeeds.
	upkeepRetry = time.Minute
	// A clock that moves further than this between two passes has jumped.
	maxExpiryStep = 6 * time.Hour
	// clockProbation is how long a clock must keep to its new time before
	// deleting follows the jump. A long stop looks like a jump, and waits too.
	clockProbation = 30 * 24 * time.Hour
	// recentHistory is what the data folder keeps beside a database.
	recentHistory = 48 * time.Hour
	// trialPeriod is how long older history stays there after it has moved, so
	// that trying a database and going back loses nothing.
	trialPeriod = 30 * 24 * time.Hour
)

// SetRetention gives the rule that is applied every hour. Without one nothing
// is deleted.
func (h *Historian) SetRetention(of func(tag string) Retention) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.retention = of
}

func (h *Historian) expireLoop(ctx context.Context) {
	for wait := firstExpiry; sleep(ctx, wait, nil); {
		wait = expiryPeriod
		if err := h.expire(ctx, expiryStep); err != nil && ctx.Err() == nil {
			h.suspect(err)
			h.log.Warn("old history was not deleted; trying again later", "error", err)
		}
		if h.failing(&h.faults.expiry) {
			wait = upkeepRetry
		}
	}
}

// expire applies the rules. Each cut in the data folder rewrites some pages for
// every tag, so there it waits until at least step is due.
func (h *Historian) expire(ctx context.Context, step time.Duration) error {
	now, onTrial := millis(h.now()), false
	if h.doubt() || now < plausibleSince {
		return nil
	}
	err := h.local.Update(ctx, func(store *embedded.Session) error {
		return store.ChangeState(func(s *embedded.State) {
			now = retentionTime(s, now)
			onTrial = now < s.KeepUntil
		})
	})
	if err != nil {
		return err
	}
	h.mu.Lock()
	rule := h.retention
	h.mu.Unlock()
	if rule == nil {
		rule = func(string) Retention { return Retention{} }
	}
	byRule := func(info series.Info) Retention { return rule(info.Tag) }
	ifDue := func(rule func(series.Info) Retention) func(series.Info) Retention {
		return func(info series.Info) Retention {
			keep := rule(info)
			if cut, _ := series.Cuts(info, cutAt(now, keep.Samples), cutAt(now, keep.Rollups)); cut-info.Pruned < step.Milliseconds() {
				return Retention{}
			}
			return keep
		}
	}
	locally := func(change func(series.Writer) error) error {
		err := h.local.Update(ctx, func(store *embedded.Session) error { return change(store) })
		if ctx.Err() == nil {
			h.noteDisk(&h.faults.expiry, "cannot delete old history", err)
		}
		return err
	}
	if h.link == nil {
		return prune(locally, now, ifDue(byRule))
	}

	// The data folder lets go only of what the database has.
	if err := h.link.catchUp(ctx); err != nil {
		return err
	}
	if err := prune(func(change func(series.Writer) error) error { return h.link.update(ctx, change) }, now, byRule); err != nil {
		return err
	}
	if onTrial {
		return prune(locally, now, ifDue(byRule))
	}
	if err := h.incompleteBefore(ctx, now-recentHistory.Milliseconds()); err != nil {
		return err
	}
	return prune(locally, now, ifDue(func(info series.Info) Retention {
		if info.Sparse {
			return byRule(info)
		}
		return Retention{recentHistory, recentHistory}
	}))
}

// retentionTime moves the time by which history expires, and returns it. That
// time counts the hours that Rotifer runs, and is never ahead of the clock.
func retentionTime(s *embedded.State, clock int64) int64 {
	step := clock - s.RetentionClock
	if step < 0 || step > maxExpiryStep.Milliseconds() {
		step = expiryPeriod.Milliseconds()
	}
	if s.RetentionClock, s.RetentionTime = clock, s.RetentionTime+step; s.RetentionTime < plausibleSince {
		s.RetentionTime = clock
	}
	// Only as much of a difference is taken over as has lasted all through the probation.
	lead := clock - s.RetentionTime
	s.RetentionLead = min(max(s.RetentionLead, min(lead, 0)), max(lead, 0))
	if s.RetentionLead == 0 || s.RetentionTime-s.RetentionSince >= clockProbation.Milliseconds() {
		s.RetentionTime += s.RetentionLead
		s.RetentionLead, s.RetentionSince = clock-s.RetentionTime, s.RetentionTime
	}
	return min(s.RetentionTime, clock)
}

// incompleteBefore notes that the data folder lacks history older than t.
func (h *Historian) incompleteBefore(ctx context.Context, t int64) error {
	h.mu.Lock()
	h.completeSince = max(h.completeSince, t)
	h.mu.Unlock()
	return h.local.Update(ctx, func(store *embedded.Session) error {
		return store.ChangeState(func(s *embedded.State) { s.CompleteSince = max(s.CompleteSince, t) })
	})
}

func cutAt(now int64, age time.Duration) int64 {
	if age <= 0 {
		return series.Earliest
	}
	return now - age.Milliseconds()
}

// prune works in short transactions, so that live history is not held up.
func prune(update func(func(series.Writer) error) error, now int64, rule func(series.Info) Retention) error {
	var infos []series.Info
	err := update(func(store series.Writer) (err error) {
		infos, err = store.Infos()
		return err
	})
	if err != nil {
		return err
	}
	infos = slices.DeleteFunc(infos, func(info series.Info) bool { return rule(info).Samples <= 0 })
	for some := range slices.Chunk(infos, 20) {
		err := update(func(store series.Writer) error {
			for _, listed := range some {
				info, err := store.Info(listed.ID) // it may have been rolled since
				if err != nil {
					return err
				}
				keep := rule(info)
				err = series.Prune(store, &info, cutAt(now, keep.Samples), cutAt(now, keep.Rollups))
				if err != nil && !errors.Is(err, block.ErrDamaged) { // the cut soon moves past that block
					return err
				}
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}
