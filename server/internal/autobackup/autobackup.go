// Package autobackup backs up the data folder on the plant file's schedule.
package autobackup

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/server/backup"
	schedule "github.com/rotifer-scada/rotifer/server/internal/section/backup"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

const (
	retryAfter = 15 * time.Minute
	// patience is how long a backup may take, or hang, before it is overdue.
	patience   = 3 * time.Hour
	nameLayout = "20060102-150405Z.zip"
)

// Status says how the backups stand.
type Status struct {
	Folder  string
	Last    time.Time // zero if none is known
	Overdue bool
	Failure string // of the last try
}

// Backups makes the backups that are due. The folder's files are its only record.
type Backups struct {
	Dir  string
	File func() *plantfile.File
	Now  func() time.Time // real time
	// KeepAll reports whether something is lost that an older backup may have.
	KeepAll func() bool
	Log     *slog.Logger

	mu       sync.Mutex
	schedule schedule.Schedule
	last     time.Time
	tried    time.Time // zero unless a try is under way, or has failed
	failure  string
}

// Status does not wait for a disk.
func (b *Backups) Status() Status {
	b.mu.Lock()
	defer b.mu.Unlock()
	stuck := !b.tried.IsZero() && b.Now().Sub(b.tried) > patience
	return Status{Folder: b.schedule.Folder, Last: b.last, Overdue: stuck || b.failure != "", Failure: b.failure}
}

// MakeIfDue makes a backup if the last is old enough, and then deletes the oldest. Call it from one goroutine.
func (b *Backups) MakeIfDue(ctx context.Context) {
	file, now := b.File(), b.Now()
	s := schedule.Section.In(file)
	b.mu.Lock()
	if s != b.schedule {
		b.schedule, b.last, b.tried, b.failure = s, time.Time{}, time.Time{}, ""
	}
	due := s.Folder != "" && now.Sub(b.last).Abs() >= s.Every && now.Sub(b.tried).Abs() >= retryAfter
	if due {
		b.tried = now
	}
	b.mu.Unlock()
	if !due {
		return
	}
	last, err := b.make(ctx, s, "rotifer-"+url.QueryEscape(file.Plant.ID)+"-", now)
	b.mu.Lock()
	defer b.mu.Unlock()
	if !last.IsZero() {
		b.last = last
	}
	if err == nil {
		b.tried, b.failure = time.Time{}, ""
	} else if ctx.Err() == nil {
		b.failure = err.Error()
		b.Log.Error("cannot make the backup", "error", err)
	}
}

// make returns the time of the latest backup.
func (b *Backups) make(ctx context.Context, s schedule.Schedule, prefix string, now time.Time) (last time.Time, err error) {
	// It is not created, since a share that is not mounted would then fill this computer's disk.
	entries, err := os.ReadDir(s.Folder)
	if err != nil {
		return last, fmt.Errorf("cannot read the backup folder: %w", errors.Unwrap(err))
	}
	var earlier []string // oldest first
	for _, entry := range entries {
		stamp, ours := strings.CutPrefix(entry.Name(), prefix)
		if made, err := time.Parse(nameLayout, stamp); ours && err == nil && !made.After(now) {
			earlier, last = append(earlier, entry.Name()), made
		}
	}
	if now.Sub(last) < s.Every {
		return last, nil
	}
	path := filepath.Join(s.Folder, prefix+now.UTC().Format(nameLayout))
	made, err := backup.Create(ctx, b.Dir, path)
	if err != nil {
		return last, err
	}
	b.Log.Info("made a backup", "file", path, "bytes", made.Bytes)
	for ; len(earlier) >= s.Keep && !b.KeepAll(); earlier = earlier[1:] {
		if err := os.Remove(filepath.Join(s.Folder, earlier[0])); err != nil {
			b.Log.Warn("cannot delete an old backup", "error", err) // a folder that fills up raises the alarm
		}
	}
	return now, nil
}
