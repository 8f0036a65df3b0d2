package live

import (
	"bytes"
	"context"
	"encoding/json"
	"log/slog"
	"slices"
	"sync"
)

// topicSet runs the streams that one socket follows and keeps the newest
// unsent state of each.
type topicSet struct {
	ready   chan struct{}
	stop    map[string]context.CancelFunc
	running sync.WaitGroup

	mu      sync.Mutex
	pending map[string]json.RawMessage
}

func newTopicSet() *topicSet {
	return &topicSet{ready: make(chan struct{}, 1), stop: map[string]context.CancelFunc{}}
}

func (t *topicSet) follow(ctx context.Context, names []string, find func(string) Stream) {
	for name, stop := range t.stop {
		if !slices.Contains(names, name) {
			stop()
			delete(t.stop, name)
		}
	}
	for _, name := range names {
		if stream := find(name); stream != nil && t.stop[name] == nil {
			t.start(ctx, name, stream)
		}
	}
}

func (t *topicSet) start(ctx context.Context, name string, stream Stream) {
	ctx, t.stop[name] = context.WithCancel(ctx)
	var last []byte
	t.running.Go(func() {
		stream(ctx, func(state any) {
			data, err := json.Marshal(state)
			if err != nil {
				slog.Error("cannot encode a topic", "topic", name, "error", err)
				return
			}
			t.mu.Lock()
			defer t.mu.Unlock()
			if bytes.Equal(data, last) {
				return
			}
			if t.pending == nil {
				t.pending = map[string]json.RawMessage{}
			}
			last, t.pending[name] = data, data
			select {
			case t.ready <- struct{}{}:
			default:
			}
		})
	})
}

func (t *topicSet) take() map[string]json.RawMessage {
	t.mu.Lock()
	defer t.mu.Unlock()
	states := t.pending
	t.pending = nil
	return states
}

func (t *topicSet) wait() { t.running.Wait() }
