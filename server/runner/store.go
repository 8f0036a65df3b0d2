package runner

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/control"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/store"
)

const (
	saveTimeout = 5 * time.Second
	// ledgerInterval bounds, in real time, how much of the states can be lost unnoticed.
	ledgerInterval = time.Minute
	// maxUnsaved is how many records of each controller may wait while the disk refuses them.
	maxUnsaved = 10_000
)

// stored is a controller as the database holds it, or will after the next save.
type stored struct {
	key        string
	kind       string // empty for one that has never run
	settings   settings
	parameters string // of the latest revision
	state      []byte
	holding    bool          // what the first release saved in place of its commands
	moved      time.Duration // the clock's steps that the state has seen, in this run
}

func (s *stored) name() string { return cmp.Or(s.settings.Name, s.key) }

func readStored(ctx context.Context, db *sql.DB) ([]*stored, error) {
	rows, err := db.QueryContext(ctx, `
		SELECT s.name, s.type, s.revision, s.settings, coalesce(r.parameters, ''), t.state, coalesce(t.holding, 0)
		FROM controller_settings s
		LEFT JOIN controller_revisions r ON r.name = s.name AND r.revision = s.revision
		LEFT JOIN controller_states t ON t.name = s.name AND t.type = s.type`)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var all []*stored
	for rows.Next() {
		var s stored
		var settings []byte
		if err := rows.Scan(&s.key, &s.kind, &s.settings.Revision, &settings, &s.parameters, &s.state, &s.holding); err != nil {
			return nil, err
		}
		if err := json.Unmarshal(settings, &s.settings); err != nil {
			return nil, err
		}
		all = append(all, &s)
	}
	return all, rows.Err()
}

func (c *controller) stored() *stored {
	v := c.view.Load()
	state, err := marshal(v.state)
	if err != nil {
		state = []byte(err.Error()) // which no law restores, so its successor says so and starts afresh
	}
	return &stored{key: c.key, kind: c.file.Type.Name, settings: v.settings, parameters: encode(v.params), state: state, moved: v.moved}
}

// write is one change to the database.
type write func(context.Context, *sql.Tx) error

// unsaved holds, in order, what has happened but is not yet stored.
type unsaved struct {
	mu     sync.Mutex
	writes []write
}

func (u *unsaved) add(writes ...write) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.writes = append(u.writes, writes...)
}

func (u *unsaved) list() []write {
	u.mu.Lock()
	defer u.mu.Unlock()
	return slices.Clip(u.writes)
}

func (u *unsaved) drop(first int) {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.writes = slices.Clone(u.writes[first:])
}

func exec(query string, args ...any) write {
	return func(ctx context.Context, tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, query, args...)
		return err
	}
}

func together(writes ...write) write {
	return func(ctx context.Context, tx *sql.Tx) error {
		for _, w := range writes {
			if err := w(ctx, tx); err != nil {
				return err
			}
		}
		return nil
	}
}

func writeSettings(key, kind string, s settings) write {
	return exec(`REPLACE INTO controller_settings (name, type, revision, settings) VALUES (?, ?, ?, ?)`, key, kind, s.Revision, encode(s))
}

func writeState(key, kind, state string, holding bool) write {
	return exec(`REPLACE INTO controller_states (name, type, state, holding) VALUES (?, ?, ?, ?)`, key, kind, state, holding)
}

// audited keeps the time and the context's actor, however late it is stored.
func (r *Runner) audited(ctx context.Context, event audit.Entry, by Author) write {
	actor := audit.ActorOf(ctx)
	event.Time, event.Who, event.Why = r.cfg.Clock.Now(), by.Actor, cmp.Or(event.Why, by.Reason)
	return func(ctx context.Context, tx *sql.Tx) error {
		return r.cfg.Audit.RecordTx(audit.WithActor(ctx, actor), tx, event)
	}
}

// revise stores a controller's next settings, with the audit entries for them.
func (r *Runner) revise(ctx context.Context, p *pending, by Author) write {
	writes := []write{
		writeSettings(p.c.key, p.c.file.Type.Name, p.settings),
		exec(`REPLACE INTO controller_revisions (name, revision, time, actor, reason, parameters, wiring) VALUES (?, ?, ?, ?, ?, ?, ?)`,
			p.c.key, p.settings.Revision, r.cfg.Clock.Now().UnixMilli(), by.Actor, by.Reason, encode(p.params), encode(p.settings.Wiring)),
	}
	for _, event := range p.events {
		writes = append(writes, r.audited(ctx, event, by))
	}
	return together(writes...)
}

