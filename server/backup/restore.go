package backup

import (
	"archive/zip"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/gofrs/flock"

	"github.com/rotifer-scada/rotifer/internal/durable"
	"github.com/rotifer-scada/rotifer/server/internal/datafolder"
	"github.com/rotifer-scada/rotifer/server/store"
)

const (
	// lostAndFound is in every freshly made volume.
	lostAndFound = "lost+found"
	workFolder   = ".restoring"
)

// Restore unpacks a backup into a new or empty data folder. Every file is
// checked before any is put in place.
func Restore(ctx context.Context, file, dir string) (Manifest, error) {
	archive, m, err := open(file)
	if err != nil {
		return m, err
	}
	defer archive.Close()
	unlock, err := takeEmpty(dir)
	if err != nil {
		return m, err
	}
	defer unlock()

	work := filepath.Join(dir, workFolder)
	defer os.RemoveAll(work)
	if err := os.RemoveAll(work); err != nil { // left by a restore that was killed
		return m, err
	}
	if err := unpackAll(ctx, archive, work, func(name string) bool { return name != manifestName }); err != nil {
		return m, fmt.Errorf("cannot restore from %s: %w", file, err)
	}
	if err := datafolder.MarkRestored(work, m.Created); err != nil {
		return m, err
	}
	entries, err := os.ReadDir(work)
	for i := 0; err == nil && i < len(entries); i++ {
		err = os.Rename(filepath.Join(work, entries[i].Name()), filepath.Join(dir, entries[i].Name()))
	}
	return m, errors.Join(err, durable.SyncFolder(dir))
}

func open(file string) (archive *zip.ReadCloser, m Manifest, err error) {
	if archive, err = zip.OpenReader(file); errors.Is(err, zip.ErrFormat) {
		return nil, m, fmt.Errorf("%s is not a Rotifer backup, or is cut short", file)
	} else if err != nil {
		return nil, m, err
	}
	if m, err = readManifest(&archive.Reader); err != nil {
		return nil, m, errors.Join(fmt.Errorf("cannot restore %s: %w", file, err), archive.Close())
	}
	return archive, m, nil
}

func unpackAll(ctx context.Context, archive *zip.ReadCloser, dir string, wanted func(name string) bool) error {
	for _, entry := range archive.File {
		if entry.Mode().IsDir() || !wanted(entry.Name) {
			continue
		}
		if err := unpack(ctx, entry, dir); err != nil {
			return fmt.Errorf("%q: %w", entry.Name, err)
		}
	}
	return nil
}

func readManifest(archive *zip.Reader) (m Manifest, err error) {
	in, err := archive.Open(manifestName)
	if err != nil {
		return m, errors.New("it is not a Rotifer backup: it has no " + manifestName)
	}
	defer in.Close()
	if err := json.NewDecoder(io.LimitReader(in, 1<<20)).Decode(&m); err != nil {
		return m, fmt.Errorf("its %s is damaged: %w", manifestName, err)
	}
	if m.Format > format {
		return m, fmt.Errorf("a newer Rotifer wrote it (format %d; this one reads up to %d)", m.Format, format)
	}
	files := -1
	for _, entry := range archive.File {
		if !entry.Mode().IsDir() {
			files++
		}
	}
	if files != m.Files {
		return m, fmt.Errorf("it holds %d files, but was made with %d", files, m.Files)
	}
	return m, nil
}

// takeEmpty also holds the folder's lock, so that no server starts on half of it.
func takeEmpty(dir string) (unlock func(), err error) {
	if err := store.MakeFolder(dir); err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(entries, func(e fs.DirEntry) bool {
		return !slices.Contains([]string{lostAndFound, workFolder, datafolder.LockFile}, e.Name())
	}) {
		return nil, fmt.Errorf("%s is not empty, and a restore overwrites nothing: move it aside or give a new --data, or bring back one part with --only", dir)
	}
	lock := flock.New(filepath.Join(dir, datafolder.LockFile))
	if locked, err := lock.TryLock(); err != nil {
		return nil, err
	} else if !locked {
		return nil, fmt.Errorf("the data folder %s is in use by another Rotifer", dir)
	}
	return func() { _ = lock.Close() }, nil
}

func unpack(ctx context.Context, entry *zip.File, dir string) error {
	name, err := filepath.Localize(entry.Name)
	if err != nil {
		return errors.New("that is not a name inside a data folder")
	}
	path := filepath.Join(dir, name)
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	out, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL|os.O_WRONLY, 0o600)
	if err != nil {
		return err
	}
	return errors.Join(copyEntry(ctx, out, entry), out.Sync(), out.Close(), durable.SyncFolder(filepath.Dir(path)))
}

func copyEntry(ctx context.Context, out io.Writer, entry *zip.File) error {
	in, err := entry.Open()
	if err != nil {
		return err
	}
	defer in.Close()
	if _, err = io.Copy(out, untilDone{ctx, in}); errors.Is(err, zip.ErrChecksum) {
		return errors.New("it is damaged (wrong checksum)")
	}
	return err
}
