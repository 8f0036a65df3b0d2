package store_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/server/store"
)

func TestANewerFormatIsRefused(t *testing.T) {
	dir := t.TempDir() + "/a folder? with #odd% name"
	db, err := store.Open(t.Context(), dir)
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	if _, err := db.Exec(`INSERT INTO goose_db_version (version_id, is_applied) VALUES (9999, 1)`); err != nil {
		t.Fatal(err)
	}
	if _, err := store.Open(t.Context(), dir); err == nil || !strings.Contains(err.Error(), "a newer Rotifer") {
		t.Errorf("got %v", err)
	}
}

func TestReserveIsKeptUpWithoutGrowing(t *testing.T) {
	dir := t.TempDir()
	db, err := store.Open(t.Context(), dir)
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	reserve := func(mayGrow bool) (pages, free int) {
		t.Helper()
		err := store.Reserve(t.Context(), db, dir, mayGrow)
		if err = errors.Join(err, db.QueryRow(`SELECT * FROM pragma_page_count, pragma_freelist_count`).Scan(&pages, &free)); err != nil {
			t.Fatal(err)
		}
		return pages, free * 4096
	}
	pages, free := reserve(true)
	if again, _ := reserve(true); free < store.ReserveBytes || again != pages {
		t.Errorf("%d bytes are free; a second call took the file from %d pages to %d", free, pages, again)
	}
	if _, err := db.Exec(`CREATE TABLE used AS SELECT zeroblob(1e6); PRAGMA wal_checkpoint(TRUNCATE)`); err != nil {
		t.Fatal(err)
	}
	if after, _ := reserve(false); after != pages {
		t.Errorf("on a full disk the file grew from %d pages to %d", pages, after)
	}
	if _, free := reserve(true); free < store.ReserveBytes {
		t.Errorf("with room again, only %d bytes are free", free)
	}
}
