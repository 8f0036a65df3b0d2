// Package quietlog keeps a fault that repeats from flooding the log.
package quietlog

import (
	"context"
	"log/slog"
	"sync"
	"time"
)

// Each message may be logged Burst times in a Window.
const (
	Burst  = 20
	Window = time.Minute
	// maxMessages bounds memory where a library puts details into its messages.
	maxMessages = 1000
)

// New wraps a handler. The first record that passes after some were dropped says
// how many, as "suppressed". Debug records always pass.
func New(next slog.Handler) slog.Handler {
	return handler{next, &counts{byMessage: map[string]*count{}}}
}

type handler struct {
	slog.Handler
	counts *counts
}

type counts struct {
	mu        sync.Mutex
	byMessage map[string]*count
}

type count struct {
	since time.Time
	seen  int
}

func (h handler) Handle(ctx context.Context, record slog.Record) error {
	if record.Level > slog.LevelDebug {
		pass, suppressed := h.counts.admit(record.Message, record.Time)
		if !pass {
			return nil
		}
		if suppressed > 0 {
			record = record.Clone()
			record.AddAttrs(slog.Int("suppressed", suppressed))
		}
	}
	return h.Handler.Handle(ctx, record)
}

func (h handler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return handler{h.Handler.WithAttrs(attrs), h.counts}
}

func (h handler) WithGroup(name string) slog.Handler {
	return handler{h.Handler.WithGroup(name), h.counts}
}

func (c *counts) admit(message string, now time.Time) (pass bool, suppressed int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	n := c.byMessage[message]
	if n == nil {
		if len(c.byMessage) == maxMessages {
			clear(c.byMessage)
		}
		n = &count{since: now}
		c.byMessage[message] = n
	}
	if now.Sub(n.since).Abs() >= Window {
		suppressed, *n = max(n.seen-Burst, 0), count{since: now}
	}
	n.seen++
	return n.seen <= Burst, suppressed
}
