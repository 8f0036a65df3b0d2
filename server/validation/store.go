package validation

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/server/store"
)

const (
	stateVersion = 2
	// savePause bounds the writes that a spiking probe can cause.
	savePause = time.Second
	// After a start, each routine save takes firstOthers of the instruments that no
	// controller reads. Once all have had a turn, every tenth takes laterOthers, which spares the disk.
	firstOthers, laterOthers = 500, 100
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
func (v *Validator) Save(ctx context.Context) error { return v.save(ctx, math.MaxInt) }

// save stores each new verdict, the instruments that controllers read, and so
// many of the others, in turn. Short of all, one with no new reading is passed over.
func (v *Validator) save(ctx context.Context, others int) error {
	v.storing.Lock()
	defer v.storing.Unlock()
	v.mu.Lock()
	all := v.instruments
	everything := others == math.MaxInt
	others = min(others, len(all))
	var chosen []*instrument
	for i := range all {
		in := all[(v.storeNext+i)%len(all)]
		if everything || i < others && in.storedFor != in.raw.Time.Unix() || in.unstored || len(in.uses) > 0 {
			chosen = append(chosen, in)
		}
	}
	v.storeNext = (v.storeNext + others) % max(len(all), 1)
	v.mu.Unlock()
	if len(chosen)+len(v.unstored) == 0 {
		return nil
	}
	err := store.InTx(ctx, v.opts.DB, func(tx *sql.Tx) error {
		for _, in := range chosen {
			v.mu.Lock()
			state := in.kept
			in.unstored, in.storedFor = false, in.raw.Time.Unix()
			v.mu.Unlock()
			if err := write(ctx, tx, in.tag.Name, state); err != nil {
				return err
			}
		}
		return v.writeAbsent(ctx, tx)
	})
	if err == nil {
		clear(v.unstored)
	} else {
		v.mu.Lock()
		defer v.mu.Unlock()
		for _, in := range chosen {
			in.unstored = true
		}
	}
	return err
}

func (v *Validator) writeAbsent(ctx context.Context, tx *sql.Tx) (err error) {
	for tag := range v.unstored {
		if state, known := v.absent[tag]; known {
			err = write(ctx, tx, tag, state)
		} else {
			_, err = tx.ExecContext(ctx, `DELETE FROM sensor_states WHERE tag = ?`, tag)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (v *Validator) othersIn(round int) int {
	v.mu.Lock()
	defer v.mu.Unlock()
	switch {
	case round*firstOthers < len(v.instruments):
		return firstOthers
	case round%10 == 0:
		return laterOthers
	}
	return 0
}

func (v *Validator) keepSaving(ctx context.Context) {
	// The first save comes early, so that a crash soon after a start leaves a level to compare with.
	timer := time.NewTimer(5 * savePause)
	defer timer.Stop()
	for failing, round := false, 0; ; {
		others := 0
		select {
		case <-ctx.Done():
			return
		case <-timer.C:
			others, round = v.othersIn(round), round+1
			timer.Reset(saveEvery)
		case <-v.unsafe:
		}
		err := v.save(ctx, others)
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
