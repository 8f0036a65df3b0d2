package timescale

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"

	"github.com/rotifer-scada/rotifer/migrations"
)

var errNewer = errors.New("a newer Rotifer has written to it")

// schemaLock is the advisory lock under which plants take turns to migrate.
const schemaLock = 0x526f7469666572 // "Rotifer"

// Server says what the database can do.
type Server struct {
	Timescale bool
	Notice    string
}

// Connect opens the connection that holds the lease, and brings the schema up
// to date. It, Claim and Close must not run at the same time.
func (db *DB) Connect(ctx context.Context) (Server, error) {
	db.Disconnect()
	conn, err := pgx.ConnectConfig(ctx, db.config.pool.ConnConfig)
	if err != nil {
		return Server{}, err
	}
	db.lease.conn = conn
	// The server ends this session, and frees its lock, if we vanish.
	if _, err := conn.Exec(ctx, `SET idle_session_timeout = '60s'`); err != nil {
		return Server{}, err
	}
	found, err := inspect(ctx, conn)
	if err == nil && !found.complete() {
		found, err = db.prepare(ctx, conn)
	}
	if err != nil {
		return Server{}, err
	}
	const named = ` FROM rotifer_data.plants WHERE name = rotifer_data.from_utf8($1)`
	if _, err := conn.Exec(ctx, `INSERT INTO rotifer_data.plants (name)
		SELECT rotifer_data.from_utf8($1) WHERE NOT EXISTS (SELECT`+named+`) ON CONFLICT DO NOTHING`, []byte(db.plant)); err != nil {
		return Server{}, err
	}
	var id int32
	if err := conn.QueryRow(ctx, `SELECT id`+named, []byte(db.plant)).Scan(&id); err != nil {
		return Server{}, err
	}
	db.home.Store(&found.home)
	db.packs.Store(found.compressed || db.config.AlwaysPack)
	db.compressesCopies.Store(found.compressesCopies)
	db.moving.Store(found.moving)
	db.escapes.Store(found.escapes)
	db.plantID.Store(id)
	_, err = conn.Exec(ctx, `SET synchronous_commit = off`) // a lease need not survive a crash
	return found.Server, err
}

// extension returns the schema of TimescaleDB, quoted for SQL, or nothing without it.
func (db *DB) extension() string { return *db.home.Load() }

// Disconnect drops every connection, since after a fault none can be trusted.
func (db *DB) Disconnect() {
	if db.lease.conn != nil {
		_ = db.lease.conn.PgConn().Conn().Close()
		db.lease.conn = nil
		db.pool.Reset()
	}
}

func migrationFiles() (fs.FS, int64, error) {
	files, err := fs.Sub(migrations.Postgres, "postgres")
	if err != nil {
		return nil, 0, err
	}
	names, err := fs.Glob(files, "*.sql")
	return files, int64(len(names)), err
}

// schema is the state in which a database was found.
type schema struct {
	Server
	home, license    string // of TimescaleDB
	migrated         bool
	compressed       bool
	compressesCopies bool
	moving, escapes  bool
}

func (s schema) complete() bool { return s.migrated && (s.compressed || s.license == "apache") }

// inspect takes no lock, since the schema is usually complete.
func inspect(ctx context.Context, conn *pgx.Conn) (found schema, err error) {
	var begun bool
	err = conn.QueryRow(ctx, `SELECT to_regclass('rotifer_data.migrations') IS NOT NULL, getdatabaseencoding() NOT IN ('UTF8', 'SQL_ASCII'),
			coalesce(extnamespace::regnamespace::text, ''), CASE WHEN extname IS NULL THEN '' ELSE coalesce(current_setting('timescaledb.license', true), '') END,
			coalesce(regexp_match(extversion, '^(\d+)\.(\d+)')::int[] >= '{2, 28}', false)
		FROM (SELECT) one LEFT JOIN pg_extension ON extname = 'timescaledb'`).
		Scan(&begun, &found.escapes, &found.home, &found.license, &found.compressesCopies)
	if err != nil || !begun {
		return found, err
	}
	_, known, err := migrationFiles()
	if err != nil {
		return found, err
	}
	var stored int64
	if err := conn.QueryRow(ctx, `SELECT coalesce(max(version_id), 0) FROM rotifer_data.migrations`).Scan(&stored); err != nil {
		return found, err
	}
	if stored > known {
		return found, fmt.Errorf("%w (format %d; this one reads up to %d)", errNewer, stored, known)
	}
	if found.migrated = stored == known; found.license == "" {
		return found, nil
	}
	err = conn.QueryRow(ctx, `SELECT coalesce(bool_or(hypertable_name = 'packed' AND compression_enabled), false),
			coalesce(bool_or(hypertable_name = 'old_samples' AND num_chunks > 0), false)
		FROM timescaledb_information.hypertables WHERE hypertable_schema = 'rotifer_data'`).Scan(&found.compressed, &found.moving)
	if found.Timescale = found.compressed; found.license == "apache" {
		found.Timescale, found.Notice = true, "this edition of TimescaleDB cannot compress: history takes about 90 bytes a sample"
	}
	return found, err
}

