package lab

import (
	"context"
	"database/sql"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/sheet"
	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Choices say what becomes of a file's values. The tags make them flags and API fields.
type Choices struct {
	Columns     map[string]Target `json:"columns,omitempty" kong:"-" doc:"By the column's name. One that is not named goes where it went before, or to the tag that it names"`
	Conflicts   string            `json:"conflicts,omitempty" placeholder:"keep|replace" help:"Whether a stored value stays where the file has another for its time."`
	Implausible string            `json:"implausible,omitempty" placeholder:"skip" help:"Leave out values outside their tag's range or in the future, instead of stopping."`
	Gaps        string            `json:"gaps,omitempty" placeholder:"hold" help:"Let an instrument's value hold until its next, however long: for a log of changes."`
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
	Recorded    int `json:"recorded" doc:"Left out because Rotifer was recording the tag itself by then"`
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
	select {
	case d.writing <- struct{}{}:
		defer func() { <-d.writing }()
	case <-ctx.Done():
		return Outcome{}, ctx.Err()
	}
	run, err := d.newRun(ctx, table, columns, r)
	if err != nil {
		return Outcome{}, err
	}
	var outcome Outcome
	options := historian.ImportOptions{Replace: r.Conflicts == "replace", DryRun: r.DryRun, Differs: run.differs}
	err = d.store(ctx, options, func(w *historian.Importer) ([]audit.Entry, error) {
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
		return run.auditEntries(outcome), run.saveEnds(ctx)
	})
	if err != nil {
		return Outcome{}, err
	}
	if !r.DryRun {
		d.afterStoring(ctx, func(ctx context.Context, tx *sql.Tx) error {
			var id int64
			err := tx.QueryRowContext(ctx, `INSERT INTO imports (time, who, file, summary) VALUES (?, ?, ?, ?) RETURNING id`,
				run.now.UnixMilli(), audit.ActorOf(ctx).Name, r.File, outcome.Summary).Scan(&id)
			if err == nil {
				err = d.remember(ctx, tx, id, layoutOf(table), columns)
			}
			if err == nil {
				err = d.logChanges(ctx, tx, run.replaced)
			}
			return err
		})
	}
	return outcome, nil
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
}

func (d *Desk) newRun(ctx context.Context, table *sheet.Table, columns []Column, r Request) (*run, error) {
	run := &run{Request: r, desk: d, now: d.cfg.Clock.Now(), columns: columns, feeds: make([]*feed, len(columns))}
	mapped := false
	for i, c := range columns {
		if c.Problem != "" {
			return nil, refuse(ErrInvalid, "column %q: %s", c.Name, c.Problem)
		}
		if c.Tag == "" {
			continue
		}
		var err error
		if run.feeds[i], err = run.newFeed(ctx, c, table.Series[i].Step); err != nil {
			return nil, err
		}
		mapped = true
	}
	if !mapped {
		return nil, refuse(ErrInvalid, "no column of the file goes to a tag; choose a tag for at least one")
	}
	return run, nil
}

func (r *run) fill(ctx context.Context, w *historian.Importer, table *sheet.Table, progress sheet.Progress) error {
	err := table.Each(ctx, progress, func(v sheet.Value) error {
		if f := r.feeds[v.Series]; f != nil {
			return f.take(w, v)
		}
		return nil
	})
	for _, f := range r.feeds {
		if f != nil && err == nil {
			err = f.endValue(w, f.until)
		}
	}
	for _, f := range r.feeds {
		if f != nil && err == nil {
			var counts historian.ImportResult
			counts, err = w.Tally(f.Tag)
			f.tally.New, f.tally.Same, f.tally.Differing = counts.New, counts.Same, counts.Changed
		}
	}
	return err
}

func (r *run) differs(tag string, stored, given historian.Sample) {
	def, _ := r.desk.def(tag)
	if r.conflict == "" {
		was := "is stored as " + amount(stored.Value, def.Unit)
		switch {
		case stored.Quality == historian.Good:
		case def.Kind == tags.Lab:
			was = "was withdrawn"
		default:
			was = "is stored as having no value"
		}
		r.conflict = fmt.Sprintf("%s of %s %s, and the file has %s", tag, r.desk.spell(given.Time), was, amount(given.Value, def.Unit))
	}
	if def.Kind == tags.Lab && r.Conflicts == "replace" && len(r.replaced) <= mostReplaced {
		r.replaced = append(r.replaced, change{def: def, sampled: given.Time, Change: Change{
			Action: Corrected, Old: standing(stored), New: &given.Value, Why: "imported from " + r.File,
		}})
	}
}

func (r *run) outcome() Outcome {
	o := Outcome{Notes: []string{}, Questions: []sheet.Question{}}
	note := func(names []string, text string) {
		if len(names) > 0 {
			o.Notes = append(o.Notes, text+": "+someOf(names)+".")
		}
	}
	var unmapped, unitless, atNoon, recorded, gappy []string
	for i, f := range r.feeds {
		if f == nil {
			unmapped = append(unmapped, r.columns[i].Name)
			continue
		}
		t := f.tally
		o.Tally = Tally{o.New + t.New, o.Same + t.Same, o.Differing + t.Differing, o.Implausible + t.Implausible, o.Recorded + t.Recorded}
		o.Columns = append(o.Columns, Imported{
			Column: f.Name, Tag: f.Tag, Tally: t, Gaps: f.gaps,
			Min: rounded(f.convert.Apply(f.Min)), Max: rounded(f.convert.Apply(f.Max)), Unit: f.def.Unit,
		})
		if f.Unit == "" && f.def.Unit != "" {
			unitless = append(unitless, f.Name+" as "+f.def.Unit)
		}
		if f.DateOnly && f.def.Kind == tags.Lab {
			atNoon = append(atNoon, f.Name)
		}
		if t.Recorded > 0 {
			recorded = append(recorded, f.Tag+" since "+r.desk.spell(f.until))
		}
		if f.gaps > 0 {
			gappy = append(gappy, fmt.Sprintf("%d in %s", f.gaps, f.Name))
		}
	}
	note(unmapped, "Columns that go to no tag")
	note(unitless, "Columns without a unit, read in that of their tag")
	note(atNoon, "Lab results without a time of day, placed at noon")
	note(recorded, "Rotifer's own record is never overwritten, so later values are left out")
	note(gappy, "Long stretches without a value, left as gaps")
	if o.Implausible > 0 {
		if r.Implausible == "" {
			q := r.odd
			q.Text = fmt.Sprintf("%s (values like it: %d); mend the file or the unit, or leave such values out", q.Text, o.Implausible)
			o.Questions = append(o.Questions, q)
		} else {
			o.Notes = append(o.Notes, fmt.Sprintf("Implausible values, left out: %d (first in row %d: %s).", o.Implausible, r.odd.Row, r.odd.Text))
		}
	}
	if o.Differing > 0 && r.Conflicts == "" {
		o.Questions = append(o.Questions, sheet.Question{
			Text: fmt.Sprintf("%s (values that differ: %d)", r.conflict, o.Differing), Option: "conflicts", Choices: []string{"keep", "replace"},
		})
	}
	if len(r.replaced) > mostReplaced {
		r.replaced = r.replaced[:mostReplaced]
		o.Notes = append(o.Notes, fmt.Sprintf("The old values of only the first %d replaced lab results are kept on record.", mostReplaced))
	}
	o.Summary = o.summary(r.Conflicts)
	return o
}

func (t Tally) summary(conflicts string) string {
	parts := []string{fmt.Sprintf("%d new", t.New)}
	for _, part := range []struct {
		count int
		what  string
	}{
		{t.Same, "stored already"},
		{t.Differing, map[string]string{"": "different from those stored", "keep": "different and not taken", "replace": "replaced"}[conflicts]},
		{t.Implausible, "implausible"},
		{t.Recorded, "within Rotifer's own record"},
	} {
		if part.count > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", part.count, part.what))
		}
	}
	return strings.Join(parts, ", ")
}

func someOf(names []string) string {
	const most = 12
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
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
}

// PastImports lists the latest imports, latest first.
func (d *Desk) PastImports(ctx context.Context, limit int) ([]PastImport, error) {
	rows, err := d.cfg.DB.QueryContext(ctx, `SELECT time, who, file, summary FROM imports ORDER BY id DESC LIMIT ?`, limit)
	if err != nil {
		return nil, fmt.Errorf("cannot read the list of imports: %w", err)
	}
	defer rows.Close()
	past := []PastImport{}
	for rows.Next() {
		var p PastImport
		var at int64
		if err := rows.Scan(&at, &p.Who, &p.File, &p.Summary); err != nil {
			return nil, err
		}
		p.Time = time.UnixMilli(at).UTC()
		past = append(past, p)
	}
	return past, rows.Err()
}
