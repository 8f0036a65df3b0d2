package backup_test

import (
	"archive/zip"
	"bytes"
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/backup"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/store"
)

var origin = time.Date(2025, 3, 1, 0, 0, 0, 0, time.UTC)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// folder is a data folder that is open, as under a running server.
type folder struct {
	db      *sql.DB
	history *historian.Historian
}

func open(t *testing.T, dir string) folder {
	t.Helper()
	db, err := store.Open(t.Context(), dir)
	must(t, err)
	history, err := historian.Open(t.Context(), historian.Options{Dir: filepath.Join(dir, server.HistoryFolder), Now: func() time.Time { return origin }})
	must(t, err)
	t.Cleanup(func() {
		must(t, history.Close())
		must(t, db.Close())
	})
	return folder{db, history}
}

func sample(second int) historian.Sample {
	return historian.Sample{Time: origin.Add(time.Duration(second) * time.Second), Value: float64(second), Quality: historian.Good}
}

func (f folder) samples(t *testing.T, tag string) []historian.Sample {
	t.Helper()
	page, err := f.history.Read(t.Context(), tag, origin, origin.AddDate(1, 0, 0), 0)
	must(t, err)
	return page.Samples
}

// rows returns every row of every table.
func (f folder) rows(t *testing.T, query string) (all []string) {
	t.Helper()
	rows, err := f.db.QueryContext(t.Context(), query)
	must(t, err)
	defer rows.Close()
	names, err := rows.Columns()
	must(t, err)
	for rows.Next() {
		fields, values := make([]any, len(names)), make([]any, len(names))
		for i := range fields {
			fields[i] = &values[i]
		}
		must(t, rows.Scan(fields...))
		all = append(all, fmt.Sprint(values...))
	}
	must(t, rows.Err())
	return all
}

func (f folder) tables(t *testing.T) map[string][]string {
	t.Helper()
	tables := map[string][]string{}
	for _, name := range f.rows(t, `SELECT name FROM sqlite_schema WHERE type = 'table'`) {
		tables[name] = f.rows(t, `SELECT * FROM `+name)
	}
	return tables
}

func TestRestoreGivesBackARunningFolder(t *testing.T) {
	dir, file, restoredDir := t.TempDir(), filepath.Join(t.TempDir(), "plant.zip"), filepath.Join(t.TempDir(), "new")
	running := open(t, dir)
	must(t, audit.New(running.db, clock.Wall{}).Record(t.Context(), audit.Entry{Action: "test.run", Subject: "backup"}))
	must(t, os.MkdirAll(filepath.Join(dir, "pki", "trusted"), 0o700))
	must(t, os.WriteFile(filepath.Join(dir, "pki", "trusted", "plc.der"), []byte("certificate"), 0o600))
	_, err := running.history.Import(t.Context(), historian.ImportOptions{}, func(w *historian.Importer) error {
		for i := range 3000 {
			must(t, w.Add("sealed", sample(i)))
		}
		return nil
	})
	must(t, err)
	running.history.Append(historian.Point{Tag: "live", Sample: sample(0)})
	must(t, running.history.Flush())

	done, stopped := make(chan struct{}), make(chan struct{})
	go func() { // samples go on arriving and being sealed
		defer close(stopped)
		for i := 1; ; i++ {
			select {
			case <-done:
				return
			default:
			}
			running.history.Append(historian.Point{Tag: "live", Sample: sample(i)})
			_, _ = running.history.Import(t.Context(), historian.ImportOptions{}, func(*historian.Importer) error { return nil })
		}
	}()
	_, err = backup.Create(t.Context(), dir, file)
	close(done)
	<-stopped
	must(t, err)
	_, err = backup.Restore(t.Context(), file, restoredDir)
	must(t, err)

	restored := open(t, restoredDir)
	if diff := cmp.Diff(running.tables(t), restored.tables(t)); diff != "" || len(restored.tables(t)["audit"]) != 1 {
		t.Errorf("node.db differs:\n%s", diff)
	}
	if diff := cmp.Diff(running.samples(t, "sealed"), restored.samples(t, "sealed")); diff != "" {
		t.Errorf("history differs:\n%s", diff)
	}
	live := restored.samples(t, "live")
	last := len(live) - 1
	if last < 1 || live[last].Quality != historian.Bad || !cmp.Equal(live[:last], running.samples(t, "live")[:last]) {
		t.Errorf("want the live samples up to some moment and then a gap, got %v", live)
	}
	if text, _ := os.ReadFile(filepath.Join(restoredDir, "pki", "trusted", "plc.der")); string(text) != "certificate" {
		t.Errorf("the certificate is %q", text)
	}
}

func zipOf(t *testing.T, files map[string]string) []byte {
	t.Helper()
	var data bytes.Buffer
	archive := zip.NewWriter(&data)
	for name, text := range files {
		entry, err := archive.Create(name)
		must(t, err)
		_, err = entry.Write([]byte(text))
		must(t, err)
	}
	must(t, archive.Close())
	return data.Bytes()
}

func wantError(t *testing.T, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v, want an error about %q", err, cause)
	}
}

func TestMistakesAreRefusedAndLoseNothing(t *testing.T) {
	dir, file := t.TempDir(), filepath.Join(t.TempDir(), "plant.zip")
	_, err := backup.Create(t.Context(), dir, file)
	wantError(t, err, "not a data folder")
	open(t, dir)
	_, err = backup.Create(t.Context(), dir, filepath.Join(dir, "history", "plant.zip"))
	wantError(t, err, "inside the data folder")
	_, err = backup.Create(t.Context(), dir, file)
	must(t, err)
	_, err = backup.Create(t.Context(), dir, file)
	wantError(t, err, "exists already")
	_, err = backup.Restore(t.Context(), file, dir)
	wantError(t, err, "not empty")

	whole, err := os.ReadFile(file)
	must(t, err)
	flipped := bytes.Clone(whole)
	flipped[5000] ^= 1
	const manifest = "rotifer-backup.json"
	for cause, data := range map[string][]byte{
		"cut short":           whole[:len(whole)/2],
		"wrong checksum":      flipped,
		"has no " + manifest:  zipOf(t, map[string]string{"a": ""}),
		"a newer Rotifer":     zipOf(t, map[string]string{manifest: `{"format":2}`}),
		"but was made with 3": zipOf(t, map[string]string{manifest: `{"format":1,"files":3}`}),
		"not a name inside":   zipOf(t, map[string]string{manifest: `{"format":1,"files":1}`, "../outside": ""}),
	} {
		target := t.TempDir()
		must(t, os.WriteFile(file, data, 0o600))
		_, err := backup.Restore(t.Context(), file, target)
		wantError(t, err, cause)
		must(t, os.RemoveAll(filepath.Join(target, server.LockFile)))
		if left, _ := os.ReadDir(target); len(left) > 0 {
			t.Errorf("%s: the folder is left with %v", cause, left)
		}
	}
}
