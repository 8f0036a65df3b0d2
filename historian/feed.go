package historian

import (
	"context"
	"errors"
	"io"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/historian/internal/series"
	"github.com/rotifer-scada/rotifer/historian/internal/spool"
	"github.com/rotifer-scada/rotifer/historian/internal/timescale"
)

const (
	batchRows = 50_000
	// idlePeriod is how often records without samples are acknowledged.
	idlePeriod = 10 * time.Second
	// storeTime ends a batch that hangs although the database answers others.
	storeTime = 5 * time.Minute
)

// feed forwards the spool to the database, and rolls up what it has stored.
type feed struct {
	link    *link
	days    func() (*time.Location, time.Duration)
	daysSet plantDays // as the database has them

	// writing is held by whoever writes to the database, and guards the rest.
	writing      sync.Mutex
	infos        map[int32]*series.Info // the database's, by local id; nil after a change by others
	descriptions int                    // the historian's count when infos was read
	horizon      int64                  // as the database has it; zero if not known
	recorded     int64                  // the plant's time at the last record stored
	rows         []timescale.Row        // room for a batch with the database's ids
	rolling
}

// batch is consecutive spool records.
type batch struct {
	from, to int64
	recorded int64           // the plant's time at the last
	rows     []timescale.Row // with local ids
	events   []series.Event
}

var errMissing = errors.New("the spool lacks the next record")

func (f *feed) run(ctx context.Context) {
	l := f.link
	for failures := 0; l.await(ctx, func() bool { return l.up != nil }); {
		started := time.Now()
		err := l.during(ctx, f.follow)
		f.writing.Lock()
		f.infos = nil // it may hold ids that were rolled back
		f.writing.Unlock()
		if failures++; time.Since(started) > time.Minute {
			failures = 1
		}
		// One failure is a link that dropped, which the watcher reports.
		if failures > 1 && ctx.Err() == nil && !errors.Is(err, ErrUnavailable) || failures > 3 {
			l.set(func() { l.feedError = "the database does not take history: " + l.config.Explain(err) })
		}
		sleep(ctx, min(time.Duration(failures)*renewPeriod/4, retryPeriod), nil)
	}
}

// follow forwards from where the database says it is, until something fails.
func (f *feed) follow(ctx context.Context) error {
	l := f.link
	position, known, err := l.db.Reader(ctx).Position()
	if err != nil {
		return err
	}
	l.mu.Lock()
	ahead := position > l.written // the folder was restored from a backup
	l.mu.Unlock()
	if err = errMissing; known && !ahead {
		err = f.forward(ctx, position)
	}
	for errors.Is(err, errMissing) {
		if position, err = f.copyBlocks(ctx, !known); err == nil {
			known, err = true, f.forward(ctx, position)
		}
	}
	return err
}

func (f *feed) forward(ctx context.Context, position int64) error {
	l := f.link
	f.writing.Lock()
	f.restartStretches()
	f.horizon, f.daysSet = 0, plantDays{}
	l.db.Forget()
	f.writing.Unlock()
	l.set(func() { l.position, l.copying = position, false })
	reader := l.h.spool.After(position)
	b := batch{from: position, to: position}
	for stored := (time.Time{}); ; {
		f.tellDays(ctx)
		if l.h.describedAfter(l.described()) {
			if err := f.describe(ctx); err != nil {
				return err
			}
		}
		l.mu.Lock()
		written := l.written
		l.mu.Unlock()
		missing := b.fill(reader)
		if missing == nil && b.to < written && len(b.rows) < batchRows {
			missing = errMissing
		}
		if len(b.rows)+len(b.events) > 0 || b.to > b.from && (time.Since(stored) > idlePeriod || l.h.cutAfter(b.from)) {
			if err := f.store(ctx, &b); err != nil {
				return err
			}
			b, stored = batch{from: b.to, to: b.to, rows: b.rows[:0]}, time.Now()
			l.set(func() { l.position, l.feedError = b.to, "" })
			l.h.trimSpool()
		}
		if missing != nil {
			return missing
		}
		if b.to < written {
			continue
		}
		l.set(func() { l.level = time.Now() })
		if more, err := f.roll(ctx); err != nil {
			return err
		} else if !more && !sleep(ctx, time.Second, l.wake) {
			return ctx.Err()
		}
	}
}

type plantDays struct {
	zone  string
	start time.Duration
}

// tellDays tries once for each change and connection.
func (f *feed) tellDays(ctx context.Context) {
	if f.days == nil {
		return
	}
	if zone, start := f.days(); f.daysSet != (plantDays{zone.String(), start}) {
		f.daysSet = plantDays{zone.String(), start}
		f.link.noteJob(ctx, jobDays, f.link.inTurn(ctx, func(db *timescale.Session) error { return db.SetDays(zone.String(), start) }))
	}
}

