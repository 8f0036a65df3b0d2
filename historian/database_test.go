package historian_test

import (
	"errors"
	"maps"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/testenv"
)

func TestDatabase(t *testing.T) {
	t.Parallel()
	server := testenv.StartPostgres(t)
	database := server.Database(t)
	first := openPlant(t, database)
	if status := first.Status(); server.Timescale && (status.Engine != "timescaledb" || status.Notice != "") {
		t.Errorf("with the extension installed, the status is %+v", status)
	}
	t.Run("contract", func(t *testing.T) {
		if testing.Short() {
			t.Skip("mostly the server's work")
		}
		t.Parallel()
		contract(t, database)
	})
	ownDatabase := func(test func(*testing.T, string)) func(*testing.T, string) {
		return func(t *testing.T, _ string) { test(t, server.Database(t)) }
	}
	tests := map[string]func(*testing.T, string){
		"outage":           outageLosesNothing,
		"frozen":           frozenDatabaseIsNoticed,
		"cut commits":      cutCommitsStoreOnce,
		"bad batch":        badBatchDoesNotBlock,
		"lost spool":       lostSpoolIsMadeUpFor,
		"wrong URL":        wrongURLIsExplained,
		"second Rotifer":   secondRotiferIsBarred,
		"copied folder":    copiedFolderIsBarred,
		"late renewal":     lateRenewalIsNoRival,
		"views":            viewsNameTags,
		"events":           eventsArriveOnce,
		"move":             movesFromEmbedded,
		"recent history":   folderKeepsRecentHistory,
		"restored folder":  restoredFolderGoesOn,
		"views of parts":   viewsConvertAndJoin,
		"views and clock":  viewsIgnoreMisdatedSamples,
		"rename in outage": changesWaitForTheDatabase,
		"random changes":   randomChangesKeepEveryNumber,
		"new folder":       newFolderMeetsOldNames,
		"packing":          packingAgreesWithEmbedded,
		"taken times":      takenTimesAreStoredOnce,
		"full frames":      fullFramesArePacked,
		"twenty years":     dailyValuesMakeNoChunks,
		"sparse and back":  tagTurnsSparseAndBack,
		"packed later":     plainRowsArePackedLater,
		"steady tags":      steadyTagsHaveHours,
		"plant days":       daysAreThePlants,
		"pooler":           poolerIsUsable,
		"failing upkeep":   ownDatabase(failingUpkeepIsReported),
		"earlier release":  func(t *testing.T, _ string) { earlierDatabasesAreMigrated(t, server) },
		"documented roles": func(t *testing.T, _ string) { documentedRolesRead(t, server) },
		"encoding":         func(t *testing.T, _ string) { namesSurviveAnotherEncoding(t, server) },
	}
	if server.Timescale {
		tests["compressed"] = ownDatabase(chunksAreCompressedAndDropped)
	}
	if testenv.Long() {
		tests["killed"] = killRepeatedly
	}
	if testing.Short() { // keep those in which goroutines meet
		maps.DeleteFunc(tests, func(name string, _ func(*testing.T, string)) bool {
			return !slices.Contains([]string{"outage", "cut commits", "second Rotifer", "move", "full frames"}, name)
		})
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, database)
		})
	}
}

func TestPlainPostgreSQL(t *testing.T) {
	if testing.Short() {
		t.Skip("a second server")
	}
	t.Parallel()
	server := testenv.StartPostgres(t, "shared_preload_libraries=")
	database := server.Database(t)
	p := openPlant(t, database)
	if status := p.Status(); status.Engine != "postgresql" || !strings.Contains(status.Notice, "plain PostgreSQL") {
		t.Errorf("the status is %+v", status)
	}
	// The server itself crashes and comes back.
	p.live("x", good(0, 1))
	p.settle()
	server.Stop()
	p.live("x", good(time.Second, 2))
	server.Start()
	p.settle()
	want(t, "rows", storedValues(t, connect(t, database), p, "x"), []float64{1, 2})

	newer := server.Database(t)
	p.must(openPlant(t, newer).Close())
	execute(t, connect(t, newer), `INSERT INTO rotifer_data.migrations (version_id, is_applied) VALUES (999, true)`)
	if _, err := historian.Open(p.ctx, newPlant(t, newer).options); err == nil || !strings.Contains(err.Error(), "a newer Rotifer") {
		t.Errorf("a newer schema gives %v", err)
	}
	if server.Timescale && testenv.Long() { // without the extension, TestDatabase runs it on a plain server
		contract(t, database)
	}
}

