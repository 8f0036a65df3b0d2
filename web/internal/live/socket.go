package live

import (
	"context"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/coder/websocket"
	"golang.org/x/time/rate"

	"github.com/rotifer-scada/rotifer/server/tags"
)

// socket is one page's connection. Only run's goroutine writes to it, so a
// heartbeat proves that every earlier change has been sent.
type socket struct {
	cfg    Config
	conn   *websocket.Conn
	viewer Viewer
	opened time.Time
	topics *topicSet

	names   []string
	defs    []definition // nil before the first request
	edition edition
	index   map[tags.ID]int
	watch   *tags.Watch
	updates []tags.Update
	values  []byte
}

func newSocket(cfg Config, conn *websocket.Conn, viewer Viewer) *socket {
	return &socket{cfg: cfg, conn: conn, viewer: viewer, opened: time.Now(), topics: newTopicSet(), watch: cfg.Tags.Watch(nil, 0)}
}

func (s *socket) run(ctx context.Context) {
	defer func() { s.watch.Close() }()
	var reader sync.WaitGroup
	defer reader.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer s.topics.wait()
	defer cancel()
	requests := make(chan request)
	reader.Go(func() {
		defer cancel()
		s.read(ctx, requests)
	})

	beat := time.NewTicker(heartbeat)
	defer beat.Stop()
	for {
		described := false
		select {
		case <-ctx.Done():
			return
		case <-s.watch.Ready():
		case <-s.topics.ready:
		case req := <-requests:
			s.names = slices.Compact(slices.Sorted(slices.Values(req.Tags)))
			s.topics.follow(ctx, req.Topics, s.viewer.Topic)
			described = s.subscribe(true)
		case <-beat.C:
			if !s.loggedIn(ctx) {
				return
			}
			if s.defs != nil && s.edition != s.cfg.edition() {
				described = s.subscribe(false)
			}
		}
		if s.send(ctx, described) != nil {
			return
		}
		if len(s.updates) > 0 { // changes that come meanwhile share the next message
			time.Sleep(leastFramePeriod)
		}
	}
}

func (s *socket) loggedIn(ctx context.Context) bool {
	ok := s.viewer.LoggedIn()
	if !ok && ctx.Err() == nil {
		_ = s.conn.Close(loginEnded, "the login has ended")
	}
	return ok
}

func (s *socket) read(ctx context.Context, requests chan<- request) {
	limiter := rate.NewLimiter(requestsPerSec, requestBurst)
	for {
		_, data, err := s.conn.Read(ctx)
		if err != nil {
			return
		}
		var req request
		var refusal string
		switch {
		case !limiter.Allow():
			refusal = fmt.Sprintf("more than %d requests a second", requestsPerSec)
		case json.Unmarshal(data, &req) != nil:
			refusal = `expected {"tags": [names], "topics": [names]}`
		case len(req.Tags) > maxTags || len(req.Topics) > maxTopics:
			refusal = fmt.Sprintf("more than %d tags or %d topics", maxTags, maxTopics)
		}
		if refusal != "" {
			_ = s.conn.Close(websocket.StatusPolicyViolation, refusal)
			return
		}
		select {
		case requests <- req:
		case <-ctx.Done():
			return
		}
	}
}

// subscribe watches the named tags afresh, and reports whether it did. Unless
// forced, it does so only if one of them has been defined, changed or removed.
func (s *socket) subscribe(force bool) bool {
	s.edition = s.cfg.edition()
	defs := make([]definition, len(s.names))
	ids := make([]tags.ID, len(s.names))
	for i, name := range s.names {
		defs[i], ids[i] = s.cfg.describe(name, s.edition.limits)
	}
	if !force && reflect.DeepEqual(defs, s.defs) {
		return false
	}
	s.defs, s.index = defs, make(map[tags.ID]int, len(ids))
	known := make([]tags.ID, 0, len(ids))
	for i, id := range ids {
		if !defs[i].Unknown {
			s.index[id] = i
			known = append(known, id)
		}
	}
	s.watch.Close()
	s.watch = s.cfg.Tags.Watch(known, backlogPerTag*len(known)+256)
	return true
}

func (s *socket) send(ctx context.Context, described bool) error {
	select {
	case <-s.watch.Ready():
	default:
	}
	now := s.cfg.Clock.Now()
	m := message{Sent: time.Since(s.opened).Milliseconds(), Now: now.UnixMilli(), Speed: s.cfg.Clock.Speed(), Topics: s.topics.take()}
	s.updates, m.Snapshot = s.watch.Take(s.updates[:0])
	s.values = append(s.values[:0], '[')
	for _, u := range s.updates {
		s.values = appendValue(s.values, s.index[u.ID], u.Sample)
	}
	if described {
		m.Version, m.Defs = s.cfg.Version, s.defs
		for i, def := range s.defs {
			if def.Unknown {
				s.values = appendValue(s.values, i, tags.Sample{Time: now, Reason: "the plant has no such tag"})
			}
		}
	}
	if len(s.values) > 1 {
		s.values[len(s.values)-1] = ']'
		m.Values = s.values
	}
	data, err := m.encode()
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	return s.conn.Write(ctx, websocket.MessageText, data)
}
