package historian

import (
	"cmp"
	"context"
	"fmt"

	"github.com/rotifer-scada/rotifer/historian/internal/embedded"
	"github.com/rotifer-scada/rotifer/historian/internal/series"
	"github.com/rotifer-scada/rotifer/historian/internal/timescale"
)

// during calls use with a context that also ends when the link does. If that,
// or a fault of the database, ends the work, the error is ErrUnavailable.
func (l *link) during(ctx context.Context, use func(context.Context) error) error {
	l.mu.Lock()
	up, why := l.up, cmp.Or(l.linkError, l.rival, "it is not connected")
	l.mu.Unlock()
	if up == nil {
		return fmt.Errorf("%w: %s", ErrUnavailable, why)
	}
	linked, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(up, cancel)()
	err := use(linked)
	if err != nil && ctx.Err() == nil && (up.Err() != nil || timescale.Unreachable(err)) {
		return fmt.Errorf("%w: %s", ErrUnavailable, l.explain(err))
	}
	return err
}

// reached waits for the database to have a spool record and so many descriptions,
// while it is taking any.
func (l *link) reached(ctx context.Context, seq int64, descriptions int, orCopying bool) error {
	var err error
	if !l.await(ctx, func() bool {
		switch {
		case l.position >= seq && l.descriptions >= descriptions && !l.copying:
			return true
		case l.feedError != "" || l.copying && orCopying:
			err = fmt.Errorf("%w: %s", ErrUnavailable, cmp.Or(l.feedError, "it is catching up"))
		}
		return err != nil
	}) {
		return ctx.Err()
	}
	return err
}

// read reads the database once it has the spool up to seq, and so many descriptions.
func (l *link) read(ctx context.Context, seq int64, descriptions int, read func(series.Reader) error) error {
	return l.during(ctx, func(ctx context.Context) error {
		draining, cancel := context.WithTimeout(ctx, drainTime)
		defer cancel()
		if err := l.reached(draining, seq, descriptions, true); err != nil {
			return cmp.Or(ctx.Err(), ErrUnavailable)
		}
		return read(l.db.Reader(ctx))
	})
}

// catchUp waits until the database has all that has been flushed or described.
func (l *link) catchUp(ctx context.Context) error {
	l.h.mu.Lock()
	descriptions := l.h.descriptions
	l.h.mu.Unlock()
	l.mu.Lock()
	written := l.written
	l.mu.Unlock()
	return l.during(ctx, func(ctx context.Context) error { return l.reached(ctx, written, descriptions, false) })
}

// update deletes old history in the database while the feed pauses.
func (l *link) update(ctx context.Context, change func(series.Writer) error) error {
	return l.exclusively(ctx, func(ctx context.Context) error {
		err := l.db.Update(ctx, func(db *timescale.Session) error { return change(db) })
		l.noteJob(ctx, jobRetention, err)
		return err
	})
}

func (l *link) exclusively(ctx context.Context, use func(context.Context) error) error {
	l.rewriting.Lock()
	defer l.rewriting.Unlock()
	l.feed.writing.Lock()
	defer l.feed.writing.Unlock()
	l.feed.infos = nil
	return l.during(ctx, use)
}

// importing changes the database and the recent history beside it together.
func (l *link) importing(ctx context.Context, change func(database, local series.Writer) error) error {
	if err := l.catchUp(ctx); err != nil {
		return err
	}
	return l.exclusively(ctx, func(linked context.Context) error {
		return l.h.local.Update(ctx, func(local *embedded.Session) error {
			return l.db.Update(linked, func(db *timescale.Session) error { return change(db, local) })
		})
	})
}
