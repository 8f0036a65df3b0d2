package runner

import (
	"context"
	"encoding/json"
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/server/internal/writing"
)

// Limits on what one call returns.
const (
	maxRevisions = 200
	maxRecords   = 100_000
)

// Revision is a set of parameters that has been in force.
type Revision struct {
	Author
	Revision int64
	Time     time.Time
	// Params can be given to Change as they are. Keys that it lacks were unset.
	Params map[string]any
}

// Revisions returns a controller's latest 200 sets of parameters, newest first.
// Changes of mode alone are left out.
func (r *Runner) Revisions(ctx context.Context, name string) ([]Revision, error) {
	return r.revisions(ctx, name, maxRevisions)
}

// AllRevisions is Revisions back to the controller's first start.
func (r *Runner) AllRevisions(ctx context.Context, name string) ([]Revision, error) {
	return r.revisions(ctx, name, math.MaxInt32)
}

func (r *Runner) revisions(ctx context.Context, name string, most int) ([]Revision, error) {
	c, err := r.find(name)
	if err != nil {
		return nil, err
	}
	rows, err := r.cfg.DB.QueryContext(ctx, `
		SELECT revision, time, actor, reason, parameters, wiring FROM (
			SELECT *, lag(parameters) OVER (ORDER BY revision) AS earlier FROM controller_revisions WHERE name = ?
		) WHERE parameters IS NOT earlier ORDER BY revision DESC LIMIT ?`, c.key, most)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var revisions []Revision
	for rows.Next() {
		var revision Revision
		var millis int64
		var parameters, wired []byte
		if err := rows.Scan(&revision.Revision, &millis, &revision.Actor, &revision.Reason, &parameters, &wired); err != nil {
			return nil, err
		}
		if err := json.Unmarshal(parameters, &revision.Params); err != nil {
			return nil, err
		}
		c.carryOverParams(revision.Params, wired)
		revision.Time = time.UnixMilli(millis).UTC()
		revisions = append(revisions, revision)
	}
	return revisions, rows.Err()
}

// carryOverParams gives an old revision's values today's units and order.
func (c *controller) carryOverParams(values map[string]any, wired []byte) {
	r := rewiring{kind: c.file.Type, to: c.view.Load().settings.Wiring, locator: writing.NewLocator(c.plant)}
	if json.Unmarshal(wired, &r.from) != nil {
		return
	}
	for _, about := range c.file.Type.Params {
		if value, ok := r.param(about, values[about.Key]); !ok {
			delete(values, about.Key)
		} else if value != nil {
			values[about.Key] = value
		}
	}
}

// Record is a finished period, such as a day or a cycle, as its law wrote it.
type Record struct {
	Unit       int
	Start, End time.Time
	Data       json.RawMessage
}

// Records returns those of a kind that overlap [from, to), oldest first, and at
// most 100,000.
func (r *Runner) Records(ctx context.Context, name, kind string, from, to time.Time) ([]Record, error) {
	c, err := r.find(name)
	if err != nil {
		return nil, err
	}
	rows, err := r.cfg.DB.QueryContext(ctx, `
		SELECT unit, start, finish, data FROM controller_records
		WHERE name = ? AND kind = ? AND start < ? AND finish > ? ORDER BY start, unit LIMIT ?`,
		c.key, kind, to.UnixMilli(), from.UnixMilli(), maxRecords)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var records []Record
	settings := c.view.Load().settings
	for rows.Next() {
		var unit int
		var start, end int64
		var data []byte
		if err := rows.Scan(&unit, &start, &end, &data); err != nil {
			return nil, err
		}
		records = append(records, Record{Unit: settings.partIndex(unit), Start: time.UnixMilli(start).UTC(), End: time.UnixMilli(end).UTC(), Data: data})
	}
	return records, rows.Err()
}
