package gate

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/rotifer-scada/rotifer/server/internal/writing"
	"github.com/rotifer-scada/rotifer/server/plantfile"
)

// watchPatience is how long a write waits to learn whether another server
// writes. It covers the watch that follows a new connection.
const watchPatience = 6 * time.Second

type leftValue struct {
	value float64
	file  *plantfile.File // which gives the value its unit
}

// permit checks the right to write.
func (g *Gate) permit(t plantfile.Tag, value float64) error {
	_, standing := g.role.Command(t.Name)
	if why := g.role.Refusal(t.Source, standing && value == 0); why != "" {
		return fmt.Errorf("%w: %s", ErrRefused, why)
	}
	if g.role.Right(t.Source) < writing.Stopped {
		return fmt.Errorf("%w to %s that shows whether another Rotifer writes to it", ErrOffline, t.Source)
	}
	return nil
}

func (g *Gate) awaitWatch(ctx context.Context, source string) {
	for began := time.Now(); g.role.Right(source) == writing.Watching && time.Since(began) < watchPatience; {
		if !pause(ctx, lookPeriod/5) {
			return
		}
	}
}

// deliverUnwitnessed first looks whether the last write has stayed, since without
// a heartbeat nothing else shows a second writer.
func (g *Gate) deliverUnwitnessed(ctx context.Context, node Node, t plantfile.Tag, value float64) error {
	file, left, overwritten := g.file(), g.takeLeft(t.Name), false
	if left.file == file {
		held, err := node.Read(ctx)
		overwritten = err == nil && !math.IsNaN(held) && !same(held, left.value)
	}
	g.role.Writing(t.Source, t.Name, overwritten)
	if err := g.deliver(ctx, node, t, value); err != nil {
		return err
	}
	value, _ = node.Nearest(value, t.Range) // deliver has done the same
	g.mu.Lock()
	defer g.mu.Unlock()
	g.left[t.Name] = leftValue{value, file}
	return nil
}

func (g *Gate) takeLeft(tag string) leftValue {
	g.mu.Lock()
	defer g.mu.Unlock()
	defer delete(g.left, tag)
	return g.left[tag]
}
