package alarm

import (
	"cmp"
	"context"
	"database/sql"
	"maps"
	"slices"
	"strings"

	"github.com/rotifer-scada/rotifer/server/store"
)

// Renames map former names to present ones.
type Renames struct{ Tags, Controllers map[string]string }

// apply returns an alarm's key and tag under the present names.
func (r Renames) apply(key, tag string) (string, string) {
	present, renamed := r.Tags[tag]
	if !renamed && len(r.Controllers) == 0 {
		return key, tag
	}
	words := strings.Split(key, "/")
	switch last := len(words) - 1; {
	case last == 0 || words[0] == "alarm": // the plant file names such an alarm itself
	case words[0] == "controller" || words[0] == "runner":
		words[1] = cmp.Or(r.Controllers[words[1]], words[1])
	case renamed && words[0] == "limit":
		words[1] = present
	case renamed && words[last] == tag:
		words[last] = present
	}
	return strings.Join(words, "/"), cmp.Or(present, tag)
}

// rename moves each alarm to its present key. Where that has an alarm already,
// only a shelf or an out-of-service moves, and the old alarm ends as usual.
func (e *Engine) rename() {
	for _, from := range slices.Collect(maps.Values(e.points)) {
		formerKey := from.key()
		key, tag := e.renames.apply(formerKey, from.Condition.Tag)
		if tag != from.Condition.Tag {
			from.Condition = new(*from.Condition)
			from.Condition.Tag = tag
		}
		if key == formerKey {
			continue
		}
		to := e.point(key)
		if to.worthSaving() {
			if hold := cmp.Or(from.OutOfService, from.Shelf); hold != nil && !to.held() {
				to.Shelf, to.OutOfService = from.Shelf, from.OutOfService
				e.takeOffList(to, hold.beginning(), e.now(), hold.By, hold.Reason)
			}
			from.Shelf, from.OutOfService = nil, nil
			e.touch(from)
			continue
		}
		// The occurrence keeps its ID, which pages and messages already have.
		*to, *from = *from, point{saved: saved{Condition: from.Condition, Latest: never}}
		to.Condition = new(*to.Condition)
		to.Condition.Key = key
		delete(e.points, formerKey)
		e.handles[handleOf(formerKey)] = to
		e.knowByOccurrence(to)
		if since, waits := e.delayed[from]; waits {
			delete(e.delayed, from)
			e.delayed[to] = since
		}
		if to.Instrument != nil {
			e.withInstrument[to] = struct{}{}
		}
		e.touch(from)
		e.touch(to)
	}
}

// knowByOccurrence lets an ID from before a rename find its alarm.
func (e *Engine) knowByOccurrence(p *point) {
	if h, ok := handleIn(p.Latest.ID); ok {
		e.handles[h] = p
	}
}

// RenameEvents moves the stored events of each former tag, the key, to the
// present one. Their messages stay as they were.
func (e *Engine) RenameEvents(ctx context.Context, renames map[string]string) error {
	if err := e.Flush(ctx); err != nil {
		return err
	}
	return store.InTx(ctx, e.opts.DB, func(tx *sql.Tx) error {
		for former := range renames {
			if err := renameEvents(ctx, tx, former, Renames{Tags: renames}); err != nil {
				return err
			}
		}
		return nil
	})
}

func renameEvents(ctx context.Context, tx *sql.Tx, former string, renames Renames) error {
	for {
		var formerKey sql.NullString
		err := tx.QueryRowContext(ctx, `SELECT (SELECT key FROM alarm_events WHERE tag = ?)`, former).Scan(&formerKey)
		key, tag := renames.apply(formerKey.String, former)
		if err != nil || !formerKey.Valid || tag == former {
			return err
		}
		if _, err := tx.ExecContext(ctx, `UPDATE alarm_events SET key = ?, tag = ? WHERE key = ? AND tag = ?`, key, tag, formerKey, former); err != nil {
			return err
		}
	}
}
