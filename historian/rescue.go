package historian

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/historian/internal/embedded"
	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

const (
	// recalledPrefix begins the name of a folder with a backup's store, which is to fill what is lost.
	recalledPrefix = "recalled-"
	// doneFile marks a damaged store from which there is nothing more to take.
	doneFile = "rescued"
)

var allTime = series.Span{From: series.Earliest, To: series.Latest}

func markDone(folder string) {
	_ = os.WriteFile(filepath.Join(folder, doneFile), nil, 0o600) // without it the rescue runs again, and changes nothing
}

// waitingFolders lists the damaged stores, and then the backups, that are yet to be taken in.
func waitingFolders(dir string) (folders []string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		folder := filepath.Join(dir, entry.Name())
		if _, err := os.Stat(filepath.Join(folder, doneFile)); err != nil && entry.IsDir() &&
			(strings.HasPrefix(entry.Name(), asidePrefix) || strings.HasPrefix(entry.Name(), recalledPrefix)) {
			folders = append(folders, folder)
		}
	}
	return folders
}

func (h *Historian) takeInFolders(ctx context.Context) error {
	for _, folder := range waitingFolders(h.dir) {
		take := h.rescue
		if strings.HasPrefix(filepath.Base(folder), recalledPrefix) {
			take = h.fillFromBackup
		}
		if err := h.roomFor(filepath.Join(folder, storeFile)); err != nil {
			return err
		}
		if err := take(ctx, folder); err != nil {
			return fmt.Errorf("the copy from %s fails: %w", folder, err)
		}
	}
	h.notes.change(func(n *noted) { n.Damage.Rescuing = false }) // also if a person has removed the folder
	return nil
}

// rescue copies what can be read of a damaged store, and marks the rest as gaps.
func (h *Historian) rescue(ctx context.Context, folder string) error {
	damaged, err := embedded.OpenDamaged(filepath.Join(folder, storeFile))
	if err != nil {
		return err
	}
	defer damaged.Close()
	source := damaged.Reader(ctx)
	catalog, unreadable := source.Catalog()
	if ctx.Err() != nil {
		return ctx.Err()
	}
	var loss Damage
	if unreadable != nil || catalog.State.Identity == 0 {
		all := series.Span{From: series.Earliest, To: millis(h.now())}
		if err := h.local.Update(ctx, func(store *embedded.Session) error { return store.AddHole(embedded.AllSeries, all) }); err != nil {
			return err
		}
		loss.include(all, 0)
	}
	earlier, _ := source.Holes() // if these are lost too, a backup fills less
	tags := 0
	for _, from := range catalog.Infos {
		var lost []series.Span
		err := h.copySeries(ctx, from, func(c *seriesCopy) (err error) {
			if lost, err = c.take(source, from, []series.Span{allTime}); err != nil {
				return err
			}
			end := max(catalog.State.Alive, catalog.Lives[from.ID].T) + 1
			for i := range lost {
				lost[i].To = max(min(lost[i].To, end), lost[i].From+1)
				err = errors.Join(err, c.markLost(lost[i]))
			}
			for _, span := range slices.Concat(earlier[from.ID], earlier[embedded.AllSeries]) {
				err = errors.Join(err, c.store.AddHole(c.info.ID, span))
			}
			return err
		})
		if err != nil {
			return err
		}
		tags += min(len(lost), 1)
		for _, span := range lost {
			loss.include(span, tags)
		}
	}
	if err := h.copyEventsOf(ctx, source); err != nil && !embedded.Damaged(err) && unreadable == nil {
		return err
	}
	h.noteDamage(func(d *Damage) {
		if d.Cause = cmp.Or(d.Cause, storeFile+" was damaged"); !loss.To.IsZero() {
			d.include(series.Span{From: millis(loss.From), To: millis(loss.To)}, loss.Tags)
		}
	})
	if !loss.To.IsZero() {
		h.restateAll()
	}
	markDone(folder)
	h.log.Warn("what could be read of the damaged history is back", "folder", folder, "tags_with_a_loss", tags)
	return nil
}

