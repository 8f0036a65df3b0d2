// Package datafolder keeps the data folder for one server, and usable on a full disk.
package datafolder

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"

	"github.com/gofrs/flock"

	"github.com/rotifer-scada/rotifer/server/store"
)

// LockFile is held in the data folder by the one server that uses it.
const LockFile = "server.lock"

// The names that other parts give to what they keep in the data folder.
const (
	HistoryFolder = "history"
	HistoryNotes  = "history.json"
	UploadFolder  = "uploads"
)

// ErrInUse says that a server holds LockFile.
var ErrInUse = errors.New("in use by another Rotifer")

// Lock creates a data folder, and keeps other servers out of it until the lock is closed.
func Lock(dir string) (io.Closer, error) {
	if err := store.MakeFolder(dir); err != nil {
		return nil, err
	}
	lock := flock.New(filepath.Join(dir, LockFile))
	switch locked, err := lock.TryLock(); {
	case err != nil:
		return nil, fmt.Errorf("cannot lock the data folder: %w", err)
	case !locked:
		return nil, fmt.Errorf("the data folder %s is %w; stop that one, or give this one its own --data", dir, ErrInUse)
	}
	return lock, nil
}
