package datafolder

import (
	"context"
	"database/sql"
	"log/slog"
	"os"
	"path/filepath"
	"time"

	"github.com/rotifer-scada/rotifer/internal/periodic"
	"github.com/rotifer-scada/rotifer/server/store"
)

// ReserveFile holds, while the server is stopped, the room that its stores' logs
// need, so that it can start again on a full disk.
const ReserveFile = "reserve"

// RemoveReserveFile frees the room for the logs, before the stores are opened.
func RemoveReserveFile(dir string) {
	_ = os.Remove(filepath.Join(dir, ReserveFile)) // after a crash there is none, and the logs still have their room
}

// WriteReserveFile takes as much of that room as is left, after the stores are closed.
func WriteReserveFile(dir string) {
	_ = os.WriteFile(filepath.Join(dir, ReserveFile), make([]byte, store.ReserveBytes+256<<10), 0o600)
}

// Reserve keeps room inside the node's database, so that people can log in,
// acknowledge and take control on a full disk.
type Reserve struct {
	Dir string
	DB  *sql.DB
	Log *slog.Logger
}

// TakeIfShort takes the room at once on a disk that is nearly full, before
// history takes what is left.
func (r Reserve) TakeIfShort(ctx context.Context) {
	if !r.diskHasRoom() {
		r.take(ctx)
	}
}

// Run renews the room while the disk has some to spare, until ctx ends.
func (r Reserve) Run(ctx context.Context) {
	renew := func() {
		if r.diskHasRoom() {
			r.take(ctx)
		}
	}
	renew()
	periodic.Run(ctx, time.Minute, renew)
}

func (r Reserve) diskHasRoom() bool {
	free, err := Free(r.Dir)
	return err != nil || free > 8*store.ReserveBytes
}

func (r Reserve) take(ctx context.Context) {
	if err := store.Reserve(context.WithoutCancel(ctx), r.DB, r.Dir, r.diskHasRoom()); err != nil {
		r.Log.Warn("cannot reserve room for the node's database", "error", err)
	}
}
