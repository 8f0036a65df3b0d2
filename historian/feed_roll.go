package historian

import (
	"context"
	"errors"
	"maps"
	"time"

	"github.com/rotifer-scada/rotifer/historian/internal/block"
	"github.com/rotifer-scada/rotifer/historian/internal/series"
	"github.com/rotifer-scada/rotifer/historian/internal/timescale"
)

// tagsPerRoll keeps rolling from holding up samples for long.
const tagsPerRoll = 100

// rolling is the feed's work on rollups. feed.writing guards it.
type rolling struct {
	sent map[int32]*stretch // since the link last came up, by local id
	due  []int32            // the tags to roll up, by local id

	// A tag that has sent nothing since its hour ended is found by asking the database.
	unfinished []int32 // by the database's id
	askedAt    int64   // the hour in which that was done

	failed  []int32 // the due tags that wait for retryAt
	failure error
	retryAt time.Time
}

// stretch is the time for which the feed has sent all of a tag's points, so
// that the data folder has just what the database has.
type stretch struct {
	first, last int64
	due         bool
}

// noteSent makes a tag due once an hour of it is complete. Rolling more often
// would cost more than reading the newest hour's points does.
func (f *feed) noteSent(id int32, t, rolled int64) {
	sent := f.sent[id]
	if sent == nil {
		sent = &stretch{first: t}
		f.sent[id] = sent
	}
	if rolled == series.Earliest {
		rolled = sent.first
	}
	if sent.last = t; !sent.due && series.Floor(t, series.Widths[series.Hourly]) > rolled {
		sent.due, f.due = true, append(f.due, id)
	}
}

// restartStretches keeps only the tags that are still due, since a steady one
// may not send again for long.
func (f *feed) restartStretches() {
	before := f.sent
	f.rolling, f.recorded = rolling{sent: map[int32]*stretch{}}, 0
	for id, sent := range before {
		if sent.due {
			f.sent[id], f.due = &stretch{first: sent.last, last: sent.last, due: true}, append(f.due, id)
		}
	}
}

// roll rolls up some of the tags that are due, and reports whether more are. A
// tag that fails raises an alarm, and holds up neither samples nor other tags.
func (f *feed) roll(ctx context.Context) (more bool, err error) {
	f.writing.Lock()
	defer f.writing.Unlock()
	if f.failure != nil && time.Now().After(f.retryAt) {
		f.due, f.failed, f.failure, f.askedAt = append(f.due, f.failed...), nil, nil, 0
	}
	ended := series.Floor(f.recorded-stampSlack, series.Widths[series.Hourly])
	switch {
	case len(f.due) > 0:
		err = f.rollDue(ctx)
	case len(f.unfinished) > 0:
		err = f.finishHours(ctx)
	case f.recorded != 0 && f.askedAt != ended && !f.link.db.Moving():
		f.unfinished, err = f.link.db.Reader(ctx).Unfinished(ended)
		f.askedAt, err = ended, f.noteFailure(ctx, err)
	default:
		if f.askedAt != 0 || f.failure != nil {
			f.link.noteJob(ctx, jobRollups, f.failure)
		}
		return false, nil
	}
	return err == nil, err
}

// noteFailure keeps an error of rolling up, unless it is the end of the link.
func (f *feed) noteFailure(ctx context.Context, err error) error {
	if err != nil && f.failure == nil {
		f.failure, f.retryAt = err, time.Now().Add(jobRetry)
	}
	return ctx.Err()
}

func (f *feed) rollDue(ctx context.Context) error {
	if err := f.loadInfos(ctx, nil); err != nil {
		return err
	}
	some := f.due[:min(len(f.due), tagsPerRoll)]
	rolled, err := f.rollEach(ctx, some, func(db *timescale.Session, id int32) (series.Info, error) { return f.rollTag(ctx, db, id) })
	if err != nil {
		return err
	}
	for _, id := range some {
		if info, ok := rolled[id]; ok {
			*f.infos[id], f.sent[id].due = info, false
		} else {
			f.failed = append(f.failed, id)
		}
	}
	f.due = f.due[len(some):]
	return nil
}

func (f *feed) finishHours(ctx context.Context) error {
	some := f.unfinished[:min(len(f.unfinished), tagsPerRoll)]
	rolled, err := f.rollEach(ctx, some, func(db *timescale.Session, id int32) (series.Info, error) {
		info, err := db.Info(id)
		if err != nil {
			return info, err
		}
		last, found, err := db.PointBefore(id, f.askedAt)
		if !found {
			last.T = f.askedAt
		}
		if err == nil {
			end := finishedHour(last.T, f.askedAt)
			err = rollAndSave(db, &info, end, end)
		}
		return info, err
	})
	for _, known := range f.infos {
		if info, ok := rolled[known.ID]; ok {
			known.Rolled = info.Rolled
		}
	}
	f.unfinished = f.unfinished[len(some):]
	return err
}

// finishedHour returns the end of the hour of t if that has come by now, and otherwise t.
func finishedHour(t, now int64) int64 {
	hour := series.Widths[series.Hourly]
	if end := series.Floor(t, hour) + hour; end <= now {
		return end
	}
	return t
}

// rollEach rolls up tags in one transaction or, if that fails, each in its own.
// It returns those that succeeded, as they are then.
func (f *feed) rollEach(ctx context.Context, ids []int32, roll func(*timescale.Session, int32) (series.Info, error)) (map[int32]series.Info, error) {
	rolled := map[int32]series.Info{}
	err := f.link.db.Update(ctx, func(db *timescale.Session) (err error) {
		for i := 0; err == nil && i < len(ids); i++ {
			rolled[ids[i]], err = roll(db, ids[i])
		}
		return err
	})
	if err == nil {
		return rolled, nil
	}
	if clear(rolled); len(ids) == 1 {
		return rolled, f.noteFailure(ctx, err)
	}
	for _, id := range ids {
		one, err := f.rollEach(ctx, []int32{id}, roll)
		if err != nil {
			return nil, err
		}
		maps.Copy(rolled, one)
	}
	return rolled, nil
}

func (f *feed) rollTag(ctx context.Context, db series.Writer, id int32) (info series.Info, err error) {
	h, store, sent := f.link.h, withRecent{Writer: db}, f.sent[id]
	h.mu.Lock()
	t, completeSince := *h.byID[id], h.completeSince
	h.mu.Unlock()
	if store.recent, err = t.over(h.local.Reader(ctx)); err == nil {
		store.since, info = max(sent.first, completeSince, store.recent.Info.Pruned), *f.infos[id]
		err = rollAndSave(store, &info, sent.last, sent.last)
	}
	if errors.Is(err, block.ErrDamaged) { // it may be the data folder's copy
		info = *f.infos[id]
		err = rollAndSave(db, &info, sent.last, sent.last)
	}
	return info, err
}

// withRecent is the database, but reads one tag's recent points from the data
// folder, which is far cheaper.
type withRecent struct {
	series.Writer
	recent series.View
	since  int64
}

func (w withRecent) Points(buf []series.Point, id int32, from, to int64, limit int) (points []series.Point, err error) {
	if from < w.since {
		if points, err = w.Writer.Points(buf, id, from, min(to, w.since), limit); err != nil || len(points) == limit {
			return points, err
		}
	}
	recent, err := w.recent.Points(max(from, w.since), to, limit-len(points))
	return append(points, recent...), err
}
