package backup

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/durable"
	"github.com/rotifer-scada/rotifer/server/internal/datafolder"
	"github.com/rotifer-scada/rotifer/server/internal/nodefile"
)

// RestoreHistory hands a backup's history to a data folder, also one in use. The
// server fills from it what damage has taken, and keeps all that it has recorded since.
func RestoreHistory(ctx context.Context, file, dir string) (Manifest, error) {
	return restorePart(ctx, file, dir, datafolder.HistoryFolder+"/", func(work string) error {
		return historian.Recall(ctx, filepath.Join(work, datafolder.HistoryFolder), filepath.Join(dir, datafolder.HistoryFolder))
	})
}

// RestoreNode puts a backup's users, settings and audit trail in a data folder
// that is not in use, and leaves its history. The present file is set aside.
func RestoreNode(ctx context.Context, file, dir string) (Manifest, error) {
	return restorePart(ctx, file, dir, nodefile.Name, func(work string) error {
		if err := nodefile.Check(ctx, work); err != nil {
			return fmt.Errorf("its %s is damaged (%w); take an earlier backup", nodefile.Name, err)
		}
		lock, err := datafolder.Lock(dir)
		if errors.Is(err, datafolder.ErrInUse) {
			return fmt.Errorf("%s is %w; stop that first", dir, datafolder.ErrInUse)
		} else if err != nil {
			return err
		}
		defer lock.Close()
		if err := datafolder.MarkNodeOutdated(dir); err != nil {
			return err
		}
		aside, err := os.MkdirTemp(dir, replacedPrefix+time.Now().UTC().Format("20060102-"))
		if err != nil {
			return err
		}
		for _, suffix := range []string{"", "-wal", "-shm", ".lost"} {
			name := nodefile.Name + suffix
			if err := os.Rename(filepath.Join(dir, name), filepath.Join(aside, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
				return err
			}
		}
		return durable.Rename(filepath.Join(work, nodefile.Name), filepath.Join(dir, nodefile.Name))
	})
}

// restorePart unpacks the files whose names begin with prefix into a folder, for use to take from.
func restorePart(ctx context.Context, file, dir, prefix string, use func(work string) error) (Manifest, error) {
	archive, m, err := open(file)
	if err != nil {
		return m, err
	}
	defer archive.Close()
	work, err := os.MkdirTemp(dir, workFolder)
	if err != nil {
		return m, fmt.Errorf("cannot write to the data folder %s: %w", dir, errors.Unwrap(err))
	}
	defer os.RemoveAll(work)
	if err = unpackAll(ctx, archive, work, func(name string) bool { return strings.HasPrefix(name, prefix) }); err == nil {
		err = use(work)
	}
	if err != nil {
		return m, fmt.Errorf("cannot restore from %s: %w", file, err)
	}
	return m, nil
}
