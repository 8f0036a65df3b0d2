// Package live sends tag values and other changing state to browsers, over one
// websocket for each page. docs/hmi.md describes the messages.
package live

import (
	"context"
	"net/http"
	"sync"
	"time"

	"github.com/coder/websocket"
	"golang.org/x/sync/semaphore"

	"github.com/rotifer-scada/rotifer/server/clock"
	"github.com/rotifer-scada/rotifer/server/tags"
)

// Limits on one server and on one socket.
const (
	maxSockets       = 1000
	maxTags          = 2000
	maxTopics        = 32
	maxRequestBytes  = 256 << 10
	requestsPerSec   = 10
	requestBurst     = 30
	backlogPerTag    = 8
	writeTimeout     = 10 * time.Second
	heartbeat        = time.Second
	leastFramePeriod = 20 * time.Millisecond
)

// loginEnded closes a socket whose login is missing or over. A browser cannot
// read the status of a refused handshake, but it can read this.
const loginEnded websocket.StatusCode = 4401

// Stream calls send with a topic's present state, and again at each change,
// until ctx ends. Send never blocks, and a slow browser gets only the newest
// state. The state must not be changed afterwards.
type Stream func(ctx context.Context, send func(state any))

// Viewer is the person behind one socket.
type Viewer struct {
	// LoggedIn is asked before anything is sent, and then every second.
	LoggedIn func() bool
	// Topic returns nil for a topic that is unknown or not theirs to see.
	Topic func(name string) Stream
}

// Config is what a hub needs.
type Config struct {
	Tags    *tags.Table
	Clock   clock.Clock
	Version string // of the static files
	// Limits returns the limits in force: the same ones until they change. It may be nil.
	Limits func() *LimitSet
}

// LimitSet holds the limits of the tags that have any, by name.
type LimitSet map[string]Limits

// Limits are what indicators show a value against, in its unit; nil means none.
type Limits struct {
	Low    *float64  `json:"low,omitempty"` // the alarm limits that it would meet first
	High   *float64  `json:"high,omitempty"`
	Normal []float64 `json:"normal,omitempty"`
}

// Hub serves the sockets. Each has its own goroutines and queue, so that a
// stalled browser delays neither the plant nor another browser.
type Hub struct {
	cfg     Config
	seats   *semaphore.Weighted
	closing context.Context
	close   func()
}

// NewHub returns a hub that is ready to serve.
func NewHub(cfg Config) *Hub {
	closing, cancel := context.WithCancel(context.Background())
	h := &Hub{cfg: cfg, seats: semaphore.NewWeighted(maxSockets), closing: closing}
	h.close = sync.OnceFunc(func() {
		cancel()
		_ = h.seats.Acquire(context.Background(), maxSockets)
	})
	return h
}

// Close ends every socket and waits for them: http.Server.Shutdown does not.
func (h *Hub) Close() { h.close() }

// Serve upgrades the request and returns when the socket ends. It refuses a
// page of another origin.
func (h *Hub) Serve(w http.ResponseWriter, r *http.Request, viewer Viewer) {
	// Someone who is not logged in is only told so, and takes no seat.
	seated := viewer.LoggedIn()
	if seated {
		if !h.seats.TryAcquire(1) {
			http.Error(w, "too many pages are open", http.StatusServiceUnavailable)
			return
		}
		defer h.seats.Release(1)
	}
	conn, err := websocket.Accept(w, r, nil)
	if err != nil {
		return
	}
	defer func() { _ = conn.CloseNow() }()
	conn.SetReadLimit(maxRequestBytes)
	if !seated {
		_ = conn.Close(loginEnded, "log in first")
		return
	}

	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()
	defer context.AfterFunc(h.closing, cancel)()
	newSocket(h.cfg, conn, viewer).run(ctx)
}

// Every makes a stream of a state that is cheap to read, by reading it
// periodically. An unchanged state is not sent again.
func Every(period time.Duration, read func(context.Context) any) Stream {
	return func(ctx context.Context, send func(any)) {
		tick := time.NewTicker(period)
		defer tick.Stop()
		for {
			send(read(ctx))
			select {
			case <-tick.C:
			case <-ctx.Done():
				return
			}
		}
	}
}
