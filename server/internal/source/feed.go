package source

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/rotifer-scada/rotifer/server/clock"
)

// Feed is a connection's side of its link. Once the connection has ended, it
// takes no more values. It is safe for concurrent use.
type Feed struct {
	link       *link
	connection Connection
	ctx        context.Context
	end        context.CancelCauseFunc
	workers    sync.WaitGroup
	heard      time.Time // on the plant's clock; the link's mutex guards it
}

// Context ends with the connection.
func (f *Feed) Context() context.Context { return f.ctx }

// Clock returns the plant's clock.
func (f *Feed) Clock() clock.Clock { return f.link.Clock }

// Go runs a worker. The first to fail or panic ends the connection.
func (f *Feed) Go(worker func() error) {
	f.workers.Go(func() {
		defer func() {
			if cause := recover(); cause != nil {
				f.end(fmt.Errorf("its answer could not be handled: %v", cause))
			}
		}()
		if err := worker(); err != nil {
			f.end(err)
		}
	})
}

// Every repeats step until it fails or the connection ends. The period is real time.
func (f *Feed) Every(period time.Duration, step func() error) error {
	ticker := time.NewTicker(period)
	defer ticker.Stop()
	for {
		select {
		case <-f.ctx.Done():
			return nil
		case <-ticker.C:
			if err := step(); err != nil {
				return err
			}
		}
	}
}

// Points returns the tags to feed. Do not change the list.
func (f *Feed) Points() []*Point {
	f.link.mu.Lock()
	defer f.link.mu.Unlock()
	return f.link.points
}

// Rewired signals that Points may have changed.
func (f *Feed) Rewired() <-chan struct{} { return f.link.rewired }

// Up says that the connection is ready for writes. It may be called again.
func (f *Feed) Up() {
	l := f.link
	l.mu.Lock()
	defer l.mu.Unlock()
	if f.ctx.Err() != nil || l.live == f {
		return
	}
	l.live = f
	l.status.Connected, l.status.Since, l.status.Problem, l.status.Cause = true, l.Clock.Now(), "", nil
	l.Log.Info("connected", "endpoint", l.status.Endpoint, "security", l.source.Security, "policy", l.status.Policy)
}

// Report lets a driver fill in its part of the link's status.
func (f *Feed) Report(fill func(*Status)) {
	f.link.mu.Lock()
	defer f.link.mu.Unlock()
	if f.ctx.Err() == nil {
		fill(&f.link.status)
	}
}

// Publish hands on together all that fill adds. fill must not wait, or call the feed.
func (f *Feed) Publish(fill func(*Batch)) {
	f.link.publish(func(b *Batch) {
		if f.ctx.Err() == nil {
			b.feed = f
			fill(b)
		}
	})
}

// LostSince makes a worker's error begin the gap in history at an earlier time
// than when the device was last heard.
func LostSince(since time.Time, err error) error { return lossError{err, since} }

type lossError struct {
	error
	since time.Time
}
