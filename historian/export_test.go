package historian

import (
	"context"
	"time"
)

// Seal moves memory into the blocks now.
func (h *Historian) Seal(ctx context.Context) error { return h.seal(ctx) }

// Expire runs one pass of retention now.
func (h *Historian) Expire(ctx context.Context) error { return h.expire(ctx) }

// Forwarded returns once a database has all that was sealed.
func (h *Historian) Forwarded(ctx context.Context) error {
	if h.link == nil {
		return nil
	}
	return h.link.catchUp(ctx)
}

// Drain is Forwarded, and then waits for the rollups that are due.
func (h *Historian) Drain(ctx context.Context) error {
	if err := h.Forwarded(ctx); err != nil || h.link == nil {
		return err
	}
	f := &h.link.feed
	for {
		if more, err := f.roll(ctx); err != nil || !more {
			return err
		}
	}
}

// Abandon stops without writing anything more to the folder.
func (h *Historian) Abandon() error {
	h.closeOnce = func() error { return nil }
	h.stop()
	h.running.Wait()
	if h.link != nil {
		h.link.stop()
		h.link.running.Wait()
		h.link.db.Close()
	}
	h.spool.EndSegment()
	return h.local.Close()
}

// SealIfDue seals as soon as the background would, so that a benchmark cannot
// outrun it.
func (h *Historian) SealIfDue(ctx context.Context) error {
	for {
		h.mu.Lock()
		due := h.buffered > h.sealBytes()
		h.mu.Unlock()
		if !due {
			return nil
		}
		signal(h.sealSoon)
		if !sleep(ctx, time.Millisecond, nil) {
			return ctx.Err()
		}
	}
}

// FillMemory makes memory count as full, or no longer.
func (h *Historian) FillMemory(full bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if full {
		h.buffered += maxSeals * minSealBytes
	} else {
		h.buffered -= maxSeals * minSealBytes
	}
}
