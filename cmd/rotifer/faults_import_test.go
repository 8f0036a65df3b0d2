//go:build linux

package main

import (
	"cmp"
	"fmt"
	"os"
	"testing"
	"time"
)

// oldDay is a file of one day's history from before the plant had Rotifer.
type oldDay struct {
	path  string
	start time.Time
	rows  int
}

var importedTags = []string{"mlss", "oxygen"}

func (r *rig) writeOldDay(daysAgo, rows int) oldDay {
	day := oldDay{r.path(fmt.Sprint(daysAgo, ".csv")), midnight.AddDate(0, 0, -daysAgo), rows}
	text := []byte("time,mlss (g/L),oxygen\n")
	for i := range rows {
		text = fmt.Appendf(text, "%s,2.%03d,1.%03d\n", day.start.Add(time.Duration(i)*time.Second).Format(time.RFC3339), i%1000, i%997)
	}
	must(r.t, os.WriteFile(day.path, text, 0o600))
	return day
}

// rowsStored fails unless a day is stored whole or not at all.
func (r *rig) rowsStored(day oldDay) (rows int) {
	r.t.Helper()
	p := r.server.Load()
	for i, tag := range importedTags {
		var page struct {
			Samples []reading
			Partial bool
		}
		p.await(func() error {
			page.Partial = false
			err := p.get(fmt.Sprintf("/history?tag=%s&from=%s&to=%s", tag, day.start.Format(time.RFC3339),
				day.start.Add(time.Duration(day.rows)*time.Second-time.Millisecond).Format(time.RFC3339Nano)), &page)
			return cmp.Or(err, unless(!page.Partial, "the database is out of reach"))
		})
		if i == 0 {
			rows = len(page.Samples)
		}
		if len(page.Samples) != rows || rows != 0 && rows != day.rows {
			r.t.Fatalf("of %d rows, %s has %d and %s has %d", day.rows, importedTags[0], rows, tag, len(page.Samples))
		}
	}
	return rows
}

// killsInAnImport kills by turns the server that imports, and the command that
// imports into a stopped plant.
func killsInAnImport(t *testing.T, database string) {
	r := newRig(t, false)
	r.database, r.controllers = database, airAlone
	rows := times(4000, 40_000)
	p := r.start()
	intoServer := func(day oldDay) *process {
		return r.command("import", day.path, "--server", p.url(), "--token", r.token)
	}
	importWhole := func(day oldDay) (took time.Duration) {
		t.Helper()
		began, command := time.Now(), intoServer(day)
		if command.exitCode() != 0 {
			t.Fatalf("the import failed:\n%s", command.said())
		}
		if took = time.Since(began); r.rowsStored(day) != rows {
			t.Fatal("an import that was confirmed stored nothing")
		}
		return took
	}
	took, outcomes := importWhole(r.writeOldDay(1, rows)), map[string]int{}
	for i := range times(2, 30) {
		day := r.writeOldDay(2+i, rows)
		var command, victim *process
		if i%2 == 0 {
			command, victim = intoServer(day), p
		} else {
			p.stop()
			command = r.command("import", day.path, "--config", r.path("plant.yaml"), "--data", r.data, "--database", database)
			victim = command
		}
		command.survives(took/3 + r.upTo(took*2/3))
		victim.kill()
		if victim.exitCode() > 0 {
			t.Fatalf("rotifer failed before the kill:\n%s", victim.said())
		}
		confirmed := command.exitCode() == 0
		p = r.start()
		switch stored := r.rowsStored(day) > 0; {
		case confirmed && !stored:
			t.Error("an import that was confirmed is lost")
		case confirmed:
			outcomes["done before the kill"]++
		case stored:
			outcomes["all stored"]++
		default:
			outcomes["none stored"]++
		}
		took = importWhole(day)
	}
	t.Logf("imports: %v", outcomes)
	r.checkSamples()
	r.checkStores()
}
