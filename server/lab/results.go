package lab

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"math"
	"slices"
	"strings"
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
)

// Change is one step in the life of a result.
type Change struct {
	Time   time.Time `json:"time"`
	Who    string    `json:"who"`
	Action string    `json:"action" enum:"enter,correct,withdraw"`
	Old    *float64  `json:"old"`
	New    *float64  `json:"new"`
	Why    string    `json:"why"`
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
	Value     float64   `json:"value" doc:"In the tag's unit"`
	Withdrawn bool      `json:"withdrawn" doc:"It is on record, and is used for nothing"`
	Changes   []Change  `json:"changes" doc:"Oldest first. A result that was only imported has none"`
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
		for _, s := range page.Samples {
			if !math.IsNaN(s.Value) { // such as a gap from when the tag was an instrument's
				results = append(results, Result{
					Tag: def.Name, Time: s.Time, Value: s.Value, Withdrawn: s.Quality != historian.Good,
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
		SELECT tag, sampled, time, who, action, old, new, why, tag_unit FROM lab_changes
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
		if err := rows.Scan(&key.tag, &key.sampled, &at, &c.Who, &c.Action, &c.Old, &c.New, &c.Why, &unit); err != nil {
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
	return ok
}

func (d *Desk) logChanges(ctx context.Context, tx *sql.Tx, changes []change) error {
	for _, c := range changes {
		_, err := tx.ExecContext(ctx, `INSERT INTO lab_changes (tag, sampled, time, who, action, old, new, why, tag_unit) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)`,
			c.def.Name, c.sampled.UnixMilli(), d.cfg.Clock.Now().UnixMilli(), audit.ActorOf(ctx).Name, c.Action, c.Old, c.New, c.Why, d.unitToSave(c.def))
		if err != nil {
			return err
		}
	}
	return nil
}

func (d *Desk) auditEntry(c change) audit.Entry {
	describe := func(value *float64) string {
		if value == nil {
			return ""
		}
		return amount(*value, c.def.Unit) + ", sampled " + d.spell(c.sampled)
	}
	return audit.Entry{Action: "lab." + c.Action, Subject: c.def.Name, Old: describe(c.Old), New: describe(c.New), Why: c.Why}
}

// standing returns a sample's value, or nil if it has been withdrawn.
func standing(s historian.Sample) *float64 {
	if s.Quality != historian.Good {
		return nil
	}
	return &s.Value
}

// Amount is a result as the lab reports it.
type Amount struct {
	Value float64 `json:"value"`
	Unit  string  `json:"unit,omitempty" maxLength:"64" doc:"Left out: the tag's"`
	Below bool    `json:"below,omitempty" doc:"The value is a detection limit, as in <2; half of it is stored"`
}

// in returns the value to store, and why, with a word on how it came about.
func (a Amount) in(def tags.Def, why string) (float64, string, error) {
	convert, err := conversionTo(def, a.Unit)
	if err != nil {
		return 0, "", refuse(ErrInvalid, "%s: %v", def.Name, err)
	}
	value := a.Value
	if why = strings.TrimSpace(why); a.Below {
		value /= 2
		why = strings.TrimSuffix("reported as <"+amount(a.Value, cmp.Or(a.Unit, def.Unit))+"; "+why, "; ")
	}
	if value = rounded(convert.Apply(value)); !bounds(def).Contains(value) {
		return 0, "", refuse(ErrInvalid, "%s", outside(def, value))
	}
	return value, why, nil
}
