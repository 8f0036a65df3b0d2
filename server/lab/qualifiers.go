package lab

import (
	"context"
	"database/sql"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/store"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
)

// qualifiers are those of one tag's results in a period. Each applies only while
// history has its number at its time, so save them before history changes.
type qualifiers struct {
	desk     *Desk
	def      tags.Def
	bySample map[int64][]qualifierRow
	unsaved  []qualifierRow
}

type qualifierRow struct {
	id      int64 // of the stored row, or of the one that this replaces
	sampled int64
	reading
}

// qualifiersOf reads those of the samples from one time to another, both included.
func (d *Desk) qualifiersOf(ctx context.Context, def tags.Def, from, to time.Time) (*qualifiers, error) {
	rows, err := d.cfg.DB.QueryContext(ctx, `
		SELECT id, sampled, value, qualifier, method_limit, tag_unit FROM lab_qualifiers
		WHERE tag = ? AND sampled BETWEEN ? AND ? ORDER BY id DESC`, def.Name, from.UnixMilli(), to.UnixMilli())
	if err != nil {
		return nil, fmt.Errorf("cannot read the qualifiers of %s: %w", def.Name, err)
	}
	defer rows.Close()
	q := &qualifiers{desk: d, def: def, bySample: map[int64][]qualifierRow{}}
	for rows.Next() {
		var row qualifierRow
		var unit sql.NullString
		if err := rows.Scan(&row.id, &row.sampled, &row.value, &row.Qualifier, &row.Limit, &unit); err != nil {
			return nil, err
		}
		if conversion, ok := units.Equivalent(d.savedUnit(def.Name, unit), def.Unit); ok {
			row.reading = reading{conversion.Apply(row.value), row.converted(conversion)}
			q.bySample[row.sampled] = append(q.bySample[row.sampled], row)
		}
	}
	return q, rows.Err()
}

func (q *qualifiers) row(sampled time.Time, value float64) qualifierRow {
	rows := q.bySample[sampled.UnixMilli()]
	// A change of unit leaves rounding in both numbers.
	if i := slices.IndexFunc(rows, func(r qualifierRow) bool { return math.Abs(r.value-value) <= 1e-9*math.Abs(value) }); i >= 0 {
		return rows[i]
	}
	return qualifierRow{}
}

// read returns a sample of history as it was reported, and whether it stands.
func (q *qualifiers) read(s historian.Sample) (r reading, stands bool) {
	r = reading{s.Value, q.row(s.Time, s.Value).Qualified}
	return r, s.Quality == historian.Good || s.Quality == historian.Uncertain && r.uncounted()
}

// set notes how a result was reported. Give it plain results too: one may take a qualified one's place.
func (q *qualifiers) set(sampled time.Time, r reading) {
	if old := q.row(sampled, r.value); old.Qualified != r.Qualified {
		q.unsaved = append(q.unsaved, qualifierRow{old.id, sampled.UnixMilli(), r})
	}
}

func (q *qualifiers) save(ctx context.Context) error {
	if len(q.unsaved) == 0 {
		return nil
	}
	return store.InTx(ctx, q.desk.cfg.DB, func(tx *sql.Tx) error {
		for _, row := range q.unsaved {
			_, err := tx.ExecContext(ctx, `DELETE FROM lab_qualifiers WHERE id = ?`, row.id)
			if err == nil && row.Qualifier != "" {
				_, err = tx.ExecContext(ctx, `INSERT INTO lab_qualifiers (tag, sampled, value, qualifier, method_limit, tag_unit) VALUES (?, ?, ?, ?, ?, ?)`,
					q.def.Name, row.sampled, row.value, row.Qualifier, row.Limit, q.desk.unitToSave(q.def))
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// saveQualifiers comes before history takes the changes.
func (d *Desk) saveQualifiers(ctx context.Context, changes []change) error {
	byTag := map[string]*qualifiers{}
	for _, c := range changes {
		if c.New == nil {
			continue
		}
		if byTag[c.def.Name] == nil {
			q, err := d.qualifiersOf(ctx, c.def, earliest, d.cfg.Clock.Now().Add(clockSlack))
			if err != nil {
				return err
			}
			byTag[c.def.Name] = q
		}
		byTag[c.def.Name].set(c.sampled, reading{*c.New, c.NewAs})
	}
	for _, q := range byTag {
		if err := q.save(ctx); err != nil {
			return err
		}
	}
	return nil
}