// storedValues gives -1 for a gap.
func storedValues(t *testing.T, conn *pgx.Conn, p *plant, tag string) []float64 {
	t.Helper()
	return column[float64](t, conn, `SELECT coalesce(value, -1) FROM rotifer.samples WHERE plant = $1 AND tag = $2 ORDER BY time`, p.options.Plant, tag)
}

func databaseDown(s historian.Status) bool { return s.DatabaseError != "" }

func outageLosesNothing(t *testing.T, database string) {
	relay := testenv.NewRelay(t, database)
	p := openPlant(t, relay.URL)
	p.live("x", good(0, 1))
	p.settle()
	relay.Drop()
	p.live("x", good(time.Minute, 2))
	want(t, "before the outage is noticed", p.all("x"), samples(good(0, 1), good(time.Minute, 2)))
	p.waitFor("down", databaseDown)
	p.setClock(2 * time.Minute)
	p.crash()

	p.open().live("x", good(3*time.Minute, 3))
	p.waitFor("down", databaseDown)
	want(t, "during the outage", p.all("x"), samples(good(0, 1), good(time.Minute, 2), gap(2*time.Minute), good(3*time.Minute, 3)))
	if _, err := p.Import(p.ctx, historian.ImportOptions{}, nil); !errors.Is(err, historian.ErrUnavailable) {
		t.Errorf("an import gives %v", err)
	}
	relay.Restore()
	p.settle()
	want(t, "rows", storedValues(t, connect(t, database), p, "x"), []float64{1, 2, -1, 3})
	p.waitFor("well", func(s historian.Status) bool { return s.DatabaseError == "" && s.Rival == "" })
}

func frozenDatabaseIsNoticed(t *testing.T, database string) {
	relay := testenv.NewRelay(t, database)
	p := openPlant(t, relay.URL)
	p.live("x", good(0, 1))
	p.settle()
	relay.Freeze()
	p.live("x", good(time.Minute, 2))
	want(t, "a read that was under way", p.all("x"), samples(good(0, 1), good(time.Minute, 2)))
	p.waitFor("down", func(s historian.Status) bool { return strings.Contains(s.DatabaseError, "does not answer") })
	p.must(p.Close())
	p.open().live("x", good(2*time.Minute, 3))
	relay.Restore()
	p.settle()
	want(t, "rows", storedValues(t, connect(t, database), p, "x"), []float64{1, 2, -1, 3})
	want(t, "rival", p.Rival(), "")
}

func cutCommitsStoreOnce(t *testing.T, database string) {
	relay := testenv.NewRelay(t, database)
	p := openPlant(t, relay.URL)
	p.settle()
	relay.CutCommits(4)
	var values []float64
	for i := 0; relay.CutsLeft() > 0; i++ {
		p.live("x", good(time.Duration(i)*time.Second, float64(i)))
		values = append(values, float64(i))
		p.settle()
	}
	want(t, "rows", storedValues(t, connect(t, database), p, "x"), values)
}

func badBatchDoesNotBlock(t *testing.T, database string) {
	p, conn := openPlant(t, database), connect(t, database)
	p.live("x", good(0, 1))
	p.settle()
	// Somebody has taken one time, and jsonb cannot hold the first event.
	execute(t, conn, `INSERT INTO rotifer_data.samples SELECT $2, 77, t.id, 2 FROM rotifer_data.tags t
		JOIN rotifer_data.plants p ON p.id = plant_id WHERE p.name = $1`, p.options.Plant, at(2*time.Second))
	p.live("x", good(time.Second, 2), good(2*time.Second, 3), good(3*time.Second, 4))
	p.Record(historian.Event{Stream: "audit", ID: 1, Time: origin, Detail: `"\u0000"`}, historian.Event{Stream: "audit", ID: 2, Time: origin})
	p.settle()
	want(t, "rows", storedValues(t, conn, p, "x"), []float64{1, 2, 3, 4})
	want(t, "events", column[int](t, conn, `SELECT id FROM rotifer.events WHERE plant = $1`, p.options.Plant), []int{2})
	want(t, "rejected", p.Status().Rejected, uint64(1))
}

