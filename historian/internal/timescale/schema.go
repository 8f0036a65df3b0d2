package timescale

import (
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
	server, current, err := inspect(ctx, conn)
	if err == nil && !current {
		server, err = db.prepare(ctx, conn)
	}
	if err != nil {
		return Server{}, err
	}
	if _, err := conn.Exec(ctx, `INSERT INTO rotifer_data.plants (name)
		SELECT $1 WHERE NOT EXISTS (SELECT FROM rotifer_data.plants WHERE name = $1) ON CONFLICT DO NOTHING`, db.plant); err != nil {
		return Server{}, err
	}
	var id int32
	if err := conn.QueryRow(ctx, `SELECT id FROM rotifer_data.plants WHERE name = $1`, db.plant).Scan(&id); err != nil {
		return Server{}, err
	}
	db.plantID.Store(id)
	_, err = conn.Exec(ctx, `SET synchronous_commit = off`) // a lease need not survive a crash
	return server, err
}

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

// inspect reports whether the schema is complete, hypertable included. That is
// the usual case, and takes no lock.
func inspect(ctx context.Context, conn *pgx.Conn) (server Server, current bool, err error) {
	var migrated bool
	var license string
	err = conn.QueryRow(ctx, `SELECT to_regclass('rotifer_data.migrations') IS NOT NULL,
		coalesce((SELECT current_setting('timescaledb.license', true) FROM pg_extension WHERE extname = 'timescaledb'), '')`).
		Scan(&migrated, &license)
	if err != nil || !migrated {
		return server, false, err
	}
	_, known, err := migrationFiles()
	if err != nil {
		return server, false, err
	}
	var stored int64
	if err := conn.QueryRow(ctx, `SELECT coalesce(max(version_id), 0) FROM rotifer_data.migrations`).Scan(&stored); err != nil {
		return server, false, err
	}
	if stored > known {
		return server, false, fmt.Errorf("%w (format %d; this one reads up to %d)", errNewer, stored, known)
	}
	if stored < known || license == "" {
		return server, false, nil
	}
	var compressed bool
	err = conn.QueryRow(ctx, `SELECT count(*) > 0, coalesce(bool_or(compression_enabled), false) FROM timescaledb_information.hypertables
		WHERE hypertable_schema = 'rotifer_data' AND hypertable_name = 'samples'`).Scan(&server.Timescale, &compressed)
	if server.Timescale && license != "timescale" {
		server.Notice = "this edition of TimescaleDB cannot compress: history takes about 90 bytes a sample"
		return server, true, err
	}
	return server, compressed, err
}

func (db *DB) prepare(ctx context.Context, conn *pgx.Conn) (Server, error) {
	if _, err := conn.Exec(ctx, `SELECT pg_advisory_lock($1)`, schemaLock); err != nil {
		return Server{}, err
	}
	if err := db.migrate(ctx); err != nil {
		return Server{}, err
	}
	cause := db.makeHypertable(ctx)
	server, current, err := inspect(ctx, conn)
	if err != nil {
		return server, err
	}
	if !current && cause != nil {
		server.Notice = "the database is plain PostgreSQL, where history is not compressed and takes about 90 bytes a sample (" +
			db.config.Explain(cause) + ")"
	}
	_, err = conn.Exec(ctx, `SELECT pg_advisory_unlock($1)`, schemaLock)
	return server, err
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
	var available, large bool
	err = conn.QueryRow(ctx, `SELECT EXISTS (SELECT FROM pg_available_extensions WHERE name = 'timescaledb'),
		pg_relation_size('rotifer_data.samples') > 20e6`).Scan(&available, &large)
	switch {
	case err != nil:
		return err
	case !available:
		return errors.New("the server does not have TimescaleDB")
	case large:
		return errors.New("its samples are too many to convert at a start; see docs/backup.md")
	}
	for _, statement := range []string{
		`CREATE EXTENSION IF NOT EXISTS timescaledb`,
		`SELECT create_hypertable('rotifer_data.samples', by_range('time', INTERVAL '1 day'),
			create_default_indexes => false, migrate_data => true, if_not_exists => true)`,
		// Late rows bloat a compressed chunk, so chunks wait until few can come.
		`ALTER TABLE rotifer_data.samples SET (timescaledb.enable_columnstore, timescaledb.segmentby = 'tag_id', timescaledb.orderby = 'time');
		CALL add_columnstore_policy('rotifer_data.samples', after => INTERVAL '3 days', if_not_exists => true)`,
	} {
		if _, err := conn.Exec(ctx, statement); err != nil {
			return err
		}
	}
	return nil
}
