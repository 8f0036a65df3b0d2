package historian

import (
	"context"

	"github.com/rotifer-scada/rotifer/historian/internal/embedded"
	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

const smallPlant = 5000 // series

func (h *Historian) sealAndMerge(ctx context.Context) error {
	h.freeing.Lock()
	defer h.freeing.Unlock()
	if err := h.seal(ctx); err != nil {
		return err
	}
	due, err := h.local.Reader(ctx).MergeDue()
	if due {
		err = h.merge(ctx)
	}
	if ctx.Err() == nil {
		h.noteDisk(&h.faults.merge, "cannot compress history", err)
	}
	return nil // the pieces are read as they are, and the next seal tries again
}

// merge moves all pieces into the blocks, and rolls them up.
func (h *Historian) merge(ctx context.Context) error {
	h.sealing.Lock()
	defer h.sealing.Unlock()
	// Each commit rewrites a few pages of every seal, so fewer of them spare the
	// disk. A large plant cannot spare the memory.
	bytes := bytesPerCommit
	if h.mu.Lock(); len(h.byID) <= smallPlant {
		bytes *= 4
	}
	h.mu.Unlock()
	groups, err := h.local.Reader(ctx).PieceGroups(bytes)
	if err != nil {
		return err
	}
	for _, group := range groups {
		err := h.local.Update(ctx, func(store *embedded.Session) error {
			return store.MergePieces(group, func(id int32, last int64) error {
				// Whatever has rolled beyond a piece has read it.
				return rollLocal(store, id, last, last)
			})
		})
		if err != nil {
			return err
		}
	}
	return h.local.Update(ctx, (*embedded.Session).ForgetSeals)
}

func rollLocal(store *embedded.Session, id int32, first, last int64) error {
	info, err := store.Info(id)
	if err != nil {
		return err
	}
	if err := series.Roll(store, &info, first, last); err != nil {
		return err
	}
	return store.SaveRolled(&info)
}
