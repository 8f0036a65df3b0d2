package alarm

import (
	"cmp"
	"context"
	"database/sql"
	"iter"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/internal/explain"
	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/tags"
)

const (
	tickEvery = 200 * time.Millisecond
	// confirmWithin is how long a restored condition waits to be raised again.
	confirmWithin = 5 * time.Minute
)

// Options is what an Engine works with.
type Options struct {
	DB    *sql.DB
	Clock clock.Clock
	Tags  *tags.Table
}

// Engine holds every alarm. It is safe for concurrent use.
type Engine struct {
	opts    Options
	started time.Time
	wake    chan struct{} // tells the writer that there is something to store
	rebound chan struct{} // tells Run that the watch was replaced

	mu       sync.Mutex
	points   map[string]*point // by key
	handles  map[handle]*point
	delayed  map[*point]time.Time // since when raw has differed from Holds
	notable  map[*point]struct{}  // those not in the normal state
	dirty    map[*point]struct{}
	fresh    []Event
	changed  chan struct{}
	revision uint64
	rules    ruleSet
	renames  Renames // for callers that have not heard of them yet

	instruments    map[string]*Hold // those that are held, by tag
	withInstrument map[*point]struct{}

	flushing sync.Mutex
	unstored []Event
	dropped  int
}

// Open loads the alarms that were listed, shelved or out of service at the last stop.
func Open(ctx context.Context, opts Options) (*Engine, error) {
	e := &Engine{
		opts: opts, wake: make(chan struct{}, 1), rebound: make(chan struct{}, 1),
		points: map[string]*point{}, handles: map[handle]*point{},
		delayed: map[*point]time.Time{}, notable: map[*point]struct{}{}, dirty: map[*point]struct{}{},
		instruments: map[string]*Hold{}, withInstrument: map[*point]struct{}{},
	}
	e.started = e.now()
	if err := e.load(ctx); err != nil {
		return nil, err
	}
	return e, nil
}

// Run evaluates rules, delays and shelves, and stores changes, until ctx ends.
// Call Flush afterwards, once nothing raises conditions any more.
func (e *Engine) Run(ctx context.Context) {
	var writer sync.WaitGroup
	defer writer.Wait()
	writer.Go(func() { e.keepStoring(ctx) })

	tick := time.NewTicker(tickEvery)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
			e.Step()
		case <-e.rebound:
		case <-e.updatesReady():
			e.mu.Lock()
			e.takeUpdates(e.now())
			e.mu.Unlock()
		}
	}
}

// Step brings every alarm up to the clock's time. Run calls it.
func (e *Engine) Step() {
	e.mu.Lock()
	defer e.mu.Unlock()
	now := e.now()
	e.takeUpdates(now)
	for p := range e.rules.doubtful {
		e.evaluate(p, now)
	}
	for p := range e.delayed {
		e.settle(p, now)
	}
	overdue := now.Sub(e.started) >= e.grace(confirmWithin)
	for p := range e.notable {
		e.expireShelf(p, now)
		if p.restored && overdue && !p.FromRule {
			e.withdraw(p, now, "not found again after the restart")
		}
	}
}

// Raise says that a condition holds. Saying so again only updates its texts,
// unless the priority rose, which is a new occurrence. It never waits for the disk.
//
// After a restart, a condition that was active stays so until it is cleared.
// If it is neither raised nor cleared within five minutes, it is withdrawn.
func (e *Engine) Raise(c Condition) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.raise(c, e.now())
}

// Clear says that a condition does not hold. It is cheap, and silent if the
// condition was never raised.
func (e *Engine) Clear(key string) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if p := e.points[key]; p != nil {
		e.clear(p, e.now())
	}
}

// Sync raises the conditions in holding, and clears every other whose key starts with prefix.
func (e *Engine) Sync(prefix string, holding []Condition) {
	e.mu.Lock()
	defer e.mu.Unlock()
	now := e.now()
	keep := make(map[string]bool, len(holding))
	for _, c := range holding {
		keep[e.raise(c, now)] = true
	}
	for _, candidates := range []iter.Seq[*point]{maps.Keys(e.notable), maps.Keys(e.delayed)} {
		for p := range candidates {
			if !p.FromRule && strings.HasPrefix(p.key(), prefix) && !keep[p.key()] {
				e.clear(p, now)
			}
		}
	}
}

