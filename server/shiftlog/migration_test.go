package shiftlog_test

import (
	"database/sql"
	"io/fs"
	"strings"
	"testing"

	"github.com/rotifer-scada/rotifer/migrations"
	"github.com/rotifer-scada/rotifer/server/shiftlog"
)

func TestANoteStruckEarlierGetsItsReasonFromTheAuditTrail(t *testing.T) {
	db, err := sql.Open("sqlite", ":memory:")
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	db.SetMaxOpenConns(1)
	migration := func(name string) string {
		found, _ := fs.Glob(migrations.Node, "node/*_"+name+".sql")
		text, err := fs.ReadFile(migrations.Node, strings.Join(found, " "))
		if err != nil {
			t.Fatal(err)
		}
		return string(text)
	}
	const earlier = `
		INSERT INTO shift_notes VALUES (1, 1, 1, 'ana', 'Stands', '[]', ''), (11, 2, 2, 'ana', 'Wrong', '[]', 'mo');
		INSERT INTO audit VALUES (1, 1, 'ana', '', '', 'note.add', 'note 1', '', 'Stands', 'not this', 0),
			(2, 3, 'mo', '', '', 'note.strike', 'note 11', 'Wrong', '', 'another tank', 0);`
	if _, err := db.ExecContext(t.Context(), migration("audit")+migration("shift_log")+earlier+migration("struck_reason")); err != nil {
		t.Fatal(err)
	}
	notes, err := shiftlog.New(db, nil, nil).List(t.Context(), shiftlog.Query{Struck: true})
	if err != nil || len(notes) != 2 || notes[0].StruckWhy != "another tank" || notes[1].StruckWhy != "" {
		t.Errorf("got %+v, %v", notes, err)
	}
}
