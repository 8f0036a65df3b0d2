package gate

import (
	"context"
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/server/plantfile"
)

const (
	heartbeatPeriod = time.Second // real time: the PLC's watchdog is real
	// maxBeat fits a 16-bit INT, and a REAL counts it exactly.
	maxBeat = math.MaxInt16
)

// Heartbeats changes each source's heartbeat tag every second while inControl is
// true of that source, until ctx ends. A slow PLC does not delay another's.
func (g *Gate) Heartbeats(ctx context.Context, inControl func(source string) bool) {
	var beating sync.WaitGroup
	defer beating.Wait()
	ticker := time.NewTicker(heartbeatPeriod)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		for _, source := range g.file().Sources {
			if source.Heartbeat != "" && inControl(source.Name) {
				// Failures reports what goes wrong. While one beat is under way the next is refused.
				beating.Go(func() { _ = g.beat(ctx, source) })
			}
		}
	}
}

// beat counts on from what the PLC holds, so that it is a change even after a
// restart of either side. It starts again where the type or the range ends,
// which makes a Boolean toggle.
func (g *Gate) beat(ctx context.Context, source plantfile.Source) error {
	return g.pass(ctx, source.HeartbeatOwner(), source.Heartbeat, func(t plantfile.Tag) (float64, error) {
		node, err := g.nodes.Node(ctx, t.Source, t.Name)
		if err != nil {
			return 0, err
		}
		held, err := node.Read(ctx)
		if err != nil {
			return 0, fmt.Errorf("%w to %s: %w", ErrOffline, t.Source, err)
		}
		next := math.Floor(held) + 1
		if _, err := node.Nearest(next, nil); err != nil || check(t, next) != nil || next > maxBeat || next < 0 {
			if next = 0; t.Range != nil {
				next = math.Ceil(t.Range.Min)
			}
		}
		if err := check(t, next); err != nil {
			return next, err
		}
		return next, g.deliver(ctx, node, t, next)
	})
}