// raise returns the condition's present key.
func (e *Engine) raise(c Condition, now time.Time) string {
	c.Key, c.Tag = e.renames.apply(c.Key, c.Tag)
	c.Cause = explain.Text(c.Cause)
	c = c.tidy()
	p := e.point(c.Key)
	p.restored = false
	if before := p.Condition; c != *before {
		switch p.Condition = new(c); {
		case p.Latest.Active && c.Priority.Rank() > before.Priority.Rank():
			e.announce(p, now)
		case !p.worthSaving():
		case c.Priority != before.Priority || c.Kind != before.Kind || c.Tag != before.Tag:
			e.touch(p)
		default:
			// Texts may carry a running figure, so they alone are not worth a write.
			e.broadcast()
		}
	}
	e.set(p, true, now)
	return c.Key
}

func (e *Engine) clear(p *point, now time.Time) {
	p.restored = false
	e.set(p, false, now)
}

// tidy makes a condition safe to store and show, whatever a PLC or a library put in its texts.
func (c Condition) tidy() Condition {
	if c.Priority.Rank() == 0 {
		c.Priority = Medium
	}
	c.Message = cmp.Or(c.Message, c.Key)
	for _, text := range []*string{&c.Message, &c.Cause, &c.Consequence, &c.Response} {
		if len(*text) > MaxText {
			*text = (*text)[:MaxText] + "…"
		}
		*text = strings.ToValidUTF8(strings.ReplaceAll(*text, "\x00", ""), "")
	}
	return c
}

// List returns the alarms that are not in the normal state, most pressing first.
func (e *Engine) List() []Alarm {
	e.mu.Lock()
	alarms := make([]Alarm, 0, len(e.notable))
	for p := range e.notable {
		alarms = append(alarms, p.view())
	}
	e.mu.Unlock()
	slices.SortFunc(alarms, mostPressing)
	return alarms
}

// Listed returns the alarms that are before the operator, in no order.
func (e *Engine) Listed() (alarms []Alarm) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for p := range e.notable {
		if p.state().Listed() {
			alarms = append(alarms, p.view())
		}
	}
	return alarms
}

// Revision rises with every change to an alarm, other than to its texts.
func (e *Engine) Revision() uint64 {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.revision
}

// All returns every rule and every condition met since the start, by key.
func (e *Engine) All() []Alarm {
	e.mu.Lock()
	alarms := make([]Alarm, 0, len(e.points))
	for _, p := range e.points {
		if p.rule != nil || !p.FromRule || p.worthSaving() {
			alarms = append(alarms, p.view())
		}
	}
	e.mu.Unlock()
	slices.SortFunc(alarms, func(a, b Alarm) int { return cmp.Compare(a.Key, b.Key) })
	return alarms
}

// Get returns the present state of the alarm to which an occurrence belongs.
// Its ID differs from id if it has occurred again since.
func (e *Engine) Get(id string) (Alarm, error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	p, err := e.find(id)
	if err != nil {
		return Alarm{}, err
	}
	return p.view(), nil
}

// Changed returns a channel that closes at the next change. Ask for it before
// calling List, so that no change is missed.
func (e *Engine) Changed() <-chan struct{} {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.changed == nil {
		e.changed = make(chan struct{})
	}
	return e.changed
}

func mostPressing(a, b Alarm) int {
	order := []State{Unacknowledged, Returned, Acknowledged, Shelved, OutOfService, Suppressed}
	return cmp.Or(
		cmp.Compare(slices.Index(order, a.State), slices.Index(order, b.State)),
		cmp.Compare(b.Priority.Rank(), a.Priority.Rank()),
		b.RaisedAt.Compare(a.RaisedAt),
		cmp.Compare(a.Key, b.Key),
	)
}

func (e *Engine) point(key string) *point {
	p := e.points[key]
	if p == nil {
		p = &point{saved: saved{Condition: &Condition{Key: key}, Latest: never}}
		e.points[key], e.handles[handleOf(key)] = p, p
	}
	return p
}

func (e *Engine) find(id string) (*point, error) {
	if h, ok := handleIn(id); ok && e.handles[h] != nil {
		return e.handles[h], nil
	}
	return nil, ErrNotFound
}

// touch notes that an alarm has changed.
func (e *Engine) touch(p *point) {
	if p.state() == Normal {
		delete(e.notable, p)
	} else {
		e.notable[p] = struct{}{}
	}
	e.dirty[p] = struct{}{}
	e.revision++
	e.broadcast()
	signal(e.wake)
}

func (e *Engine) broadcast() {
	if e.changed != nil {
		close(e.changed)
		e.changed = nil
	}
}

func signal(c chan struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

func (e *Engine) now() time.Time { return e.opts.Clock.Now().Truncate(time.Millisecond) }

// grace stretches a wait for other parts of the server, which a fast simulation does not hurry.
func (e *Engine) grace(d time.Duration) time.Duration {
	return time.Duration(float64(d) * max(1, e.opts.Clock.Speed()))
}
