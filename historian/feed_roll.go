package historian

import (
	"context"
	"errors"

	"github.com/rotifer-scada/rotifer/historian/internal/block"
	"github.com/rotifer-scada/rotifer/historian/internal/series"
	"github.com/rotifer-scada/rotifer/historian/internal/timescale"
)

// tagsPerRoll keeps rolling from holding up samples for long.
const tagsPerRoll = 100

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
	f.sent, f.due = map[int32]*stretch{}, nil
	for id, sent := range before {
		if sent.due {
			f.sent[id], f.due = &stretch{first: sent.last, last: sent.last, due: true}, append(f.due, id)
		}
	}
}

// roll rolls up some of the tags that are due, and reports whether more are.
func (f *feed) roll(ctx context.Context) (more bool, err error) {
	f.writing.Lock()
	defer f.writing.Unlock()
	if len(f.due) == 0 {
		return false, nil
	}
	if err := f.loadInfos(ctx, nil); err != nil {
		return false, err
	}
	some := f.due[:min(len(f.due), tagsPerRoll)]
	err = f.link.db.Update(ctx, func(db *timescale.Session) error {
		if err := db.KeepPlans(); err != nil {
			return err
		}
		for _, id := range some {
			if err := f.rollTag(ctx, db, id); err != nil && !errors.Is(err, block.ErrDamaged) {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return false, err
	}
	for _, id := range some {
		f.sent[id].due = false
	}
	f.due = f.due[len(some):]
	return len(f.due) > 0, nil
}

func (f *feed) rollTag(ctx context.Context, db series.Writer, id int32) (err error) {
	h, store, info, sent := f.link.h, withRecent{Writer: db}, f.infos[id], f.sent[id]
	h.mu.Lock()
	t, completeSince := *h.byID[id], h.completeSince
	h.mu.Unlock()
	if store.recent, err = t.over(h.local.Reader(ctx)); err != nil {
		return err
	}
	store.since = max(sent.first, completeSince, store.recent.Info.Pruned)
	return rollAndSave(store, info, sent.last, sent.last)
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
