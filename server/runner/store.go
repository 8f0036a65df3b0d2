package runner

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/store"
)

const saveTimeout = 5 * time.Second

type stored struct {
	kind       string // empty at a first start
	settings   settings
	parameters string // of the latest revision
	state      []byte
	holding    bool
}

func readStored(ctx context.Context, db *sql.DB, name string) (stored, error) {
	var s stored
	var settings []byte
	err := db.QueryRowContext(ctx, `
		SELECT s.type, s.revision, s.settings, coalesce(r.parameters, ''), t.state, coalesce(t.holding, 0)
		FROM controller_settings s
		LEFT JOIN controller_revisions r ON r.name = s.name AND r.revision = s.revision
		LEFT JOIN controller_states t ON t.name = s.name AND t.type = s.type
		WHERE s.name = ?`, name).Scan(&s.kind, &s.settings.Revision, &settings, &s.parameters, &s.state, &s.holding)
	if errors.Is(err, sql.ErrNoRows) {
		return stored{}, nil
	}
	if err != nil {
		return s, err
	}
	return s, json.Unmarshal(settings, &s.settings)
}

func (r *Runner) storeSettings(ctx context.Context, changes []*pending, by Author) error {
	return store.InTx(ctx, r.cfg.DB, func(tx *sql.Tx) error {
		for _, p := range changes {
			name := p.c.file.Name
			if _, err := tx.ExecContext(ctx, `REPLACE INTO controller_settings (name, type, revision, settings) VALUES (?, ?, ?, ?)`,
				name, p.c.file.Type.Name, p.settings.Revision, encode(p.settings)); err != nil {
				return err
			}
			if _, err := tx.ExecContext(ctx, `
				INSERT INTO controller_revisions (name, revision, time, actor, reason, parameters) VALUES (?, ?, ?, ?, ?, ?)`,
				name, p.settings.Revision, r.cfg.Clock.Now().UnixMilli(), by.Actor, by.Reason, encode(p.params)); err != nil {
				return err
			}
			for _, event := range p.events {
				event.Who, event.Why = by.Actor, by.Reason
				if err := r.cfg.Audit.RecordTx(ctx, tx, event); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

// Save puts every controller's state and finished records on disk. Run does so
// each second.
func (r *Runner) Save(ctx context.Context) error {
	r.saving.Lock()
	defer r.saving.Unlock()
	ctx, cancel := context.WithTimeout(ctx, saveTimeout)
	defer cancel()

	var changed []snapshot
	for _, c := range r.controllers() {
		if s, ok := c.snapshot(); ok {
			changed = append(changed, s)
		}
	}
	if len(changed) == 0 {
		return nil
	}
	err := store.InTx(ctx, r.cfg.DB, func(tx *sql.Tx) error {
		for _, s := range changed {
			if err := s.write(ctx, tx); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		if r.saveError.Swap(&err) == nil {
			r.cfg.Log.Error("cannot save the controllers' state", "error", err)
		}
		return err
	}
	r.saveError.Store(nil)
	for _, s := range changed {
		s.c.saved = s.key()
		s.c.unsaved.Lock()
		s.c.unsaved.records = slices.Delete(s.c.unsaved.records, 0, len(s.records))
		s.c.unsaved.Unlock()
	}
	return nil
}

type snapshot struct {
	c       *controller
	state   string
	holding bool
	records []control.Record
}

func (s snapshot) key() string { return fmt.Sprint(s.holding, s.state) }

// snapshot returns what there is to save. A state that does not encode is that
// controller's fault alone, so it does not fail the others' save.
func (c *controller) snapshot() (snapshot, bool) {
	v := c.view.Load()
	state, err := marshal(v.state)
	if err != nil {
		c.stateError.Store(&err)
		return snapshot{}, false
	}
	c.stateError.Store(nil)
	c.unsaved.Lock()
	defer c.unsaved.Unlock()
	s := snapshot{c: c, state: string(state), holding: v.holding, records: slices.Clone(c.unsaved.records)}
	return s, len(s.records) > 0 || s.key() != c.saved
}

// marshal runs a law's own encoders.
func marshal(value any) ([]byte, error) {
	return guarded(func() ([]byte, error) { return json.Marshal(value) })
}

func (s snapshot) write(ctx context.Context, tx *sql.Tx) error {
	name := s.c.file.Name
	if _, err := tx.ExecContext(ctx, `REPLACE INTO controller_states (name, type, state, holding) VALUES (?, ?, ?, ?)`,
		name, s.c.file.Type.Name, s.state, s.holding); err != nil {
		return err
	}
	for _, record := range s.records {
		data, err := marshal(record.Data)
		if err != nil {
			s.c.runner.cfg.Log.Error("cannot keep a record", "controller", name, "kind", record.Kind, "error", err)
			continue
		}
		if _, err := tx.ExecContext(ctx, `REPLACE INTO controller_records (name, kind, start, unit, finish, data) VALUES (?, ?, ?, ?, ?, ?)`,
			name, record.Kind, record.Start.UnixMilli(), record.Unit, record.End.UnixMilli(), string(data)); err != nil {
			return err
		}
	}
	return nil
}
