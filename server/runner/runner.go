// Package runner runs the plant's controllers: it feeds each law from the live
// tags, writes its outputs, and keeps its state and what people have set.
package runner

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// These are in real time, whatever the plant's clock does.
const (
	shortestInterval = 100 * time.Millisecond
	longestInterval  = time.Second
	saveInterval     = time.Second
	// stallAfter is longer than a step whose save and writes both time out.
	stallAfter = 15 * time.Second
)

// ErrUnknown is returned for a name that is no controller's.
var ErrUnknown = errors.New("no such controller")

// Writer is the write gate. The value is in the tag's unit.
type Writer interface {
	Write(ctx context.Context, owner, tag string, value float64) error
}

// Config is what a Runner works with.
type Config struct {
	Tags   *tags.Table // with the plant file's tags and results defined
	Writer Writer
	DB     *sql.DB
	Clock  clock.Clock
	Log    *slog.Logger
	Audit  *audit.Log
	// Barred returns why this server must write nothing at all, or "". It may be nil.
	Barred func() string
}

// Runner runs the controllers of one plant file. It is safe for concurrent use.
type Runner struct {
	cfg Config

	// pause is held for reading through each step and change, and for writing
	// while the controllers are replaced or stopped.
	pause    sync.RWMutex
	stopped  bool
	replaced chan struct{}
	all      atomic.Pointer[[]*controller]

	saving    sync.Mutex // orders saves, so that an older state never replaces a newer
	saveError atomic.Pointer[error]
}

// New restores each controller of file from the database.
func New(ctx context.Context, cfg Config, file *plantfile.File) (*Runner, error) {
	if cfg.Barred == nil {
		cfg.Barred = func() string { return "" }
	}
	r := &Runner{cfg: cfg, replaced: make(chan struct{}, 1)}
	all, err := r.load(ctx, file)
	r.all.Store(&all)
	return r, err
}

func (r *Runner) controllers() []*controller { return *r.all.Load() }

func (r *Runner) find(name string) (*controller, error) {
	for _, c := range r.controllers() {
		if c.file.Name == name {
			return c, nil
		}
	}
	return nil, fmt.Errorf("%w: %q", ErrUnknown, name)
}

// Run steps the controllers until ctx ends, then lets go of their outputs.
func (r *Runner) Run(ctx context.Context) {
	// A write or a save that has begun is finished; each has its own deadline.
	work := context.WithoutCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() { every(ctx, func() time.Duration { return saveInterval }, func() { _ = r.Save(work) }) })
	running.Go(func() { every(ctx, func() time.Duration { return time.Second }, r.markStalled) })
	for ctx.Err() == nil {
		set, stop := context.WithCancel(ctx)
		for _, c := range r.controllers() {
			running.Go(func() { every(set, c.interval, func() { r.step(work, c) }) })
		}
		select {
		case <-ctx.Done():
		case <-r.replaced:
		}
		stop()
	}
	r.stop(work, &running)
}

// every calls do at once and then at each interval, without drifting or catching up.
func every(ctx context.Context, interval func() time.Duration, do func()) {
	period := interval()
	ticker := time.NewTicker(period)
	defer ticker.Stop()
	for ctx.Err() == nil {
		do()
		if next := interval(); next != period {
			period = next
			ticker.Reset(period)
		}
		select {
		case <-ctx.Done():
		case <-ticker.C:
		}
	}
}

func (r *Runner) step(ctx context.Context, c *controller) {
	r.pause.RLock()
	defer r.pause.RUnlock()
	if r.stopped || c.retired {
		return
	}
	c.group.Lock()
	defer c.group.Unlock()
	c.step(ctx, noCommand)
}

// stop lets go of every output. A law that hangs must not keep the others' pumps
// running, or the server from ending.
func (r *Runner) stop(ctx context.Context, running *sync.WaitGroup) {
	done := make(chan struct{})
	go func() {
		defer close(done)
		var stopping sync.WaitGroup
		for _, c := range r.controllers() {
			stopping.Go(func() { c.stop(ctx) })
		}
		stopping.Wait()
		running.Wait()
		r.pause.Lock()
		defer r.pause.Unlock()
		r.stopped = true
	}()
	select {
	case <-done:
	case <-time.After(stallAfter):
		r.cfg.Log.Error("a controller did not stop; the PLC takes over by its heartbeat")
	}
	_ = r.Save(ctx)
}

func (r *Runner) markStalled() {
	for _, c := range r.controllers() {
		if c.view.Load().stalled() {
			c.results.markBad("the controller has stalled")
		}
	}
}

// InControl reports whether a source's PLC should follow Rotifer, which is what
// its heartbeat says. That takes one controller whose outputs are in place, and
// none that is meant to write but cannot and has no in_control tag to say so.
// With no controller on the source there is nothing to follow wrongly.
func (r *Runner) InControl(source string) bool {
	if r.cfg.Barred() != "" {
		return false
	}
	used, driving := false, false
	for _, c := range r.controllers() {
		if !slices.Contains(c.sources, source) {
			continue
		}
		used = true
		switch v := c.view.Load(); {
		case v.driving && !v.stalled():
			driving = true
		case v.settings.Mode.Writes() && (c.file.InControl == "" || v.holding):
			return false
		}
	}
	return driving || !used
}

// Reload replaces the controllers by those of file, which go on from the same
// state. Outputs that file no longer binds are let go; the others are not touched.
// Between the two, with no controller stepping, it calls swap.
func (r *Runner) Reload(ctx context.Context, file *plantfile.File, swap func()) error {
	for _, c := range r.controllers() {
		if c.view.Load().stalled() {
			return fmt.Errorf("controller %s has stalled; restart the server", c.file.Name)
		}
	}
	r.pause.Lock()
	defer r.pause.Unlock()
	if r.stopped {
		return ErrStopped
	}
	old := r.controllers()
	for _, c := range old {
		if err := c.checkReplacement(file); err != nil {
			return fmt.Errorf("controller %s: %w", c.file.Name, err)
		}
	}
	if err := r.Save(ctx); err != nil {
		return err
	}
	all, err := r.restore(ctx, file)
	if err != nil {
		return err
	}
	for _, c := range old {
		if err := c.releaseUnbound(ctx, file); err != nil {
			return fmt.Errorf("controller %s cannot let go of its outputs: %w", c.file.Name, err)
		}
	}
	for _, c := range old {
		c.retired = true
	}
	swap()
	r.bind(all)
	r.all.Store(&all)
	for _, c := range all {
		c.step(ctx, noCommand)
	}
	select {
	case r.replaced <- struct{}{}:
	default:
	}
	return nil
}
