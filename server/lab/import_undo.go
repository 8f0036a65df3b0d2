package lab

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
)

// Undone counts what undoing an import did.
type Undone struct {
	Removed  int    `json:"removed" doc:"Values that the import had stored"`
	Restored int    `json:"restored" doc:"Values that it had replaced"`
	Left     int    `json:"left" doc:"Its values that have been corrected or withdrawn since, or have expired"`
	Summary  string `json:"summary"`
}

// Undo takes an import's values out of history, all or none, and puts back those
// that it replaced. A result that someone has changed since stays as it is.
func (d *Desk) Undo(ctx context.Context, number int64, reason string) (Undone, error) {
	done, err := d.beginWriting(ctx)
	if err != nil {
		return Undone{}, err
	}
	defer done()
	file, pages, err := d.undoable(ctx, number)
	if err != nil {
		return Undone{}, err
	}
	u := &undoing{desk: d, why: strings.TrimSuffix("the import of "+file+" was undone; "+strings.TrimSpace(reason), "; "), qualifiers: map[string]*qualifiers{}, gone: map[resultKey]historian.Sample{}}
	err = d.store(ctx, historian.ImportOptions{Journal: u.count}, func(w *historian.Importer) ([]audit.Entry, error) {
		for _, p := range pages {
			if err := u.revert(ctx, w, p); err != nil {
				return nil, err
			}
		}
		if _, err := w.Tally(""); err != nil { // which applies what is held back
			return nil, err
		}
		for _, q := range u.qualifiers {
			if err := cmp.Or(d.checkUnchanged(q.def), q.save(ctx)); err != nil {
				return nil, err
			}
		}
		u.sumUp()
		entries := []audit.Entry{{Action: "history.undo", Subject: file, New: u.Summary, Why: strings.TrimSpace(reason)}}
		for _, c := range u.changes {
			entries = append(entries, d.auditEntry(c))
		}
		return entries, nil
	})
	if err != nil {
		return Undone{}, err
	}
	d.afterStoring(ctx, func(ctx context.Context, tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `UPDATE imports SET undone = ?, undone_by = ? WHERE id = ?`, d.cfg.Clock.Now().UnixMilli(), audit.ActorOf(ctx).Name, number)
		// A column that went to the wrong tag must not go there again by itself.
		for _, statement := range []string{`DELETE FROM import_journal WHERE import = ?`, `DELETE FROM import_columns WHERE import = ?`} {
			if err == nil {
				_, err = tx.ExecContext(ctx, statement, number)
			}
		}
		return cmp.Or(err, d.logChanges(ctx, tx, u.changes))
	})
	return u.Undone, nil
}

func (d *Desk) undoable(ctx context.Context, number int64) (file string, pages []storedPage, err error) {
	var undone sql.NullInt64
	err = d.cfg.DB.QueryRowContext(ctx, `SELECT file, undone FROM imports WHERE id = ?`, number).Scan(&file, &undone)
	if err == nil {
		pages, err = d.pagesOf(ctx, number)
	}
	switch {
	case errors.Is(err, sql.ErrNoRows):
		return "", nil, refuse(ErrNotFound, "there is no import number %d", number)
	case err != nil:
		return "", nil, err
	case undone.Valid:
		return "", nil, refuse(ErrConflict, "the import of %s has been undone already", file)
	case len(pages) == 0:
		return "", nil, refuse(ErrConflict, "the import of %s changed nothing, or is too old to be undone", file)
	}
	return file, pages, d.checkNoneBuildsOn(ctx, number)
}

// checkNoneBuildsOn refuses to pull an import from under a later one. An instrument's
// later values would be left without the gap that ends them.
func (d *Desk) checkNoneBuildsOn(ctx context.Context, number int64) error {
	rows, err := d.cfg.DB.QueryContext(ctx, `
		SELECT DISTINCT later.import, file, later.tag, later.action FROM import_journal AS later
		JOIN imports ON imports.id = later.import
		JOIN (SELECT tag, min(first) AS first, max(last) AS last FROM import_journal WHERE import = ?1 GROUP BY tag) AS own
			ON own.tag = later.tag AND later.first <= own.last AND later.last >= own.first
		WHERE later.import > ?1 ORDER BY later.import DESC`, number)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		var later int64
		var file, tag, action string
		if err := rows.Scan(&later, &file, &tag, &action); err != nil {
			return err
		}
		if def, _ := d.def(tag); def.Kind != tags.Lab || action != added {
			return refuse(ErrConflict, "the later import of %s (number %d) has changed %s in the same period; undo that one first", file, later, tag)
		}
	}
	return rows.Err()
}

// undoing is one import on its way out of history.
type undoing struct {
	Undone
	desk       *Desk
	why        string
	stored     int                    // values that the import added
	qualifiers map[string]*qualifiers // of the lab tags
	// gone has the lab results that were taken out, until those that they replaced are back.
	gone    map[resultKey]historian.Sample
	changes []change
}

func (u *undoing) revert(ctx context.Context, w *historian.Importer, p storedPage) error {
	def, known := u.desk.def(p.tag)
	if !known {
		return refuse(ErrConflict, "the import went to %s, which the plant file no longer has; put the tag back, or name it under formerly", p.tag)
	}
	was := u.desk.savedUnit(p.tag, p.unit)
	convert, ok := units.Equivalent(was, def.Unit)
	if !ok {
		return refuse(ErrConflict, "%s was imported in %s, which does not convert to its present unit", p.tag, was)
	}
	samples, former, err := u.desk.readPage(ctx, p)
	if err == nil && def.Kind == tags.Lab && u.qualifiers[p.tag] == nil {
		u.qualifiers[p.tag], err = u.desk.qualifiersOf(ctx, def, earliest, u.desk.cfg.Clock.Now().Add(clockSlack))
	}
	for i := 0; i < len(samples) && err == nil; i++ {
		s := samples[i]
		if was != def.Unit && s.Quality != historian.Uncertain {
			s.Value = rounded(convert.Apply(s.Value))
		}
		switch p.action {
		case added:
			if err = w.Remove(p.tag, s); !math.IsNaN(s.Value) {
				u.stored++
			}
		case removed:
			err = w.Add(p.tag, s)
		case requalified:
			if q := u.qualifiers[p.tag]; q != nil {
				q.set(s.Time, reading{s.Value, former[i].converted(convert)})
				u.Restored++
			}
		}
	}
	return err
}

// count is told of each change to history.
func (u *undoing) count(tag string, s historian.Sample, isRemoved bool) {
	key, q := resultKey{tag, s.Time.UnixMilli()}, u.qualifiers[tag]
	switch {
	case math.IsNaN(s.Value):
	case isRemoved:
		if u.Removed++; q != nil && len(u.gone) < MaxResults {
			u.gone[key] = s
		}
	default:
		u.Restored++
		if imported, known := u.gone[key]; known && len(u.changes) < mostReplaced {
			u.changes = append(u.changes, replacement(q, imported, s, u.why))
		}
	}
}

func (u *undoing) sumUp() {
	u.Left, u.Summary = max(u.stored-u.Removed, 0), fmt.Sprintf("%d removed", u.Removed)
	if u.Restored > 0 {
		u.Summary += fmt.Sprintf(", %d put back as they were", u.Restored)
	}
	if u.Left > 0 {
		u.Summary += fmt.Sprintf(", %d changed or expired since and left alone", u.Left)
	}
}
