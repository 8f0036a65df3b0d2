package historian

import (
	"context"
)

// Seal moves memory into the blocks now.
func (h *Historian) Seal(ctx context.Context) error { return h.seal(ctx) }

// Merge moves all pieces into the blocks now, and rolls them up.
func (h *Historian) Merge(ctx context.Context) error { return h.merge(ctx) }

// Pause stops all background work, so that a benchmark can do it on its own clock.
func (h *Historian) Pause() {
	h.stop()
	h.running.Wait()
}

// Ticker returns a function that does the background's work of one flush period.
func (h *Historian) Ticker(ctx context.Context) func() error {
	ticks, sealedAt := 0, 0
	return func() error {
		_, err := h.flush(timed)
		if ticks++; err == nil && ticks%int(expiryPeriod/flushPeriod) == 0 {
			err = h.expire(ctx, expiryStep)
		}
		if err == nil && (ticks-sealedAt >= int(sealPeriod/flushPeriod) || h.buffered > h.sealBytes()) {
			sealedAt, err = ticks, h.sealAndMerge(ctx)
		}
		return err
	}
}

// Look does at once all that the watch over the files would in a day.
func (h *Historian) Look(ctx context.Context) { h.look(ctx, new(watch)) }

// ExpireIfDue runs one hourly pass of retention.
func (h *Historian) ExpireIfDue(ctx context.Context) error { return h.expire(ctx, expiryStep) }

// Expire runs one pass of retention now, however little is due.
func (h *Historian) Expire(ctx context.Context) error { return h.expire(ctx, 0) }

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

// FillMemory makes memory count as full, or no longer.
func (h *Historian) FillMemory(full bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if full {
		h.buffered += minFullBytes
	} else {
		h.buffered -= minFullBytes
	}
}
