// Package audit keeps the append-only trail of logins, changes,
// acknowledgements and refused attempts.
package audit

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/store"
)

// Entry is one line of the trail. Who, Role and Address default to the context's
// Actor, and Time to the plant's clock.
type Entry struct {
	ID      int64     `json:"id"`
	Time    time.Time `json:"time"`
	Who     string    `json:"who"`
	Role    string    `json:"role"`
	Address string    `json:"address"`
	Action  string    `json:"action"`  // noun.verb, such as "controller.mode" or "alarm.acknowledge"
	Subject string    `json:"subject"` // the tag, controller, alarm or user acted on
	Old     string    `json:"old"`
	New     string    `json:"new"`
	Why     string    `json:"why"` // the person's reason, or the cause of a refusal
	Refused bool      `json:"refused"`
}

// Unconfirmed is the Action of a write that may have reached the PLC, or may yet.
const Unconfirmed = "tag.unconfirmed"

// The longest texts kept, in bytes. Refusals are cut shorter because strangers can cause them.
const (
	maxText        = 16 << 10
	maxRefusedText = 300
)

// Log is the trail of one node. It is safe for concurrent use.
type Log struct {
	db      *sql.DB
	clock   clock.Clock
	flood   *flood
	waiting *waiting
}

// waiting holds the entries that Keep could not store yet.
type waiting struct {
	sync.Mutex
	entries []Entry
}

// New returns the trail in a database opened by package store.
func New(db *sql.DB, c clock.Clock) *Log {
	return &Log{db: db, clock: c, flood: newFlood(), waiting: &waiting{}}
}

// Record appends an entry, even if ctx has been cancelled: what happened,
// happened. In a flood, refusals are counted instead; see Summarize.
func (l *Log) Record(ctx context.Context, e Entry) error {
	e = l.complete(ctx, e)
	if e.Refused && !l.flood.admit(e) {
		return nil
	}
	return insert(context.WithoutCancel(ctx), l.db, e)
}

// Keep is Record for what has to happen even if it cannot be recorded now. The
// entries then wait in memory, at most 10,000, for the next Keep or Summarize.
func (l *Log) Keep(ctx context.Context, entries ...Entry) error {
	const most = 10_000
	l.waiting.Lock()
	defer l.waiting.Unlock()
	for _, e := range entries[:min(len(entries), most-len(l.waiting.entries))] {
		l.waiting.entries = append(l.waiting.entries, l.complete(ctx, e))
	}
	if len(l.waiting.entries) == 0 {
		return nil
	}
	ctx = context.WithoutCancel(ctx)
	err := store.InTx(ctx, l.db, func(tx *sql.Tx) error {
		for _, e := range l.waiting.entries {
			if err := insert(ctx, tx, e); err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil {
		l.waiting.entries = nil
	}
	return err
}

// RecordTx appends an entry inside tx, so that a change and its entry are
// committed together or not at all.
func (l *Log) RecordTx(ctx context.Context, tx *sql.Tx, e Entry) error {
	return insert(ctx, tx, l.complete(ctx, e))
}

func (l *Log) complete(ctx context.Context, e Entry) Entry {
	if v, ok := ctx.Value(visitKey{}).(*visit); ok {
		if e.Who == "" || e.Who == v.Name {
			e.Who, e.Role = v.Name, cmp.Or(e.Role, v.Role)
		}
		e.Address = cmp.Or(e.Address, v.Address)
		if e.Refused {
			v.refused.Store(true)
		}
	}
	if e.Time.IsZero() {
		e.Time = l.clock.Now()
	}
	longest := maxText
	if e.Refused {
		longest = maxRefusedText
	}
	for _, text := range []*string{&e.Who, &e.Address, &e.Subject, &e.Old, &e.New, &e.Why} {
		*text = clip(*text, longest)
	}
	return e
}

// clip also removes what PostgreSQL cannot hold, since entries are forwarded there.
func clip(text string, longest int) string {
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "…"
	}
	return strings.ReplaceAll(strings.ToValidUTF8(text, "\uFFFD"), "\x00", "\uFFFD")
}

type execer interface {
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
}

func insert(ctx context.Context, db execer, e Entry) error {
	_, err := db.ExecContext(ctx, `
		INSERT INTO audit (time, who, role, address, action, subject, old, new, why, refused)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
		e.Time.UnixMilli(), e.Who, e.Role, e.Address, e.Action, e.Subject, e.Old, e.New, e.Why, e.Refused)
	if err != nil {
		return fmt.Errorf("cannot write the audit trail: %w", err)
	}
	return nil
}
