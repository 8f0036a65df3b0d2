package historian

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/rotifer-scada/rotifer/historian/internal/embedded"
	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

const (
	watchPeriod = 3 * time.Second
	// The whole store is checked after a start and then daily, or less often if
	// that would take more than this share of the time.
	checkPeriod = 24 * time.Hour
	checkShare  = 200
	// asidePrefix begins the name of a folder with a damaged store.
	asidePrefix = "damaged-"
)

// openStore opens the store. One that is damaged or gone is replaced by a new one.
func (h *Historian) openStore(ctx context.Context) (catalog embedded.Catalog, err error) {
	used := h.notes.load()
	if info, err := os.Stat(h.storePath()); errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() == 0 {
		if segments, _ := os.ReadDir(filepath.Join(h.dir, spoolFolder)); used || len(segments) > 0 {
			h.log.Error("the history is missing, and begins anew", "file", h.storePath())
			return h.replaceStore(ctx, storeFile+" was deleted or emptied")
		}
	}
	if h.local, err = embedded.Open(ctx, h.storePath()); err == nil {
		if catalog, err = h.local.Reader(ctx).Catalog(); err == nil {
			return catalog, nil
		}
		_ = h.local.Close()
	}
	if !embedded.Damaged(err) && !embedded.Damaged(embedded.Check(ctx, h.storePath())) {
		return catalog, err
	}
	h.log.Error("the history is damaged", "error", err)
	return h.replaceStore(ctx, storeFile+" was damaged")
}

// replaceStore begins a new store at a start. If the old one's catalog can be
// read, recording goes on from the spool, and the rest is rescued later.
func (h *Historian) replaceStore(ctx context.Context, cause string) (catalog embedded.Catalog, err error) {
	h.releaseReserve()
	aside, known := h.asideFolder(), false
	if old, err := embedded.OpenDamaged(h.storePath()); err == nil {
		catalog, err = old.Reader(ctx).Catalog()
		known = err == nil && catalog.State.Identity != 0
		_ = old.Close()
	}
	now := millis(h.now())
	h.noteDamage(func(d *Damage) {
		if fileSize(h.storePath()) > 0 {
			d.Folder = aside
		}
		if d.Cause, d.Rescuing = cause, known; !known {
			d.include(series.Span{From: series.Earliest, To: now}, 0)
		}
	})
	if err := h.moveStore(aside, ""); err != nil {
		return catalog, err
	}
	if !known { // the numbers in the spool no longer say which tags they are
		_ = os.Rename(filepath.Join(h.dir, spoolFolder), filepath.Join(aside, spoolFolder))
		markDone(aside)
	}
	if h.local, err = embedded.Open(ctx, h.storePath()); err != nil {
		return catalog, err
	}
	err = h.local.Update(ctx, func(store *embedded.Session) (err error) {
		if known {
			err = store.Seed(catalog)
		} else {
			err = store.AddHole(embedded.AllSeries, series.Span{From: series.Earliest, To: now})
		}
		if err == nil {
			err = store.ChangeState(func(s *embedded.State) {
				if s.Link = cmp.Or(s.Link, h.notes.get().Link); s.Link != "" {
					s.CompleteSince = now
				}
			})
		}
		if err == nil {
			catalog, err = store.Catalog()
		}
		return err
	})
	if err != nil {
		_ = h.local.Close()
	}
	return catalog, err
}

func (h *Historian) storePath() string { return filepath.Join(h.dir, storeFile) }

func (h *Historian) asideFolder() string {
	name := filepath.Join(h.dir, asidePrefix+time.Now().UTC().Format("20060102-150405"))
	for {
		if _, err := os.Lstat(name); err != nil {
			return name
		}
		name += "+"
	}
}

// moveStore moves the store's files to a folder, with a prefix to their names.
func (h *Historian) moveStore(folder, prefix string) error {
	err := os.MkdirAll(folder, 0o700)
	for _, name := range []string{storeFile, storeFile + "-wal", storeFile + "-shm"} {
		if err == nil || errors.Is(err, fs.ErrNotExist) {
			err = os.Rename(filepath.Join(h.dir, name), filepath.Join(folder, prefix+name))
		}
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("cannot set the damaged history aside: %w", err)
	}
	return nil
}

// suspect has the store checked soon, if an error shows damage.
func (h *Historian) suspect(err error) {
	if embedded.Damaged(err) {
		h.suspected.Store(true)
	}
}

