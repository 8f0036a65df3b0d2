package runner

import (
	"context"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/server/internal/writing"
)

// recent is what has changed since a save in the database, if that is only states
// and beats. They change each second, and a commit for each would wear out a disk.
type recent struct {
	Save   int64                      `json:"save"`             // the ledger's, of the save that it follows
	Count  int                        `json:"count"`            // since then
	States map[string]json.RawMessage `json:"states,omitempty"` // by key
	Beats  []writing.LastBeat         `json:"beats,omitempty"`
}

func (r *Runner) saveRoutinely(ctx context.Context) {
	if r.cfg.DataDir == "" || !r.keepRecent() {
		_ = r.Save(ctx) // a failure is an alert
	}
}

// keepRecent reports whether all that is unsaved is now kept outside the database.
func (r *Runner) keepRecent() bool {
	r.saving.Lock()
	defer r.saving.Unlock()
	// The states are taken first, so that none is kept without the settings that it follows from.
	changed, now := r.changedStates(), r.ledgerNow()
	if r.saveError.Load() != nil || len(r.unsaved.list()) > 0 || !now.equal(r.inDatabase) || !now.equal(r.inFile) ||
		now.Save == 0 || len(changed) > 0 && time.Since(r.ledgerAt) > ledgerInterval {
		return false
	}
	if len(now.Beats) != len(r.inDatabase.Beats) {
		return false // with no beat at all, the database alone would not notice another server's
	}
	next := recent{Save: now.Save, Count: r.recent.Count + 1, States: map[string]json.RawMessage{}, Beats: now.Beats}
	for c, s := range changed {
		if s.holding != c.saved.holding {
			return false
		}
		next.States[c.key] = json.RawMessage(s.state)
	}
	if slices.Equal(next.Beats, r.recent.Beats) && maps.EqualFunc(next.States, r.recent.States, slices.Equal) {
		return true
	}
	r.recent = next
	return r.recentFile.Write([]byte(encode(next))) == nil
}

// recallRecent brings what was read from the database up to date.
func (r *Runner) recallRecent(known []*stored) {
	if r.cfg.DataDir == "" {
		return
	}
	for _, text := range r.recentFile.Read() {
		var kept recent
		if json.Unmarshal(text, &kept) == nil && kept.Save == r.inDatabase.Save && kept.Count > r.recent.Count {
			r.recent, r.inDatabase.Beats = kept, kept.Beats
		}
	}
	for _, s := range known {
		if state, kept := r.recent.States[s.key]; kept {
			s.state = state
		}
	}
}
