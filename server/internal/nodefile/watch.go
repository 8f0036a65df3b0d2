package nodefile

import (
	"context"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/rotifer-scada/rotifer/internal/periodic"
	"github.com/rotifer-scada/rotifer/internal/soundness"
)

const (
	lookEvery  = 3 * time.Second
	checkEvery = time.Hour
	// lossStands is how long a loss is reported, unless a backup is restored.
	lossStands = 7 * 24 * time.Hour
)

// Status is what is wrong with the database.
type Status struct {
	// Damage says what has happened to the file that is in use.
	Damage string
	// Lost is when a start found no file, and began an empty one.
	Lost    time.Time
	WayBack string
}

// Watch looks after an open database.
type Watch struct {
	dir     string
	opened  os.FileInfo
	lost    time.Time
	checked time.Time
	damage  atomic.Pointer[string]
}

// NewWatch follows the opening of the database.
func NewWatch(dir string) (w *Watch, err error) {
	w = &Watch{dir: dir}
	if note, err := os.Stat(filepath.Join(dir, LostFile)); err == nil {
		w.lost = note.ModTime()
	}
	w.opened, err = os.Stat(filepath.Join(dir, Name))
	return w, err
}

// Run looks until ctx ends.
func (w *Watch) Run(ctx context.Context) { periodic.Run(ctx, lookEvery, func() { w.Look(ctx) }) }

// Look makes sure that the file is still there, and checks it every hour. Damage stands until a restart.
func (w *Watch) Look(ctx context.Context) {
	info, err := os.Stat(filepath.Join(w.dir, Name))
	switch {
	case w.damage.Load() != nil:
	case os.IsNotExist(err) || err == nil && !os.SameFile(info, w.opened):
		w.damage.Store(new(Name + " was deleted or replaced while in use."))
	case time.Since(w.checked) >= checkEvery || err == nil && info.Size() < w.opened.Size():
		if err := Check(ctx, w.dir); soundness.Damaged(err) {
			w.damage.Store(new(Name + " does not hold what was written to it."))
		}
		if w.checked = time.Now(); info != nil {
			w.opened = info
		}
	}
}

// Status does not wait for the disk.
func (w *Watch) Status() (s Status) {
	if damage := w.damage.Load(); damage != nil {
		s.Damage = *damage
	}
	if time.Since(w.lost) < lossStands {
		s.Lost = w.lost
	}
	if s != (Status{}) {
		s.WayBack = WayBack(w.dir)
	}
	return s
}
