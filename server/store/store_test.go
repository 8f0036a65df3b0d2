package store_test

import (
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
