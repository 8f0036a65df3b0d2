package lab

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/sheet"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/store"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
)

// Choices say what becomes of a file's values. The tags make them flags and API fields.
type Choices struct {
	Columns     map[string]Target `json:"columns,omitempty" kong:"-" doc:"By the column's name. One that is not named goes where it went before, or to the tag that it names"`
	Conflicts   string            `json:"conflicts,omitempty" placeholder:"keep|replace" help:"Whether a stored value stays where the file has another for its time."`
	Implausible string            `json:"implausible,omitempty" placeholder:"skip" help:"Leave out values outside their tag's range or in the future, instead of stopping."`
	Gaps        string            `json:"gaps,omitempty" placeholder:"hold" help:"Let an instrument's value hold until its next, however long: for a log of changes."`

	// Shown, if set, gives the unit in which questions speak of a tag.
	Shown func(tags.Def) (string, units.Conversion) `json:"-" kong:"-"`
}

func (c Choices) check() error {
	for _, choice := range [][3]string{{"conflicts", c.Conflicts, "keep or replace"}, {"implausible", c.Implausible, "skip"}, {"gaps", c.Gaps, "hold"}} {
		if choice[1] != "" && !slices.Contains(strings.Split(choice[2], " or "), choice[1]) {
			return refuse(ErrInvalid, "--%s takes %s, not %.40q", choice[0], choice[2], choice[1])
		}
	}
	return nil
}

// Request is one import.
type Request struct {
	Choices
	File   string // its name, for the record
	DryRun bool   // counts, and neither stores nor asks
}

// Tally counts what became of a column's numbers. Each is in one of the counts.
type Tally struct {
	New         int `json:"new"`
	Same        int `json:"same" doc:"Stored already"`
	Differing   int `json:"differing" doc:"Another value is stored for their time"`
	Implausible int `json:"implausible" doc:"Outside the tag's range, or in the future"`
	Recorded    int `json:"recorded" doc:"Left out because Rotifer was recording the tag itself by then, or has several lab results for that day"`
}

// Imported is what became of one column.
type Imported struct {
	Column string `json:"column"`
	Tag    string `json:"tag"`
	Tally
	Min  float64 `json:"min" doc:"Of the file's numbers, in the tag's unit"`
	Max  float64 `json:"max"`
	Unit string  `json:"unit"`
	Gaps int     `json:"gaps" doc:"Stretches between its values that are left without one"`
}

// Outcome is what an import did or, in a dry run, would do.
type Outcome struct {
	Tally
	Number  int64      `json:"number,omitempty" doc:"By which the import can be undone, once it is stored"`
	Closed  int        `json:"closed,omitempty" doc:"Gaps that an earlier import left, and that this one closes"`
	Columns []Imported `json:"columns"`
	Summary string     `json:"summary"`
	Notes   []string   `json:"notes" doc:"What was left out or assumed"`
	// Questions must be settled before the file is stored; only a dry run returns any.
	Questions []sheet.Question `json:"questions"`
}

// Read reads and checks a file, whose times are in the plant's zone unless o names another.
func (d *Desk) Read(ctx context.Context, file io.ReaderAt, size int64, o sheet.Options, progress sheet.Progress) (*sheet.Table, error) {
	o.Zone = d.cfg.Zone
	return sheet.Open(ctx, file, size, o, progress)
}

