// Package lab takes laboratory results and old history into the historian, and
// keeps each lab tag's latest result in the live table.
//
// The historian holds the results. A withdrawn one is a bad sample at its time.
package lab

import (
	"context"
	"database/sql"
	"errors"
	"math"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Config names the parts of the server that a Desk works with.
type Config struct {
	Tags    *tags.Table
	History *historian.Historian
	DB      *sql.DB
	Audit   *audit.Log
	Clock   clock.Clock
	Zone    *time.Location
}

// Desk is where one plant's results and files are handed in. It is safe for concurrent use.
type Desk struct {
	cfg        Config
	publishing sync.Mutex // so that an older reading never overtakes a newer one
}

// New returns a desk. Call Publish before the controllers start.
func New(cfg Config) *Desk { return &Desk{cfg: cfg} }

const noResult = "no lab result yet"

// Publish puts each lab tag's latest result in the live table, with its sample
// time as the source time. A tag whose history cannot be read stays as it is.
func (d *Desk) Publish(ctx context.Context) error {
	d.publishing.Lock()
	defer d.publishing.Unlock()
	var failed error
	for _, def := range d.cfg.Tags.Defs() {
		id, known := d.cfg.Tags.Lookup(def.Name)
		if def.Kind != tags.Lab || !known {
			continue
		}
		result, found, err := d.latest(ctx, def.Name)
		if err != nil {
			failed = err
			continue
		}
		was := d.cfg.Tags.Get(id)
		next := tags.Sample{Value: result.Value, Quality: result.Quality, SourceTime: result.Time}
		if !found {
			next = tags.Sample{Value: math.NaN(), Reason: noResult, Offline: true}
		}
		if found && was.Value == next.Value && was.SourceTime.Equal(next.SourceTime) || !found && was.Reason == noResult {
			continue
		}
		d.cfg.Tags.Publish([]tags.Update{{ID: id, Sample: next}})
	}
	if errors.Is(failed, historian.ErrUnavailable) {
		return nil // the historian's own alarm says so, and a later call catches up
	}
	return failed
}

// latest returns the newest result that has not been withdrawn.
func (d *Desk) latest(ctx context.Context, tag string) (historian.Sample, bool, error) {
	for before := d.cfg.Clock.Now(); ; {
		sample, found, err := d.cfg.History.At(ctx, tag, before)
		if err == nil && !found {
			// Without the database only recent days are known, and this fails.
			_, _, err = d.cfg.History.At(ctx, tag, time.Unix(0, 0))
		}
		if err != nil || !found || sample.Quality == historian.Good {
			return sample, found, err
		}
		before = sample.Time.Add(-time.Millisecond)
	}
}
