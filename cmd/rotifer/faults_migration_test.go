//go:build linux

package main

import (
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/rotifer-scada/rotifer/internal/testenv"
)

// TestKillsInAMigration has the first release's program fill a database, and
// kills this one again and again while it migrates that.
func TestKillsInAMigration(t *testing.T) {
	program := os.Getenv("ROTIFER_RELEASED_PROGRAM")
	if program == "" {
		t.Skip("set ROTIFER_RELEASED_PROGRAM to the first release's rotifer")
	}
	days, _ := strconv.Atoi(os.Getenv("ROTIFER_RELEASED_DAYS"))
	postgres, r := testenv.StartPostgres(t, "max_connections=100"), newRig(t, false)
	r.database = postgres.Database(t)
	r.levers.ahead.Store(0) // the release has the computer's clock
	r.tags += "  lab.bod: {lab: true, unit: mg/L}\n"
	r.fillWithRelease(program, cmp.Or(days, 400))
	ask := func(statement string) []string {
		t.Helper()
		answer, err := query(r.database, pgx.RowTo[string], statement)
		must(t, err)
		return answer
	}
	if postgres.Timescale {
		for _, chunk := range ask(`SELECT show_chunks('rotifer_data.samples', older_than => interval '3 days', newer_than => interval '400 days')::text`) {
			ask(`SELECT compress_chunk('` + chunk + `')::text`)
		}
	}
	// A year at a time, since ten years of one-day chunks cannot be read at once.
	end := time.Now().UTC()
	contents := func() (sums []string) {
		for to := end; to.After(end.AddDate(0, 0, -cmp.Or(days, 400)-1)); to = to.AddDate(-1, 0, 0) {
			sums = append(sums, ask(fmt.Sprintf(`SELECT concat_ws(' ', count(*), md5(string_agg(s::text, '' ORDER BY tag, time))) FROM rotifer.samples s
				WHERE time >= '%s' AND time < '%s' AND value IS NOT NULL`, to.AddDate(-1, 0, 0).Format(time.RFC3339Nano), to.Format(time.RFC3339Nano)))...)
		}
		return sums
	}
	before := contents()
	t.Logf("the release left %s and %v", ask(`SELECT pg_size_pretty(pg_database_size(current_database()))`), before)

	// The first kill comes while the change of the schema is half made.
	blocker, err := pgx.Connect(t.Context(), r.database)
	must(t, err)
	_, err = blocker.Exec(t.Context(), `BEGIN; LOCK TABLE rotifer_data.feeds`)
	must(t, err)
	p := r.launch()
	r.awaitControl()
	p.await(func() error {
		return unless(len(ask(`SELECT mode FROM pg_locks WHERE NOT granted AND mode = 'AccessExclusiveLock'`)) > 0, "the migration does not wait yet")
	})
	p.kill()
	must(t, blocker.Close(t.Context()))

	oldChunks := func() int {
		if !postgres.Timescale {
			return 0
		}
		return len(ask(`SELECT chunk_name FROM timescaledb_information.chunks WHERE hypertable_name IN ('samples', 'old_samples')`))
	}
	kills := 1
	for left := oldChunks(); left > 0 && kills < 8; left = oldChunks() {
		p = r.launch()
		p.await(func() error { return unless(oldChunks() < left, "%d old chunks are left", left) })
		p.survives(time.Duration(r.random.IntN(300)) * time.Millisecond)
		p.kill()
		kills++
	}
	p = r.launch()
	for left := oldChunks(); left > 0; left = oldChunks() {
		r.awaitControl()
		p.await(func() error { return unless(oldChunks() < left, "%d old chunks are left", left) })
	}
	r.awaitControl()
	r.awaitSamples(1)
	p.stop()
	if after := contents(); !slices.Equal(after, before) {
		t.Errorf("the samples were %v, and are %v", before, after)
	}
	if latest := ask(`SELECT value::text FROM rotifer.latest WHERE tag = 'lab.bod'`); !slices.Equal(latest, []string{"11"}) {
		t.Errorf("the latest result is %v", latest)
	}
	t.Logf("after %d kills it takes %s", kills, ask(`SELECT pg_size_pretty(pg_database_size(current_database()))`))
}

// fillWithRelease imports a result a day and ten weeks of a probe, and then records for a moment.
func (r *rig) fillWithRelease(program string, days int) {
	must(r.t, r.writePlantFile())
	release := func(args ...string) *exec.Cmd {
		return exec.CommandContext(r.t.Context(), program, append(args, "--config", r.path("plant.yaml"), "--data", r.data, "--database", r.database)...)
	}
	load := func(tag string, from, to int, step time.Duration) {
		var sheet strings.Builder
		fmt.Fprintf(&sheet, "time,%s\n", tag)
		for ago := from; ago > to; ago-- {
			fmt.Fprintf(&sheet, "%s,%d\n", time.Now().UTC().Truncate(step).Add(-time.Duration(ago)*step).Format(time.RFC3339), 10+ago%7)
		}
		must(r.t, os.WriteFile(r.path("sheet.csv"), []byte(sheet.String()), 0o600))
		if output, err := release("import", r.path("sheet.csv")).CombinedOutput(); err != nil {
			r.t.Fatalf("the release's import: %v\n%s", err, output)
		}
	}
	load("oxygen", 70*1440, 60, time.Minute)
	load("lab.bod", days/2, 0, 24*time.Hour)
	server := release("serve", "--listen", "127.0.0.1:0")
	must(r.t, server.Start())
	testenv.Eventually(r.t, func() error {
		stored, err := query(r.database, pgx.RowTo[int], `SELECT 1 FROM rotifer.samples WHERE tag = 'count' AND time > now() - interval '1 hour'`)
		return cmp.Or(err, unless(len(stored) > 5, "the release has stored %d samples", len(stored)))
	})
	must(r.t, cmp.Or(server.Process.Signal(os.Interrupt), server.Wait()))
	load("lab.bod", days, days/2, 24*time.Hour)
}