// Import stores a table's values, all or none, and remembers where its columns
// went. An error may be a *sheet.Question, which one of the Choices settles.
func (d *Desk) Import(ctx context.Context, table *sheet.Table, r Request, progress sheet.Progress) (Outcome, error) {
	if err := r.check(); err != nil {
		return Outcome{}, err
	}
	columns, err := d.Map(ctx, table, r.Columns)
	if err != nil {
		return Outcome{}, err
	}
	done, err := d.beginWriting(ctx)
	if err != nil {
		return Outcome{}, err
	}
	defer done()
	run, err := d.newRun(ctx, table, columns, r)
	if err != nil {
		return Outcome{}, err
	}
	var outcome Outcome
	options := historian.ImportOptions{Replace: r.Conflicts == "replace", DryRun: r.DryRun, Differs: run.differs}
	if !r.DryRun {
		options.Journal = run.journal.record
	}
	err = d.store(ctx, options, func(w *historian.Importer) (entries []audit.Entry, err error) {
		if err := run.fill(ctx, w, table, progress); err != nil {
			return nil, err
		}
		for _, c := range columns {
			if err := d.checkUnchanged(c.def); c.Tag != "" && err != nil {
				return nil, err
			}
		}
		if outcome = run.outcome(); r.DryRun {
			return nil, nil
		}
		if len(outcome.Questions) > 0 {
			return nil, &outcome.Questions[0]
		}
		outcome.Number, err = run.prepare(ctx, outcome.Summary)
		return run.auditEntries(outcome), err
	})
	switch {
	case r.DryRun && err == nil:
		return outcome, nil
	case err != nil:
		return Outcome{}, errors.Join(err, d.forgetImport(context.WithoutCancel(ctx), outcome.Number))
	}
	d.afterStoring(ctx, func(ctx context.Context, tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `UPDATE imports SET summary = ? WHERE id = ?`, outcome.Summary, outcome.Number)
		return cmp.Or(err, d.remember(ctx, tx, outcome.Number, layoutOf(table), columns), d.logChanges(ctx, tx, run.replaced), dropOldJournals(ctx, tx, outcome.Number))
	})
	return outcome, nil
}