// restateAll records every live value again, since a steady tag's last sample may be lost.
func (h *Historian) restateAll() {
	now := h.lockAtNow()
	defer h.mu.Unlock()
	for _, t := range h.byID {
		if t.holds() && !h.closed {
			h.restate(t, now)
		}
	}
}

// fillFromBackup fills the holes that damage has left. Where none is known, it
// adds all that the store lacks.
func (h *Historian) fillFromBackup(ctx context.Context, folder string) error {
	backup, err := embedded.Open(ctx, filepath.Join(folder, storeFile))
	if err != nil {
		return err
	}
	defer backup.Close()
	source := backup.Reader(ctx)
	catalog, err := source.Catalog()
	if err != nil {
		return err
	}
	if err := h.seal(ctx); err != nil {
		return err
	}
	holes, err := h.local.Reader(ctx).Holes()
	if err != nil {
		return err
	}
	if len(holes) == 0 {
		holes[embedded.AllSeries] = []series.Span{allTime}
	}
	for _, from := range catalog.Infos {
		err := h.copySeries(ctx, from, func(c *seriesCopy) error {
			end := max(catalog.State.Alive, catalog.Lives[from.ID].T+1)
			return c.fill(source, from, slices.Concat(holes[embedded.AllSeries], holes[c.info.ID]), end)
		})
		if err != nil {
			return err
		}
	}
	if err := errors.Join(h.copyEventsOf(ctx, source), backup.Close()); err != nil {
		return err
	}
	made := timeOf(catalog.State.Alive)
	h.notes.change(func(n *noted) {
		if !made.Before(n.Damage.From) { // what came after the backup cannot be had
			n.Damage = Damage{}
		}
	})
	h.log.Warn("history has been filled from a backup", "up_to", made)
	markDone(folder)
	return os.RemoveAll(folder)
}

func (h *Historian) copyEventsOf(ctx context.Context, source *embedded.Session) error {
	for after := int64(0); ; {
		events, last, err := source.Events(after, 10_000)
		if len(events) == 0 {
			return err
		}
		after = last
		if err := h.local.Update(ctx, func(store *embedded.Session) error { return store.AddEvents(events) }); err != nil {
			return err
		}
	}
}

// seriesCopy adds to one series in one transaction, so that no value is ever
// seen to hold across what is yet to come.
type seriesCopy struct {
	store       *embedded.Session
	info        series.Info
	first, last int64 // of the points that have changed
}

func (h *Historian) copySeries(ctx context.Context, from series.Info, add func(*seriesCopy) error) error {
	t, label := h.partLike(from)
	return h.local.Update(ctx, func(store *embedded.Session) (err error) {
		c := seriesCopy{store: store, first: series.Latest, last: series.Earliest}
		if c.info, err = store.Info(t); err != nil {
			return err
		} else if c.info.ID == 0 {
			c.info.ID, c.info.Label = t, label
		}
		if err := errors.Join(store.Save(&c.info), add(&c)); err != nil || c.first > c.last {
			return err
		}
		if err := series.Roll(store, &c.info, c.first, c.last); err != nil {
			return err
		}
		return store.Save(&c.info)
	})
}

// partLike finds or makes the part that was recorded under the same name and in
// the same unit as another store's series.
func (h *Historian) partLike(other series.Info) (int32, series.Label) {
	now := h.lockAtNow()
	defer h.mu.Unlock()
	tag := other.Tag
	for _, r := range h.renames {
		if r.Former == tag && h.byName[tag] == nil {
			tag = r.Present
		}
	}
	for _, t := range slices.Concat([]*part{h.byID[other.ID]}, h.byTag[tag]) {
		if t != nil && t.Name == other.Name && t.Unit == other.Unit {
			return t.id, t.Label
		}
	}
	other.Tag = tag
	t, current := h.register(h.lastID+1, other.Label), h.byName[tag]
	h.relabelled(t)
	if current != nil {
		described := current.described
		h.describe(tagOf(current.Label), now)
		current.described = described
	} else if t.Current() {
		h.byName[tag], t.current = t, true
	}
	return t.id, t.Label
}

