package source

import (
	"context"
	"errors"
	"fmt"

	"github.com/rotifer-scada/rotifer/server/gate"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Node implements gate.Nodes. Only the gate may use what it returns.
func (ls *Links) Node(ctx context.Context, source, tag string) (gate.Node, error) {
	for _, l := range ls.all() {
		if l.source.Name == source {
			return l.node(ctx, tag)
		}
	}
	return nil, offline(source)
}

func offline(source string) error { return fmt.Errorf("%w to %s", gate.ErrOffline, source) }

func (l *link) node(ctx context.Context, tag string) (gate.Node, error) {
	l.mu.Lock()
	feed, p, problem := l.live, l.byName[tag], ""
	if p != nil {
		problem = p.problem
	}
	l.mu.Unlock()
	switch {
	case feed == nil || feed.ctx.Err() != nil || p == nil:
		return nil, offline(l.source.Name)
	case !p.Writable:
		return nil, fmt.Errorf("%w: it is not writable", gate.ErrRefused)
	}
	switch output, err := feed.connection.Output(ctx, p); {
	case errors.Is(err, ErrNotFound) && problem != "":
		return nil, fmt.Errorf("%w: %s", gate.ErrRejected, problem)
	case errors.Is(err, ErrNotFound):
		return nil, offline(l.source.Name)
	case err != nil:
		return nil, err
	default:
		return node{feed, p, output}, nil
	}
}

// node is a writable tag in one connection. A write through it can never reach a later one.
type node struct {
	feed   *Feed
	point  *Point
	output Output
}

func (n node) Nearest(value float64, within *tags.Range) (float64, error) {
	low, high := n.point.rawRange(within)
	raw, err := n.output.Nearest(n.point.raw(value), low, high)
	if err != nil {
		return 0, err
	}
	return n.point.scaled(raw), nil
}

func (n node) Write(ctx context.Context, value float64) error {
	low, high := n.point.rawRange(nil)
	raw, err := n.output.Nearest(n.point.raw(value), low, high)
	if err != nil {
		return fmt.Errorf("%w: %w", gate.ErrRefused, err)
	}
	if n.feed.ctx.Err() != nil {
		return offline(n.feed.link.source.Name)
	}
	ctx, cancel := n.bounded(ctx)
	defer cancel()
	return n.output.Write(ctx, raw)
}

func (n node) Read(ctx context.Context) (float64, error) {
	if n.feed.ctx.Err() != nil {
		return 0, errors.New("the link was lost")
	}
	ctx, cancel := n.bounded(ctx)
	defer cancel()
	reading, err := n.output.Read(ctx)
	if err != nil {
		return 0, err
	}
	return n.point.sample(reading).Value, nil // without a value it is NaN, which equals nothing
}

// bounded also ends with the connection.
func (n node) bounded(ctx context.Context) (context.Context, func()) {
	ctx, cancel := context.WithCancel(ctx)
	stop := context.AfterFunc(n.feed.ctx, cancel)
	return ctx, func() {
		stop()
		cancel()
	}
}
