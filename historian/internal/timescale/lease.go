package timescale

import (
	"context"
	"crypto/rand"
	"errors"
	"os"
	"time"

	"github.com/jackc/pgx/v5"
)

const (
	// A lease that nobody has renewed for this long is free.
	leaseTime = 15 * time.Second
	// The same folder's earlier process is given less: it is dead unless the
	// folder has been copied.
	ownLeaseTime = 4 * time.Second
)

// lease is this process's view of who runs the plant.
type lease struct {
	conn      *pgx.Conn
	run, host string
	sweptFor  *pgx.Conn

	other    holder // as last seen
	renewals int    // how often we have seen it renew
}

type holder struct {
	folder, run, host string
	renewed           time.Time
}

func newLease() lease {
	host, _ := os.Hostname() // only for a message
	return lease{run: rand.Text(), host: host}
}

// Claim is the outcome of asking for the lease. If it is neither held nor has a
// rival, a moment's wait will tell.
type Claim struct {
	Held bool
	// Rival is the host of another Rotifer that runs the plant.
	Rival string
}

// Claim takes or renews the lease; call it every second.
func (db *DB) Claim(ctx context.Context) (Claim, error) {
	l, plant := &db.lease, db.plantID.Load()
	for range 2 {
		// Only the run last seen may be replaced, so of two claimants one fails.
		var replaces *string
		if l.sweptFor != l.conn || l.other.run != "" {
			free, claim, err := db.look(ctx)
			if err != nil || !free {
				return claim, err
			}
			replaces = &l.other.run
		}
		done, err := l.conn.Exec(ctx, `INSERT INTO rotifer_data.leases AS l VALUES ($1, $2, $3, $4, pg_backend_pid(), now())
			ON CONFLICT (plant_id) DO UPDATE SET folder = $2, run = $3, host = $4, backend = pg_backend_pid(), renewed = now()
			WHERE l.run IN ($3, $5)`, plant, db.folder, l.run, l.host, replaces)
		if err != nil {
			return Claim{}, err
		}
		if done.RowsAffected() == 1 {
			l.other, l.renewals = holder{}, 0
			return Claim{Held: true}, db.sweep(ctx)
		}
		l.sweptFor = nil
	}
	return Claim{}, nil
}

// look reads the lease and decides whether it may be taken.
func (db *DB) look(ctx context.Context) (free bool, claim Claim, err error) {
	l := &db.lease
	var now holder
	var idle, uptime time.Duration
	var connected bool
	err = l.conn.QueryRow(ctx, `SELECT folder, run, host, renewed, now() - renewed, now() - pg_postmaster_start_time(),
			EXISTS (SELECT FROM pg_stat_activity WHERE pid = backend AND pid <> pg_backend_pid())
		FROM rotifer_data.leases WHERE plant_id = $1`, db.plantID.Load()).
		Scan(&now.folder, &now.run, &now.host, &now.renewed, &idle, &uptime, &connected)
	if err != nil && !errors.Is(err, pgx.ErrNoRows) {
		return false, claim, err
	}
	if now.run != l.other.run {
		l.renewals = 0
	} else if now.renewed.After(l.other.renewed) {
		l.renewals++
	}
	l.other = now
	switch {
	case now.run == "" || now.run == l.run:
		return true, claim, nil
	case l.renewals > 1: // one may be a dead process's last, which a stalled link held back
		// If it falls silent it may only have lost the database, and still be
		// controlling. So only its clean stop, or our restart, frees the plant.
		return false, Claim{Rival: now.host}, nil
	case now.folder == db.folder:
		return !connected || idle > ownLeaseTime, claim, nil
	}
	// While the server was down, nobody could renew.
	return min(idle, uptime) > leaseTime, Claim{Rival: now.host}, nil
}

// sweep ends the transactions that this folder left behind in a broken link.
// The server may not have noticed, and they hold locks that we need.
func (db *DB) sweep(ctx context.Context) error {
	if db.lease.sweptFor == db.lease.conn {
		return nil
	}
	db.lease.sweptFor = db.lease.conn
	_, err := db.lease.conn.Exec(ctx, `SELECT pg_terminate_backend(pid) FROM pg_stat_activity
		WHERE application_name = $1 AND datname = current_database() AND usename = current_user AND xact_start IS NOT NULL`,
		applicationName(db.folder))
	return err
}

func (db *DB) release(ctx context.Context) {
	if conn := db.lease.conn; conn != nil {
		// If this fails, the lease runs out by itself.
		_, _ = conn.Exec(ctx, `UPDATE rotifer_data.leases SET run = '' WHERE plant_id = $1 AND run = $2`, db.plantID.Load(), db.lease.run)
		_ = conn.Close(ctx)
	}
}
