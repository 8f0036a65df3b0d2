package calculated

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/internal/days"
	"github.com/rotifer-scada/rotifer/server/internal/formula"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/store"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Sampled keeps the history of the tags that are calculated from lab results:
// a value at each sample's time, from the results of that day.
type Sampled struct {
	File    func() *plantfile.File
	History *historian.Historian
	DB      *sql.DB

	mu       sync.Mutex
	followed *plantfile.File // by which the last Follow went; nil if it failed
	quick    bool            // it skipped the values whose results were unchanged
}

// Samples may lie anywhere between these.
var (
	earliest = time.Date(1900, 1, 1, 0, 0, 0, 0, time.UTC)
	latest   = time.Date(3000, 1, 1, 0, 0, 0, 0, time.UTC)
)

// Follow brings that history up to the lab results as they stand. To be quick, it
// leaves a value whose results are unchanged for Check, which asks its instruments again.
func (s *Sampled) Follow(ctx context.Context) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.follow(ctx, s.followed == s.File())
}

// Check works out every value again, unless it has done so since the last change.
func (s *Sampled) Check(ctx context.Context) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.followed == s.File() && !s.quick {
		return nil
	}
	return s.follow(ctx, false)
}

func (s *Sampled) follow(ctx context.Context, quick bool) (err error) {
	s.quick = quick
	file := s.File()
	for _, tag := range inOrder(file) {
		if !tag.Sampled {
			continue
		}
		if failed := s.update(ctx, file, tag); failed != nil {
			err = errors.Join(err, fmt.Errorf("cannot calculate %s from lab results: %w", tag.Name, failed))
		}
	}
	if s.followed = file; err != nil {
		s.followed = nil
	}
	return err
}

// Samples returns a tag's values from one time until before another, oldest first.
func (s *Sampled) Samples(ctx context.Context, tag string, from, to time.Time) ([]historian.Sample, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.followed != s.File() {
		if err := s.follow(ctx, false); err != nil {
			return nil, err
		}
	}
	samples, _, err := s.own(ctx, tag, from, to)
	return samples, err
}

// own returns the samples that were calculated here, and the results behind each by its time.
func (s *Sampled) own(ctx context.Context, tag string, from, to time.Time) ([]historian.Sample, map[int64]string, error) {
	rows, err := s.DB.QueryContext(ctx, `SELECT sampled, results FROM calculated_samples WHERE tag = ?`, tag)
	if err != nil {
		return nil, nil, err
	}
	defer rows.Close()
	behind := map[int64]string{}
	for rows.Next() {
		var at int64
		var results string
		if err := rows.Scan(&at, &results); err != nil {
			return nil, nil, err
		}
		behind[at] = results
	}
	if err := rows.Err(); err != nil {
		return nil, nil, err
	}
	samples, err := s.read(ctx, tag, from, to, func(sample historian.Sample) bool { return behind[sample.Time.UnixMilli()] != "" })
	return samples, behind, err
}

// read returns the good samples that wanted accepts.
func (s *Sampled) read(ctx context.Context, tag string, from, to time.Time, wanted func(historian.Sample) bool) (samples []historian.Sample, err error) {
	for !from.IsZero() {
		page, err := s.History.Read(ctx, tag, from, to, 0)
		if err != nil {
			return nil, err
		}
		if page.Partial {
			return nil, historian.ErrUnavailable
		}
		for _, sample := range page.Samples {
			if sample.Quality == historian.Good && wanted(sample) {
				samples = append(samples, sample)
			}
		}
		from = page.Next
	}
	return samples, nil
}

// value is a tag at a sample's time. It is NaN where an instrument has no good reading.
type value struct {
	number  float64
	results string
}

func (s *Sampled) update(ctx context.Context, file *plantfile.File, tag plantfile.Tag) error {
	stored, behind, err := s.own(ctx, tag.Name, earliest, latest)
	if err != nil {
		return err
	}
	values := map[int64]value{}
	if s.quick {
		for _, sample := range stored {
			values[sample.Time.UnixMilli()] = value{sample.Value, behind[sample.Time.UnixMilli()]}
		}
	}
	if values, err = s.calculate(ctx, file, tag, values); err != nil {
		return err
	}
	var stale []historian.Sample
	for _, sample := range stored {
		at := sample.Time.UnixMilli()
		// An instrument's readings may have expired since; the value that they gave stays.
		if v := values[at]; v.results == behind[at] && (math.IsNaN(v.number) || math.Abs(v.number-sample.Value) <= 1e-12*math.Abs(v.number)) {
			delete(values, at)
		} else {
			stale = append(stale, sample)
		}
	}
	maps.DeleteFunc(values, func(_ int64, v value) bool { return math.IsNaN(v.number) })
	if len(stale)+len(values) == 0 {
		return nil
	}
	return s.store(ctx, tag.Name, stale, values)
}