// recordFirstWiring takes today's wiring for that of what the first release stored.
func recordFirstWiring(c *controller) write {
	return together(
		writeSettings(c.key, c.file.Type.Name, c.settings),
		exec(`UPDATE controller_revisions SET wiring = ? WHERE name = ? AND wiring = ''`, encode(c.settings.Wiring), c.key),
	)
}

func (r *Runner) retire(ctx context.Context, s *stored, by Author) write {
	writes := []write{writeSettings(s.key, s.kind, s.settings), r.audited(ctx, audit.Entry{Action: actionRemove, Subject: s.name()}, by)}
	if s.state != nil {
		writes = append(writes, writeState(s.key, s.kind, string(s.state), false))
	}
	return together(writes...)
}

func (c *controller) keep(records []control.Record) {
	r := c.runner
	for _, record := range records {
		data, err := marshal(record.Data)
		if err != nil {
			r.cfg.Log.Error("cannot keep a record", "controller", c.file.Name, "kind", record.Kind, "error", err)
		} else if len(r.unsaved.list()) < maxUnsaved*len(r.controllers()) {
			r.unsaved.add(exec(`REPLACE INTO controller_records (name, kind, start, unit, finish, data) VALUES (?, ?, ?, ?, ?, ?)`,
				c.key, record.Kind, record.Start.UnixMilli(), c.settings.partID(record.Unit), record.End.UnixMilli(), string(data)))
		}
	}
}

// Save puts every controller's state and finished records in the database. Run
// keeps them each second.
func (r *Runner) Save(ctx context.Context) error { return r.save(ctx) }

// save stores more with the rest, or drops it if that fails.
func (r *Runner) save(ctx context.Context, more ...write) error {
	r.saving.Lock()
	defer r.saving.Unlock()
	ctx, cancel := context.WithTimeout(ctx, saveTimeout)
	defer cancel()

	// The states are taken first, so that none is stored without the settings that it follows from.
	changed := r.changedStates()
	var states []write
	for c, s := range changed {
		states = append(states, writeState(c.key, c.file.Type.Name, s.state, s.holding))
	}
	waiting, next := r.unsaved.list(), r.ledgerNow()
	writes := slices.Concat(waiting, more, states)
	ledgerDue := len(waiting)+len(more) > 0 || !next.equal(r.inDatabase) || r.inFile.Generation > next.Generation ||
		len(states) > 0 && time.Since(r.ledgerAt) > ledgerInterval
	if ledgerDue {
		next = r.advance(next)
	}
	if ledgerDue || len(states) > 0 || next.Save == 0 || r.recent.Count > 0 || !slices.Equal(next.Beats, r.inDatabase.Beats) {
		next.Save = 1 + rand.Int64N(math.MaxInt64)
		writes = append(writes, next.write)
	}
	var err error
	if len(writes) > 0 {
		err = store.InTx(ctx, r.cfg.DB, func(tx *sql.Tx) error { return together(writes...)(ctx, tx) })
	}
	if err != nil {
		if r.saveError.Swap(&err) == nil {
			r.cfg.Log.Error("cannot save the controllers' state", "error", err)
		}
		r.keepInFile(r.advance(r.ledgerNow())) // ahead of the database, so that a start knows of the loss
		return err
	}
	r.saveError.Store(nil)
	r.unsaved.drop(len(waiting))
	for c, s := range changed {
		c.saved = s
	}
	r.recent = recent{Beats: next.Beats}
	if r.inDatabase = next; ledgerDue {
		r.ledgerAt = time.Now()
	}
	r.keepInFile(next)
	return nil
}

// advance gives a ledger the generation after the database's, and at least the file's.
func (r *Runner) advance(l ledger) ledger {
	if l.Saved = r.cfg.Clock.Now(); r.cfg.DataDir != "" {
		l.Generation = max(r.inDatabase.Generation+1, r.inFile.Generation)
	}
	return l
}

// changedStates returns the states that the database lacks.
// A state that does not encode is that controller's fault alone, so it does not
// fail the others' save.
func (r *Runner) changedStates() map[*controller]savedState {
	changed := map[*controller]savedState{}
	for _, c := range r.controllers() {
		state, err := marshal(c.view.Load().state)
		if err != nil {
			c.stateError.Store(&err)
			continue
		}
		c.stateError.Store(nil)
		holding := slices.ContainsFunc(c.switches, func(o *output) bool { _, listed := r.role.Command(o.tag); return listed })
		if now := (savedState{string(state), holding}); now != c.saved {
			changed[c] = now
		}
	}
	return changed
}

type savedState struct {
	state   string
	holding bool
}

// marshal runs a law's own encoders.
func marshal(value any) ([]byte, error) {
	return guarded(func() ([]byte, error) { return json.Marshal(value) })
}
