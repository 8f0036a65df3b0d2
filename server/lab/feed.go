package lab

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/sheet"
	"github.com/rotifer-scada/rotifer/server/store"
	"github.com/rotifer-scada/rotifer/server/tags"
	"github.com/rotifer-scada/rotifer/server/units"
)

// An instrument's value holds until its next, unless that is further off than
// both of these. It then holds for one usual step.
const (
	longestSteps = 5
	longestPause = time.Hour
)

// feed takes one column's values, in order of time, to its tag.
type feed struct {
	Column
	run    *run
	bounds tags.Range
	step   time.Duration
	// until is where Rotifer's own record of an instrument starts, or else now.
	until time.Time

	holding time.Time // the time of the value that holds, if any
	end     time.Time // of what has been given to history
	tally   Tally
	gaps    int
	closed  int // gaps that an earlier import left, and that a value of this one spans
	stored  storedSamples
	rising  bool // its numbers look like a meter's running total

	// Of a lab tag:
	qualifiers   *qualifiers
	requalified  int // results whose number is stored with another qualifier
	undetermined int // cells with ND, where that cannot mean "not detected"
}

func (r *run) newFeed(ctx context.Context, c Column, s sheet.Series) (f *feed, err error) {
	const manyRises = 6
	f = &feed{Column: c, run: r, bounds: bounds(c.def), step: cmp.Or(s.Step, time.Minute), until: r.now, rising: s.OnlyRises() && s.Rises >= manyRises}
	f.stored = storedSamples{history: r.desk.cfg.History, tag: c.Tag, end: r.now.Add(2 * clockSlack), known: earliest}
	if c.def.Kind == tags.Lab {
		f.qualifiers, err = r.desk.qualifiersOf(ctx, c.def, earliest, f.stored.end)
		return f, err
	}
	imported := earliest.UnixMilli()
	err = r.desk.cfg.DB.QueryRowContext(ctx, `SELECT time FROM import_ends WHERE tag = ?`, c.Tag).Scan(&imported)
	if err != nil && !errors.Is(err, sql.ErrNoRows) {
		return nil, err
	}
	own, err := r.desk.cfg.History.Read(ctx, c.Tag, time.UnixMilli(imported+1), r.now, 1)
	switch {
	case err != nil:
		return nil, err
	case own.Partial:
		return nil, historian.ErrUnavailable
	case len(own.Samples) > 0:
		f.until = own.Samples[0].Time
	}
	return f, nil
}

// saveEnds comes before the values are stored. If that then fails, an end merely
// lies later than it need, and still before Rotifer's own record.
func (r *run) saveEnds(ctx context.Context) error {
	return store.InTx(ctx, r.desk.cfg.DB, func(tx *sql.Tx) error {
		for _, f := range r.feeds {
			if f == nil || f.end.IsZero() {
				continue
			}
			_, err := tx.ExecContext(ctx, `INSERT INTO import_ends (tag, time) VALUES (?, ?)
				ON CONFLICT DO UPDATE SET time = max(time, excluded.time)`, f.Tag, f.end.UnixMilli())
			if err != nil {
				return err
			}
		}
		return nil
	})
}

func (f *feed) take(ctx context.Context, w *historian.Importer, v sheet.Value) error {
	if f.def.Kind == tags.Lab {
		return f.takeResult(ctx, w, v)
	}
	value := f.convert.Apply(v.Number)
	if !math.IsNaN(value) && !f.plausible(v, value, false) {
		value = math.NaN()
	}
	return f.takeReading(ctx, w, historian.Sample{Time: v.Time, Value: value, Quality: historian.Good})
}

// finish ends an instrument's last value. In a log of changes it holds until the file's end.
func (f *feed) finish(ctx context.Context, w *historian.Importer, fileEnd time.Time) error {
	if f.run.Gaps != "hold" || f.holding.IsZero() {
		return f.endValue(w, f.until)
	}
	end := f.heldUntil()
	switch {
	case f.DateOnly && fileEnd.After(f.holding):
		end = timeOfDay(fileEnd, 1, 0)
	case fileEnd.After(end):
		end = fileEnd.Add(time.Minute)
	}
	if end.After(f.until) {
		end = f.until
	}
	stored, found, err := f.run.desk.cfg.History.At(ctx, f.Tag, end)
	if err != nil || found && stored.Time.Equal(f.holding) && stored.Quality == historian.Good {
		return err // a longer log has let it hold past this one's end
	}
	return cmp.Or(f.closeGaps(ctx, w, end.Add(-time.Millisecond)), f.endAt(w, end))
}

