// Package lab takes laboratory results and old history into the historian, and
// keeps each lab tag's latest result in the live table.
//
// The historian holds the results. A withdrawn one is a bad sample at its time.
// A qualifier, as in <2, is kept beside it in the server's own database.
package lab

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"os"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/store"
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
	Log     *slog.Logger
	// Uploads is a folder of the desk's own, which it empties.
	Uploads  string
	DiskFree func() (uint64, error)
	// LabOf, if set, names the lab tag that an instrument is checked against, or none.
	LabOf func(instrument string) string
	// Changed tells those who read results from history that some are new.
	Changed func(context.Context) error
}

// The kinds of error that are the caller's doing, for errors.Is.
var (
	ErrInvalid  = errors.New("invalid")
	ErrNotFound = errors.New("not found")
	ErrConflict = errors.New("in conflict")
)

// refusal is an error of one of those kinds, in its own words.
type refusal struct {
	kind error
	text string
}

func (r refusal) Error() string { return r.text }
func (r refusal) Unwrap() error { return r.kind }

func refuse(kind error, format string, args ...any) error {
	return refusal{kind, fmt.Sprintf(format, args...)}
}

// Desk is where one plant's results and files are handed in. It is safe for concurrent use.
type Desk struct {
	cfg        Config
	publishing sync.Mutex    // so that an older reading never overtakes a newer one
	writing    chan struct{} // holds a token while history is being changed
	uploads    uploads
}

// New returns a desk. Call Publish before the controllers start.
func New(cfg Config) *Desk {
	_ = os.RemoveAll(cfg.Uploads) // left by a crash
	return &Desk{cfg: cfg, writing: make(chan struct{}, 1), uploads: uploads{byID: map[string]*upload{}}}
}

// store changes history in one transaction. fill returns the audit entries, and
// they are written first, so that not even a crash leaves a change without one.
func (d *Desk) store(ctx context.Context, o historian.ImportOptions, fill func(*historian.Importer) ([]audit.Entry, error)) error {
	var audited []audit.Entry
	_, err := d.cfg.History.Import(ctx, o, func(w *historian.Importer) error {
		entries, err := fill(w)
		if err != nil || o.DryRun {
			return err
		}
		err = store.InTx(ctx, d.cfg.DB, func(tx *sql.Tx) error {
			for _, e := range entries {
				if err := d.cfg.Audit.RecordTx(ctx, tx, e); err != nil {
					return err
				}
			}
			return nil
		})
		if err == nil {
			audited = entries
		}
		return err
	})
	if err == nil {
		return nil
	}
	for _, e := range audited {
		e.Refused, e.Why = true, "it was not stored after all: "+err.Error()
		err = errors.Join(err, d.cfg.Audit.Record(ctx, e))
	}
	return err
}

// afterStoring does what follows a change. The change stands whatever fails here.
func (d *Desk) afterStoring(ctx context.Context, keep func(context.Context, *sql.Tx) error) {
	ctx = context.WithoutCancel(ctx)
	err := store.InTx(ctx, d.cfg.DB, func(tx *sql.Tx) error { return keep(ctx, tx) })
	if err = errors.Join(err, d.Publish(ctx), d.cfg.Changed(ctx)); err != nil {
		d.cfg.Log.Warn("lab results were stored, but a later step failed", "error", err)
	}
}

func (d *Desk) def(tag string) (tags.Def, bool) {
	id, ok := d.cfg.Tags.Lookup(tag)
	if !ok {
		return tags.Def{}, false
	}
	return d.cfg.Tags.Def(id), true
}

// checkUnchanged refuses numbers that were made for a tag as it was before a reload.
func (d *Desk) checkUnchanged(was tags.Def) error {
	if def, known := d.def(was.Name); !known || def.Unit != was.Unit {
		return refuse(ErrConflict, "the plant file has changed %s meanwhile; try again", was.Name)
	}
	return nil
}

// spell writes a time as the plant's clocks show it.
func (d *Desk) spell(t time.Time) string { return t.In(d.cfg.Zone).Format("2 Jan 2006 15:04") }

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
		next, err := d.latest(ctx, def)
		if err != nil {
			failed = err
			continue
		}
		was := d.cfg.Tags.Get(id)
		if math.Float64bits(was.Value) == math.Float64bits(next.Value) && was.Reason == next.Reason && (next.Offline || was.SourceTime.Equal(next.SourceTime)) {
			continue
		}
		d.cfg.Tags.Publish([]tags.Update{{ID: id, Sample: next}})
	}
	if errors.Is(failed, historian.ErrUnavailable) {
		return nil // the historian's own alarm says so, and a later call catches up
	}
	return failed
}

// latest returns the newest result that has not been withdrawn, as a live sample.
func (d *Desk) latest(ctx context.Context, def tags.Def) (tags.Sample, error) {
	for before := d.cfg.Clock.Now(); ; {
		sample, found, err := d.cfg.History.At(ctx, def.Name, before)
		if err == nil && !found {
			// Without the database only recent days are known, and this fails.
			_, _, err = d.cfg.History.At(ctx, def.Name, time.Unix(0, 0))
		}
		if err != nil || !found {
			return tags.Sample{Value: math.NaN(), Reason: noResult, Offline: true}, err
		}
		qualifiers, err := d.qualifiersOf(ctx, def, sample.Time, sample.Time)
		if err != nil {
			return tags.Sample{}, err
		}
		live := tags.Sample{Value: sample.Value, Quality: historian.Good, SourceTime: sample.Time}
		r, stands := qualifiers.read(sample)
		if !stands {
			before = sample.Time.Add(-time.Millisecond)
			continue
		}
		if r.Qualifier != "" {
			live.Reason = "reported as " + r.spell(def.Unit) // pages read the result from these words
		}
		if r.uncounted() {
			live.Value, live.Quality = math.NaN(), historian.Bad
		}
		return live, nil
	}
}