// add stores those of the ordered points whose times are free.
func (c *seriesCopy) add(points []series.Point) error {
	if len(points) == 0 {
		return nil
	}
	c.first, c.last = min(c.first, points[0].T), max(c.last, points[len(points)-1].T)
	return series.Merge(c.store, c.info.ID, points, false)
}

// take copies what another store has of some spans, and returns what it could not read.
func (c *seriesCopy) take(source *embedded.Session, from series.Info, spans []series.Span) (lost []series.Span, err error) {
	if from.Pruned > series.Earliest && slices.ContainsFunc(spans, func(s series.Span) bool { return s.From < from.Pruned }) {
		c.info.Pruned, c.info.Rolled = max(c.info.Pruned, from.Pruned), max(c.info.Rolled, from.Pruned)
		if err := c.store.Save(&c.info); err != nil {
			return nil, err
		}
		if lost, err = c.takeExpired(source, from); err != nil {
			return nil, err
		}
	}
	unread, err := source.RescuePoints(from.ID, func(points []series.Point) (err error) {
		for _, span := range spans {
			err = errors.Join(err, c.add(series.Between(points, span.From, span.To)))
		}
		return err
	})
	for _, span := range unread {
		span.From = max(span.From, from.Pruned)
		lost = append(lost, span)
	}
	return lost, err
}

// takeExpired copies the rollups that have outlived their points.
func (c *seriesCopy) takeExpired(source *embedded.Session, from series.Info) (lost []series.Span, err error) {
	for level, width := range series.Widths {
		unread, err := source.RescueRuns(from.ID, level, func(runs []series.Run) error {
			if runs = slices.DeleteFunc(runs, func(r series.Run) bool { return r.First.T >= from.Pruned }); len(runs) == 0 {
				return nil
			}
			return c.store.PutRuns(c.info.ID, level, runs)
		})
		for _, span := range unread {
			span = series.Span{From: series.Ceil(span.From, width), To: min(span.To, from.Pruned)}
			if span.From >= span.To {
				continue
			}
			if lost = append(lost, span); span.From > millis(firstTime) {
				err = errors.Join(err, c.store.PutRuns(c.info.ID, level, []series.Run{series.RunOf(series.GapAt(span.From))}))
			}
		}
		if err != nil {
			return nil, err
		}
	}
	return lost, nil
}

// markLost notes a hole, and ends the value that would hold across it.
func (c *seriesCopy) markLost(span series.Span) error {
	if err := c.store.AddHole(c.info.ID, span); err != nil || c.info.Sparse || span.From < max(c.info.Pruned, millis(firstTime)) {
		return err
	}
	return c.add([]series.Point{series.GapAt(span.From)})
}

// fill fills holes from a backup that knows the time before end.
func (c *seriesCopy) fill(source *embedded.Session, from series.Info, holes []series.Span, end int64) error {
	if holes = slices.DeleteFunc(holes, func(s series.Span) bool { return s.From >= end }); len(holes) == 0 {
		return nil
	}
	for _, hole := range holes {
		mark, err := c.store.Points(nil, c.info.ID, hole.From, hole.From+1, 1)
		if err == nil && len(mark) > 0 && math.IsNaN(mark[0].V) {
			_, err = series.Remove(c.store, c.info, mark)
			c.first, c.last = min(c.first, hole.From), max(c.last, hole.From)
		}
		if err != nil {
			return err
		}
	}
	// The backup's last value must not hold on, unless the store knows that it did.
	_, known, err := c.store.PointBefore(c.info.ID, end)
	if err != nil {
		return err
	}
	if lost, err := c.take(source, from, holes); err != nil || len(lost) > 0 {
		return cmp.Or(err, fmt.Errorf("the backup's history of %s is damaged", from.Name))
	}
	for _, hole := range holes {
		if hole.To > end && (hole != allTime || !known) {
			if err := c.markLost(series.Span{From: end, To: hole.To}); err != nil {
				return err
			}
		}
	}
	return nil
}
