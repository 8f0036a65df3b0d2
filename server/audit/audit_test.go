package audit_test

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"
	"unicode/utf8"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/store"
)

var noon = time.Date(2026, 3, 14, 12, 0, 0, 0, time.UTC)

func open(t *testing.T) (*audit.Log, *sql.DB) {
	db, err := store.Open(t.Context(), t.TempDir())
	must(t, err)
	t.Cleanup(func() { _ = db.Close() })
	db.SetMaxOpenConns(1)
	_, err = db.ExecContext(t.Context(), "PRAGMA synchronous = OFF")
	must(t, err)
	return audit.New(db, clock.NewScaled(noon, 0)), db
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func search(t *testing.T, log *audit.Log, q audit.Query) []audit.Entry {
	t.Helper()
	entries, err := log.Search(t.Context(), q)
	must(t, err)
	return entries
}

func TestEntriesStayAsWritten(t *testing.T) {
	log, db := open(t)
	ctx, cancel := context.WithCancel(audit.WithActor(t.Context(), audit.Actor{Name: "operator1", Role: "operator", Address: "192.0.2.1"}))
	cancel()
	must(t, log.Record(ctx, audit.Entry{Action: "tag.write", Why: "a\x00b\xff"}))

	for _, statement := range []string{
		"UPDATE audit SET who = 'x'", "DELETE FROM audit", "INSERT OR REPLACE INTO audit VALUES (1, 0, '', '', '', '', '', '', '', '', 0)",
	} {
		if _, err := db.ExecContext(t.Context(), statement); err == nil || !strings.Contains(err.Error(), "append-only") {
			t.Errorf("%s: %v", statement, err)
		}
	}
	failed := errors.New("the change failed")
	if err := store.InTx(t.Context(), db, func(tx *sql.Tx) error {
		must(t, log.RecordTx(t.Context(), tx, audit.Entry{Action: "never.happened"}))
		return failed
	}); !errors.Is(err, failed) {
		t.Fatal(err)
	}
	want := audit.Entry{ID: 1, Time: noon, Who: "operator1", Role: "operator", Address: "192.0.2.1", Action: "tag.write", Why: "a\uFFFDb\uFFFD"}
	if got := search(t, log, audit.Query{}); len(got) != 1 || got[0] != want {
		t.Errorf("got %+v", got)
	}
}

func TestSearch(t *testing.T) {
	log, _ := open(t)
	for i, e := range []audit.Entry{
		{Who: "operator1", Action: "controller.parameter", Subject: "srt.setpoint", Why: "Cold water"},
		{Who: "operator2", Action: "controller.mode", Subject: "srt", Why: "100% sure", Refused: true},
		{Who: "operator1", Action: "controllers.x", Subject: "srt2", Why: "Überlauf"},
	} {
		e.Time = noon.Add(time.Duration(i) * time.Hour)
		must(t, log.Record(t.Context(), e))
	}
	for _, c := range []struct {
		query audit.Query
		want  string
	}{
		{audit.Query{}, "321"},
		{audit.Query{Who: "OPERATOR1"}, "31"},
		{audit.Query{Action: "controller"}, "21"},
		{audit.Query{Subject: "srt"}, "21"},
		{audit.Query{Text: "water SETPOINT cold"}, "1"},
		{audit.Query{Text: "überlauf"}, "3"},
		{audit.Query{Text: "%"}, "2"},
		{audit.Query{Text: "*"}, ""},
		{audit.Query{Text: "[a-z]"}, ""},
		{audit.Query{Text: "' OR 1=1"}, ""},
		{audit.Query{Refused: new(false)}, "31"},
		{audit.Query{From: noon.Add(time.Hour), To: noon.Add(2 * time.Hour)}, "2"},
		{audit.Query{Before: 3, Limit: 1}, "2"},
	} {
		got := ""
		for _, e := range search(t, log, c.query) {
			got += fmt.Sprint(e.ID)
		}
		if got != c.want {
			t.Errorf("%+v found %q, want %q", c.query, got, c.want)
		}
	}
}

func TestAFloodIsCountedAndHidesNobodyElse(t *testing.T) {
	log, _ := open(t)
	const attempts = 5000
	for i := range attempts {
		must(t, log.Record(t.Context(), audit.Entry{Address: fmt.Sprint("192.0.2.", i%200), Subject: "x" + strings.Repeat("é", 400), Refused: true}))
	}
	must(t, log.Record(t.Context(), audit.Entry{Who: "viewer1", Role: "viewer", Refused: true}))
	must(t, log.Summarize(t.Context()))
	must(t, log.Summarize(t.Context()))

	entries := search(t, log, audit.Query{Limit: attempts})
	listed := len(entries) - 2
	if listed < 500 || listed > 510 || entries[1].Who != "viewer1" {
		t.Fatalf("%d strangers are listed, then %+v", listed, entries[1])
	}
	if summary := entries[0]; !strings.HasPrefix(summary.Why, fmt.Sprint(attempts-listed, " more")) || len(summary.Subject) > 1000 {
		t.Errorf("summary %+v", summary)
	}
	if subject := entries[2].Subject; len(subject) > 310 || !utf8.ValidString(subject) {
		t.Errorf("a stranger stored %q", subject)
	}
}
