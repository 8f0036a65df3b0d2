package historian

import (
	"context"

	"github.com/rotifer-scada/rotifer/historian/internal/series"
	"github.com/rotifer-scada/rotifer/historian/internal/timescale"
)

// copyBlocks brings the database level from the blocks, where the spool cannot:
// on the first meeting of the two, after a long outage, or after either was
// restored. It returns the spool record after which to go on. What the database
// has already stays as it is, so a copy that is broken off just runs again.
func (f *feed) copyBlocks(ctx context.Context, everything bool) (position int64, err error) {
	l, h := f.link, f.link.h
	if err := h.seal(ctx); err != nil {
		return 0, err
	}
	h.mu.Lock()
	position = h.sealedSeq
	// Later points come through the spool, and would only collide there.
	ends := map[int32]int64{}
	for id, t := range h.byID {
		if ends[id] = series.Latest; len(t.head)+len(t.cut) > 0 {
			ends[id] = unpack(nil, t.cut, t.head)[0].T
		}
	}
	h.mu.Unlock()

	f.writing.Lock()
	defer f.writing.Unlock()
	if everything {
		if stored, err := l.db.Reader(ctx).Infos(); err != nil {
			return 0, err
		} else if len(stored) > 0 {
			if err := h.incompleteBefore(ctx, millis(h.now())); err != nil {
				return 0, err
			}
		}
	}
	infos, err := h.local.Reader(ctx).Infos()
	if err != nil {
		return 0, err
	}
	l.set(func() { l.copying = true })
	if err := f.loadInfos(ctx, nil); err != nil {
		return 0, err
	}
	for _, info := range infos {
		if to := f.infos[info.ID]; to != nil {
			if err := f.copySeries(ctx, info, to, everything, ends[info.ID]); err != nil {
				return 0, err
			}
		}
	}
	if err := f.copyEvents(ctx); err != nil {
		return 0, err
	}
	err = l.db.Update(ctx, func(db *timescale.Session) error { return db.SetPosition(position) })
	if err == nil {
		l.set(func() { l.feedError = "" })
	}
	return position, err
}

func (f *feed) copySeries(ctx context.Context, from series.Info, to *series.Info, everything bool, end int64) error {
	database, local := f.link.db, f.link.h.local.Reader(ctx)
	start := series.Earliest
	if everything && from.Pruned > series.Earliest {
		if err := database.Update(ctx, func(db *timescale.Session) error { return series.CopyExpired(db, to, local, from) }); err != nil {
			return err
		}
	} else if !everything {
		last, found, err := database.Reader(ctx).PointBefore(to.ID, millis(f.link.h.now()))
		if err != nil {
			return err
		} else if found {
			start = last.T
		}
	}
	return series.EachPage(local, from.ID, start, end, func(points []series.Point) error {
		return database.Update(ctx, func(db *timescale.Session) error {
			if err := f.merge(db, to.ID, points, false); err != nil {
				return err
			}
			return rollAndSave(db, to, points[0].T, points[len(points)-1].T)
		})
	})
}

func (f *feed) copyEvents(ctx context.Context) error {
	for after := int64(0); ; {
		events, last, err := f.link.h.local.Reader(ctx).Events(after, 1000)
		if err != nil || len(events) == 0 {
			return err
		}
		after = last
		err = f.link.db.Update(ctx, func(db *timescale.Session) error { return sift(f.link, db, events, db.AddEvents) })
		if err != nil {
			return err
		}
	}
}
