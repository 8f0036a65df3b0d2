package historian_test

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/testenv"
	"github.com/rotifer-scada/rotifer/migrations"
)

// loadRelease fills an empty database with what the first release wrote.
func loadRelease(t *testing.T, database string, edits *strings.Replacer) {
	t.Helper()
	dump, err := os.ReadFile("testdata/format1.sql")
	if err != nil {
		t.Fatal(err)
	}
	execute(t, connect(t, database), edits.Replace(string(dump)))
}

// earlierDatabasesAreMigrated tries each earlier format, as plain tables and, where
// there is TimescaleDB, with compressed chunks and the extension where the release put it.
func earlierDatabasesAreMigrated(t *testing.T, server *testenv.Postgres) {
	t.Helper()
	second, err := migrations.Postgres.ReadFile("postgres/002_parts.sql")
	if err != nil {
		t.Fatal(err)
	}
	toSecond := string(second) + `INSERT INTO rotifer_data.migrations (version_id, is_applied) VALUES (2, true);`
	const chunks = `CREATE EXTENSION timescaledb SCHEMA rotifer;
		SELECT rotifer.create_hypertable('rotifer_data.samples', rotifer.by_range('time', INTERVAL '1 day'), create_default_indexes => false, migrate_data => true);
		ALTER TABLE rotifer_data.samples SET (timescaledb.enable_columnstore, timescaledb.segmentby = 'tag_id', timescaledb.orderby = 'time');
		CALL rotifer.add_columnstore_policy('rotifer_data.samples', after => INTERVAL '3 days');
		SELECT rotifer.compress_chunk(rotifer.show_chunks('rotifer_data.samples', older_than => timestamptz '2026-12-01'));`
	setups := []string{"", toSecond}
	if server.Timescale {
		setups = append(setups, chunks, chunks+toSecond)
	}
	for i, setup := range setups {
		if i == 0 || testenv.InCI() {
			database := server.Database(t)
			loadRelease(t, database, strings.NewReplacer())
			conn := connect(t, database)
			execute(t, conn, setup+`GRANT SELECT ON rotifer.hourly TO pg_monitor`)
			checkMigration(t, database, conn)
			if strings.HasPrefix(setup, chunks) {
				want(t, "old chunks and jobs", column[int](t, conn, `SELECT count(*) FROM timescaledb_information.chunks WHERE hypertable_name = 'old_samples'
					UNION ALL SELECT count(*) FROM timescaledb_information.jobs WHERE hypertable_schema = 'rotifer_data'`), []int{0, 0})
				execute(t, conn, `SELECT time_bucket('1 day', time) FROM rotifer.samples`)
			}
		}
	}
}

func checkMigration(t *testing.T, database string, conn *pgx.Conn) {
	t.Helper()
	view := func(name string, where ...string) []string {
		return column[string](t, conn, `SELECT to_json(v)::text FROM rotifer.`+name+` v `+strings.Join(where, "")+` ORDER BY 1`)
	}
	before, hourly := slices.Concat(view("tags"), view("samples"), view("events")), view("hourly")
	p := newPlant(t, database)
	p.options.Plant = "Works"
	p.setClock(700 * day)
	p.open().upkeep()
	want(t, "the views", slices.Concat(view("tags"), view("samples"), view("events")), before)
	// Lab results are new there, and so are the hours since the last sample.
	want(t, "hourly", view(`hourly`, `WHERE tag <> 'lab.mlss' AND time < '2026-12-24 19:00Z'`), hourly)
	want(t, "a lab result", column[float64](t, conn, `SELECT mean FROM rotifer.daily WHERE tag = 'lab.mlss' AND day = '2026-11-02'`), []float64{2500})
	want(t, "the reader's right", column[bool](t, conn, `SELECT has_table_privilege('pg_monitor', 'rotifer.daily', 'SELECT')`), []bool{true})
	p.waitFor("without a notice of moving", func(s historian.Status) bool { return !strings.Contains(s.Notice, "moved") })

	p.rename("flow", "inflow", "gpm")
	p.settle()
	want(t, "November in gpm", column[float64](t, conn, `SELECT round(mean) FROM rotifer.hourly WHERE tag = 'inflow' ORDER BY time LIMIT 3`),
		[]float64{1285, 1285, 1000})
	p.must(p.Close())
}

func TestApacheEditionOfTimescaleDB(t *testing.T) {
	testenv.NeedLong(t)
	server := testenv.StartPostgres(t, "timescaledb.license=apache")
	if !server.Timescale {
		t.Skip("needs TimescaleDB")
	}
	database := server.Database(t)
	loadRelease(t, database, strings.NewReplacer())
	conn := connect(t, database)
	execute(t, conn, `CREATE EXTENSION timescaledb; GRANT SELECT ON rotifer.hourly TO pg_monitor;
		SELECT create_hypertable('rotifer_data.samples', by_range('time', INTERVAL '1 day'), migrate_data => true)`)
	checkMigration(t, database, conn)
	want(t, "chunks", column[int](t, conn, `SELECT count(*) FROM timescaledb_information.chunks`), []int{0})
	if notice := openPlant(t, database).Status().Notice; !strings.Contains(notice, "cannot compress") {
		t.Errorf("the notice is %q", notice)
	}
}
