// Package nodefile notices when the node's database is damaged or gone, and names the way back.
package nodefile

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"

	"github.com/rotifer-scada/rotifer/internal/durable"
	"github.com/rotifer-scada/rotifer/internal/soundness"
)

const (
	// Name is the database's name inside the data folder.
	Name = "node.db"
	// LostFile is made when the database of a folder that has been run is found missing.
	LostFile = Name + ".lost"
)

// leftByARun are files that a server makes after the database.
var leftByARun = []string{"controllers.json", "history.json", "clock.json"}

// NoteIfLost precedes the opening of the database, which would hide that it was gone.
func NoteIfLost(dir string) error {
	info, err := os.Stat(filepath.Join(dir, Name))
	gone := errors.Is(err, fs.ErrNotExist) || err == nil && info.Size() == 0
	if gone && slices.ContainsFunc(leftByARun, func(name string) bool { _, err := os.Stat(filepath.Join(dir, name)); return err == nil }) {
		return durable.WriteFile(filepath.Join(dir, LostFile), nil)
	}
	return nil
}

// Connect opens the database as it is, without creating or upgrading it.
func Connect(dir string) (*sql.DB, error) {
	path := &url.URL{Path: filepath.ToSlash(filepath.Join(dir, Name))}
	return sql.Open("sqlite", "file:"+path.EscapedPath()+"?mode=rw&_pragma=busy_timeout(10000)")
}

// Check reads every page of the database, which may be in use.
func Check(ctx context.Context, dir string) error {
	db, err := Connect(dir)
	if err != nil {
		return err
	}
	defer db.Close()
	return soundness.Check(ctx, db)
}

// WayBack says how to get a sound database.
func WayBack(dir string) string {
	if absolute, err := filepath.Abs(dir); err == nil {
		dir = absolute
	}
	return fmt.Sprintf("With Rotifer stopped, run `rotifer restore BACKUP.zip --only node --data %s`, which keeps history. "+
		"Without a backup, move %s out of the folder, start Rotifer, and add the users again with `rotifer user add`. "+
		"Either way no controller resumes until a person sets its mode.", dir, Name)
}

type damagedError struct {
	dir   string
	cause error
}

func (e damagedError) Unwrap() error { return e.cause }

func (e damagedError) Error() string {
	return fmt.Sprintf("%s, which holds the users, settings and audit trail, is damaged (%v). %s", filepath.Join(e.dir, Name), e.cause, WayBack(e.dir))
}

// Explain returns err, or the way back if the database is damaged.
func Explain(ctx context.Context, dir string, err error) error {
	if err == nil || errors.As(err, new(damagedError)) {
		return err
	}
	if damage := Check(ctx, dir); soundness.Damaged(damage) {
		return damagedError{dir, damage}
	}
	return err
}
