package alarm

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/server/store"
)

const (
	storeKey      = "alarms/store"
	maxUnstored   = 20_000    // events held in memory while the disk refuses them
	maxEvents     = 1_000_000 // kept in the node's database
	retryEvery    = 5 * time.Second
	writeInterval = 100 * time.Millisecond // so that a flood shares its transactions
)

func (e *Engine) load(ctx context.Context) error {
	rows, err := e.opts.DB.QueryContext(ctx, `SELECT key, state FROM alarm_states`)
	if err != nil {
		return fmt.Errorf("cannot load the alarms: %w", err)
	}
	defer rows.Close()
	for rows.Next() {
		var key, state string
		if err := rows.Scan(&key, &state); err != nil {
			return fmt.Errorf("cannot load the alarms: %w", err)
		}
		p := e.point(key)
		p.Latest = &occurrence{}
		if err := json.Unmarshal([]byte(state), &p.saved); err != nil || p.Condition == nil || p.Latest == nil {
			// One damaged row must not keep the plant from starting, nor pass unseen.
			p.saved = saved{Holds: true, Latest: never, Condition: &Condition{
				Key: key, Kind: Disk, Priority: Medium, Message: "The stored state of alarm " + key + " is damaged",
				Response: "Check the disk, and whether this alarm was shelved or out of service.",
			}}
			e.announce(p, e.started)
			e.withdraw(p, e.started, "its stored state is damaged")
			continue
		}
		p.raw, p.restored = p.Holds, p.Holds
		e.notable[p] = struct{}{}
		if p.Instrument != nil {
			e.withInstrument[p] = struct{}{}
		}
		e.knowByOccurrence(p)
	}
	return rows.Err()
}

func (e *Engine) keepStoring(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-e.wake:
		}
		pause := writeInterval
		if e.Flush(context.WithoutCancel(ctx)) != nil {
			pause = retryEvery
			signal(e.wake)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
	}
}

// flushQuietly is for callers that go on regardless: a failure is an alarm of its own.
func (e *Engine) flushQuietly(ctx context.Context) { _ = e.Flush(context.WithoutCancel(ctx)) }

// Flush stores every change so far. If that fails the changes stay in memory
// for the next try, and an alarm says so.
func (e *Engine) Flush(ctx context.Context) error {
	e.flushing.Lock()
	defer e.flushing.Unlock()

	e.mu.Lock()
	e.unstored = append(e.unstored, e.fresh...)
	dirty, states := e.dirty, make(map[string]*saved, len(e.dirty))
	for p := range dirty {
		if p.worthSaving() {
			state := p.saved
			state.Latest = new(*p.Latest)
			states[p.key()] = &state
		} else if states[p.key()] == nil { // a rename can leave two points with one key
			states[p.key()] = nil
		}
	}
	e.fresh, e.dirty = nil, map[*point]struct{}{}
	e.mu.Unlock()

	if len(states) == 0 && len(e.unstored) == 0 {
		return nil
	}
	err := store.InTx(ctx, e.opts.DB, func(tx *sql.Tx) error {
		if err := writeStates(ctx, tx, states); err != nil {
			return err
		}
		return writeEvents(ctx, tx, e.unstored)
	})
	if err != nil {
		e.storeFailed(dirty, err)
		return fmt.Errorf("cannot store the alarms: %w", err)
	}
	e.unstored, e.dropped = nil, 0
	e.Clear(storeKey)
	return nil
}

func (e *Engine) storeFailed(dirty map[*point]struct{}, err error) {
	consequence := "Alarms still work, but a restart would lose their changes since this began."
	if excess := len(e.unstored) - maxUnstored; excess > 0 {
		e.unstored, e.dropped = slices.Delete(e.unstored, 0, excess), e.dropped+excess
	}
	if e.dropped > 0 {
		consequence += fmt.Sprintf(" %d events are missing from the alarm history.", e.dropped)
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	maps.Copy(e.dirty, dirty)
	e.raise(Condition{
		Key: storeKey, Kind: Disk, Priority: High, Message: "Alarms cannot be stored",
		Cause: err.Error(), Consequence: consequence, Response: "Free space on the data folder's disk, or repair it.",
	}, e.now())
	signal(e.wake)
}

func writeStates(ctx context.Context, tx *sql.Tx, states map[string]*saved) error {
	for key, state := range states {
		if state == nil {
			if _, err := tx.ExecContext(ctx, `DELETE FROM alarm_states WHERE key = ?`, key); err != nil {
				return err
			}
			continue
		}
		text, err := json.Marshal(state)
		if err != nil {
			return err
		}
		if _, err := tx.ExecContext(ctx, `REPLACE INTO alarm_states (key, state) VALUES (?, ?)`, key, string(text)); err != nil {
			return err
		}
	}
	return nil
}

const eventColumns = `time, type, occurrence, key, kind, tag, priority, message, value, unit, actor, comment`

func writeEvents(ctx context.Context, tx *sql.Tx, events []Event) error {
	insert, err := tx.PrepareContext(ctx, `INSERT INTO alarm_events (`+eventColumns+`) VALUES (?,?,?,?,?,?,?,?,?,?,?,?)`)
	if err != nil {
		return err
	}
	defer insert.Close()
	for _, v := range events {
		if _, err := insert.ExecContext(ctx, v.Time.UnixMilli(), v.Type, v.ID, v.Key, v.Kind, v.Tag,
			v.Priority, v.Message, v.Value, v.Unit, v.Actor, v.Comment); err != nil {
			return err
		}
	}
	_, err = tx.ExecContext(ctx, `DELETE FROM alarm_events WHERE seq <= (SELECT max(seq) FROM alarm_events) - ?`, maxEvents)
	return err
}
