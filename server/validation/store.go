package validation

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"time"

	"github.com/rotifer-scada/rotifer/server/store"
)

const (
	stateVersion = 1
	// savePause bounds the writes that a spiking probe can cause.
	savePause = time.Second
)

func (v *Validator) load(ctx context.Context) (map[string]kept, error) {
	rows, err := v.opts.DB.QueryContext(ctx, `SELECT tag, version, state FROM sensor_states`)
	if err != nil {
		return nil, fmt.Errorf("cannot read the instruments' states: %w", err)
	}
	defer rows.Close()
	stored := map[string]kept{}
	for rows.Next() {
		var tag, state string
		var version int
		if err := rows.Scan(&tag, &version, &state); err != nil {
			return nil, err
		}
		if version > stateVersion {
			return nil, fmt.Errorf("a newer Rotifer stored the state of %s (format %d; this one reads up to %d)", tag, version, stateVersion)
		}
		var k kept
		if err := json.Unmarshal([]byte(state), &k); err != nil {
			v.opts.Log.Warn("an instrument's stored state is damaged, so its checks start afresh", "tag", tag, "error", err)
			continue
		}
		stored[tag] = k
	}
	return stored, rows.Err()
}

func write(ctx context.Context, tx *sql.Tx, tag string, k kept) error {
	state, err := json.Marshal(k)
	if err == nil {
		_, err = tx.ExecContext(ctx, `INSERT OR REPLACE INTO sensor_states (tag, version, state) VALUES (?, ?, ?)`, tag, stateVersion, string(state))
	}
	if err != nil {
		return fmt.Errorf("cannot store the state of %s: %w", tag, err)
	}
	return nil
}

// Save stores what is known of every instrument.
func (v *Validator) Save(ctx context.Context) error {
	v.storing.Lock()
	defer v.storing.Unlock()
	v.mu.Lock()
	states := make(map[string]kept, len(v.instruments))
	for _, in := range v.instruments {
		states[in.tag.Name] = in.kept
	}
	v.mu.Unlock()
	if len(states) == 0 {
		return nil
	}
	return store.InTx(ctx, v.opts.DB, func(tx *sql.Tx) error {
		for tag, k := range states {
			if err := write(ctx, tx, tag, k); err != nil {
				return err
			}
		}
		return nil
	})
}

func (v *Validator) keepSaving(ctx context.Context) {
	// The first save comes early, so that a crash soon after a start leaves a level to compare with.
	timer := time.NewTimer(5 * savePause)
	defer timer.Stop()
	for failing := false; ; timer.Reset(saveEvery) {
		select {
		case <-ctx.Done():
			return
		case <-timer.C:
		case <-v.unsafe:
		}
		err := v.Save(ctx)
		if err != nil && !failing && ctx.Err() == nil {
			v.opts.Log.Warn("sensor faults would not survive a restart", "error", err)
		}
		if failing = err != nil; failing {
			v.saveSoon()
		}
		select {
		case <-ctx.Done():
		case <-time.After(savePause):
		}
	}
}
