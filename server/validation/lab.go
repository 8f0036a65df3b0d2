package validation

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/rotifer-scada/rotifer/control/block"
	"github.com/rotifer-scada/rotifer/control/sensor"
	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/tags"
)

const (
	// beforeSample is the time before a sample over which the probe is averaged.
	beforeSample = 10 * time.Minute
	mostResults  = 6
)

func (v *Validator) withLab() []*instrument {
	v.mu.Lock()
	defer v.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(v.instruments), func(in *instrument) bool { return in.lab == nil })
}

// keepComparing looks again when a lab tag changes, and now and then for results
// that were corrected or entered late.
func (v *Validator) keepComparing(ctx context.Context) {
	for ctx.Err() == nil {
		var ids []tags.ID
		for _, in := range v.withLab() {
			ids = append(ids, in.lab.id)
		}
		watch := v.opts.Tags.Watch(ids, 0)
		watch.Take(nil)
		<-watch.Ready()
		if err := v.CompareLab(ctx); err != nil && ctx.Err() == nil && !errors.Is(err, historian.ErrUnavailable) {
			v.opts.Log.Warn("cannot compare the probes with the lab", "error", err)
		}
		select {
		case <-ctx.Done():
		case <-watch.Ready():
		case <-time.After(labEvery):
		}
		watch.Close()
	}
}

// CompareLab judges each probe by the lab results in history. Run calls it.
func (v *Validator) CompareLab(ctx context.Context) error {
	var failures error
	for _, in := range v.withLab() {
		results, err := v.labResults(ctx, in)
		if failures = errors.Join(failures, err); err != nil {
			continue
		}
		v.mu.Lock()
		in.results = results
		in.Monitor.CompareLab(&in.limits, results)
		if v.byName[in.tag.Name] == in { // not replaced by a reload meanwhile
			v.rests.end(in)
			v.opts.Tags.Publish(in.appendIfChanged(nil))
		}
		v.mu.Unlock()
	}
	return failures
}

func (v *Validator) labResults(ctx context.Context, in *instrument) ([]sensor.LabResult, error) {
	now := v.opts.Clock.Now()
	page, err := v.opts.History.Read(ctx, in.lab.name, now.Add(-sensor.LabMemory), now.Add(time.Millisecond), 0)
	if err != nil {
		return nil, err
	}
	if page.Partial {
		return nil, historian.ErrUnavailable
	}
	samples := slices.DeleteFunc(page.Samples, func(s historian.Sample) bool { return s.Quality != historian.Good })
	var results []sensor.LabResult
	for _, sample := range samples[max(len(samples)-mostResults, 0):] {
		probe, err := v.shownBefore(ctx, in.tag.Name, sample.Time)
		if err != nil {
			return nil, err
		}
		if !math.IsNaN(probe) {
			results = append(results, sensor.LabResult{Sampled: sample.Time, Lab: in.lab.convert.Apply(sample.Value), Probe: probe})
		}
	}
	return results, nil
}

// shownBefore is a probe's mean reading up to a time, or NaN if it had none
// then. Doubted readings count, since they are what the lab is to judge, but
// only the latest stretch of one quality: a mean across a jump is neither level.
func (v *Validator) shownBefore(ctx context.Context, tag string, end time.Time) (float64, error) {
	const points = 200
	page, err := v.opts.History.Trend(ctx, tag, end.Add(-beforeSample), end, points)
	var mean block.Mean
	for _, sample := range slices.Backward(page.Samples) {
		if sample.Quality == historian.Bad || sample.Quality != page.Samples[len(page.Samples)-1].Quality {
			break
		}
		mean, end = mean.Add(sample.Value, end.Sub(sample.Time).Seconds()), sample.Time
	}
	return mean.Value(), err
}
