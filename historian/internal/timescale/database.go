// Package timescale keeps history in PostgreSQL, with TimescaleDB where the
// server has it.
package timescale

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"net"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

const connectTimeout = 10 * time.Second

// Config is a parsed database URL.
type Config struct {
	pool *pgxpool.Config
	// AlwaysPack lets tests use frames and packing without TimescaleDB, where they save nothing.
	AlwaysPack bool
}

// Parse reads a URL. Its error does not repeat the URL, which holds a password.
func Parse(url string) (Config, error) {
	invalid := func(hint string) (Config, error) {
		return Config{}, errors.New("the database URL is not valid: " + hint)
	}
	// pgx would take other text for settings, and try a default server.
	if !strings.HasPrefix(url, "postgres://") && !strings.HasPrefix(url, "postgresql://") {
		return invalid("write it as postgres://USER:PASSWORD@HOST:5432/DATABASE")
	}
	const encoding = "check its port and options, and percent-encode special characters in the password"
	pool, err := pgxpool.ParseConfig(url)
	if file, ok := errors.AsType[*fs.PathError](err); ok {
		return invalid(file.Error())
	} else if err != nil {
		return invalid(encoding)
	}
	conn := pool.ConnConfig
	if strings.Contains(conn.Host+conn.Database, "@") {
		return invalid(encoding) // part of a password would show as the address
	}
	if conn.ConnectTimeout == 0 {
		conn.ConnectTimeout = connectTimeout
	}
	// A pooler refuses most settings in the start-up message, but not this one.
	conn.RuntimeParams["client_encoding"] = "UTF8"
	conn.AfterConnect = func(ctx context.Context, conn *pgconn.PgConn) error {
		return conn.Exec(ctx, `SET jit = off`).Close()
	}
	pool.MaxConns = max(pool.MaxConns, 6)
	return Config{pool: pool}, nil
}

// Address names the database, without credentials.
func (c Config) Address() string {
	conn := c.pool.ConnConfig
	return net.JoinHostPort(conn.Host, strconv.Itoa(int(conn.Port))) + "/" + conn.Database
}

// Explain gives the cause of a database error in one line, without the password.
func (c Config) Explain(err error) string {
	var server *pgconn.PgError
	var network *net.OpError
	text := err.Error()
	switch {
	case errors.As(err, &server):
		text = server.Message
	case errors.Is(err, context.DeadlineExceeded) || pgconn.Timeout(err):
		text = "it does not answer"
	case errors.As(err, &network):
		text = network.Err.Error()
	}
	if password := c.pool.ConnConfig.Password; len(password) >= 4 {
		text = strings.ReplaceAll(text, password, "***")
	}
	return strings.Join(strings.Fields(text), " ")
}

func hasClass(err error, classes ...string) bool {
	var server *pgconn.PgError
	if errors.As(err, &server) {
		for _, class := range classes {
			if strings.HasPrefix(server.Code, class) {
				return true
			}
		}
	}
	return false
}

// Misconfigured reports whether err will last until a person acts: a wrong
// password, a missing database or right, or a newer format.
func Misconfigured(err error) bool {
	return hasClass(err, "28", "3D", "42501") || errors.Is(err, errNewer)
}

// Refused reports whether the server objects to the rows themselves, so that
// sending them again cannot help.
func Refused(err error) bool { return hasClass(err, "22", "23", "54", "P0") }

// Unreachable reports whether err is the link's or the server's, rather than
// the request's.
func Unreachable(err error) bool { return Disconnected(err) || hasClass(err, "53", "57", "58") }

// Disconnected reports whether err is the end of a connection.
func Disconnected(err error) bool {
	var connect *pgconn.ConnectError
	var network *net.OpError
	return hasClass(err, "08", "57P") || errors.As(err, &connect) || errors.As(err, &network) ||
		errors.Is(err, pgconn.ErrConnClosed) || errors.Is(err, io.ErrUnexpectedEOF)
}

// DB is one plant's history, as one data folder writes it.
type DB struct {
	config        Config
	pool          *pgxpool.Pool
	plant, folder string
	now           func() int64

	// Connect sets these.
	plantID          atomic.Int32
	home             atomic.Pointer[string] // the schema of TimescaleDB
	packs            atomic.Bool
	compressesCopies atomic.Bool
	moving           atomic.Bool
	escapes          atomic.Bool // the database's encoding lacks some characters

	lease lease

	// These belong to the caller of Update.
	tails  tails
	listed series.Span // hours that the calendar is known to have
}

// New makes no connection yet; Connect does. now gives the plant's time.
func New(config Config, plant, folder string, now func() int64) (*DB, error) {
	pooled := config.pool.Copy()
	pooled.ConnConfig.RuntimeParams["application_name"] = applicationName(folder)
	pool, err := pgxpool.NewWithConfig(context.Background(), pooled)
	return &DB{config: config, pool: pool, plant: plant, folder: folder, now: now, lease: newLease(), tails: tails{}}, err
}

func applicationName(folder string) string { return "rotifer " + folder }

// Close gives up the lease. It does not wait long for a server that is frozen.
func (db *DB) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Second)
	defer cancel()
	db.release(ctx)
	go func() {
		db.pool.Close()
		cancel()
	}()
	<-ctx.Done()
}

// Reader returns a session that reads what has been committed.
func (db *DB) Reader(ctx context.Context) *Session { return db.session(ctx, db.pool) }

func (db *DB) session(ctx context.Context, conn conn) *Session {
	return &Session{ctx: ctx, conn: conn, db: db, plant: db.plantID.Load()}
}

// Update runs change in a transaction, and commits unless it returns an error.
// Only one may run at a time, and not beside Forget or FullGroup.
func (db *DB) Update(ctx context.Context, change func(*Session) error) error {
	err := db.transact(ctx, change)
	if err != nil {
		db.Forget()
	}
	return err
}

func (db *DB) transact(ctx context.Context, change func(*Session) error) error {
	return pgx.BeginFunc(ctx, db.pool, func(tx pgx.Tx) error { return change(db.session(ctx, tx)) })
}
