package historian

import (
	"context"
	"errors"
	"maps"
	"slices"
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
	unfinished []timescale.Unfinished
	askedAt    int64 // the hour in which that was done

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
		if f.askedAt != 0 || f.failure != nil || f.link.db.Moving() {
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

// rollTask is one of the database's series, and the time up to which to roll it up.
type rollTask struct {
	info  series.Info
	until int64
	local int32 // its id in the data folder, if its recent points can be read there
}

func (f *feed) rollDue(ctx context.Context) error {
	if err := f.loadInfos(ctx, nil); err != nil {
		return err
	}
	some := f.due[:min(len(f.due), tagsPerRoll)]
	tasks := make([]rollTask, len(some))
	for i, id := range some {
		tasks[i] = rollTask{*f.infos[id], f.sent[id].last, id}
	}
	rolled, err := f.rollAll(ctx, tasks)
	if err != nil {
		return err
	}
	for _, id := range some {
		if t, ok := rolled[f.infos[id].ID]; ok {
			f.infos[id].Rolled, f.sent[id].due = t, false
		} else {
			f.failed = append(f.failed, id)
		}
	}
	f.due = f.due[len(some):]
	return nil
}

func (f *feed) finishHours(ctx context.Context) error {
	some, until := f.unfinished[:min(len(f.unfinished), tagsPerRoll)], map[int32]int64{}
	for _, u := range some {
		until[u.ID] = u.Until
	}
	f.unfinished = f.unfinished[len(some):]
	infos, err := f.link.db.Reader(ctx).InfosOf(slices.Collect(maps.Keys(until)))
	if err != nil {
		return f.noteFailure(ctx, err)
	}
	tasks := make([]rollTask, len(infos))
	for i, info := range infos {
		tasks[i] = rollTask{info: info, until: until[info.ID]}
	}
	rolled, err := f.rollAll(ctx, tasks)
	for _, known := range f.infos {
		if t, ok := rolled[known.ID]; ok {
			known.Rolled = t
		}
	}
	return err
}

// rollAll does tasks in one transaction or, if that fails, each in its own. It
// returns how far those that succeeded are rolled up, by the database's id.
func (f *feed) rollAll(ctx context.Context, tasks []rollTask) (map[int32]int64, error) {
	from, rolled := map[int32]int64{}, map[int32]int64{}
	for _, task := range tasks {
		from[task.info.ID] = min(task.info.Rolled, task.until)
	}
	err := f.link.db.Update(ctx, func(db *timescale.Session) error {
		return db.RollMany(from, func(roller *timescale.Roller) error {
			for _, task := range tasks {
				store, err := f.withRecent(ctx, roller, task.local)
				if err == nil {
					err = rollAndSave(store, &task.info, task.until, task.until)
				}
				if rolled[task.info.ID] = task.info.Rolled; err != nil {
					return err
				}
			}
			return nil
		})
	})
	switch {
	case err == nil:
		return rolled, nil
	case len(tasks) == 1 && tasks[0].local != 0 && errors.Is(err, block.ErrDamaged): // it may be the data folder's copy
		return f.rollAll(ctx, []rollTask{{info: tasks[0].info, until: tasks[0].until}})
	case len(tasks) == 1:
		return nil, f.noteFailure(ctx, err)
	}
	clear(rolled)
	for task := range slices.Chunk(tasks, 1) {
		one, err := f.rollAll(ctx, task)
		if err != nil {
			return nil, err
		}
		maps.Copy(rolled, one)
	}
	return rolled, nil
}

func (f *feed) withRecent(ctx context.Context, db series.Writer, id int32) (series.Writer, error) {
	if id == 0 {
		return db, nil
	}
	h := f.link.h
	h.mu.Lock()
	t, completeSince := *h.byID[id], h.completeSince
	h.mu.Unlock()
	recent, err := t.over(h.local.Reader(ctx))
	return withRecent{db, recent, max(f.sent[id].first, completeSince, recent.Info.Pruned)}, err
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