func lostSpoolIsMadeUpFor(t *testing.T, database string) {
	relay := testenv.NewRelay(t, database)
	p := openPlant(t, relay.URL)
	p.live("x", good(0, 1))
	p.settle()
	relay.Drop()
	p.live("x", good(time.Minute, 2))
	p.live("y", good(time.Minute, 5))
	p.must(p.Close())
	p.must(os.RemoveAll(filepath.Join(p.options.Dir, "spool")))
	relay.Restore()
	p.open().live("x", good(2*time.Minute, 3))
	p.settle()
	conn := connect(t, database)
	want(t, "x", storedValues(t, conn, p, "x"), []float64{1, 2, -1, 3})
	want(t, "y", storedValues(t, conn, p, "y"), []float64{5, -1})
}

func wrongURLIsExplained(t *testing.T, database string) {
	closed := testenv.NewRelay(t, database)
	closed.Drop()
	parsed, _ := url.Parse(database)
	password, _ := parsed.User.Password()
	known := openPlant(t, database)
	known.must(known.Close())
	for wrong, cause := range map[string]string{
		strings.Replace(database, password, password+"x", 1): "password authentication failed",
		strings.Replace(database, "?", "_other?", 1):         "does not exist",
		strings.Replace(database, "@", "%zz@", 1):            "not valid",
		strings.Replace(database, "postgres:", "mysql:", 1):  "not valid",
		closed.URL: "cannot use the database at 127.0.0.1",
	} {
		options := known.options
		options.Database = wrong
		_, err := historian.Open(known.ctx, options)
		if err == nil || !strings.Contains(err.Error(), cause) || strings.Contains(err.Error(), password) || strings.Contains(err.Error(), "\n") {
			t.Errorf("want one line about %q without the password, got %v", cause, err)
		}
	}
}

func secondRotiferIsBarred(t *testing.T, database string) {
	first, second := openPlant(t, database), newPlant(t, database)
	second.options.Plant = first.options.Plant
	if second.open(); !strings.Contains(second.Rival(), "another Rotifer") {
		t.Fatalf("the second says %q", second.Rival())
	}
	first.live("x", good(0, 1))
	second.live("x", good(time.Second, 2))
	second.must(second.Seal(second.ctx))
	first.settle()
	want(t, "the first", first.Rival(), "")
	want(t, "rows", storedValues(t, connect(t, database), first, "x"), []float64{1})
	want(t, "another plant", openPlant(t, database).Rival(), "")

	first.must(first.Close())
	second.waitFor("free", func(s historian.Status) bool { return s.Rival == "" })
}

func copiedFolderIsBarred(t *testing.T, database string) {
	first, second := openPlant(t, database), newPlant(t, database)
	first.must(first.Close())
	first.must(os.CopyFS(second.options.Dir, os.DirFS(first.options.Dir)))
	second.options.Plant = first.options.Plant
	first.open().settle()
	second.open().waitFor("barred", func(s historian.Status) bool { return s.Rival != "" })
	want(t, "the first", first.Rival(), "")
}

func lateRenewalIsNoRival(t *testing.T, database string) {
	p, conn := openPlant(t, database), connect(t, database)
	p.must(p.Close())
	const renew = `UPDATE rotifer_data.leases SET run = 'killed', backend = pg_backend_pid(), renewed = now() - $2::interval
		WHERE plant_id = (SELECT id FROM rotifer_data.plants WHERE name = $1) AND run IN ('', 'killed')`
	execute(t, conn, renew, p.options.Plant, 3*time.Second)
	arrived := make(chan error)
	go func() {
		<-time.After(600 * time.Millisecond) // while the start below waits for the lease
		_, err := conn.Exec(p.ctx, renew, p.options.Plant, 3*time.Second)
		arrived <- err
	}()
	p.open()
	p.must(<-arrived)
	want(t, "the rival", p.Rival(), "")
}

func viewsNameTags(t *testing.T, database string) {
	p, conn := openPlant(t, database), connect(t, database)
	p.Describe(historian.Tag{Name: "flow", Unit: "m3/h"})
	p.live("flow", good(30*time.Minute, 10), good(135*time.Minute, 30), gap(165*time.Minute), good(5*time.Hour, 7))
	p.settle()
	want(t, "hourly", column[string](t, conn, `SELECT concat_ws(' ', extract(hour FROM time AT TIME ZONE 'UTC'), min, round(mean), max, good)
		FROM rotifer.hourly WHERE plant = $1 AND tag = 'flow' ORDER BY time`, p.options.Plant),
		[]string{"0 10 10 10 0.5", "1 10 10 10 1", "2 10 23 30 0.75", "3 0", "4 0"})
	const latest = `SELECT concat_ws(' ', tag, value, unit, quality) FROM rotifer.latest WHERE plant = $1`
	want(t, "latest", column[string](t, conn, latest, p.options.Plant), []string{"flow 7 m3/h good"})
	p.crash()
	want(t, "latest with Rotifer gone", column[string](t, conn, latest, p.options.Plant), []string{"flow m3/h bad"})
}

