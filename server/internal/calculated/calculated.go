// Package calculated computes the tags that the plant file gives an expression.
package calculated

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/historian"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/internal/formula"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// labCheck is how often calculations look whether a lab result has aged out.
const labCheck = 10 * time.Second

// calculation is a calculated tag, which is as good as the worst of its inputs.
type calculation struct {
	id      tags.ID
	formula *formula.Formula
	inputs  []tags.ID
	maxAges []time.Duration
	values  []float64
	last    *tags.Sample
	// ofSamples says that it reads no instrument, so that its value is as old as the latest sample.
	ofSamples bool
}

// Calculator publishes each calculated tag whenever its value changes.
type Calculator struct {
	file     func() *plantfile.File
	table    *tags.Table
	sink     tags.Sink
	clock    clock.Clock
	reloaded chan struct{}
}

// New returns a Calculator that reads table and publishes to sink. file returns the plant file in force.
func New(file func() *plantfile.File, table *tags.Table, sink tags.Sink, c clock.Clock) *Calculator {
	return &Calculator{file: file, table: table, sink: sink, clock: c, reloaded: make(chan struct{}, 1)}
}

// Reload makes Run read the plant file again.
func (calc *Calculator) Reload() {
	select {
	case calc.reloaded <- struct{}{}:
	default:
	}
}

// Run calculates until ctx ends.
func (calc *Calculator) Run(ctx context.Context) {
	for ctx.Err() == nil {
		calc.runUntilReload(ctx)
	}
}

func (calc *Calculator) runUntilReload(ctx context.Context) {
	ordered := calculations(calc.file(), calc.table)
	var inputs []tags.ID
	for _, c := range ordered {
		inputs = append(inputs, c.inputs...)
	}
	watch := calc.table.Watch(inputs, 0) // only present values matter
	defer watch.Close()
	aging := time.NewTicker(labCheck)
	defer aging.Stop()
	var unused []tags.Update
	for {
		select {
		case <-ctx.Done():
			return
		case <-calc.reloaded:
			return
		case <-aging.C:
		case <-watch.Ready():
			unused, _ = watch.Take(unused[:0])
		}
		now := calc.clock.Now()
		for _, c := range ordered {
			if sample, changed := c.compute(calc.table, now); changed {
				calc.sink.Publish([]tags.Update{{ID: c.id, Sample: sample}})
			}
		}
	}
}

// inOrder puts each calculated tag after those that it reads, so that none is
// ever computed from a mix of old and new.
func inOrder(file *plantfile.File) (ordered []plantfile.Tag) {
	added := map[string]bool{}
	var add func(plantfile.Tag)
	add = func(tag plantfile.Tag) {
		if tag.Kind != tags.Calculated || added[tag.Name] {
			return
		}
		added[tag.Name] = true
		for _, name := range file.InputsOf(tag.Name) {
			input, _ := file.Tag(name)
			add(input)
		}
		ordered = append(ordered, tag)
	}
	for _, tag := range file.Tags {
		add(tag)
	}
	return ordered
}

func calculations(file *plantfile.File, table *tags.Table) (ordered []*calculation) {
	for _, tag := range inOrder(file) {
		c := &calculation{ofSamples: tag.Sampled}
		c.id, _ = table.Lookup(tag.Name)
		c.formula, _ = formula.Compile(tag.Expression) // the plant file's reader has compiled it
		for _, name := range c.formula.Tags {
			input, _ := file.Tag(name)
			id, _ := table.Lookup(name)
			c.inputs, c.maxAges = append(c.inputs, id), append(c.maxAges, input.MaxAge)
			c.ofSamples = c.ofSamples && input.IsSparse()
		}
		c.values = make([]float64, len(c.inputs))
		ordered = append(ordered, c)
	}
	return ordered
}

func (c *calculation) compute(table *tags.Table, now time.Time) (next tags.Sample, changed bool) {
	next = tags.Sample{Quality: historian.Good}
	mayBeTrue := true
	for i, id := range c.inputs {
		input := table.Get(id)
		if c.maxAges[i] > 0 && input.Good() && !input.SourceTime.IsZero() && now.Sub(input.SourceTime) > c.maxAges[i] {
			input.Quality, input.Reason = historian.Bad, "the last lab result is too old"
		}
		c.values[i], mayBeTrue = input.Value, mayBeTrue && (input.Good() || input.Doubted)
		if c.ofSamples && input.SourceTime.After(next.SourceTime) {
			next.SourceTime = input.SourceTime
		}
		if input.Quality < next.Quality {
			next.Quality, next.Offline = input.Quality, input.Offline
			next.Reason = fmt.Sprintf("%s is %s: %s", c.formula.Tags[i], input.Quality, input.Reason)
		}
	}
	next.Value = math.NaN()
	if next.Quality != historian.Bad {
		if value := c.formula.Eval(c.values); math.IsNaN(value) || math.IsInf(value, 0) {
			next.Quality, next.Reason = historian.Bad, "the expression has no finite value, as in a division by zero"
		} else {
			next.Value = value
		}
	}
	next.Doubted = mayBeTrue && next.Quality == historian.Uncertain
	changed = c.last == nil || c.last.Doubted != next.Doubted || c.last.Reason != next.Reason || !c.last.SourceTime.Equal(next.SourceTime) ||
		math.Float64bits(c.last.Value) != math.Float64bits(next.Value)
	if changed {
		c.last = new(next)
	}
	return next, changed
}
