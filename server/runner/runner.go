// Package runner runs the plant's controllers: it feeds each law from the live
// tags, writes its outputs, and keeps its state and what people have set.
package runner

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rotifer-scada/rotifer/server/audit"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/internal/datafolder"
	"github.com/rotifer-scada/rotifer/server/internal/writing"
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
	// DataDir, if set, is where a second record of modes and commands is kept, which
	// shows at a start whether DB has lost its latest changes. Without it a start
	// does not take the stored controllers that the file lacks for removed.
	DataDir string
}

// Runner runs the controllers of one plant file. It is safe for concurrent use.
type Runner struct {
	cfg  Config
	role *writing.Role

	// pause is held for reading through each step and change, and for writing
	// while the controllers are replaced or stopped.
	pause    sync.RWMutex
	stopped  bool
	replaced chan struct{}
	lineup   atomic.Pointer[lineup]
	writes   atomic.Int64 // sent so far

	stuck      map[string]time.Time // since when each command has failed to be withdrawn
	vetted     sync.Map             // of each source: whether it holds no switch that another server may have left on
	beatBefore bool                 // every source had its heartbeat from this data folder

	unsaved   unsaved
	saveError atomic.Pointer[error]
	// saving orders saves, so that an older state never replaces a newer. It guards the fields below.
	saving             sync.Mutex
	inDatabase, inFile ledger
	ledgerAt           time.Time
	fileFailing        bool
	recent             recent
	recentFile         datafolder.Recent
}

// New restores each controller of file from the database.
func New(ctx context.Context, cfg Config, file *plantfile.File) (*Runner, error) {
	r := &Runner{cfg: cfg, replaced: make(chan struct{}, 1), recentFile: datafolder.Recent{Dir: cfg.DataDir}}
	r.lineup.Store(&lineup{file: file})
	if gate, ok := cfg.Writer.(interface{ Role() *writing.Role }); ok {
		r.role = gate.Role()
	} else {
		r.role = writing.New(r.file)
	}
	r.role.LendWhile(r.lends)
	if cfg.Barred != nil {
		r.role.BarWhile(cfg.Barred)
	}
	known, err := readStored(ctx, cfg.DB)
	if err != nil {
		return r, fmt.Errorf("cannot read the controllers' settings: %w", err)
	}
	if r.inDatabase, err = readLedger(ctx, cfg.DB); err != nil {
		return r, fmt.Errorf("cannot read the controllers' ledger: %w", err)
	}
	r.recallRecent(known)
	p, err := r.plan(file, known)
	if err != nil {
		return r, err
	}
	if cfg.DataDir == "" {
		p.leaving = nil // as in a replayed past, the file may hold only part of the plant
	}
	r.commit(ctx, p, r.recollect(p), byPlantFile)
	_ = r.Save(ctx) // a failure is an alert
	return r, nil
}

func (r *Runner) controllers() []*controller { return r.lineup.Load().controllers }

func (r *Runner) file() *plantfile.File { return r.lineup.Load().file }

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
	r.role.Start()
	var running sync.WaitGroup
	running.Go(func() { every(ctx, func() time.Duration { return saveInterval }, func() { r.saveRoutinely(work) }) })
	running.Go(func() { every(ctx, func() time.Duration { return time.Second }, r.markStalled) })
	running.Go(func() { every(ctx, func() time.Duration { return time.Second }, func() { r.tendCommands(work) }) })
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
	r.role.Stop()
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
