package lab

import (
	"context"
	"database/sql"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Entry is one result of a sample.
type Entry struct {
	Tag string `json:"tag"`
	Amount
}

// Enter stores the results of one sample, all or none. Entering a result again
// changes nothing; a different one must be corrected.
func (d *Desk) Enter(ctx context.Context, sampled time.Time, entries []Entry, note string) error {
	sampled, err := d.sampleTime(sampled)
	if err != nil {
		return err
	}
	return d.apply(ctx, func() (changes []change, err error) {
		for i, e := range entries {
			def, err := d.labTag(e.Tag)
			if err != nil {
				return nil, err
			}
			if slices.ContainsFunc(entries[:i], func(other Entry) bool { return other.Tag == e.Tag }) {
				return nil, refuse(ErrInvalid, "%s is given twice", e.Tag)
			}
			value, why, err := e.in(def, note)
			if err != nil {
				return nil, err
			}
			switch old, err := d.resultAt(ctx, def, sampled); {
			case err != nil:
				return nil, err
			case old == nil:
				changes = append(changes, change{Change{Action: Entered, New: &value, Why: why}, def, sampled})
			case *old != value:
				return nil, d.taken(def, sampled, *old)
			}
		}
		return changes, nil
	})
}

// Subject names a stored result, and says why it is changed.
type Subject struct {
	Tag    string    `json:"tag"`
	Time   time.Time `json:"time" doc:"When its sample was taken"`
	Was    *float64  `json:"was,omitempty" doc:"If given, nothing changes unless this is still the stored value"`
	Reason string    `json:"reason" maxLength:"500"`
}

// Correct gives a result another value and, unless sampled is zero, another time.
func (d *Desk) Correct(ctx context.Context, s Subject, to Amount, sampled time.Time) error {
	return d.apply(ctx, func() ([]change, error) {
		c, err := d.find(ctx, s)
		if err != nil {
			return nil, err
		}
		value, why, err := to.in(c.def, c.Why)
		if err != nil {
			return nil, err
		}
		if sampled.IsZero() || sampled.Equal(s.Time) {
			if c.Action, c.New, c.Why = Corrected, &value, why; value == *c.Old {
				return nil, refuse(ErrInvalid, "the value and the time are as they were")
			}
			return []change{c}, nil
		}
		if sampled, err = d.sampleTime(sampled); err != nil {
			return nil, err
		}
		if other, err := d.resultAt(ctx, c.def, sampled); err != nil {
			return nil, err
		} else if other != nil {
			return nil, d.taken(c.def, sampled, *other)
		}
		c.Why = "moved to " + d.spell(sampled) + "; " + c.Why
		return []change{c, {Change{Action: Entered, New: &value, Why: "moved from " + d.spell(s.Time) + "; " + why}, c.def, sampled}}, nil
	})
}

// Withdraw takes a result out of use. It stays on record.
func (d *Desk) Withdraw(ctx context.Context, s Subject) error {
	return d.apply(ctx, func() ([]change, error) {
		c, err := d.find(ctx, s)
		return []change{c}, err
	})
}

// find returns the withdrawal of a result that stands.
func (d *Desk) find(ctx context.Context, s Subject) (change, error) {
	def, err := d.labTag(s.Tag)
	if err != nil {
		return change{}, err
	}
	c := change{Change{Action: Withdrawn, Why: strings.TrimSpace(s.Reason)}, def, s.Time.Truncate(time.Millisecond)}
	switch c.Old, err = d.resultAt(ctx, def, c.sampled); {
	case err != nil:
	case c.Why == "":
		err = refuse(ErrInvalid, "give a reason for the change")
	case c.Old == nil:
		err = refuse(ErrNotFound, "%s has no result for %s, or it has been withdrawn", def.Name, d.spell(s.Time))
	case s.Was != nil && *s.Was != *c.Old:
		err = refuse(ErrConflict, "someone has changed the result to %s meanwhile", amount(*c.Old, def.Unit))
	}
	return c, err
}

// patience is how long a person's change waits for an import, in real time.
const patience = 5 * time.Second

// apply stores the changes that decide returns, with nothing changed in between.
func (d *Desk) apply(ctx context.Context, decide func() ([]change, error)) error {
	select {
	case d.writing <- struct{}{}:
		defer func() { <-d.writing }()
	case <-time.After(patience):
		return refuse(ErrConflict, "a file is being imported; try again when that is done")
	case <-ctx.Done():
		return ctx.Err()
	}
	changes, err := decide()
	if err != nil || len(changes) == 0 {
		return err
	}
	err = d.store(ctx, historian.ImportOptions{Replace: true, Sparse: true}, func(w *historian.Importer) (entries []audit.Entry, err error) {
		for _, c := range changes {
			sample := historian.Sample{Time: c.sampled, Quality: historian.Bad}
			if c.New != nil {
				sample.Value, sample.Quality = *c.New, historian.Good
			} else {
				sample.Value = *c.Old
			}
			if err := w.Add(c.def.Name, sample); err != nil {
				return nil, err
			}
			if err := d.checkUnchanged(c.def); err != nil {
				return nil, err
			}
			entries = append(entries, d.auditEntry(c))
		}
		return entries, nil
	})
	if err == nil {
		d.afterStoring(ctx, func(ctx context.Context, tx *sql.Tx) error { return d.logChanges(ctx, tx, changes) })
	}
	return err
}

func (d *Desk) labTag(name string) (tags.Def, error) {
	def, ok := d.def(name)
	if !ok || def.Kind != tags.Lab {
		return def, refuse(ErrInvalid, "the plant has no lab tag %.80q", name)
	}
	return def, nil
}

func (d *Desk) sampleTime(t time.Time) (time.Time, error) {
	if !t.After(earliest) || t.After(d.cfg.Clock.Now().Add(clockSlack)) {
		return t, refuse(ErrInvalid, "the sample time %s is in the future, or before 1900", d.spell(t))
	}
	return t.Truncate(time.Millisecond), nil
}

// resultAt returns the result that stands for exactly that time, or nil.
func (d *Desk) resultAt(ctx context.Context, def tags.Def, sampled time.Time) (*float64, error) {
	sample, found, err := d.cfg.History.At(ctx, def.Name, sampled)
	if err != nil || !found || !sample.Time.Equal(sampled) {
		return nil, err
	}
	return standing(sample), nil
}

func (d *Desk) taken(def tags.Def, sampled time.Time, value float64) error {
	return refuse(ErrConflict, "%s already has %s for %s; correct that result, or give another time", def.Name, amount(value, def.Unit), d.spell(sampled))
}
