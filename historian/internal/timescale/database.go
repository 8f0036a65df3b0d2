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
)

const connectTimeout = 10 * time.Second

// Config is a parsed database URL.
type Config struct{ pool *pgxpool.Config }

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
	// A general plan would lock every chunk of the hypertable for each query.
	conn.RuntimeParams["plan_cache_mode"] = "force_custom_plan"
	conn.RuntimeParams["jit"] = "off"
	pool.MaxConns = max(pool.MaxConns, 6)
	return Config{pool}, nil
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
func Unreachable(err error) bool {
	var connect *pgconn.ConnectError
	var network *net.OpError
	return hasClass(err, "08", "53", "57", "58") || errors.As(err, &connect) || errors.As(err, &network) ||
		errors.Is(err, pgconn.ErrConnClosed) || errors.Is(err, io.ErrUnexpectedEOF)
}

// DB is one plant's history, as one data folder writes it.
type DB struct {
	config        Config
	pool          *pgxpool.Pool
	plant, folder string
	plantID       atomic.Int32

	lease lease
}

// New makes no connection yet; Connect does.
func New(config Config, plant, folder string) (*DB, error) {
	pooled := config.pool.Copy()
	pooled.ConnConfig.RuntimeParams["application_name"] = applicationName(folder)
	pool, err := pgxpool.NewWithConfig(context.Background(), pooled)
	return &DB{config: config, pool: pool, plant: plant, folder: folder, lease: newLease()}, err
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
func (db *DB) Reader(ctx context.Context) *Session {
	return &Session{ctx: ctx, conn: db.pool, plant: db.plantID.Load(), folder: db.folder}
}

// Update runs change in a transaction, and commits unless it returns an error.
func (db *DB) Update(ctx context.Context, change func(*Session) error) error {
	return pgx.BeginFunc(ctx, db.pool, func(tx pgx.Tx) error {
		return change(&Session{ctx: ctx, conn: tx, plant: db.plantID.Load(), folder: db.folder})
	})
}
