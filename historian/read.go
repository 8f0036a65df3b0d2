package historian

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/rotifer-scada/rotifer/historian/internal/series"
)

// The limits of one read.
const (
	MaxSamples = 100_000 // of Read and Trend
	MinPoints  = 6       // of Trend: fewer could not keep extremes and gaps
	MaxBuckets = 100_000 // of Aggregate
)

// Page is samples in order of time. A tag with no history has an empty one.
type Page struct {
	Samples []Sample
	// Next is the from of Read's next page, or zero after the last.
	Next time.Time
	// Partial says that the database is out of reach, and that the range starts
	// before the recent history that is kept without it.
	Partial bool
}

// Read returns the samples recorded from from until before to: at most limit,
// or MaxSamples if that is zero or more. The value that holds at from is At's.
func (h *Historian) Read(ctx context.Context, tag string, from, to time.Time, limit int) (Page, error) {
	if limit <= 0 || limit > MaxSamples {
		limit = MaxSamples
	}
	var points []series.Point
	since, err := h.view(ctx, tag, func(v series.History) (err error) {
		points, err = v.Points(millisUp(from), millisUp(to), limit+1)
		return err
	})
	if err != nil {
		return Page{}, err
	}
	page := Page{Samples: samplesOf(points[:min(limit, len(points))]), Partial: millis(from) < since}
	if len(points) > limit {
		page.Next = timeOf(points[limit].T)
	}
	return page, nil
}

// Trend returns at most the given number of samples (kept between MinPoints and
// MaxSamples), to be drawn as steps. It keeps every extreme and every gap, and
// returns all samples if they fit. Unless the tag is sparse, the first is the
// one that holds at from, with its time set to that.
func (h *Historian) Trend(ctx context.Context, tag string, from, to time.Time, points int) (Page, error) {
	start, end, now := millisUp(from), millisUp(to), millis(h.now())
	var kept []series.Point
	since, err := h.view(ctx, tag, func(v series.History) (err error) {
		if start < end {
			kept, err = v.Trend(start, end, now, min(max(points, MinPoints), MaxSamples))
		}
		return err
	})
	return Page{Samples: samplesOf(kept), Partial: start < since}, err
}

// At returns the last sample at or before t, with its own time, which for a
// sparse tag may be long ago.
func (h *Historian) At(ctx context.Context, tag string, t time.Time) (sample Sample, found bool, err error) {
	var p series.Point
	since, err := h.view(ctx, tag, func(v series.History) (err error) {
		p, found, err = v.Before(millis(t) + 1)
		return err
	})
	switch {
	case err != nil:
		return Sample{}, false, err
	case millis(t) < since:
		return Sample{}, false, ErrUnavailable
	case !found:
		return Sample{Value: math.NaN()}, false, nil
	}
	return sampleOf(p), true, nil
}

// Bucket summarises the good samples of a range. Uncertain ones are left out.
type Bucket struct {
	Start, End time.Time
	// These are NaN without good data. The mean is weighted by time; for a
	// sparse tag it is the mean of its results.
	Min, Max, Mean float64
	// Good is the share of the range with a good value, from 0 to 1; the future
	// has none. For a sparse tag it is 1 if there is a good result.
	Good  float64
	Count int // samples of any quality
}

// Aggregate returns one bucket for each two neighbours among rising edges. It
// is fastest where edges fall on whole minutes or, better, quarters of an hour.
func (h *Historian) Aggregate(ctx context.Context, tag string, edges []time.Time) ([]Bucket, error) {
	if len(edges) < 2 || len(edges) > MaxBuckets+1 {
		return nil, fmt.Errorf("an aggregate takes from 2 to %d edges, not %d", MaxBuckets+1, len(edges))
	}
	times := make([]int64, len(edges))
	for i, edge := range edges {
		if times[i] = millis(edge); i > 0 && times[i] <= times[i-1] {
			return nil, fmt.Errorf("the edges of an aggregate must rise, and %s does not", edge.Format(time.RFC3339Nano))
		}
	}
	buckets := make([]Bucket, len(edges)-1)
	since, err := h.view(ctx, tag, func(v series.History) error {
		totals, err := v.Aggregate(times, millis(h.now()))
		for i, total := range totals {
			b := Bucket{Start: edges[i], End: edges[i+1], Min: total.Min, Max: total.Max, Count: int(total.Count)}
			b.Mean, b.Good = total.Min, float64(total.Weight)/float64(times[i+1]-times[i])
			if total.Weight > 0 { // rounding must not carry the mean of a constant outside it
				b.Mean = min(max(total.Sum/float64(total.Weight), b.Min), b.Max)
			}
			if v.Sparse {
				b.Good = float64(min(total.Weight, 1))
			}
			buckets[i] = b
		}
		return err
	})
	if err == nil && times[0] < since {
		err = ErrUnavailable // a total over half the data would look like a fact
	}
	if err != nil {
		return nil, err
	}
	return buckets, nil
}

// Tags returns, by name, every tag that has been described or has history.
func (h *Historian) Tags(ctx context.Context) ([]Tag, error) {
	known := map[string]Tag{}
	h.mu.Lock()
	descriptions := h.descriptions
	h.mu.Unlock()
	if h.link != nil {
		err := h.link.read(ctx, 0, descriptions, func(store series.Reader) error {
			infos, err := store.Infos()
			for _, info := range infos {
				known[info.Shown.Name] = tagOf(info.Label)
			}
			return err
		})
		if err != nil && !errors.Is(err, ErrUnavailable) {
			return nil, err
		}
	}
	h.mu.Lock()
	for _, t := range h.byID {
		if _, stored := known[t.Shown.Name]; t.exists() && (!stored || t.described) {
			known[t.Shown.Name] = tagOf(t.Label)
		}
	}
	h.mu.Unlock()
	tags := make([]Tag, 0, len(known))
	for _, t := range known {
		tags = append(tags, t)
	}
	slices.SortFunc(tags, func(a, b Tag) int { return strings.Compare(a.Name, b.Name) })
	return tags, nil
}

// view calls read on the fullest history within reach, perhaps twice, and
// returns the time from which that is complete.
func (h *Historian) view(ctx context.Context, name string, read func(series.History) error) (since int64, err error) {
	defer func() { h.suspect(err) }()
	r := h.recentOf(name)
	if h.link == nil {
		r.completeSince = series.Earliest
	} else {
		err := h.link.read(ctx, r.cutSeq, r.describedAt, func(db series.Reader) error {
			history, err := r.overDatabase(db)
			if err != nil {
				return err
			}
			return read(history)
		})
		if !errors.Is(err, ErrUnavailable) {
			return series.Earliest, err
		}
	}
	history, err := r.overFolder(h.local.Reader(ctx))
	if err != nil {
		return r.completeSince, err
	}
	return r.completeSince, read(history)
}

// millisUp rounds a bound so that it admits the same whole milliseconds.
func millisUp(t time.Time) int64 { return millis(t.Add(time.Millisecond - 1)) }

func samplesOf(points []series.Point) []Sample {
	samples := make([]Sample, len(points))
	for i, p := range points {
		samples[i] = sampleOf(p)
	}
	return samples
}
