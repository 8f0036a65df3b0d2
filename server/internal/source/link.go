package source

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"math"
	"slices"
	"sync"
	"time"

	"golang.org/x/time/rate"

	"github.com/rotifer-scada/rotifer/server/plantfile"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// link supervises one source. Each connection starts from nothing.
type link struct {
	Options
	source  plantfile.Source
	device  Device
	rewired chan struct{}
	stop    func()
	// tagWarnings keeps a thousand missing nodes from flooding the log.
	tagWarnings *rate.Limiter

	// publishing is held from converting samples until the sink has them, so
	// that no late value can follow the mark of an outage.
	publishing sync.Mutex
	batch      Batch

	mu       sync.Mutex
	points   []*Point
	byName   map[string]*Point
	live     *Feed // nil while down
	status   Status
	troubles map[string]*affected
}

func newLink(source plantfile.Source, options Options) *link {
	options.Log = options.Log.With(slog.String("source", source.Name))
	return &link{
		Options: options, source: source, device: options.Drivers.For(source).Device(source),
		rewired: make(chan struct{}, 1), stop: func() {}, troubles: map[string]*affected{},
		tagWarnings: rate.NewLimiter(rate.Every(time.Minute), 20),
		status:      Status{Source: source.Name, Endpoint: source.Endpoint, Security: source.Security, Since: options.Clock.Now()},
	}
}

func (l *link) start(ctx context.Context) {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() { l.run(ctx) })
	l.stop = func() {
		cancel()
		running.Wait()
	}
}

func (l *link) run(ctx context.Context) {
	wait := l.Retry.First
	for {
		began := time.Now()
		connection, err := l.device.Connect(ctx)
		connected := err == nil
		if connected {
			err = l.serve(ctx, connection)
		} else if ctx.Err() == nil {
			l.down(err, time.Time{})
		}
		switch {
		case errors.Is(err, ErrLogin):
			wait = l.Retry.Login
		case connected && time.Since(began) > l.Retry.Last:
			wait = l.Retry.First
		default:
			wait = min(2*wait, l.Retry.Last)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
	}
}

var errStopped = errors.New("the link was stopped")

// serve runs a connection until it fails or ctx ends, and closes it.
func (l *link) serve(ctx context.Context, connection Connection) error {
	defer connection.Close()
	f := &Feed{link: l, connection: connection, heard: l.Clock.Now()}
	f.ctx, f.end = context.WithCancelCause(ctx)
	defer f.workers.Wait()
	f.Go(func() error { return cmp.Or(connection.Run(f), errors.New("its driver stopped")) })
	<-f.ctx.Done()
	err := context.Cause(f.ctx)
	loss, _ := errors.AsType[lossError](err)
	if ctx.Err() != nil {
		err = errStopped
	} else if !errors.Is(err, ErrUnapproved) && !errors.Is(err, ErrNoAnswer) {
		err = fmt.Errorf("the link to %s was lost: %w", l.report().Endpoint, err)
	}
	l.down(err, loss.since)
	return err
}

// publish runs fill under the link's mutex, and hands the sink what it added.
func (l *link) publish(fill func(*Batch)) {
	l.publishing.Lock()
	defer l.publishing.Unlock()
	func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.batch = Batch{link: l, now: l.Clock.Now(), speed: max(l.Clock.Speed(), 1), updates: l.batch.updates[:0]}
		fill(&l.batch)
	}()
	if len(l.batch.updates) > 0 {
		l.Sink.Publish(l.batch.updates)
	}
}

// down turns every tag bad: from lostSince if that is set, and otherwise from
// the last moment at which the device was heard.
func (l *link) down(cause error, lostSince time.Time) {
	l.publish(func(b *Batch) {
		since := b.now
		stopped := errors.Is(cause, errStopped)
		if l.live != nil {
			l.status.Connected, l.status.Since = false, since
			if !stopped {
				since = cmp.Or(lostSince, l.live.heard)
				l.status.Losses++
			}
			l.live = nil
		}
		if cause.Error() != l.status.Problem && !stopped {
			l.status.Problem = cause.Error()
			l.Log.Warn("no link", "problem", l.status.Problem)
		}
		l.status.Cause = cause
		maps.DeleteFunc(l.troubles, func(_ string, a *affected) bool { return a.Stands == 0 })
		why := "no link to " + l.source.Name
		for _, p := range l.points {
			p.problem = ""
			b.lose(p, tags.Sample{SourceTime: b.afterLast(p, since), Reason: why, Offline: true}, since)
		}
	})
}

// among returns those of wanted that the link has already.
func (l *link) among(wanted []Wiring) []Wiring {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(wanted), func(w Wiring) bool { return l.byName[w.Name] == nil || l.byName[w.Name].Wiring != w })
}

// rewire sets the link's tags. One whose wiring changed is bad until it has been read anew.
func (l *link) rewire(wanted []Wiring, controlInputs map[string]bool) {
	l.publish(func(b *Batch) {
		old := l.byName
		l.points, l.byName = make([]*Point, len(wanted)), make(map[string]*Point, len(wanted))
		for i, w := range wanted {
			p := old[w.Name]
			if p != nil && p.Wiring == w && (p.states == nil || slices.Equal(*p.states, l.Tags.Def(w.id).States)) {
				delete(old, w.Name)
			} else {
				p = &Point{Wiring: w, value: math.NaN(), unknownSince: b.now}
				if !l.Tags.Get(w.id).Offline {
					b.emit(p, tags.Sample{Value: math.NaN(), Reason: "changed in the plant file", Offline: true})
				}
			}
			p.controlling.Store(w.Writable || controlInputs[w.Name])
			l.points[i], l.byName[w.Name] = p, p
		}
		for _, p := range old {
			p.retired.Store(true)
		}
	})
	select {
	case l.rewired <- struct{}{}:
	default:
	}
}
