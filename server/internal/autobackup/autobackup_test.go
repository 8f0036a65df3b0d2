package autobackup_test

import (
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/rotifer-scada/rotifer/server/backup"
	"github.com/rotifer-scada/rotifer/server/internal/autobackup"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/store"
)

func TestBackupsFollowTheSchedule(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	home, data := t.TempDir(), t.TempDir()
	folder := filepath.Join(home, "copies")
	file, err := plantfile.Parse([]byte("plant: {name: A/B, id: A/B, timezone: UTC}\nbackup: {folder: copies, keep: 2}"), filepath.Join(home, "plant.yaml"), nil)
	must(err)
	db, err := store.Open(t.Context(), data)
	must(err)
	must(db.Close())

	now, lost := time.Date(2026, 3, 1, 8, 0, 0, 0, time.UTC), false
	var backups *autobackup.Backups
	start := func() {
		backups = &autobackup.Backups{
			Dir: data, File: func() *plantfile.File { return file }, Now: func() time.Time { return now },
			KeepAll: func() bool { return lost }, Log: slog.New(slog.DiscardHandler),
		}
	}
	after := func(wait time.Duration, files, failure string) {
		t.Helper()
		now = now.Add(wait)
		backups.MakeIfDue(t.Context())
		entries, _ := os.ReadDir(folder)
		var names []string
		for _, entry := range entries {
			names = append(names, strings.NewReplacer("rotifer-A%2FB-202603", "", "00Z.zip", "").Replace(entry.Name()))
		}
		if s := backups.Status(); strings.Join(names, " ") != files || s.Overdue != (failure != "") || !strings.Contains(s.Failure, failure) {
			t.Fatalf("at %v the folder has %v, and the status is %+v", now, names, s)
		}
	}
	start()
	after(0, "", "cannot read the backup folder")
	must(os.Mkdir(folder, 0o700))
	must(os.WriteFile(filepath.Join(folder, "theirs.zip"), nil, 0o600))
	after(14*time.Minute, "theirs.zip", "cannot read the backup folder")
	after(time.Minute, "01-0815 theirs.zip", "")
	start()
	after(23*time.Hour, "01-0815 theirs.zip", "")
	after(time.Hour, "01-0815 02-0815 theirs.zip", "")
	lost = true
	after(24*time.Hour, "01-0815 02-0815 03-0815 theirs.zip", "")
	lost = false
	after(24*time.Hour, "03-0815 04-0815 theirs.zip", "")
	_, err = backup.Restore(t.Context(), filepath.Join(folder, "rotifer-A%2FB-20260304-081500Z.zip"), t.TempDir())
	must(err)

	must(os.Truncate(filepath.Join(data, store.FileName), 8192))
	after(24*time.Hour, "03-0815 04-0815 theirs.zip", "is damaged")
}
