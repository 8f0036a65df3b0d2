package historian

import (
	"context"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/historian/internal/timescale"
)

// The database's background work, by the words that its failure is told in.
const (
	jobRollups   = "cannot roll up history"
	jobPacking   = "cannot compress history"
	jobChunks    = "cannot tidy the chunks of history"
	jobMoving    = "cannot move history to the new layout"
	jobRetention = "cannot delete old history"
	jobDays      = "cannot set the plant's time zone"
)

const (
	upkeepPeriod = time.Hour
	// jobRetry is the pause after background work has failed.
	jobRetry = time.Minute
)

// noteJob keeps a job's failure for Status until the job succeeds, and reports
// whether it did. Work that a stop or an outage cut short says nothing of the job.
func (l *link) noteJob(ctx context.Context, job string, err error) bool {
	if ctx.Err() != nil || timescale.Disconnected(err) {
		return false
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	switch _, failing := l.failedJobs[job]; {
	case err != nil:
		if l.failedJobs[job] = job + ": " + l.config.Explain(err); !failing {
			l.h.log.Error("the database's upkeep fails", "error", l.failedJobs[job])
		}
	case failing:
		delete(l.failedJobs, job)
		l.h.log.Info("the database's upkeep works again", "was", job)
	}
	return err == nil
}

// upkeepError is called with the lock held.
func (l *link) upkeepError() string {
	return strings.Join(slices.Sorted(maps.Values(l.failedJobs)), "; ")
}

// keepUp does the work that would hold up the feed. It is not left to
// TimescaleDB's own jobs, whose failures nobody would hear of.
func (l *link) keepUp(ctx context.Context) {
	next, pause := time.Now().Add(jobRetry), retryPeriod
	for l.await(ctx, func() bool { return l.up != nil }) && ctx.Err() == nil {
		var done bool
		thorough := l.db.Moving() || !time.Now().Before(next)
		_ = l.during(ctx, func(ctx context.Context) error { // each job notes its own failure
			done = l.upkeep(ctx, thorough)
			return nil
		})
		if !done { // the first retry is soon, so that a passing fault raises no alarm
			sleep(ctx, pause, nil)
			next, pause = time.Now(), jobRetry
			continue
		}
		if pause = retryPeriod; thorough {
			next = time.Now().Add(upkeepPeriod)
		}
		sleep(ctx, time.Until(next), l.framesFull)
	}
}

// upkeep packs the frames that are full or, if thorough, does every job. It reports whether all succeeded.
func (l *link) upkeep(ctx context.Context, thorough bool) bool {
	if !thorough {
		return l.noteJob(ctx, jobPacking, l.packFull(ctx))
	}
	for l.db.Moving() {
		if !l.noteJob(ctx, jobMoving, l.aside(ctx, l.db.Move)) {
			return false
		}
	}
	packed := l.noteJob(ctx, jobPacking, l.packAll(ctx))
	return l.noteJob(ctx, jobChunks, l.aside(ctx, l.db.TidyChunks)) && packed
}

// aside does long work beside the feed, but not beside an import or retention.
func (l *link) aside(ctx context.Context, work func(context.Context) error) error {
	l.rewriting.Lock()
	defer l.rewriting.Unlock()
	return work(ctx)
}

// inTurn changes the database between two batches of the feed.
func (l *link) inTurn(ctx context.Context, change func(*timescale.Session) error) error {
	l.feed.writing.Lock()
	defer l.feed.writing.Unlock()
	return l.db.Update(ctx, change)
}

func (l *link) packFull(ctx context.Context) (err error) {
	for found := true; found && err == nil; {
		err = l.inTurn(ctx, func(db *timescale.Session) error {
			var group int32
			if group, found = l.db.FullGroup(); !found {
				return nil
			}
			return db.PackFrames(group)
		})
	}
	return err
}

// packAll goes on after a group has failed, and returns the last failure.
func (l *link) packAll(ctx context.Context) error {
	groups, failure := l.db.Reader(ctx).Groups()
	for _, group := range groups {
		err := l.inTurn(ctx, func(db *timescale.Session) error { return db.PackFrames(group) })
		for more := true; more && err == nil; {
			err = l.inTurn(ctx, func(db *timescale.Session) (err error) {
				more, err = db.PackPlain(group)
				return err
			})
		}
		if err != nil {
			failure = err
		}
	}
	return failure
}
