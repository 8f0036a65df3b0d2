// Package study holds the experiments of `rotifer study`, and what they share:
// a registry, a report of tables and charts, and the ways to write one.
package study

import (
	"context"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/rotifer-scada/rotifer/sim/influent"
)

// Study is one experiment.
type Study struct {
	Name string
	Help string
	// Flags points to a struct with kong tags, which is filled before Run. It may be nil.
	Flags any
	// OwnInfluent marks a study that cannot use --influent, which is then refused.
	OwnInfluent bool
	Run         func(context.Context, Options) (Report, error)
}

// Options are what every study is given.
type Options struct {
	// Influent is the user's file, or nil.
	Influent *influent.Series
	// Progress, if not nil, is told how many runs are done.
	Progress func(done, total int)
}

// Source returns the user's influent if there is one, and otherwise generated.
func (o Options) Source(generated influent.Source) influent.Source {
	if o.Influent != nil {
		return o.Influent
	}
	return generated
}

// Each calls run for 0 to n-1, on every core, and reports progress. It stops at the first error.
func (o Options) Each(ctx context.Context, n int, run func(ctx context.Context, i int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	done := make(chan int, 1) // holding the count is holding the turn to report it
	report := func(count int) {
		if o.Progress != nil {
			o.Progress(count, n)
		}
		done <- count
	}
	report(0)
	for i := range n {
		group.Go(func() error {
			if err := ctx.Err(); err != nil {
				return err
			}
			if err := run(ctx, i); err != nil {
				return err
			}
			report(<-done + 1)
			return nil
		})
	}
	return group.Wait()
}

var registry = []Study{
	describeAeration(),
	describeTuning(),
	describeBSM1(),
	describeFaults(),
	describePlants(),
	describeSBR(),
	describeSRT(), describeSRTClarifier(),
	describeSRTMethods(),
	describeVolume(),
}

// Register adds a study of another package. Call it before All.
func Register(s Study) { registry = append(registry, s) }

// All returns the registered studies, by name.
func All() []Study {
	return slices.SortedFunc(slices.Values(registry), func(a, b Study) int { return strings.Compare(a.Name, b.Name) })
}