// watch is what the goroutine that looks after the files remembers.
type watch struct {
	checkAt, retryAt, freeAt time.Time
	damage                   error // found, and not yet set aside
}

func (h *Historian) watchLoop(ctx context.Context) {
	var w watch
	for sleep(ctx, watchPeriod, nil) {
		h.look(ctx, &w)
	}
}

// look finds and mends what has happened to the files.
func (h *Historian) look(ctx context.Context, w *watch) {
	h.lookAtSpool()
	h.keepRoom(ctx, w)
	deleted, began := h.local.Deleted(), time.Now()
	if !deleted && w.damage == nil && (h.suspected.Swap(false) || began.After(w.checkAt)) {
		if err := embedded.Check(ctx, h.storePath()); embedded.Damaged(err) {
			h.log.Error("the history is damaged", "error", err)
			w.damage = err
		} else if err != nil && ctx.Err() == nil {
			h.log.Warn("the history could not be checked", "error", err)
		}
		w.checkAt = began.Add(max(checkPeriod, checkShare*time.Since(began)))
	}
	if began.Before(w.retryAt) {
		return
	}
	var err error
	if deleted || w.damage != nil {
		if err = h.renewStore(ctx, deleted); err == nil {
			w.damage = nil
		}
	}
	if err == nil {
		err = h.takeInFolders(ctx)
	}
	if ctx.Err() != nil {
		return
	}
	obstacle := ""
	if err != nil {
		obstacle, w.retryAt = err.Error(), time.Now().Add(time.Minute)
		h.suspect(err)
	}
	h.notes.change(func(n *noted) {
		if n.Damage.Obstacle = obstacle; err != nil && n.Damage.Cause == "" {
			n.Damage.Cause, n.Damage.Found = "history could not be brought back", timeOf(millis(h.now()))
		}
	})
	h.noteLink(ctx)
}

// noteLink lets a start without the store go ahead while the database is down.
func (h *Historian) noteLink(ctx context.Context) {
	if state, err := h.local.Reader(ctx).State(); err == nil {
		h.notes.change(func(n *noted) { n.Link = state.Link })
	}
}

// lookAtSpool stores what is in memory at once if the spool has been deleted, so nothing is lost.
func (h *Historian) lookAtSpool() {
	h.flushing.Lock()
	defer h.flushing.Unlock()
	if h.spool.Mend() {
		h.log.Error("the history spool was deleted; its samples are still in memory")
		h.mu.Lock()
		h.faults.damaged++
		h.mu.Unlock()
		signal(h.sealSoon)
	}
}

// renewStore replaces the store while samples go on arriving.
func (h *Historian) renewStore(ctx context.Context, deleted bool) error {
	h.sealing.Lock()
	defer h.sealing.Unlock()
	aside, prefix, cause := h.asideFolder(), "", storeFile+" was damaged"
	if deleted {
		prefix, cause = "found-", storeFile+" was deleted or replaced while in use"
	}
	h.noteDamage(func(d *Damage) { d.Cause, d.Rescuing = cause, true })
	if err := h.roomFor(h.storePath()); err != nil && !deleted && !h.failing(&h.faults.blocks) {
		return err // what is sound can be read meanwhile
	}
	h.releaseReserve()
	h.noteDamage(func(d *Damage) { d.Folder = aside })
	if deleted && os.MkdirAll(aside, 0o700) == nil { // it can be read for as long as it is open
		if err := h.local.CopyTo(ctx, filepath.Join(aside, storeFile)); err != nil {
			h.log.Error("cannot copy the deleted history", "error", err)
		}
	}
	catalog := h.catalogInMemory(ctx)
	err := h.local.Renew(context.WithoutCancel(ctx), catalog, func() error { return h.moveStore(aside, prefix) })
	signal(h.sealSoon)
	return err
}

func (h *Historian) catalogInMemory(ctx context.Context) embedded.Catalog {
	state, err := h.local.Reader(ctx).State()
	if err != nil || state.Identity == 0 {
		state = h.firstState
		state.Link = h.notes.get().Link
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.link != nil {
		h.completeSince = max(h.completeSince, h.clockTime)
	}
	state.Cursor, state.CompleteSince = h.sealedSeq, h.completeSince
	c := embedded.Catalog{State: state, Lives: map[int32]embedded.Live{}, Renames: h.renames}
	for id, t := range h.byID {
		if t.saved {
			c.Infos, c.Lives[id] = append(c.Infos, series.Info{ID: id, Label: t.Label}), t.live
		}
	}
	return c
}
