// Package backup copies a data folder, also one in use, to a zip file and back.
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
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/durable"
	"github.com/rotifer-scada/rotifer/server/internal/datafolder"
	"github.com/rotifer-scada/rotifer/server/internal/nodefile"
)

const (
	format       = 1
	manifestName = "rotifer-backup.json"
	makingPrefix = ".rotifer-backup-"
	// replacedPrefix begins the name of a folder with a node's database that a restore has replaced.
	replacedPrefix = "replaced-node-"
)

// Manifest describes a backup, and is its last entry.
type Manifest struct {
	Format  int       `json:"format"`
	Created time.Time `json:"created"`
	Files   int       `json:"files"`
	Bytes   int64     `json:"bytes"`
	// Database says that the folder was used with a database, which holds the
	// history that is not recent.
	Database bool `json:"database"`
}

// Create writes a backup of a data folder to a new file, which appears only
// once it is whole and has been read back. Meanwhile it needs twice the folder's
// size beside the file. A damaged folder is an error.
func Create(ctx context.Context, dir, file string) (m Manifest, err error) {
	if err := checkPlaces(dir, file); err != nil {
		return m, err
	}
	removeLeftovers(filepath.Dir(file))
	work, err := os.MkdirTemp(filepath.Dir(file), makingPrefix)
	if err != nil {
		return m, fmt.Errorf("cannot write beside %s: %w", file, errors.Unwrap(err))
	}
	defer os.RemoveAll(work)
	m = Manifest{Format: format, Created: time.Now().UTC().Truncate(time.Second)}
	snapshots := filepath.Join(work, "snapshots")
	if m.Database, err = snapshot(ctx, dir, snapshots); err != nil {
		return m, fmt.Errorf("no backup of %s was made: %w", dir, err)
	}

	out, err := os.OpenFile(filepath.Join(work, "backup.zip"), os.O_CREATE|os.O_WRONLY, 0o600)
	if err != nil {
		return m, err
	}
	if err := errors.Join(m.write(ctx, out, dir, snapshots), out.Sync(), out.Close()); err != nil {
		return m, fmt.Errorf("cannot write %s: %w", file, err)
	}
	if err := readBack(ctx, out.Name()); err != nil {
		return m, fmt.Errorf("%s does not read back as it was written: %w", file, err)
	}
	return m, durable.Rename(out.Name(), file)
}

// removeLeftovers deletes the work of backups that were killed more than a day ago.
func removeLeftovers(dir string) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && entry.IsDir() && strings.HasPrefix(entry.Name(), makingPrefix) && time.Since(info.ModTime()) > 24*time.Hour {
			_ = os.RemoveAll(filepath.Join(dir, entry.Name()))
		}
	}
}

func readBack(ctx context.Context, file string) error {
	archive, _, err := open(file)
	if err != nil {
		return err
	}
	defer archive.Close()
	for _, entry := range archive.File {
		if err := copyEntry(ctx, io.Discard, entry); err != nil {
			return err
		}
	}
	return nil
}

func checkPlaces(dir, file string) error {
	if info, err := os.Stat(filepath.Join(dir, nodefile.Name)); errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() == 0 {
		return fmt.Errorf("%s is not a data folder, or has lost its %s", dir, nodefile.Name)
	} else if err != nil {
		return err
	}
	if _, err := os.Lstat(file); err == nil {
		return fmt.Errorf("%s exists already; a backup needs a new file name", file)
	}
	folder, err := os.Stat(dir)
	if err != nil {
		return err
	}
	place, err := filepath.Abs(file)
	for err == nil && place != filepath.Dir(place) {
		place = filepath.Dir(place)
		if info, err := os.Stat(place); err == nil && os.SameFile(info, folder) {
			return fmt.Errorf("%s is inside the data folder; keep a backup somewhere else", file)
		}
	}
	return err
}

