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
}

func (r *run) newFeed(ctx context.Context, c Column, step time.Duration) (*feed, error) {
	f := &feed{Column: c, run: r, bounds: bounds(c.def), step: cmp.Or(step, time.Minute), until: r.now}
	if c.def.Kind == tags.Lab {
		return f, nil
	}
	imported := earliest.UnixMilli()
	err := r.desk.cfg.DB.QueryRowContext(ctx, `SELECT time FROM import_ends WHERE tag = ?`, c.Tag).Scan(&imported)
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

func (f *feed) take(w *historian.Importer, v sheet.Value) error {
	value := f.convert.Apply(v.Number)
	if f.def.Kind == tags.Lab {
		value = rounded(value)
	}
	if !math.IsNaN(value) && !f.plausible(v, value) {
		value = math.NaN()
	}
	sample := historian.Sample{Time: v.Time, Value: value, Quality: historian.Good}
	switch {
	case f.def.Kind != tags.Lab:
		return f.takeReading(w, sample)
	case math.IsNaN(value):
		return nil
	case f.DateOnly: // noon is in the right plant day, also where that starts in the morning
		sample.Time = timeOfDay(v.Time, 0, 12)
	}
	return w.Add(f.Tag, sample)
}

func timeOfDay(t time.Time, daysLater, hour int) time.Time {
	year, month, day := t.Date()
	return time.Date(year, month, day+daysLater, hour, 0, 0, 0, t.Location())
}

func (f *feed) plausible(v sheet.Value, value float64) bool {
	timely := v.Time.After(earliest) && !v.Time.After(f.run.now.Add(clockSlack))
	if timely && f.bounds.Contains(value) {
		return true
	}
	if f.tally.Implausible++; f.run.odd.Text == "" {
		why := outside(f.def, value)
		if !timely {
			why = f.run.desk.spell(v.Time) + " is in the future, or before 1900"
		}
		f.run.odd = sheet.Question{Row: v.Row, Text: fmt.Sprintf("in column %q, %s", f.Name, why), Option: "implausible", Choices: []string{"skip"}}
	}
	return false
}

// takeReading takes a value of a tag that holds, or NaN where the file has none.
func (f *feed) takeReading(w *historian.Importer, s historian.Sample) error {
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
		return f.endAt(w, s.Time)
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

// endValue lets the value that holds last its day or one step, but not past limit.
func (f *feed) endValue(w *historian.Importer, limit time.Time) error {
	end := f.holding.Add(f.step)
	if f.DateOnly {
		end = timeOfDay(f.holding, 1, 0)
	}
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
