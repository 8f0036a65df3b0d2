package historian

import (
	"context"
	"time"
)

// AlwaysPack makes a plant use frames and packing on plain PostgreSQL too.
func AlwaysPack(o *Options) { o.alwaysPack = true }

// Upkeep does the database's hourly work now, and tries failed rollups again.
func (h *Historian) Upkeep(ctx context.Context) {
	f := &h.link.feed
	f.writing.Lock()
	f.retryAt = time.Time{}
	f.writing.Unlock()
	h.link.upkeep(ctx, true)
}

// PackFull packs the frames that are full, as the background would.
func (h *Historian) PackFull(ctx context.Context) error { return h.link.packFull(ctx) }
