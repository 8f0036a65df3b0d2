package validation

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/control/sensor"
	"github.com/rotifer-scada/rotifer/historian"
)

const (
	// farthestPast is how far back sound readings are looked for.
	farthestPast = 30 * 24 * time.Hour
	pastPage     = 10_000           // samples
	learnEvery   = 30 * time.Second // in real time
	// After the first instruments, a wait follows the work on each, which keeps learning to a fifth of a core.
	unpaced, waitPerWork = 100, 4
)

func (v *Validator) keepLearning(ctx context.Context) {
	for failing := false; ; {
		err := v.learn(ctx)
		if err != nil && !failing && ctx.Err() == nil {
			v.opts.Log.Warn("the sensor checks cannot learn from history yet", "error", err)
		}
		failing = err != nil
		select {
		case <-ctx.Done():
			return
		case <-v.defined:
		case <-time.After(learnEvery):
		}
	}
}

// learn shows each new instrument its stored readings, first those that
// controllers read. It holds no lock while it reads, so nothing waits for it.
func (v *Validator) learn(ctx context.Context) error {
	v.mu.Lock()
	var used, others []*instrument
	for _, in := range v.instruments {
		switch {
		case !in.Monitor.WantsPast(&in.limits):
		case len(in.uses) > 0:
			used = append(used, in)
		default:
			others = append(others, in)
		}
	}
	v.mu.Unlock()
	for i, in := range slices.Concat(used, others) {
		began := time.Now()
		err := v.learnOne(ctx, in)
		if errors.Is(err, historian.ErrUnavailable) || ctx.Err() != nil {
			return err
		}
		if err != nil {
			v.opts.Log.Warn("an instrument's history cannot be read, so its checks learn from new readings", "tag", in.tag.Name, "error", err)
			v.recall(in, &sensor.Past{})
		}
		if i >= unpaced {
			select {
			case <-ctx.Done():
			case <-time.After(waitPerWork * time.Since(began)):
			}
		}
	}
	return nil
}

// learnOne goes further back while the readings are too few, or suspect.
func (v *Validator) learnOne(ctx context.Context, in *instrument) error {
	v.mu.Lock()
	limits, watchedSince := in.limits, v.definedAt
	v.mu.Unlock()
	// Without an older reading, history has only what the checks have just seen.
	if _, older, err := v.opts.History.At(ctx, in.tag.Name, watchedSince.Add(-time.Millisecond)); err != nil {
		return err
	} else if !older {
		v.recall(in, &sensor.Past{})
		return nil
	}
	now := v.opts.Clock.Now()
	for back := limits.Learn + time.Hour; ; back *= 3 {
		past, err := v.replay(ctx, in.tag.Name, &limits, now.Add(-min(back, farthestPast)), now)
		if err != nil {
			return err
		}
		if past.Enough(&limits) || back >= farthestPast {
			v.recall(in, past)
			return nil
		}
	}
}

func (v *Validator) recall(in *instrument, past *sensor.Past) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.byName[in.tag.Name] == in { // not replaced by a reload meanwhile
		in.Monitor.Recall(past)
		v.rests.end(in)
	}
}

func (v *Validator) replay(ctx context.Context, tag string, limits *sensor.Limits, from, to time.Time) (*sensor.Past, error) {
	past := &sensor.Past{}
	for !from.IsZero() {
		page, err := v.opts.History.Read(ctx, tag, from, to, pastPage)
		if err != nil {
			return nil, err
		}
		if page.Partial {
			return nil, historian.ErrUnavailable
		}
		for _, sample := range page.Samples {
			past.Add(limits, sample.Time, sample.Value, sample.Quality == historian.Good)
		}
		from = page.Next
	}
	return past, nil
}
