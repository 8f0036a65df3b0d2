package lab

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
)

// What can be done to a result.
const (
	Entered   = "enter"
	Corrected = "correct"
	Withdrawn = "withdraw"
	noted     = "note" // it was entered again, with a note
)

// Change is one step in the life of a result.
type Change struct {
	Time   time.Time `json:"time"`
	Who    string    `json:"who"`
	Action string    `json:"action" enum:"enter,correct,withdraw,note"`
	Old    *float64  `json:"old"`
	New    *float64  `json:"new"`
	Why    string    `json:"why"`
	OldAs  Qualified `json:"old_as,omitzero" required:"false"`
	NewAs  Qualified `json:"new_as,omitzero" required:"false"`
}

// change is a Change with the result that it concerns.
type change struct {
	Change
	def     tags.Def
	sampled time.Time
}

// Result is a lab tag's value for one sample.
type Result struct {
	Tag       string    `json:"tag"`
	Time      time.Time `json:"time" doc:"When the sample was taken"`
	Value     float64   `json:"value" nullable:"true" doc:"In the tag's unit, as history has it: half of a detection limit, zero for a bare ND, and null for a bare TNTC"`
	Withdrawn bool      `json:"withdrawn" doc:"It is on record, and is used for nothing"`
	Changes   []Change  `json:"changes" doc:"Oldest first. A result that was only imported has none"`
	Qualified
}

// MarshalJSON gives no value for a result that has none.
func (r Result) MarshalJSON() ([]byte, error) {
	type fields Result
	value := &r.Value
	if r.uncounted() {
		value = nil
	}
	return json.Marshal(struct {
		fields
		Value *float64 `json:"value"`
	}{fields(r), value})
}

// Tags lists the lab tags in the order of the plant file.
func (d *Desk) Tags() []tags.Def {
	return slices.DeleteFunc(d.Targets(), func(def tags.Def) bool { return def.Kind != tags.Lab })
}

// MaxResults is the most that Results returns.
const MaxResults = 20_000

// Results lists those sampled from from until before to, latest first: of one
// tag, or of all if tag is empty.
func (d *Desk) Results(ctx context.Context, tag string, from, to time.Time) ([]Result, error) {
	defs := d.Tags()
	if tag != "" {
		def, err := d.labTag(tag)
		if err != nil {
			return nil, err
		}
		defs = []tags.Def{def}
	}
	changes, err := d.changesBetween(ctx, from, to)
	if err != nil {
		return nil, fmt.Errorf("cannot read the changes of lab results: %w", err)
	}
	results := []Result{}
	for _, def := range defs {
		page, err := d.cfg.History.Read(ctx, def.Name, from, to, MaxResults+1)
		switch {
		case err != nil:
			return nil, err
		case page.Partial:
			return nil, historian.ErrUnavailable
		case len(results)+len(page.Samples) > MaxResults:
			return nil, refuse(ErrInvalid, "the period has more than %d results; ask for a shorter one", MaxResults)
		}
		qualifiers, err := d.qualifiersOf(ctx, def, from, to)
		if err != nil {
			return nil, err
		}
		for _, s := range page.Samples {
			if !math.IsNaN(s.Value) { // such as a gap from when the tag was an instrument's
				r, stands := qualifiers.read(s)
				results = append(results, Result{
					Tag: def.Name, Time: s.Time, Value: s.Value, Qualified: r.Qualified, Withdrawn: !stands,
					Changes: append([]Change{}, changes[resultKey{def.Name, s.Time.UnixMilli()}]...),
				})
			}
		}
	}
	slices.SortStableFunc(results, func(a, b Result) int { return b.Time.Compare(a.Time) })
	return results, nil
}

type resultKey struct {
	tag     string
	sampled int64
}

func (d *Desk) changesBetween(ctx context.Context, from, to time.Time) (map[resultKey][]Change, error) {
	rows, err := d.cfg.DB.QueryContext(ctx, `
		SELECT tag, sampled, time, who, action, old, new, why, tag_unit, old_qualifier, old_limit, new_qualifier, new_limit FROM lab_changes
		WHERE sampled BETWEEN ? AND ? ORDER BY id`, from.UnixMilli(), to.UnixMilli())
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	changes := map[resultKey][]Change{}
	for rows.Next() {
		var key resultKey
		var c Change
		var at int64
		var unit sql.NullString
		err := rows.Scan(&key.tag, &key.sampled, &at, &c.Who, &c.Action, &c.Old, &c.New, &c.Why, &unit,
			&c.OldAs.Qualifier, &c.OldAs.Limit, &c.NewAs.Qualifier, &c.NewAs.Limit)
		if err != nil {
			return nil, err
		}
		c.Time = time.UnixMilli(at).UTC()
		if def, known := d.def(key.tag); known && c.convert(d.savedUnit(key.tag, unit), def.Unit) {
			changes[key] = append(changes[key], c)
		}
	}
	return changes, rows.Err()
}

// convert reports false for a change to a result that history has set aside.
func (c *Change) convert(from, to string) bool {
	conversion, ok := units.Equivalent(from, to)
	for _, value := range []*float64{c.Old, c.New} {
		if value != nil && from != to {
			*value = rounded(conversion.Apply(*value))
		}
	}
	c.OldAs, c.NewAs = c.OldAs.converted(conversion), c.NewAs.converted(conversion)
	return ok
}

func (d *Desk) logChanges(ctx context.Context, tx *sql.Tx, changes []change) error {
	for _, c := range changes {
		_, err := tx.ExecContext(ctx, `
			INSERT INTO lab_changes (tag, sampled, time, who, action, old, new, why, tag_unit, old_qualifier, old_limit, new_qualifier, new_limit)
			VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`,
			c.def.Name, c.sampled.UnixMilli(), d.cfg.Clock.Now().UnixMilli(), audit.ActorOf(ctx).Name, c.Action, c.Old, c.New, c.Why, d.unitToSave(c.def),
			c.OldAs.Qualifier, c.OldAs.Limit, c.NewAs.Qualifier, c.NewAs.Limit)
		if err != nil {
			return err
		}
	}
	return nil
}

func (d *Desk) auditEntry(c change) audit.Entry {
	describe := func(value *float64, as Qualified) string {
		if value == nil {
			return ""
		}
		return reading{*value, as}.spell(c.def.Unit) + ", sampled " + d.spell(c.sampled)
	}
	return audit.Entry{Action: "lab." + c.Action, Subject: c.def.Name, Old: describe(c.Old, c.OldAs), New: describe(c.New, c.NewAs), Why: c.Why}
}