func (h *Historian) describedAfter(count int) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.descriptions > count
}

// cutAfter reports whether memory has been cut since a spool record. Reads then
// wait for the database to pass the cut.
func (h *Historian) cutAfter(seq int64) bool {
	h.mu.Lock()
	defer h.mu.Unlock()
	return h.cutSeq > seq
}

func (b *batch) fill(reader *spool.Reader) error {
	for len(b.rows) < batchRows {
		record, err := reader.Next()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case record.Prev != b.to:
			return errMissing
		}
		record.EachPoint(func(id int32, p series.Point) { b.rows = append(b.rows, timescale.Row{ID: id, Point: p}) })
		b.to, b.recorded, b.events = record.Seq, record.Alive, append(b.events, record.Events...)
	}
	return nil
}

// store commits a batch together with its position. COPY is all or nothing, so
// a batch that the server refuses is sent again with care.
func (f *feed) store(ctx context.Context, b *batch) error {
	f.writing.Lock()
	defer f.writing.Unlock()
	ctx, cancel := context.WithTimeout(ctx, storeTime)
	defer cancel()
	if err := f.loadInfos(ctx, b.rows); err != nil {
		return err
	}
	rows := f.rows[:0]
	late, rolledBack := map[int32][2]int64{}, map[*series.Info]bool{}
	now, steps := f.link.h.clockState()
	horizon := series.Latest
	if len(steps.Ahead) > 0 {
		horizon = min(steps.Ahead[0].From, now+minClockStep)
	}
	for _, row := range b.rows {
		info := f.infos[row.ID]
		if info == nil {
			continue
		}
		rows = append(rows, timescale.Row{ID: info.ID, Point: row.Point})
		if rollBack(info, steps, now) {
			rolledBack[info] = true
		}
		if row.T >= info.Rolled && info.Current() {
			f.noteSent(row.ID, row.T, info.Rolled)
		} else if span, ok := late[row.ID]; ok {
			late[row.ID] = [2]int64{min(span[0], row.T), max(span[1], row.T)}
		} else {
			late[row.ID] = [2]int64{row.T, row.T}
		}
	}
	defer func() {
		f.rows, f.horizon = rows, horizon // after a failure, forward forgets the horizon
		if _, full := f.link.db.FullGroup(); full {
			signal(f.link.framesFull)
		}
	}()
	commit := func(put func(*timescale.Session) error) error {
		err := f.link.db.Update(ctx, func(db *timescale.Session) error {
			if err := db.Advance(b.from, b.to, b.recorded); err != nil {
				return err
			}
			if err := put(db); err != nil {
				return err
			}
			for id, span := range late {
				if err := rollAndSave(db, f.infos[id], span[0], span[1]); err != nil {
					return err
				}
			}
			for info := range rolledBack {
				if err := db.Save(info); err != nil {
					return err
				}
			}
			if horizon == f.horizon {
				return nil
			}
			return db.SetHorizon(horizon)
		})
		if err == nil {
			f.recorded = b.recorded
		}
		return err
	}
	err := commit(func(db *timescale.Session) error {
		if err := db.Append(rows); err != nil {
			return err
		}
		return db.AddEvents(b.events)
	})
	if !timescale.Refused(err) {
		return err
	}
	return commit(func(db *timescale.Session) error {
		byTag := map[int32][]series.Point{}
		for _, row := range rows {
			byTag[row.ID] = append(byTag[row.ID], row.Point)
		}
		for id, points := range byTag {
			if err := f.merge(db, id, series.Order(points), true); err != nil {
				return err
			}
		}
		return sift(f.link, db, b.events, db.AddEvents)
	})
}

func (f *feed) merge(db *timescale.Session, id int32, points []series.Point, replace bool) error {
	return sift(f.link, db, points, func(points []series.Point) error { return series.Merge(db, id, points, replace) })
}

// sift stores all the items that the server will take, and counts the others.
func sift[T any](l *link, db *timescale.Session, items []T, put func([]T) error) error {
	if len(items) == 0 {
		return nil
	}
	err := db.Try(func() error { return put(items) })
	switch {
	case !timescale.Refused(err):
		return err
	case len(items) > 1:
		if err := sift(l, db, items[:len(items)/2], put); err != nil {
			return err
		}
		return sift(l, db, items[len(items)/2:], put)
	}
	l.set(func() {
		if l.rejected++; l.rejected&(l.rejected-1) == 0 { // ever more seldom
			l.h.log.Error("the database refuses some history", "count", l.rejected, "error", l.config.Explain(err))
		}
	})
	return nil
}
