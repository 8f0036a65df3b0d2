package benchmark

import (
	"context"
	"math"

	"github.com/rotifer-scada/rotifer/sim/bsm1"
	"github.com/rotifer-scada/rotifer/sim/influent"
)

const (
	samplesPerDay = 96
	week          = 7
	settlingDays  = 150
)

// Trial is a strategy running on a rig.
type Trial struct {
	Rig      Rig
	Strategy Strategy
}

// Clone returns a copy that runs independently.
func (t *Trial) Clone() *Trial { return &Trial{t.Rig, t.Strategy.Clone()} }

// Run feeds the plant from the source's day 0 for some days, and returns a
// sample from the start of each quarter of an hour.
func (t *Trial) Run(ctx context.Context, source influent.Source, days float64) ([]Sample, error) {
	samples := make([]Sample, 0, int(days*samplesPerDay))
	err := t.run(ctx, source, days, t.Strategy.Period(), func(s Sample) { samples = append(samples, s) })
	return samples, err
}

func (t *Trial) run(ctx context.Context, source influent.Source, days, period float64, keep func(Sample)) error {
	steps := int(math.Ceil(1/(samplesPerDay*period) - 1e-6))
	dt := 1 / float64(samplesPerDay*steps)
	for i := range int(math.Round(days * samplesPerDay)) {
		if err := ctx.Err(); err != nil {
			return err
		}
		day := float64(i) / samplesPerDay
		if keep != nil {
			keep(Observe(day, &t.Rig.Plant, source.At(day), t.Rig.Handles))
		}
		for step := range steps {
			t.Rig.Step(t.Strategy.Decide(&t.Rig, dt), source.At(day+(float64(step)+0.5)*dt), dt)
		}
	}
	return nil
}

// Hold feeds the plant a constant influent, without noise. A steady state does
// not depend on the step, so this takes long and fast ones.
func (t *Trial) Hold(ctx context.Context, in influent.Constant, days float64) error {
	noisy, precise := t.Rig.Noisy, t.Rig.Precise
	t.Rig.Noisy, t.Rig.Precise = false, false
	err := t.run(ctx, in, days, bsm1.Minute, nil)
	t.Rig.Noisy, t.Rig.Precise = noisy, precise
	return err
}

// Prepare brings a strategy to where the benchmark's test begins: 150 days
// under its own control on the mean of the source's first week, then that week
// twice with noise. The benchmark's rain and storm begin with the dry week.
func Prepare(ctx context.Context, rig Rig, strategy Strategy, source influent.Source) (*Trial, error) {
	t := &Trial{rig, strategy}
	if err := t.Hold(ctx, influent.Mean(source, 0, week), settlingDays); err != nil {
		return nil, err
	}
	t.Rig.Noisy = true
	for range 2 {
		if err := t.run(ctx, source, week, strategy.Period(), nil); err != nil {
			return nil, err
		}
	}
	return t, nil
}

// Test runs a copy of a prepared trial through the source, and returns the
// samples that count: all after the first week. A source without an end of its
// own runs for two weeks, and so does a shorter one, which repeats.
func (t *Trial) Test(ctx context.Context, source influent.Source) ([]Sample, error) {
	days := 2.0 * week
	if finite, ok := source.(interface{ Days() float64 }); ok {
		days = max(days, finite.Days())
	}
	samples, err := t.Clone().Run(ctx, source, days)
	if err != nil {
		return nil, err
	}
	return samples[week*samplesPerDay:], nil
}