func (db *DB) prepare(ctx context.Context, conn *pgx.Conn) (schema, error) {
	if _, err := conn.Exec(ctx, `SELECT pg_advisory_lock($1)`, schemaLock); err != nil {
		return schema{}, err
	}
	if err := db.migrate(ctx); err != nil {
		return schema{}, err
	}
	cause := db.makeHypertable(ctx)
	found, err := inspect(ctx, conn)
	if err != nil {
		return found, err
	}
	if !found.complete() && cause != nil {
		if found.moving { // they would be moved to plain rows
			return found, cause
		}
		found.Notice = "the database is plain PostgreSQL, where history is not compressed and takes about 90 bytes a sample (" +
			db.config.Explain(cause) + ")"
	}
	_, err = conn.Exec(ctx, `SELECT pg_advisory_unlock($1)`, schemaLock)
	return found, err
}

func (db *DB) migrate(ctx context.Context) error {
	sqlDB := stdlib.OpenDB(*db.config.pool.ConnConfig)
	defer sqlDB.Close()
	files, _, err := migrationFiles()
	if err != nil {
		return err
	}
	var exists bool // IF NOT EXISTS would ask for the right to create even then
	if err := sqlDB.QueryRowContext(ctx, `SELECT to_regnamespace('rotifer_data') IS NOT NULL`).Scan(&exists); err != nil {
		return err
	}
	if !exists {
		if _, err := sqlDB.ExecContext(ctx, `CREATE SCHEMA rotifer_data`); err != nil {
			return err
		}
	}
	provider, err := goose.NewProvider(goose.DialectPostgres, sqlDB, files, goose.WithTableName("rotifer_data.migrations"))
	if err == nil {
		_, err = provider.Up(ctx)
	}
	return err
}

// makeHypertable has a connection of its own, because a server that has the
// extension but has not preloaded it ends the session.
func (db *DB) makeHypertable(ctx context.Context) error {
	conn, err := pgx.ConnectConfig(ctx, db.config.pool.ConnConfig)
	if err != nil {
		return err
	}
	defer conn.Close(ctx)
	var available bool
	var home string
	err = conn.QueryRow(ctx, `SELECT EXISTS (SELECT FROM pg_available_extensions WHERE name = 'timescaledb')`).Scan(&available)
	if err != nil || !available {
		return cmp.Or(err, errors.New("the server does not have TimescaleDB"))
	}
	// Left to itself it goes to the schema that has the role's name, where other roles do not look.
	if _, err := conn.Exec(ctx, `CREATE EXTENSION IF NOT EXISTS timescaledb SCHEMA public`); err != nil {
		return err
	}
	if err := conn.QueryRow(ctx, `SELECT extnamespace::regnamespace::text FROM pg_extension WHERE extname = 'timescaledb'`).Scan(&home); err != nil {
		return err
	}
	_, err = conn.Exec(ctx, fmt.Sprintf(`SELECT %s.create_hypertable('rotifer_data.packed', %[1]s.by_range('time', INTERVAL '%d days'),
			create_default_indexes => false, if_not_exists => true);
		ALTER TABLE rotifer_data.packed SET (timescaledb.enable_columnstore, timescaledb.segmentby = 'tag_id', timescaledb.orderby = 'time')`,
		home, period/day))
	if err == nil && home == "rotifer" {
		// An earlier release put it there, and it cannot be moved. Without the right
		// to create in public, readers need rotifer on their search path.
		_, _ = conn.Exec(ctx, `CREATE FUNCTION public.time_bucket(bucket_width interval, ts timestamptz) RETURNS timestamptz
			LANGUAGE sql IMMUTABLE PARALLEL SAFE AS 'SELECT rotifer.time_bucket($1, $2)'`)
	}
	return err
}