// beginWriting waits until nothing else changes history.
func (d *Desk) beginWriting(ctx context.Context) (done func(), err error) {
	select {
	case d.writing <- struct{}{}:
		return func() { <-d.writing }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// prepare saves what must be there before history changes, so that an import
// can be undone even if the server stops right after storing it.
func (r *run) prepare(ctx context.Context, summary string) (number int64, err error) {
	for _, f := range r.feeds {
		if f != nil && f.qualifiers != nil && err == nil {
			err = f.qualifiers.save(ctx)
		}
	}
	if err := cmp.Or(err, r.saveEnds(ctx), r.journal.flush()); err != nil {
		return 0, err
	}
	err = store.InTx(ctx, r.desk.cfg.DB, func(tx *sql.Tx) error {
		err := tx.QueryRowContext(ctx, `INSERT INTO imports (time, who, file, summary) VALUES (?, ?, ?, ?) RETURNING id`,
			r.now.UnixMilli(), audit.ActorOf(ctx).Name, r.File, "not finished, and perhaps not stored: "+summary).Scan(&number)
		if err == nil {
			_, err = tx.ExecContext(ctx, `UPDATE import_journal SET import = ? WHERE import IS NULL`, number)
		}
		return err
	})
	return number, err
}

// forgetImport deletes the record of one that failed.
func (d *Desk) forgetImport(ctx context.Context, number int64) error {
	return store.InTx(ctx, d.cfg.DB, func(tx *sql.Tx) error {
		_, err := tx.ExecContext(ctx, `DELETE FROM import_journal WHERE import IS NULL OR import = ?`, number)
		if err == nil {
			_, err = tx.ExecContext(ctx, `DELETE FROM imports WHERE id = ?`, number)
		}
		return err
	})
}

// mostReplaced bounds the lab results whose old values one import keeps on record.
const mostReplaced = 5000

// run is one pass of a table's values into history.
type run struct {
	Request
	desk     *Desk
	now      time.Time
	columns  []Column
	feeds    []*feed // by series; nil for one that is left out
	odd      sheet.Question
	conflict string // the first
	replaced []change
	journal  *journal
}

func (d *Desk) newRun(ctx context.Context, table *sheet.Table, columns []Column, r Request) (*run, error) {
	run := &run{Request: r, desk: d, now: d.cfg.Clock.Now(), columns: columns, feeds: make([]*feed, len(columns))}
	run.journal = &journal{desk: d, ctx: ctx, pages: map[[2]string]*journalPage{}}
	mapped := false
	for i, c := range columns {
		if c.Problem != "" {
			return nil, refuse(ErrInvalid, "column %q: %s", c.Name, c.Problem)
		}
		if c.Tag == "" {
			continue
		}
		var err error
		if run.feeds[i], err = run.newFeed(ctx, c, table.Series[i]); err != nil {
			return nil, err
		}
		mapped = true
	}
	if !mapped {
		return nil, refuse(ErrInvalid, "no column of the file goes to a tag; choose a tag for at least one")
	}
	if r.DryRun {
		return run, nil
	}
	return run, d.forgetImport(ctx, 0) // the pages that a crash left
}

func (r *run) fill(ctx context.Context, w *historian.Importer, table *sheet.Table, progress sheet.Progress) error {
	err := table.Each(ctx, progress, func(v sheet.Value) error {
		if f := r.feeds[v.Series]; f != nil {
			return f.take(ctx, w, v)
		}
		return nil
	})
	fileEnd := slices.MaxFunc(table.Series, func(a, b sheet.Series) int { return a.Last.Compare(b.Last) }).Last
	for _, f := range r.feeds {
		if f != nil && err == nil {
			err = f.finish(ctx, w, fileEnd)
		}
	}
	for _, f := range r.feeds {
		if f != nil && err == nil {
			var counts historian.ImportResult
			counts, err = w.Tally(f.Tag)
			if f.tally.New = counts.New; f.def.Kind != tags.Lab { // whose feed compares by itself
				f.tally.Same, f.tally.Differing = counts.Same, counts.Changed
			}
		}
	}
	return err
}

// differs is told of an instrument's values that differ from those stored.
func (r *run) differs(tag string, stored, given historian.Sample) {
	if r.conflict != "" {
		return
	}
	f := r.feeds[slices.IndexFunc(r.feeds, func(f *feed) bool { return f != nil && f.Tag == tag })]
	was := "is stored as having no value"
	if stored.Quality == historian.Good {
		was = "is stored as " + f.spell(reading{value: stored.Value})
	}
	r.noteConflict(tag, given.Time, was, f.spell(reading{value: given.Value}))
}

func (r *run) noteConflict(tag string, at time.Time, was, given string) {
	r.conflict = cmp.Or(r.conflict, fmt.Sprintf("%s of %s %s, and the file has %s", tag, r.desk.spell(at), was, given))
}

func (r *run) auditEntries(o Outcome) []audit.Entry {
	routes := make([]string, len(o.Columns))
	for i, c := range o.Columns {
		routes[i] = c.Column + " to " + c.Tag
	}
	entries := []audit.Entry{{Action: "history.import", Subject: r.File, New: o.Summary + ": " + strings.Join(routes, ", ")}}
	for _, c := range r.replaced {
		entries = append(entries, r.desk.auditEntry(c))
	}
	return entries
}

// PastImport is a file that was stored.
type PastImport struct {
	Time    time.Time `json:"time"`
	Who     string    `json:"who"`
	File    string    `json:"file"`
	Summary string    `json:"summary"`

	Number   int64     `json:"number"`
	CanUndo  bool      `json:"can_undo" doc:"False if it changed nothing, is too old, or has been undone"`
	Undone   time.Time `json:"undone,omitzero"`
	UndoneBy string    `json:"undone_by,omitempty"`
}

// PastImports lists the latest imports, latest first.
func (d *Desk) PastImports(ctx context.Context, limit int) ([]PastImport, error) {
	rows, err := d.cfg.DB.QueryContext(ctx, `
		SELECT time, who, file, summary, id, EXISTS (SELECT 1 FROM import_journal WHERE import = imports.id), undone, undone_by
		FROM imports ORDER BY id DESC LIMIT ?`, limit)
	if err != nil {
		return nil, fmt.Errorf("cannot read the list of imports: %w", err)
	}
	defer rows.Close()
	past := []PastImport{}
	for rows.Next() {
		var p PastImport
		var at int64
		var undone sql.NullInt64
		if err := rows.Scan(&at, &p.Who, &p.File, &p.Summary, &p.Number, &p.CanUndo, &undone, &p.UndoneBy); err != nil {
			return nil, err
		}
		if p.Time = time.UnixMilli(at).UTC(); undone.Valid {
			p.Undone = time.UnixMilli(undone.Int64).UTC()
		}
		past = append(past, p)
	}
	return past, rows.Err()
}
