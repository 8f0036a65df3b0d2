package historian

import (
	"context"
	"errors"
	"os"
	"path/filepath"

	"github.com/rotifer-scada/rotifer/historian/internal/embedded"
	"github.com/rotifer-scada/rotifer/historian/internal/spool"
)

// Snapshot copies the history in dir, which another process may have open, to
// the new folder to. The copy has all that was on disk when the call began, and
// opens as if its writer had stopped then. If the folder is used with a
// database, it says so, and has only recent history.
func Snapshot(ctx context.Context, dir, to string) (database bool, err error) {
	if _, err := os.Stat(filepath.Join(dir, storeFile)); err != nil {
		return false, err
	}
	if err := os.Mkdir(to, 0o700); err != nil {
		return false, err
	}
	// The spool goes first: a segment that vanishes meanwhile has been sealed,
	// and so is in the later copy of the blocks.
	if err = spool.Copy(filepath.Join(dir, spoolFolder), filepath.Join(to, spoolFolder)); err == nil {
		database, err = embedded.Snapshot(ctx, filepath.Join(dir, storeFile), filepath.Join(to, storeFile))
	}
	if err != nil {
		return false, errors.Join(err, os.RemoveAll(to))
	}
	return database, nil
}
