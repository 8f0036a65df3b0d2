package gate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/server/internal/writing"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// These are in real time: the PLC's watchdog is real.
const (
	heartbeatPeriod = time.Second
	// beatSpread keeps two servers from beating in step, each unseen by the other.
	beatSpread = 300 * time.Millisecond
	lookPeriod = 250 * time.Millisecond
)

// maxBeat fits a 16-bit INT, and a REAL counts it exactly.
const maxBeat = math.MaxInt16

// Heartbeats watches each source's heartbeat tag for another server's beat, until
// ctx ends. Where there is none, it changes the tag every second while inControl
// is true of that source. A slow PLC does not delay another's.
func (g *Gate) Heartbeats(ctx context.Context, inControl func(source string) bool) {
	g.role.RequireWitness()
	var watchers sync.WaitGroup
	defer watchers.Wait()
	var watched sync.Map
	for ok := true; ok; ok = pause(ctx, lookPeriod) {
		for _, source := range g.file().Sources {
			if source.Heartbeat == "" {
				continue
			}
			if _, running := watched.LoadOrStore(source.Name, true); !running {
				watchers.Go(func() {
					defer watched.Delete(source.Name)
					g.keepHeartbeat(ctx, source.Name, inControl)
				})
			}
		}
	}
}

func pause(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}

// keepHeartbeat ends when the plant file no longer gives the source a heartbeat.
func (g *Gate) keepHeartbeat(ctx context.Context, name string, inControl func(string) bool) {
	var second, due time.Time // the second in which the next beat falls, and its moment
	for wait := time.Duration(0); pause(ctx, wait); {
		sources := g.file().Sources
		i := slices.IndexFunc(sources, func(s plantfile.Source) bool { return s.Name == name && s.Heartbeat != "" })
		if i < 0 {
			return
		}
		node, held, err := g.look(ctx, sources[i])
		now := time.Now()
		if !now.Before(due) && g.role.Right(name) == writing.Granted && inControl(name) {
			// Failures reports what goes wrong.
			_ = g.pass(ctx, sources[i].HeartbeatOwner(), sources[i].Heartbeat, func(t plantfile.Tag) (float64, error) {
				if err != nil {
					return 0, err
				}
				return g.beat(ctx, node, t, held)
			})
			if second = second.Add(heartbeatPeriod); now.Sub(second) > 0 {
				second = now.Add(heartbeatPeriod)
			}
			due = second.Add(rand.N(beatSpread))
		}
		if wait = time.Until(due); wait <= 0 || wait > lookPeriod {
			wait = lookPeriod
		}
	}
}

// look reads the heartbeat from the PLC itself, and tells the role.
func (g *Gate) look(ctx context.Context, source plantfile.Source) (Node, float64, error) {
	node, err := g.nodes.Node(ctx, source.Name, source.Heartbeat)
	if err != nil {
		if errors.Is(err, ErrRejected) {
			g.role.SawNoHeartbeat(source.Name)
		}
		return nil, 0, err
	}
	began := time.Now()
	held, err := node.Read(ctx)
	if err != nil {
		return nil, 0, fmt.Errorf("%w to %s: %w", ErrOffline, source.Name, err)
	}
	g.role.Saw(source.Name, held, time.Since(began))
	return node, held, nil
}

func (g *Gate) beat(ctx context.Context, node Node, t plantfile.Tag, held float64) (float64, error) {
	next, ok := nextBeat(node, t, held)
	if !ok {
		return held, fmt.Errorf("%w: its type and range leave no whole number to change to from %g", ErrRefused, held)
	}
	err := g.deliver(ctx, watchedBeat{node, g.role, t.Source, held}, t, next)
	g.role.Beat(t.Source, next, err == nil)
	return next, err
}

// watchedBeat counts each read that still shows the last beat as a look. The
// right to write would otherwise lapse while a slow server shows the new one.
type watchedBeat struct {
	Node
	role   *writing.Role
	source string
	last   float64
}

func (w watchedBeat) Read(ctx context.Context) (float64, error) {
	began := time.Now()
	held, err := w.Node.Read(ctx)
	if err == nil && held == w.last {
		w.role.Saw(w.source, held, time.Since(began))
	}
	return held, err
}

// nextBeat counts on from what the PLC holds, so that it is a change even after
// a restart of either side. It starts again where the type or the range ends,
// which makes a Boolean toggle.
func nextBeat(node Node, t plantfile.Tag, held float64) (float64, bool) {
	first, last := 0.0, float64(maxBeat)
	if r := t.Range; r != nil && (r.Min > 0 || r.Max < 1) {
		first = math.Ceil(r.Min)
		last += first
	}
	for _, next := range []float64{math.Floor(held) + 1, first, first + 1} {
		if next < first || next > last || check(t, next) != nil {
			continue
		}
		if next, err := node.Nearest(next, nil); err == nil && !same(next, held) {
			return next, true
		}
	}
	return 0, false
}