// snapshot copies the stores that change while a server runs. History goes
// first, so that it holds no event that the node's database lacks.
func snapshot(ctx context.Context, dir, to string) (database bool, err error) {
	if err := os.Mkdir(to, 0o700); err != nil {
		return false, err
	}
	history := filepath.Join(dir, datafolder.HistoryFolder)
	_, missing := os.Stat(history)
	if _, err := os.Stat(filepath.Join(dir, datafolder.HistoryNotes)); err == nil || !errors.Is(missing, fs.ErrNotExist) {
		if database, err = historian.Snapshot(ctx, history, filepath.Join(to, datafolder.HistoryFolder)); err != nil {
			return false, err
		}
	}
	if err := nodefile.Check(ctx, dir); err != nil {
		return false, nodefile.Explain(ctx, dir, err)
	}
	db, err := nodefile.Connect(dir) // store.Open would upgrade the file under an older server
	if err != nil {
		return false, err
	}
	_, err = db.ExecContext(ctx, `VACUUM INTO ?`, filepath.Join(to, nodefile.Name))
	if err = errors.Join(err, db.Close()); err != nil {
		return false, err
	}
	return database, nodefile.Check(ctx, to)
}

func (m *Manifest) write(ctx context.Context, out io.Writer, dir, snapshots string) error {
	archive := zip.NewWriter(out)
	if err := m.addTree(ctx, archive, os.DirFS(snapshots), ".", func(string) bool { return false }); err != nil {
		return err
	}
	err := m.addTree(ctx, archive, os.DirFS(dir), ".", func(name string) bool {
		return slices.Contains([]string{
			datafolder.HistoryFolder, datafolder.LockFile, datafolder.UploadFolder, datafolder.ReserveFile, datafolder.LedgerFile, manifestName, lostAndFound,
			nodefile.Name, nodefile.LostFile, nodefile.Name + ".migrating",
		}, name) || strings.HasPrefix(name, nodefile.Name+"-") || strings.HasPrefix(name, workFolder) || strings.HasPrefix(name, replacedPrefix)
	})
	if err != nil {
		return err
	}
	entry, err := archive.CreateHeader(&zip.FileHeader{Name: manifestName, Modified: m.Created})
	if err != nil {
		return err
	}
	return errors.Join(json.NewEncoder(entry).Encode(m), archive.Close())
}

// addTree follows links, since a certificate is often one.
func (m *Manifest) addTree(ctx context.Context, archive *zip.Writer, files fs.FS, root string, skip func(string) bool) error {
	return fs.WalkDir(files, root, func(name string, entry fs.DirEntry, err error) error {
		switch {
		case skip(name) && entry.IsDir():
			return fs.SkipDir
		case skip(name) || errors.Is(err, fs.ErrNotExist):
			return nil
		case err != nil || entry.IsDir():
			return err
		}
		info, err := fs.Stat(files, name)
		switch {
		case errors.Is(err, fs.ErrNotExist): // the server has just renamed it
			return nil
		case err != nil:
			return err
		case info.IsDir():
			return m.addTree(ctx, archive, files, name, skip)
		case !info.Mode().IsRegular():
			return nil
		}
		return m.addFile(ctx, archive, files, name, info.ModTime())
	})
}

func (m *Manifest) addFile(ctx context.Context, archive *zip.Writer, files fs.FS, name string, modified time.Time) error {
	in, err := files.Open(name)
	if err != nil {
		return err
	}
	defer in.Close()
	header := &zip.FileHeader{Name: name, Method: zip.Deflate, Modified: modified}
	if strings.HasPrefix(name, datafolder.HistoryFolder+"/") {
		header.Method = zip.Store // compressed already
	}
	header.SetMode(0o600)
	entry, err := archive.CreateHeader(header)
	if err != nil {
		return err
	}
	size, err := io.Copy(entry, untilDone{ctx, in})
	m.Files, m.Bytes = m.Files+1, m.Bytes+size
	return err
}

// untilDone lets a long copy be interrupted.
type untilDone struct {
	ctx context.Context
	io.Reader
}

func (r untilDone) Read(p []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	return r.Reader.Read(p)
}
