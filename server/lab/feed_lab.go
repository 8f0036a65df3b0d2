package lab

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/sheet"
	"github.com/rotifer-scada/rotifer/server/units"
)

// takeResult takes a value of a lab tag.
func (f *feed) takeResult(ctx context.Context, w *historian.Importer, v sheet.Value) error {
	r := reading{value: rounded(f.convert.Apply(v.Number))}
	if v.Qualifier != "" {
		counted := r.value // as the file's options count a detection limit
		if r = readingOf(v.Qualifier, v.Limit, f.convert); !r.bare() {
			r.value = counted
		}
	}
	switch {
	case math.IsNaN(r.value):
		return nil
	case r.bare() && r.Qualifier.Low() && f.alwaysDetected():
		f.undetermined++
		return nil
	case !f.plausible(v, r.value, r.bare()):
		return nil
	}
	from, to := v.Time, v.Time.Add(time.Millisecond)
	if f.DateOnly {
		from, to = timeOfDay(v.Time, 0, 0), timeOfDay(v.Time, 1, 0)
	}
	stored, err := f.stored.between(ctx, from, to)
	if err != nil {
		return err
	}
	stored = slices.DeleteFunc(stored, func(s historian.Sample) bool { return math.IsNaN(s.Value) })
	if len(stored) > 0 {
		return f.meet(w, r, stored)
	}
	if f.DateOnly { // noon is in the right plant day, also where that starts in the morning
		if from = timeOfDay(v.Time, 0, 12); from.After(f.run.now) {
			from = f.run.now.Truncate(time.Minute)
		}
	}
	f.qualifiers.set(from, r)
	return w.Add(f.Tag, r.sample(from))
}

// alwaysDetected is true of a column such as MLSS, in which ND can only mean "not determined".
func (f *feed) alwaysDetected() bool {
	const aboveAnyLimit = 50 // mg/L
	least, err := units.Convert(f.convert.Apply(f.Min), f.def.Unit, "mg/L")
	return f.Count > 0 && err == nil && least > aboveAnyLimit
}

// meet sets a file's result beside those that are stored for its time or, if it has none, for its day.
func (f *feed) meet(w *historian.Importer, given reading, stored []historian.Sample) error {
	var standing []historian.Sample
	sum := 0.0
	for _, s := range stored {
		r, stands := f.qualifiers.read(s)
		if !stands {
			continue
		}
		if standing, sum = append(standing, s), sum+r.value; r.Qualifier != "" && r.Qualified == given.Qualified || r == given {
			f.tally.Same++
			return nil
		}
	}
	target := stored[len(stored)-1]
	switch {
	case len(standing) > 1 && math.Abs(sum/float64(len(standing))-given.value) <= 0.005*math.Abs(given.value): // the day's mean
		f.tally.Same++
		return nil
	case len(standing) > 1:
		f.tally.Recorded++
		return nil
	case len(standing) == 1:
		target = standing[0]
	}
	old, stands := f.qualifiers.read(target)
	sample := given.sample(target.Time)
	replace := f.run.Conflicts == "replace"
	if stands && old.value == given.value && target.Quality == sample.Quality {
		// Only the qualifier differs, as where <2 was stored as a plain 1 before qualifiers were kept.
		if f.requalified++; !replace {
			f.tally.Same++
			return nil
		}
		page := f.run.journal.add(f.Tag, requalified, target)
		page.Former = append(page.Former, old.Qualified)
	}
	f.tally.Differing++
	was := "was withdrawn"
	if stands {
		was = "is stored as " + f.spell(old)
	}
	if f.run.noteConflict(f.Tag, target.Time, was, f.spell(given)); !replace {
		return nil
	}
	if len(f.run.replaced) <= mostReplaced {
		c := replacement(f.qualifiers, target, sample, "imported from "+f.run.File)
		c.NewAs = given.Qualified
		f.run.replaced = append(f.run.replaced, c)
	}
	f.qualifiers.set(target.Time, given)
	return w.Add(f.Tag, sample)
}

// replacement describes one sample taking the place of another.
func replacement(q *qualifiers, from, to historian.Sample, why string) change {
	c := change{Change{Action: Withdrawn, Why: why}, q.def, from.Time}
	if r, stands := q.read(from); stands {
		c.Old, c.OldAs = &r.value, r.Qualified
	}
	if r, stands := q.read(to); stands || to.Quality == historian.Uncertain {
		c.Action, c.New, c.NewAs = Corrected, &r.value, r.Qualified
	}
	return c
}

// storedSamples reads a tag's history a page at a time, for periods that follow each other.
type storedSamples struct {
	history *historian.Historian
	tag     string
	end     time.Time
	page    []historian.Sample
	known   time.Time // up to which page has them all
}

func (s *storedSamples) between(ctx context.Context, from, to time.Time) (found []historian.Sample, err error) {
	const pageSize = 2000
	for {
		for ; len(s.page) > 0 && s.page[0].Time.Before(to); s.page = s.page[1:] {
			if !s.page[0].Time.Before(from) {
				found = append(found, s.page[0])
			}
		}
		if !s.known.Before(to) || !s.known.Before(s.end) {
			return found, nil
		}
		if s.known.Before(from) {
			s.known = from
		}
		page, err := s.history.Read(ctx, s.tag, s.known, s.end, pageSize)
		switch {
		case err != nil:
			return nil, err
		case page.Partial:
			return nil, historian.ErrUnavailable
		}
		if s.page, s.known = page.Samples, page.Next; page.Next.IsZero() {
			s.known = s.end
		}
	}
}
