package historian

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/rotifer-scada/rotifer/historian/internal/embedded"
	"github.com/rotifer-scada/rotifer/historian/internal/spool"
	"github.com/rotifer-scada/rotifer/internal/durable"
)

// Snapshot copies the history in dir, which another process may have open, to
// the new folder to, and checks both. The copy has all that was on disk when the
// call began, and opens as if its writer had stopped then. If the folder is used
// with a database, it says so, and has only recent history.
func Snapshot(ctx context.Context, dir, to string) (database bool, err error) {
	from := filepath.Join(dir, storeFile)
	if fileSize(from) == 0 {
		return false, fmt.Errorf("%s is missing or empty", from)
	}
	if waiting := waitingFolders(dir); len(waiting) > 0 {
		return false, fmt.Errorf("the history is not whole until a running Rotifer has taken in %s", waiting[0])
	}
	if err := os.Mkdir(to, 0o700); err != nil {
		return false, err
	}
	// The spool goes first: a segment that vanishes meanwhile has been sealed,
	// and so is in the later copy of the blocks.
	if err = spool.Copy(filepath.Join(dir, spoolFolder), filepath.Join(to, spoolFolder)); err == nil {
		database, err = embedded.Snapshot(ctx, from, filepath.Join(to, storeFile))
	}
	if embedded.Damaged(err) {
		err = fmt.Errorf("%s is damaged (%w); a running Rotifer sets it aside and rescues what it can, within a day or at its next start", from, err)
	}
	if err != nil {
		return false, errors.Join(err, os.RemoveAll(to))
	}
	return database, nil
}

// Recall hands a Snapshot to the history in dir, which another process may have
// open. That process, or the next to open it, fills from it what damage has
// taken. The snapshot must be on the same disk, and is moved.
func Recall(ctx context.Context, snapshot, dir string) error {
	if err := embedded.Check(ctx, filepath.Join(snapshot, storeFile)); err != nil {
		return fmt.Errorf("its history cannot be read: %w", err)
	}
	// Its spool is sealed at its own time, and without the gap that a start would mark.
	h := newHistorian(Options{Dir: snapshot})
	var err error
	if h.local, err = embedded.Open(ctx, h.storePath()); err != nil {
		return err
	}
	catalog, err := h.local.Reader(ctx).Catalog()
	if err == nil {
		err = h.recover(ctx, catalog)
	}
	if err == nil {
		h.now, h.closed = func() time.Time { return timeOf(h.alive) }, true
		err = h.seal(ctx)
		h.spool.EndSegment()
	}
	if err = errors.Join(err, h.local.Close(), os.MkdirAll(dir, 0o700)); err != nil {
		return err
	}
	return durable.Rename(snapshot, filepath.Join(dir, recalledPrefix+rand.Text()))
}
