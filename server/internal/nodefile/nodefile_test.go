package nodefile_test

import (
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/rotifer-scada/rotifer/server/internal/nodefile"
	"github.com/rotifer-scada/rotifer/server/store"
)

func TestWatch(t *testing.T) {
	first := t.TempDir()
	db, err := store.Open(t.Context(), first)
	if err != nil {
		t.Fatal(err)
	}
	var page int64
	err = errors.Join(db.QueryRowContext(t.Context(), `SELECT rootpage FROM sqlite_schema WHERE name = 'audit'`).Scan(&page), db.Close())
	sound, readErr := os.ReadFile(filepath.Join(first, nodefile.Name))
	if err != nil || readErr != nil {
		t.Fatal(err, readErr)
	}
	zeroed := append([]byte(nil), sound...)
	clear(zeroed[(page-1)*4096:][:4096])

	for name, c := range map[string]struct {
		content              []byte
		delete, damage, lost bool
	}{
		"sound":          {content: sound},
		"a zeroed page":  {content: zeroed, damage: true},
		"emptied":        {lost: true},
		"deleted in use": {content: sound, delete: true, damage: true},
	} {
		dir := t.TempDir()
		path := filepath.Join(dir, nodefile.Name)
		err := errors.Join(os.WriteFile(path, c.content, 0o600), os.WriteFile(filepath.Join(dir, "clock.json"), nil, 0o600), nodefile.NoteIfLost(dir))
		watch, watchErr := nodefile.NewWatch(dir)
		if c.delete {
			err = errors.Join(err, os.Remove(path))
		}
		if err != nil || watchErr != nil {
			t.Fatal(err, watchErr)
		}
		watch.Look(t.Context())
		if s := watch.Status(); (s.Damage != "") != c.damage || s.Lost.IsZero() == c.lost || (s.WayBack != "") != (c.damage || c.lost) {
			t.Errorf("%s: the status is %+v", name, s)
		}
	}
}
