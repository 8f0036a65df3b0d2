//go:build linux

package main

import (
	"cmp"
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/rotifer-scada/rotifer/internal/testenv"
)

func (r *rig) upTo(longest time.Duration) time.Duration {
	return time.Duration(r.random.Int64N(int64(longest)))
}

// killOnWrite calls provoke, and kills the process a delay after it writes to a file.
func (p *process) killOnWrite(path string, delay time.Duration, provoke func()) {
	state := func() string {
		if info, err := os.Stat(path); err == nil && info.Size() > 0 {
			return fmt.Sprint(info.Size(), info.ModTime())
		}
		return ""
	}
	before := state()
	provoke()
	for giveUp := time.Now().Add(testenv.Patience); state() == before && time.Now().Before(giveUp) && p.survives(500*time.Microsecond); {
	}
	p.survives(delay)
	p.kill()
}

// killRepeatedly kills n servers while they work. A round of work may bring the
// plant up to a share of its way, and returns the share that is done; that
// spreads the kills over the whole way, however slow the machine is.
func (r *rig) killRepeatedly(n int, round func(p *process, upTo float64) (done float64), afterKill func()) {
	r.t.Helper()
	log, kills := filepath.Join(r.data, "history", "history.db-wal"), map[string]int{}
	for life := 0; kills["all"] < n; life++ {
		p := r.launch()
		var killer sync.WaitGroup
		pause, delay := r.upTo(1500*time.Millisecond), r.upTo(3*time.Millisecond)
		var moment string
		var kill func()
		switch life % 5 {
		case 1:
			moment, kill = "sealing", func() {
				p.killOnWrite(log, delay, func() {
					r.edition++ // a new description is sealed at once
					if err := r.writePlantFile(); err != nil {
						r.t.Error(err)
					}
					p.signal(syscall.SIGHUP)
				})
			}
		case 2:
			moment, pause, kill = "starting", r.upTo(150*time.Millisecond), p.kill
		case 4:
			moment, kill = "stopping", func() { p.killOnWrite(log, delay, func() { p.signal(syscall.SIGTERM) }) }
		default:
			moment, kill = "running", p.kill
		}
		arm := sync.OnceFunc(func() {
			killer.Go(func() {
				p.survives(pause)
				kill()
			})
		})
		if moment == "starting" {
			arm()
		}
		done := float64(kills["all"]) / float64(n)
		for p.survives(30 * time.Millisecond) {
			if round(p, done+1/float64(n)) >= done {
				arm()
			}
		}
		killer.Wait()
		if p.exitCode() < 0 {
			kills["all"]++
			kills[moment]++
		} else if moment != "stopping" || p.exitCode() != 0 {
			r.t.Fatalf("rotifer ended by itself after %d kills:\n%s", kills["all"], p.said())
		}
		afterKill()
	}
	r.t.Logf("kills: %v", kills)
}

// checkLosses allows a busy machine to be late, except in the long run.
func (r *rig) checkLosses() {
	r.t.Helper()
	losses := r.checkSamples()
	if len(losses) == 0 {
		r.t.Fatal("no server was killed while it recorded")
	}
	r.t.Logf("lost at a kill: median %v, most %v", losses[len(losses)/2].Round(time.Millisecond), losses[len(losses)-1].Round(time.Millisecond))
	if loss := losses[len(losses)-1]; loss > time.Second && testenv.Long() {
		r.t.Errorf("a kill lost %v of samples", loss)
	}
}

// checkStores stops the server, and has SQLite look through both files.
func (r *rig) checkStores() {
	r.t.Helper()
	r.server.Load().stop()
	for _, file := range []string{"node.db", "history/history.db"} {
		if verdict := r.sqlite(file, "PRAGMA integrity_check"); len(verdict) != 1 || verdict[0] != "ok" {
			r.t.Errorf("%s: %v", file, verdict)
		}
	}
}

func (r *rig) sqlite(file, statement string) (column []string) {
	r.t.Helper()
	db, err := sql.Open("sqlite", filepath.Join(r.data, file))
	must(r.t, err)
	defer db.Close()
	rows, err := db.QueryContext(r.t.Context(), statement)
	must(r.t, err)
	defer rows.Close()
	for rows.Next() {
		var text string
		must(r.t, rows.Scan(&text))
		column = append(column, text)
	}
	must(r.t, rows.Err())
	return column
}

// checkEvents compares a database's copy of the audit trail and the alarm history with a stopped server's.
func (r *rig) checkEvents() {
	r.t.Helper()
	copied, err := query(r.database, pgx.RowTo[string], `SELECT stream || id FROM rotifer.events ORDER BY stream, id`)
	must(r.t, err)
	own := r.sqlite("node.db", `SELECT s || n FROM (SELECT 'audit' AS s, id AS n FROM audit UNION ALL SELECT 'alarm', seq FROM alarm_events) ORDER BY s, n`)
	if fmt.Sprint(copied) != fmt.Sprint(own) {
		r.t.Errorf("the database has the events %v, and the data folder %v", copied, own)
	}
}

// killsInAFirstStart kills a server while it creates and migrates its stores.
func killsInAFirstStart(t *testing.T, postgres *testenv.Postgres) {
	r := newRig(t, true)
	early := 0
	n := times(2, 40)
	if postgres != nil {
		n = times(1, 20)
	}
	for i := range n {
		r.data, r.token, r.servers = r.path(fmt.Sprint("data", i)), "", nil
		log, delay := "node.db-wal", r.upTo(30*time.Millisecond)
		if i%2 == 1 {
			log, delay = "history/history.db-wal", r.upTo(10*time.Millisecond)
		}
		if postgres != nil {
			// The database is migrated straight after the history folder.
			r.database, log, delay = postgres.Database(t), "history/history.db-wal", r.upTo(400*time.Millisecond)
		}
		first := r.serve()
		if first.killOnWrite(filepath.Join(r.data, log), delay, func() {}); first.exitCode() >= 0 {
			t.Fatalf("rotifer ended by itself:\n%s", first.said())
		} else if first.url() == "" {
			early++
		}
		p := r.serve()
		p.await(func() error { return unless(p.url() != "", "it does not serve") })
		r.addToken()
		p.token = r.token
		r.server.Store(p)
		r.awaitSamples(2)
		p.await(func() error {
			stored, err := r.storedCounts()
			return cmp.Or(err, unless(len(stored) > 0, "nothing is stored"))
		})
		r.checkStores()
	}
	t.Logf("%d kills, %d of them before the server was up", n, early)
}
