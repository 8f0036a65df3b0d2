package lab

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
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

// Sample is the results of one sample.
type Sample struct {
	Time    time.Time
	Results []Entry
	Note    string
}

// Enter stores the results of one sample, all or none. Entering a result again
// changes nothing, though a new note is kept; a different one must be corrected.
func (d *Desk) Enter(ctx context.Context, sampled time.Time, entries []Entry, note string) error {
	return d.EnterSamples(ctx, Sample{sampled, entries, note})
}

// EnterSamples is Enter for several samples, all or none.
func (d *Desk) EnterSamples(ctx context.Context, samples ...Sample) error {
	return d.apply(ctx, func() (changes []change, err error) {
		given := map[resultKey]bool{}
		for _, s := range samples {
			sampled, err := d.sampleTime(s.Time)
			if err != nil {
				return nil, err
			}
			for _, e := range s.Results {
				key := resultKey{e.Tag, sampled.UnixMilli()}
				if given[key] {
					return nil, refuse(ErrInvalid, "%s is given twice for %s", e.Tag, d.spell(sampled))
				}
				given[key] = true
				entered, err := d.entering(ctx, e, sampled, strings.TrimSpace(s.Note))
				if errors.Is(err, ErrInvalid) && len(samples) > 1 {
					err = fmt.Errorf("%s: %w", d.spell(sampled), err)
				}
				if err != nil {
					return nil, err
				}
				changes = append(changes, entered...)
			}
		}
		return changes, nil
	})
}

// entering returns the change that an entry makes, if it makes one.
func (d *Desk) entering(ctx context.Context, e Entry, sampled time.Time, note string) ([]change, error) {
	def, err := d.labTag(e.Tag)
	if err != nil {
		return nil, err
	}
	r, err := e.in(def)
	if err != nil {
		return nil, err
	}
	c := change{Change{Action: Entered, New: &r.value, NewAs: r.Qualified, Why: note}, def, sampled}
	old, err := d.resultAt(ctx, def, sampled)
	if err != nil || old == nil {
		return []change{c}, err
	}
	past, err := d.changesBetween(ctx, sampled, sampled)
	if err != nil {
		return nil, err
	}
	says := func(test func(why string) bool) bool {
		return slices.ContainsFunc(past[resultKey{def.Name, sampled.UnixMilli()}], func(c Change) bool { return test(c.Why) })
	}
	// Before qualifiers were kept, <2 was stored as 1 with this remark. Repeating that entry is no conflict.
	halved := *old == reading{value: r.value} && r.Qualifier.Low() && says(func(why string) bool { return strings.HasPrefix(why, "reported as <") })
	switch {
	case *old != r && !halved:
		return nil, d.taken(def, sampled, *old)
	case note == "" || says(func(why string) bool { return why == note || strings.HasSuffix(why, "; "+note) }):
		return nil, nil
	}
	c.Action, c.NewAs = noted, old.Qualified
	return []change{c}, nil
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
		r, err := to.in(c.def)
		if err != nil {
			return nil, err
		}
		if sampled.IsZero() || sampled.Equal(s.Time) {
			if c.Action, c.New, c.NewAs = Corrected, &r.value, r.Qualified; r == (reading{*c.Old, c.OldAs}) {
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
		moved := Change{Action: Entered, New: &r.value, NewAs: r.Qualified, Why: "moved from " + d.spell(s.Time) + "; " + c.Why}
		c.Why = "moved to " + d.spell(sampled) + "; " + c.Why
		return []change{c, {moved, c.def, sampled}}, nil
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
	old, err := d.resultAt(ctx, def, c.sampled)
	switch {
	case err != nil:
	case c.Why == "":
		err = refuse(ErrInvalid, "give a reason for the change")
	case old == nil:
		err = refuse(ErrNotFound, "%s has no result for %s, or it has been withdrawn", titleOf(def), d.spell(s.Time))
	case s.Was != nil && *s.Was != old.value:
		err = refuse(ErrConflict, "someone has changed the result to %s meanwhile", old.spell(def.Unit))
	default:
		c.Old, c.OldAs = &old.value, old.Qualified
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
				sample = reading{*c.New, c.NewAs}.sample(c.sampled)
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
		return entries, d.saveQualifiers(ctx, changes)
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
func (d *Desk) resultAt(ctx context.Context, def tags.Def, sampled time.Time) (*reading, error) {
	sample, found, err := d.cfg.History.At(ctx, def.Name, sampled)
	if err != nil || !found || !sample.Time.Equal(sampled) {
		return nil, err
	}
	qualifiers, err := d.qualifiersOf(ctx, def, sampled, sampled)
	if err != nil {
		return nil, err
	}
	if r, stands := qualifiers.read(sample); stands {
		return &r, nil
	}
	return nil, nil
}

func (d *Desk) taken(def tags.Def, sampled time.Time, r reading) error {
	return refuse(ErrConflict, "%s already has %s for %s; correct that result, or give another time", titleOf(def), r.spell(def.Unit), d.spell(sampled))
}

// titleOf names a tag in a refusal as the forms do.
func titleOf(def tags.Def) string {
	if def.Description == "" {
		return def.Name
	}
	return "“" + def.Description + "”"
}
