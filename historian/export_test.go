package historian

import "context"

// Seal moves memory into the blocks now.
func (h *Historian) Seal(ctx context.Context) error { return h.seal(ctx) }

// Expire runs one pass of retention now.
func (h *Historian) Expire(ctx context.Context) error { return h.expire(ctx) }