func eventsArriveOnce(t *testing.T, database string) {
	p := openPlant(t, database)
	event := func(stream string, id int64) historian.Event {
		return historian.Event{Stream: stream, ID: id, Time: origin, Actor: "operator1", Action: "ack", Detail: `{"why":"seen"}`}
	}
	p.Record(event("alarm", 1), event("audit", 1))
	p.settle()
	p.Record(event("alarm", 2))
	p.crash()
	want(t, "where to resume", []int64{p.open().LastEvent("alarm"), p.LastEvent("audit")}, []int64{2, 1})
	p.Record(event("alarm", 2), event("alarm", 3))
	p.settle()
	want(t, "events", column[string](t, connect(t, database), `SELECT concat_ws(' ', stream, id, actor, detail->>'why')
		FROM rotifer.events WHERE plant = $1 ORDER BY 1`, p.options.Plant),
		[]string{"alarm 1 operator1 seen", "alarm 2 operator1 seen", "alarm 3 operator1 seen", "audit 1 operator1 seen"})
}

func movesFromEmbedded(t *testing.T, database string) {
	p := openPlant(t, "")
	for i := range 200 {
		p.live("x", good(time.Duration(i)*time.Hour, float64(i%7)))
	}
	p.settle()
	p.load(historian.ImportOptions{Sparse: true}, "lab", good(day, 3000))
	p.Record(historian.Event{Stream: "audit", ID: 1, Time: origin})
	p.SetRetention(func(string) historian.Retention { return historian.Retention{Samples: 4 * day} })
	p.must(p.Expire(p.ctx))
	p.must(p.Close())
	contents := func(p *plant) []any {
		tags, err := p.Tags(p.ctx)
		p.must(err)
		return []any{tags, p.all("x"), p.all("lab"), p.figures("x", 0, 8*day), p.trend("x", 0, 9*day, 50)}
	}
	before := contents(p.open())
	p.must(p.Close())
	p.options.Database = database
	p.open().settle()
	p.must(p.Expire(p.ctx))
	p.must(p.Close())
	p.options.Database = ""
	want(t, "after going back", contents(p.open()), before)
	p.must(p.Close())

	p.options.Database = database
	p.options.Dir = t.TempDir() // nothing but the database is left
	p.open().settle()
	want(t, "contents", contents(p), before)
	want(t, "events", column[int](t, connect(t, database), `SELECT id FROM rotifer.events WHERE plant = $1`, p.options.Plant), []int{1})
}

func folderKeepsRecentHistory(t *testing.T, database string) {
	relay := testenv.NewRelay(t, database)
	p := openPlant(t, relay.URL)
	history := samples(good(0, 1), good(day, 2), good(9*day, 3), good(10*day, 4))
	p.live("x", history...)
	p.settle()
	p.must(p.Expire(p.ctx))
	want(t, "from the database", p.all("x"), history)
	relay.Drop()
	p.waitFor("down", databaseDown)
	want(t, "the last two days", p.figures("x", 8*day, 10*day), []float64{2, 2.5, 3, 1})
	page, err := p.Read(p.ctx, "x", origin, at(11*day), 0)
	p.must(err)
	want(t, "all", page, historian.Page{Samples: history[2:], Partial: true})
	if _, err := p.Aggregate(p.ctx, "x", []time.Time{origin, at(10 * day)}); !errors.Is(err, historian.ErrUnavailable) {
		t.Errorf("a total over missing days gives %v", err)
	}
}

func restoredFolderGoesOn(t *testing.T, database string) {
	p := openPlant(t, database)
	p.live("x", good(0, 1))
	p.settle()
	backup := filepath.Join(t.TempDir(), "history")
	linked, err := historian.Snapshot(p.ctx, p.options.Dir, backup)
	p.must(err)
	want(t, "used with a database", linked, true)
	p.live("x", good(time.Hour, 2))
	p.setClock(2 * time.Hour)
	p.must(p.Close())

	p.options.Dir = backup
	p.setClock(3 * time.Hour)
	p.open().live("x", good(3*time.Hour, 3))
	p.settle()
	want(t, "history", p.all("x"), samples(good(0, 1), good(time.Hour, 2), gap(2*time.Hour), good(3*time.Hour, 3)))
}