// store marks the new samples as calculated before history has them, so that none is ever left behind.
func (s *Sampled) store(ctx context.Context, tag string, stale []historian.Sample, fresh map[int64]value) error {
	_, err := s.History.Import(ctx, historian.ImportOptions{Replace: true, Sparse: true}, func(w *historian.Importer) error {
		for _, sample := range stale {
			if err := w.Remove(tag, sample); err != nil {
				return err
			}
		}
		for at, v := range fresh {
			if err := w.Add(tag, historian.Sample{Time: time.UnixMilli(at), Value: v.number, Quality: historian.Good}); err != nil {
				return err
			}
		}
		return store.InTx(ctx, s.DB, func(tx *sql.Tx) error {
			for at, v := range fresh {
				if _, err := tx.ExecContext(ctx, `INSERT OR REPLACE INTO calculated_samples (tag, sampled, results) VALUES (?, ?, ?)`, tag, at, v.results); err != nil {
					return err
				}
			}
			return nil
		})
	})
	return err
}

// calculate gives a value for each day on which every lab input has a result, by its time.
// The input with the most results that day sets the times, and the others give their nearest.
func (s *Sampled) calculate(ctx context.Context, file *plantfile.File, tag plantfile.Tag, known map[int64]value) (map[int64]value, error) {
	f, _ := formula.Compile(tag.Expression) // the plant file's reader has compiled it
	byDay, sampledInputs := map[int][][]historian.Sample{}, 0
	for i, name := range f.Tags {
		var samples []historian.Sample
		var err error
		switch input, _ := file.Tag(name); {
		case input.Kind == tags.Lab:
			samples, err = s.read(ctx, name, earliest, latest, func(historian.Sample) bool { return true })
		case input.Sampled:
			samples, _, err = s.own(ctx, name, earliest, latest)
		default:
			continue
		}
		if sampledInputs++; err != nil {
			return nil, err
		}
		for _, sample := range samples {
			day := days.Number(file.Plant.Calendar().Day(sample.Time).Start.In(file.Plant.Zone))
			if byDay[day] == nil {
				byDay[day] = make([][]historian.Sample, len(f.Tags))
			}
			byDay[day][i] = append(byDay[day][i], sample)
		}
	}
	values := map[int64]value{}
	for _, day := range slices.Sorted(maps.Keys(byDay)) {
		inputs := byDay[day]
		if len(slices.DeleteFunc(slices.Clone(inputs), func(list []historian.Sample) bool { return list == nil })) < sampledInputs {
			continue
		}
		for _, sample := range slices.MaxFunc(inputs, func(a, b []historian.Sample) int { return len(a) - len(b) }) {
			at := sample.Time.UnixMilli()
			v, err := s.valueAt(ctx, f, inputs, sample.Time, known[at])
			if err != nil {
				return nil, err
			}
			values[at] = v
		}
	}
	return values, nil
}

// valueAt takes each input that has no results from what its instrument read at that
// time. It returns known if that has the same results, and no results for a value that is not finite.
func (s *Sampled) valueAt(ctx context.Context, f *formula.Formula, inputs [][]historian.Sample, at time.Time, known value) (value, error) {
	numbers, v := make([]float64, len(inputs)), value{number: math.NaN()}
	for i, samples := range inputs {
		if samples != nil {
			numbers[i] = slices.MinFunc(samples, func(a, b historian.Sample) int { return cmp.Compare(a.Time.Sub(at).Abs(), b.Time.Sub(at).Abs()) }).Value
			v.results += fmt.Sprintf("%.9g ", numbers[i])
		}
	}
	if v.results == known.results {
		return known, nil
	}
	for i, samples := range inputs {
		if samples != nil {
			continue
		}
		reading, found, err := s.History.At(ctx, f.Tags[i], at)
		if err != nil || !found || reading.Quality != historian.Good {
			return v, err
		}
		numbers[i] = reading.Value
	}
	if v.number = f.Eval(numbers); math.IsNaN(v.number) || math.IsInf(v.number, 0) {
		return value{number: math.NaN()}, nil
	}
	return v, nil
}

// RenameTags moves the record of each former name, the key, to the present one.
func (s *Sampled) RenameTags(ctx context.Context, renames map[string]string) error {
	return store.InTx(ctx, s.DB, func(tx *sql.Tx) error {
		for former, present := range renames {
			if _, err := tx.ExecContext(ctx, `UPDATE OR REPLACE calculated_samples SET tag = ?2 WHERE tag = ?1`, former, present); err != nil {
				return err
			}
		}
		return nil
	})
}