// closeGaps removes the gap with which an earlier, shorter log of changes ended the value that holds.
func (f *feed) closeGaps(ctx context.Context, w *historian.Importer, until time.Time) error {
	if f.run.Gaps != "hold" || f.holding.IsZero() {
		return nil
	}
	stored, err := f.stored.between(ctx, f.holding.Add(time.Millisecond), until)
	if err != nil || len(stored) == 0 || !math.IsNaN(stored[0].Value) {
		return err
	}
	f.closed++
	return w.Remove(f.Tag, stored[0])
}

func timeOfDay(t time.Time, daysLater, hour int) time.Time {
	year, month, day := t.Date()
	return time.Date(year, month, day+daysLater, hour, 0, 0, 0, t.Location())
}

// shown returns the tag as the reader sees it, and the conversion to that.
func (f *feed) shown() (tags.Def, units.Conversion) {
	def, convert := f.def, units.Same()
	if f.run.Shown != nil {
		def.Unit, convert = f.run.Shown(f.def)
	}
	if def.Range != nil {
		def.Range = &tags.Range{Min: convert.Apply(def.Range.Min), Max: convert.Apply(def.Range.Max)}
	}
	return def, convert
}

func (f *feed) spell(r reading) string {
	def, convert := f.shown()
	return reading{convert.Apply(r.value), r.converted(convert)}.spell(def.Unit)
}

// plausible checks only the time of a result that is a word.
func (f *feed) plausible(v sheet.Value, value float64, isWord bool) bool {
	timely := v.Time.After(earliest) && !v.Time.After(f.run.now.Add(clockSlack))
	if timely && (isWord || f.bounds.Contains(value)) {
		return true
	}
	if f.tally.Implausible++; f.run.odd.Text == "" {
		def, convert := f.shown()
		why := outside(def, convert.Apply(value))
		if !timely {
			why = f.run.desk.spell(v.Time) + " is in the future, or before 1900"
		}
		f.run.odd = sheet.Question{Row: v.Row, Text: fmt.Sprintf("in column %q, %s", f.Name, why), Option: "implausible", Choices: []string{"skip"}}
	}
	return false
}

// takeReading takes a value of a tag that holds, or NaN where the file has none.
func (f *feed) takeReading(ctx context.Context, w *historian.Importer, s historian.Sample) error {
	switch {
	case !s.Time.Before(f.until):
		if !math.IsNaN(s.Value) {
			f.tally.Recorded++
		}
		return nil
	case f.pausedUntil(s.Time):
		f.gaps++
		if err := f.endValue(w, s.Time); err != nil {
			return err
		}
	}
	if math.IsNaN(s.Value) {
		return cmp.Or(f.closeGaps(ctx, w, s.Time.Add(-time.Millisecond)), f.endAt(w, s.Time))
	}
	if err := f.closeGaps(ctx, w, s.Time); err != nil {
		return err
	}
	f.holding, f.end = s.Time, s.Time
	return w.Add(f.Tag, s)
}

func (f *feed) pausedUntil(next time.Time) bool {
	switch {
	case f.holding.IsZero() || f.run.Gaps == "hold":
		return false
	case f.DateOnly:
		return next.After(timeOfDay(f.holding, 1, 0))
	}
	return next.Sub(f.holding) > max(longestSteps*f.step, longestPause)
}

// heldUntil returns the end of the day, or of the one step, that the last value lasts.
func (f *feed) heldUntil() time.Time {
	if f.DateOnly {
		return timeOfDay(f.holding, 1, 0)
	}
	return f.holding.Add(f.step)
}

// endValue ends the value that holds, at limit or before.
func (f *feed) endValue(w *historian.Importer, limit time.Time) error {
	end := f.heldUntil()
	if limit.Before(end) {
		end = limit
	}
	return f.endAt(w, end)
}

// endAt starts the gap a moment early, which leaves its time free for the value
// that the next file, or a mended one, may bring.
func (f *feed) endAt(w *historian.Importer, end time.Time) error {
	held, at := f.holding, end.Add(-time.Millisecond)
	if f.holding = (time.Time{}); held.IsZero() {
		return nil
	}
	if !at.After(held) {
		at = end
	}
	if !at.Before(f.until) { // Rotifer's own record ends it
		return nil
	}
	f.end = at
	return w.Gap(f.Tag, at)
}
