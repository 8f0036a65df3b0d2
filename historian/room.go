package historian

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/rotifer-scada/rotifer/historian/internal/embedded"
	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

const (
	// Deleting history needs room for SQLite's log, which reserveFile holds. It is
	// kept for a large store, and on a disk that is getting full.
	reserveFile  = "reserve"
	reserveBytes = 16 << 20
	largeStore   = 1 << 30
	littleRoom   = 2 << 30
	// Below shortOfRoom retention runs every minute, and gives what it frees back to the disk.
	shortOfRoom = 500 << 20
	// spareRoom is left for recording when a store is copied.
	spareRoom = 4 << 20
)

func fileSize(path string) int64 {
	if info, err := os.Stat(path); err == nil {
		return info.Size()
	}
	return 0
}

func (h *Historian) freeBytes() (free int64, known bool) {
	if h.diskFree == nil {
		return 0, false
	}
	bytes, err := h.diskFree()
	return int64(bytes), err == nil
}

// roomFor says so if the disk cannot take a copy of a store.
func (h *Historian) roomFor(path string) error {
	need := fileSize(path)*9/8 + spareRoom
	if free, known := h.freeBytes(); known && free < need {
		return fmt.Errorf("the copy needs %d MiB on the data folder's disk, and %d MiB are free", need>>20, free>>20)
	}
	return nil
}

func (h *Historian) releaseReserve() {
	_ = os.Remove(filepath.Join(h.dir, reserveFile)) // there may be none
}

// keepRoom frees what it can of a disk that is nearly full, and keeps the room to do that.
func (h *Historian) keepRoom(ctx context.Context, w *watch) {
	if free, known := h.freeBytes(); known && free < shortOfRoom && time.Now().After(w.freeAt) {
		w.freeAt = time.Now().Add(time.Minute)
		if err := h.freeRoom(ctx); err != nil && ctx.Err() == nil {
			h.log.Warn("cannot free room on the disk", "error", err)
			h.suspect(err)
		} else if err == nil {
			h.noteDisk(&h.faults.expiry, "", nil)
		}
	}
	path, stored := filepath.Join(h.dir, reserveFile), fileSize(h.storePath())
	lacking := min(reserveBytes, stored) - fileSize(path)
	if free, known := h.freeBytes(); !known || lacking < 1<<20 || free < 2*lacking+spareRoom || free > littleRoom && stored < largeStore {
		return
	}
	file, err := os.OpenFile(path, os.O_CREATE|os.O_APPEND|os.O_WRONLY, 0o600)
	if err != nil {
		return
	}
	defer file.Close()
	for zeros := make([]byte, 64<<10); lacking > 0 && err == nil; lacking -= int64(len(zeros)) {
		_, err = file.Write(zeros)
	}
}

// freeRoom applies the retention rules to the data folder, in steps that fit the
// room that is left, and shrinks the store.
func (h *Historian) freeRoom(ctx context.Context) error {
	h.mu.Lock()
	rule := h.retention
	h.mu.Unlock()
	catalog, err := h.local.Reader(ctx).Catalog()
	now := millis(h.now())
	if err != nil || rule == nil || h.doubt() || now < plausibleSince {
		return err
	}
	now = retentionTime(&catalog.State, now)
	h.freeing.Lock()
	defer h.freeing.Unlock()
	for _, info := range catalog.Infos {
		keep := rule(info.Tag)
		if err := h.expireInSteps(ctx, info, cutAt(now, keep.Samples), cutAt(now, keep.Rollups)); err != nil {
			return err
		}
	}
	for more := true; more && err == nil; {
		err = h.withReserve(ctx, func() (err error) {
			more, err = h.local.Shrink(ctx)
			return err
		})
	}
	return err
}

// shrinkALittle gives back the few megabytes that merged pieces have left free, at a stop.
func (h *Historian) shrinkALittle() {
	for range 24 {
		if more, err := h.local.Shrink(context.Background()); err != nil || !more {
			return
		}
	}
}

// withReserve tries a change again with the reserve's room, and then empties the log for the next.
func (h *Historian) withReserve(ctx context.Context, change func() error) error {
	err := change()
	if err == nil {
		err = h.local.Checkpoint(ctx)
	}
	if embedded.Full(err) {
		h.releaseReserve()
		_ = h.local.Checkpoint(ctx) // if it fails, the change may still fit
		err = change()
	}
	return err
}

func (h *Historian) expireInSteps(ctx context.Context, info series.Info, points, rollups int64) error {
	points, rollups = series.Cuts(info, points, rollups)
	store, from := h.local.Reader(ctx), points
	first, err := store.Points(nil, info.ID, series.Earliest, points, 1)
	if len(first) > 0 {
		from = first[0].T
	}
	runs, runsErr := store.Runs(nil, info.ID, 0, series.Earliest, rollups, 1)
	if len(runs) > 0 && runs[0].First.T < rollups-1 { // or it is the value that holds at the cut
		from = min(from, runs[0].First.T)
	}
	err = errors.Join(err, runsErr)
	widest := series.Widths[len(series.Widths)-1]
	for step := points - from; err == nil && from < points; {
		to := min(series.Ceil(from+step, widest), points)
		err = h.withReserve(ctx, func() error {
			return h.local.Update(ctx, func(store *embedded.Session) (err error) {
				if info, err = store.Info(info.ID); err != nil {
					return err
				}
				return series.Expire(store, &info, to, min(rollups, to))
			})
		})
		if err == nil {
			from = to
		} else if embedded.Full(err) && step > widest {
			step, err = step/2, nil
		}
	}
	return err
}
